"""What the policy knows of one worker and of the team of one engine, and the three things that it does to a worker."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

from .evidence import Evidence
from .numbers import LEAST_SHARE
from .plan import PlannedWorker


class WorkerState:
    """A race extends this class with a real process. As it is, it serves simulations."""

    def __init__(self, planned: PlannedWorker) -> None:
        self.planned, self.name, self.engine = planned, planned.name, planned.engine
        self.running = self.ended = False
        self.wants_cube = self.holds_cube = False
        self.held = self.spent = 0.0  # seconds for which it has held a core, and those of them in which it searched
        self.own_bound = 0  # proven by its own work, not taken from another engine
        self.found_at = 0.0  # `spent`, when it last found a better model
        self.left: float | None = None  # the part of its engine's tree that it holds, if the engine measures one
        self.evidence: list[dict[str, Any]] = []  # the policy notes here why its share moved

    @property
    def searching(self) -> bool:
        """Whether it is past starting, importing and compiling."""
        return True

    @property
    def compilation(self) -> tuple[str | None, float | None]:
        """The unit of kernels that it lacks, if any, and how much of it is done, if it compiles that unit itself."""
        return None, None

    def take_core(self, now: float) -> None:
        self.running = True

    def hold_core(self, now: float, seconds: float) -> None:
        """Called while it runs, with the seconds since the last call."""

    def leave_core(self) -> None:
        self.running = False


class Team:
    """The workers of one engine."""

    def __init__(self, first: WorkerState) -> None:
        self.workers, self.engine, self.planned = [first], first.engine, first.planned
        self.opening_cores = 0.0  # of all its planned workers; it stays 0 for an engine that joins later
        self.due = inf  # past so many seconds of search, a forecast that it will soon end is no longer believed

    @property
    def present(self) -> list[WorkerState]:
        return [worker for worker in self.workers if not worker.ended]

    @property
    def held(self) -> float:
        return sum(worker.held for worker in self.workers)

    @property
    def used(self) -> float:
        """The seconds that count against its share. A start counts just enough that one that hangs stops no other."""
        if any(worker.compilation[0] for worker in self.workers):  # it may wait long for another program's compiler
            return self.held
        return max(sum(worker.spent for worker in self.workers), LEAST_SHARE * self.held)

    def evidence(self, open_part: Callable[[WorkerState], float]) -> Evidence:
        if not (started := [worker for worker in self.workers if worker.spent]):
            return Evidence()
        lefts = [worker.left for worker in self.present if worker.left is not None]
        return Evidence(
            sum(worker.spent for worker in started),
            max(worker.own_bound for worker in started),
            max(worker.found_at / worker.spent for worker in started),
            sum(lefts) + open_part(started[0]) if lefts else None,
        )
