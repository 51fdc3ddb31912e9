"""A MaxSAT instance as flat, read-only arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
Model = Array  # bool; entry v - 1 is the value of variable v

INT64_WEIGHT_LIMIT = 2**62  # from this total on, weights are kept as Python integers


@dataclass(frozen=True, eq=False)
class Clauses:
    """Clause `i` is `literals[starts[i]:starts[i + 1]]`."""

    literals: Array  # int32, signed as in DIMACS
    starts: Array  # int64, one more than there are clauses

    def __post_init__(self) -> None:
        self.literals.flags.writeable = self.starts.flags.writeable = False

    @classmethod
    def from_lengths(cls, literals: Array, lengths: Array | Sequence[int]) -> Clauses:
        starts = np.zeros(len(lengths) + 1, np.int64)
        np.cumsum(lengths, out=starts[1:], dtype=np.int64)
        return cls(np.ascontiguousarray(literals, np.int32), starts)

    @classmethod
    def from_lists(cls, clauses: Sequence[Sequence[int]]) -> Clauses:
        return cls.from_lengths(np.fromiter(chain.from_iterable(clauses), np.int32), list(map(len, clauses)))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __iter__(self) -> Iterator[list[int]]:
        """The clauses as lists of Python integers, converted a block at a time to bound the memory."""
        for first in range(0, len(self), 65536):
            starts = self.starts[first : first + 65537]
            flat = self.literals[starts[0] : starts[-1]].tolist()
            yield from [flat[start:end] for start, end in pairwise((starts - starts[0]).tolist())]

    def __add__(self, other: Clauses) -> Clauses:
        literals = np.concatenate((self.literals, other.literals))
        return Clauses(literals, np.concatenate((self.starts, other.starts[1:] + self.starts[-1])))

    @property
    def lengths(self) -> Array:
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def longest(self) -> int:
        return int(self.lengths.max(initial=0))

    def select(self, keep: Array) -> Clauses:
        """The clauses where the Boolean mask `keep` is set."""
        lengths = self.lengths
        return Clauses.from_lengths(self.literals[np.repeat(keep, lengths)], lengths[keep])

    def count(self, marked: Array) -> Array:
        """For each clause, how many of its literals are set in `marked`, a mask parallel to `literals`."""
        running = np.zeros(len(marked) + 1, np.uint32)
        np.cumsum(marked, out=running[1:], dtype=np.uint32)
        at_starts = running[self.starts]
        return at_starts[1:] - at_starts[:-1]

    def falsified(self, model: Model) -> Array:
        """A mask of the clauses that `model` breaks."""
        truth = np.concatenate(([False], model, ~model[::-1]))  # a negative literal indexes from the end
        return self.count(truth[self.literals]) == 0


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimize the weight of the falsified soft clauses, subject to the hard ones.

    Engines get a *normal* problem: no clause is empty or names a variable twice, and every weight is positive.
    """

    variables: int
    hard: Clauses
    soft: Clauses
    weights: Array  # one for each soft clause; see `weight_array`

    def __post_init__(self) -> None:
        self.weights.flags.writeable = False

    @classmethod
    def from_lists(
        cls, hard: Sequence[Sequence[int]], soft: Sequence[tuple[int, Sequence[int]]], variables: int = 0
    ) -> Problem:
        """Build from hard clauses and (weight, clause) pairs."""
        parts = Clauses.from_lists(hard), Clauses.from_lists([clause for _, clause in soft])
        variables = max(variables, *(int(np.abs(part.literals).max(initial=0)) for part in parts))
        return cls(variables, *parts, weight_array([weight for weight, _ in soft]))

    @cached_property
    def total_weight(self) -> int:
        return int(self.weights.sum())

    @property
    def size(self) -> int:
        """The number of literal occurrences."""
        return len(self.hard.literals) + len(self.soft.literals)

    @property
    def nbytes(self) -> int:
        return self.weights.nbytes + sum(part.literals.nbytes + part.starts.nbytes for part in (self.hard, self.soft))

    @property
    def longest_clause(self) -> int:
        return max(self.hard.longest, self.soft.longest)

    def cost(self, model: Model) -> int | None:
        """The weight that `model` falsifies, or None if it breaks a hard clause."""
        if len(self.hard) and self.hard.falsified(model).any():
            return None
        return int(self.weights[self.soft.falsified(model)].sum())


def weight_array(weights: Array | Iterable[int]) -> Array:
    """Non-negative weights as int64 where no sum of them can overflow, else as Python integers."""
    if isinstance(weights, np.ndarray) and weights.dtype != object:
        if weights.sum(dtype=np.float64) < INT64_WEIGHT_LIMIT / 2:
            return np.ascontiguousarray(weights, np.int64)
        weights = weights.tolist()
    exact = list(weights)
    return np.array(exact, np.int64 if sum(exact) < INT64_WEIGHT_LIMIT else object)
