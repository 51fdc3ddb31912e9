"""Where an encoding puts its clauses: a SAT solver, or arrays."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np

from ...problem import Clauses, Rows


class Sink(Protocol):
    variables: int

    @property
    def add_clause(self) -> Callable[[Iterable[int]], object]: ...

    def add_clauses(self, clauses: Clauses) -> None: ...

    def takes_rows(self, rows: Rows) -> bool:
        """Add normal rows as they are, if this sink can. If not, the caller must encode them."""

    def new_variable(self) -> int: ...

    def new_variables(self, count: int) -> range: ...

    def spend(self, work: int) -> None:
        """Count work, in propagations. It may raise to stop the encoding."""


class Collector:
    """A sink that keeps the clauses. `watch` is told how many literals they have, again and again."""

    WATCH_WORK = 100_000

    def __init__(self, variables: int, watch: Callable[[int], None] = lambda literals: None) -> None:
        self.variables, self._watch, self._work = variables, watch, 0
        self._literals, self._lengths = array("i"), array("q")

    def __len__(self) -> int:
        return len(self._lengths)

    def add_clause(self, clause: Iterable[int]) -> None:
        before = len(self._literals)
        self._literals.extend(clause)
        self._lengths.append(len(self._literals) - before)

    def add_clauses(self, clauses: Clauses) -> None:
        self._literals.frombytes(clauses.literals.tobytes())
        self._lengths.frombytes(clauses.lengths.tobytes())

    def takes_rows(self, rows: Rows) -> bool:
        return False

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def new_variables(self, count: int) -> range:
        self.variables += count
        return range(self.variables - count + 1, self.variables + 1)

    def spend(self, work: int) -> None:
        self._work += work
        if self._work >= self.WATCH_WORK:
            self._work = 0
            self._watch(len(self._literals))

    def clauses(self) -> Clauses:
        return Clauses.from_lengths(np.array(self._literals, np.int32), np.array(self._lengths, np.int64))

    def take_literals(self) -> array[int]:
        """Those of all the clauses so far, which are then forgotten."""
        literals, self._literals, self._lengths = self._literals, array("i"), array("q")
        return literals

    def take(self) -> Clauses:
        """The clauses so far, which are then forgotten."""
        clauses, self._literals, self._lengths = self.clauses(), array("i"), array("q")
        return clauses
