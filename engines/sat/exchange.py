"""The facts that the engines on our own solver trade: fixed literals, and good learned clauses.

Whatever its strategy, a worker cuts off only models that are no cheaper than the best. So what it learns about the
problem's variables and the selectors is a fact for all the others.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..board import Board
from ..problem import Array, Clauses

LEAST_PAUSE = 500_000  # work between two trades: about 50 ms
PAUSE_SHARE = 0.01  # or so much of all the work so far, so that a long run does not fill the log of facts
FIRST_TAKEN, WORK_FOR_ONE = 10_000, 300  # clauses: at once, and then about as many as a worker learns by itself


class Trader(Protocol):
    """A solver that can give what it learns, and take what others have learned."""

    def export_up_to(self, variable: int) -> None: ...

    def true_literals(self) -> Array: ...

    def take_exports(self) -> Clauses: ...

    def add_learned(self, clauses: Clauses) -> None: ...


class Exchange:
    def __init__(self, solver: Trader, last_variable: int) -> None:
        """The solver and the facts number the variables alike up to `last_variable`."""
        self._solver, self._last_variable = solver, last_variable
        self._fixed_given = self._facts_seen = self._due = self._taken = 0
        solver.export_up_to(last_variable)

    def is_due(self, work: int) -> bool:
        """If so, the next pause begins."""
        if work < self._due:
            return False
        self._due = work + max(LEAST_PAUSE, int(PAUSE_SHARE * work))
        return True

    def give(self, board: Board) -> None:
        """The solver must not have pruned with less than the best cost."""
        fixed = self._solver.true_literals()[self._fixed_given :]
        self._fixed_given += len(fixed)
        if len(clauses := Clauses.units(fixed[np.abs(fixed) <= self._last_variable]) + self._solver.take_exports()):
            board.share(clauses)

    def take(self, board: Board) -> None:
        """The shortest clauses, if more have come than this worker can afford."""
        if not (facts := board.facts(self._facts_seen)):
            return
        self._facts_seen += len(facts)
        clauses = Clauses.joined(facts)
        known = np.flatnonzero(clauses.count(np.abs(clauses.literals) > self._last_variable) == 0)
        affordable = FIRST_TAKEN + self._due // WORK_FOR_ONE - self._taken
        chosen = known[np.argsort(clauses.lengths[known], kind="stable")[:affordable]]
        self._taken += len(chosen)
        self._solver.add_learned(clauses.take(chosen))
