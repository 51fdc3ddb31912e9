"""Finding and shrinking unsatisfiable cores."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from .objective import Objective

MINIMIZE_CONFLICTS = 300  # for the attempt to drop one literal
MINIMIZE_HEAD_START = 5_000_000  # propagations
MINIMIZE_RATIO = 3  # work allowed for each unit spent on anything else
MINIMIZE_FAILURES = 1000
ROTATE_FROM = 2000  # assumptions


class CoreFinder:
    """Extracts cores, and spends a bounded share of the solver's work on making them minimal."""

    def __init__(self, objective: Objective, minimize: bool = True) -> None:
        self.objective, self.solver = objective, objective.solver
        self.minimizes = minimize
        self.spent = 0

    def disjoint_cores(self, assumptions: list[int], still_assumed: Callable[[int], bool]) -> Iterator[list[int]]:
        """Yield cores until the assumptions that the caller keeps have a model, which the solver then holds."""
        while not self.solver.solve(assumptions):
            found = self.solver.core()
            yield self.shrink(found, self.objective.weights.__getitem__)
            if len(assumptions) < ROTATE_FROM:
                assumptions = list(filter(still_assumed, assumptions))
            else:
                # Going on from where this core ended saves deciding the same harmless prefix for every core.
                end = _end_of(found, assumptions)
                assumptions = assumptions[end:] + list(filter(still_assumed, assumptions[:end]))

    def shrink(self, core: list[int], weight: Callable[[int], int]) -> list[int]:
        """A subset that is a core too. Light literals go first, because the lightest sets what the core proves."""
        solver = self.solver
        self.objective.board.counters["cores"] += 1
        needed: list[int] = []
        untested = sorted(core, key=weight, reverse=True)
        failures = 0
        while self.minimizes and untested and len(needed) + len(untested) > 1 and self._can_afford():
            if failures >= MINIMIZE_FAILURES:
                break
            literal, before = untested.pop(), solver.work
            if solver.solve(needed + untested, MINIMIZE_CONFLICTS) is False:
                kept = set(solver.core()).__contains__
                needed, untested = list(filter(kept, needed)), list(filter(kept, untested))
                failures = 0
            else:
                needed.append(literal)
                failures += 1
            self.spent += solver.work - before
        if not needed and not untested:
            self.objective.refute()
        return needed + untested

    def _can_afford(self) -> bool:
        return self.spent < MINIMIZE_HEAD_START + MINIMIZE_RATIO * (self.solver.work - self.spent)


def _end_of(core: list[int], assumptions: list[int]) -> int:
    """The length of the shortest prefix of `assumptions` that holds the core."""
    missing, end = set(core), 0
    while missing:
        missing.discard(assumptions[end])
        end += 1
    return end
