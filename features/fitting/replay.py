"""Simulates a race from recorded runs, with the race's own policy.

Models and bounds are shared, and facts are not. An engine stands still where its recording ends. A further worker of a
tree speeds it up as a second one does on a real machine; one of any other engine is taken to gain nothing.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from math import inf, log2
from typing import NamedTuple

from ...engines.registry import ENGINES
from ..attempts import PROGRAM_SOLVER, attempts, may_be_small_program
from ..classes import classify
from ..evidence import Terms
from ..measure import Features
from ..numbers import LOADING, LONGEST_TRY, SHORTEST_TURN
from ..plan import Wishes, plan_workers
from ..policy import Policy
from ..worker_state import WorkerState

STARTING = 0.25  # seconds for the command, before it reads the file
SHORTEST_RUN = 0.02  # seconds; a shorter one was not measured
DOUBLING = {"bnb": 1.8, "sdp": 1.8, "learn": 1.6}  # the speed of a tree on twice the cores


class Step(NamedTuple):
    seconds: float
    bound: int  # the engine's own
    cost: int
    left: float | None  # the part of its tree, if it measures one


@dataclass(frozen=True)
class Case:
    """One file's recording. Costs are those of the preprocessed problem."""

    file: str
    features: Features
    ready: float  # the seconds that reading and preprocessing took
    offset: int  # what the input's costs are more
    no_model: int  # the cost while there is none
    runs: dict[str, list[Step]]  # by engine; those that declined have none
    source: str = ""  # a digest of the file and of how it was read
    time_limit: float = 0  # for each engine

    def step_at(self, engine: str, seconds: float) -> Step:
        steps = self.runs.get(engine, [])
        place = bisect_right(steps, seconds, key=lambda step: step.seconds)
        return steps[place - 1] if place else Step(0, 0, self.no_model, None)

    def needed(self, engine: str, lower: int, upper: int) -> float:
        """The seconds of its own after which the engine would end a race that has these bounds."""
        steps = self.runs.get(engine, [])
        place = bisect_left(steps, True, key=lambda step: max(lower, step.bound) >= min(upper, step.cost))
        return max(steps[place].seconds, SHORTEST_RUN) if place < len(steps) else inf

    def found_at(self, engine: str, cost: int) -> float:
        steps = self.runs[engine]
        return steps[bisect_left(steps, True, key=lambda step: step.cost <= cost)].seconds

    @property
    def is_raced(self) -> bool:
        """Whether an engine proves it, but no attempt in the calling process does."""
        kind, sizes = classify(self.features), self.features.sizes
        tried = attempts(kind, sizes) | ({PROGRAM_SOLVER: SHORTEST_TURN} if may_be_small_program(kind, sizes) else {})
        # A recorded run begins by loading the engine, so it says nothing of a shorter attempt.
        is_easy = any(self.needed(name, 0, self.no_model) <= max(tried[name], SHORTEST_TURN) for name in tried)
        return self.alone < inf and not is_easy

    @property
    def alone(self) -> float:
        """The seconds of the whole command with the fastest engine."""
        return STARTING + self.ready + min((self.needed(name, 0, self.no_model) for name in self.runs), default=inf)


class Choice(NamedTuple):
    """One turn of a simulated race."""

    terms: list[Terms]  # of each engine
    needed: list[float]  # by each, to end the race
    seconds: float


class Replay:
    def __init__(self, case: Case, wishes: Wishes) -> None:
        self.case, self.lower, self.upper = case, 0, case.no_model
        features, kind = case.features, classify(case.features)
        engines = [ENGINES[name] for name in kind.engines if name in case.runs or name not in kind.provers]
        self.workers = list(map(WorkerState, plan_workers(engines, features.sizes, kind, wishes)))
        self.now, self.choices = STARTING + case.ready, list[Choice]()
        self._policy = Policy(
            self.workers, wishes, self.now, self, loading=LOADING * (features.literals + features.variables)
        )
        self._searched = {engine.name: 0.0 for engine in engines}

    @property
    def cost(self) -> int | None:
        return None if self.upper == self.case.no_model else self.case.offset + self.upper

    @property
    def bound(self) -> int:
        return self.case.offset + self.lower

    def run(self, limit: float) -> float:
        """The seconds to the proof, or the limit."""
        while self.lower < self.upper and self.now < limit:
            self._policy.allot(self.now)
            while planned := self._policy.further_worker():
                self.workers.append(WorkerState(planned))
                self._policy.add(self.workers[-1])
            self._policy.allot(self.now)
            self._advance()
        return min(self.now, limit)

    def _advance(self) -> None:
        claims = {team.engine.name: claim for team, claim in self._policy.claims.items()}
        needed = {name: self.case.needed(name, self.lower, self.upper) for name in claims}
        running = [worker.engine.name for worker in self.workers if worker.running]
        speeds = {name: running.count(name) ** log2(DOUBLING.get(name, 1)) for name in running}
        to_end = min((needed[name] - self._searched[name]) / speed for name, speed in speeds.items())
        seconds = max(min(self._policy.turn_left, LONGEST_TRY, to_end), 0) + 1e-6
        self.choices.append(Choice([claim.terms for claim in claims.values()], list(needed.values()), seconds))
        self.now += seconds
        self._policy.charge(self.now)
        for name, speed in speeds.items():
            self._searched[name] += speed * seconds
            self._follow(name, self._searched[name])

    def _follow(self, engine: str, searched: float) -> None:
        step, team = self.case.step_at(engine, searched), [each for each in self.workers if each.engine.name == engine]
        for worker in team:
            worker.own_bound, worker.left = step.bound, step.left and step.left / len(team)
            if step.cost < self.upper:
                worker.found_at = worker.spent * self.case.found_at(engine, step.cost) / searched
        self.lower, self.upper = max(self.lower, step.bound), min(self.upper, step.cost)
