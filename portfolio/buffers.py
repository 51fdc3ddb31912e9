"""Clauses that grow in place, so that a large instance is never held as Python lists."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

import numpy as np

from .engines.problem import Clauses


class ClauseBuffer:
    def __init__(self) -> None:
        self.literals, self.starts = array("i"), array("q", [0])

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __copy__(self) -> ClauseBuffer:
        twin = ClauseBuffer()
        twin.extend(self.view())
        return twin

    def append(self, clause: Sequence[int]) -> None:
        self.literals.extend(clause)
        self.starts.append(len(self.literals))

    def extend(self, clauses: Clauses) -> None:
        self.starts.frombytes((clauses.starts[1:] + len(self.literals)).tobytes())
        self.literals.frombytes(clauses.literals.tobytes())

    def view(self) -> Clauses:
        """The clauses without a copy. The buffer cannot grow while the view lives."""
        return Clauses(np.frombuffer(self.literals, np.int32), np.frombuffer(self.starts, np.int64))

    def snapshot(self) -> Clauses:
        return Clauses(np.array(self.literals, np.int32), np.array(self.starts, np.int64))
