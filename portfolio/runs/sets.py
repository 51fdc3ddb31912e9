"""Solving many files: how they share the cores and the warm workers."""

from __future__ import annotations

import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from typing import Any

from ..cluster import connected
from ..errors import InputError, SolverError
from ..race.clock import Clock
from ..race.pipeline import solve_source
from ..race.pool import Pool
from ..race.resources import default_memory_limit
from ..race.scoreboard import Observer
from ..race.settings import Settings
from ..result import Result

Outcome = Result | InputError | SolverError

# A second core lets two different engines run, which solves much more; further cores do more good on other files.
CORES_FOR_A_FILE = 2


def share_cores(files: int, settings: Settings) -> list[int]:
    """The cores of each of the races that run side by side."""
    alone = settings.engines and len(settings.engines) == 1
    races = max(1, min(files, settings.cores // (1 if alone else CORES_FOR_A_FILE)))
    return [(settings.cores + race) // races for race in range(races)]


def solve_set(
    files: Sequence[str], settings: Settings, clock: Clock, observer: Observer, cluster: Any = None
) -> Generator[tuple[str, Outcome], None, None]:
    """Each file with its outcome, as it finishes. When `clock` stops, those in progress give their best so far."""
    with connected(cluster, settings.jobs) as client:
        if client is None:
            yield from _solve_here(files, settings, clock, observer)
        else:
            from ..cluster.files import solve_on_cluster

            # For a local cluster, `jobs` has already been spent on the number of workers.
            each = replace(settings, jobs=1) if cluster == "local" else settings
            yield from solve_on_cluster(files, each, clock, observer, client)


class _Stop:
    def __init__(self, clock: Clock) -> None:
        self.clock, self.abandoned = clock, threading.Event()

    def is_set(self) -> bool:
        return self.abandoned.is_set() or bool(self.clock.stop_reason)


def _solve_here(
    files: Sequence[str], settings: Settings, clock: Clock, observer: Observer
) -> Iterator[tuple[str, Outcome]]:
    free_cores, stop = share_cores(len(files), settings), _Stop(clock)
    races = len(free_cores)
    memory = (settings.memory_limit or default_memory_limit()) // races

    def solve_one(file: str) -> Outcome | None:
        if stop.is_set():
            return None
        cores = free_cores.pop()
        try:
            own = replace(settings, jobs=cores, memory_limit=memory)
            return solve_source(file, own, Clock(settings.time_limit, stop), pool, observer)
        except (InputError, SolverError) as error:
            return error
        finally:
            free_cores.append(cores)

    with Pool() as pool, ThreadPoolExecutor(races, "portfolio-set") as executor:
        # Files are handed out only as results are taken: a caller that stops asking leaves no backlog running.
        waiting = iter(files)
        running = {executor.submit(solve_one, file): file for _, file in zip(range(races), waiting, strict=False)}
        try:
            while running:
                done = next(as_completed(running))
                file = running.pop(done)
                if (outcome := done.result()) is not None:
                    yield file, outcome
                if not stop.is_set() and (following := next(waiting, None)) is not None:
                    running[executor.submit(solve_one, following)] = following
        finally:
            stop.abandoned.set()
