"""Rows that the hard clauses are proven to imply. With them in place of their encodings, a bound stays a bound."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import gcd
from typing import NamedTuple

import numpy as np

from ..problem import Clauses, Model, Problem, Rows
from . import MOST_KEPT, OVERLAPS, Recovery, find_cones, group_cones, join_cones
from .adders import Sum, find_sum
from .cones import Cone
from .gates import Circuit, Lists
from .paths import Paths

MOST_FAILURES = 3  # in a row; the guesses for larger cones are then not tried

Row = tuple[list[int], list[int], int]
Prover = Callable[[Problem, int], int]  # a lower bound on the cost, found within some budget; this much is enough


class _Guess(NamedTuple):
    cone: Cone
    weights: dict[int, int]
    proven: int  # the sum is at least this
    bound: int  # and seems to be at least this

    @property
    def row(self) -> Row:
        return list(self.weights), list(self.weights.values()), self.bound


def prove_rows(problem: Problem, prover: Prover, seed: int, poll: Callable[[], None]) -> ImpliedRows | None:
    """None unless most of the hard clauses turn out to be rows."""
    if (found := find_cones(problem, poll)) is None:
        return None
    implied = ImpliedRows(problem, *found, prover, seed, poll)
    return implied if len(implied.clauses) <= MOST_KEPT * len(problem.hard) else None


class ImpliedRows:
    """Each of its clauses is one of the problem's, and each of its `rows` has its bound from a proof."""

    def __init__(
        self, encoded: Problem, circuit: Circuit, cones: list[Cone], prover: Prover, seed: int, poll: Callable[[], None]
    ) -> None:
        self.encoded, self.circuit, self._prover = encoded, circuit, prover
        self.rows: list[Row] = []
        self.guesses: list[Row] = []  # those that could not be proven
        self.untried: list[_Guess] = []
        self._replaced, others = list[Cone](), list[Cone]()
        for group in group_cones(cones, OVERLAPS[0]):
            self._replaced.append(join_cones(group))
            while group and (found := find_sum(join_cones(group))):  # rows that share adders are in one group
                poll()
                self._add_sum(found)
                group = [cone for cone in group if cone.outputs[0] not in found.outputs]
            others += group
        recovery = Recovery(encoded, circuit, others, seed, poll)
        self.clauses: Lists = recovery.clauses
        for cone, row in sorted(recovery.rows, key=lambda each: len(each[0].wires)):
            paths = None
            for sign, guess in ((1, row.least), (-1, -row.most)):
                weights = dict(zip(cone.inputs, (sign * row.weights).tolist(), strict=True))
                if guess > (lowest := _lowest(weights)):
                    poll()
                    paths = paths or Paths(cone)
                    if (bound := lowest + paths.least(weights)) >= guess:
                        self._add_row(weights, bound)
                    else:
                        self.untried.append(_Guess(cone, weights, bound, guess))

    @property
    def is_proven(self) -> bool:
        return not (self.untried or self.guesses)

    def try_guesses(self) -> None:
        """Seek proofs of the rows that paths do not give. That takes a search, so a first model should come before."""
        failures = 0
        for each in self.untried:
            bound, lowest = each.proven, _lowest(each.weights)
            if failures < MOST_FAILURES:
                found = self._least(each.weights, each.cone.clauses(), each.bound)
                bound, failures = max(bound, found), 0 if found > lowest else failures + 1
            self._add_row(each.weights, bound)
            if 2 * bound < lowest + each.bound:  # a bound near the guess is taken to be the better of the two
                self.guesses.append(each.row)
        self.untried = []

    def problem(self) -> Problem:
        """Once it `is_proven`, it has all models of the encoded one. The encodings' variables keep their numbers."""
        rows = self.encoded.rows + Rows.from_lists(self.rows + self.guesses + [each.row for each in self.untried])
        return replace(self.encoded, hard=Clauses.from_lists(self.clauses), rows=rows)

    def refine(self, model: Model) -> bool:
        """Put back the clauses of the encodings that reject a model of `problem`. False if there are none."""
        rejecting = [cone for cone in self._replaced if not cone.accepts(model)]
        for cone in rejecting:
            self._replaced.remove(cone)
            self.clauses += cone.clauses()
        return bool(rejecting)

    def _add_sum(self, found: Sum) -> None:
        for sign, least, most in ((1, found.least, found.most), (-1, -found.most, -found.least)):
            digits = {variable: sign * weight for variable, weight in found.digits.items()}
            weights = {variable: sign * weight for variable, weight in found.inputs.items()}
            self._add_row(weights, self._least(digits, found.comparison, known=_lowest(weights) - most) + least)

    def _add_row(self, weights: Mapping[int, int], bound: int) -> None:
        if bound > _lowest(weights):
            unit = gcd(*weights.values()) or 1
            self.rows.append((list(weights), [weight // unit for weight in weights.values()], -(-bound // unit)))

    def _least(
        self, weights: Mapping[int, int], clauses: Lists, enough: int | None = None, known: int | None = None
    ) -> int:
        """A proven bound on a weighted sum of variables, in the models of the clauses where it is at least `known`."""
        given = Clauses.from_lists(clauses)
        names, numbers = np.unique(np.append(np.abs(given.literals), list(weights)).astype(int), return_inverse=True)
        hard = Clauses((np.sign(given.literals) * (numbers[: len(given.literals)] + 1)).astype(np.int32), given.starts)
        unit, numbered = gcd(*weights.values()) or 1, (numbers[len(given.literals) :] + 1).tolist()
        soft = [(abs(w) // unit, [-v if w > 0 else v]) for v, w in zip(numbered, weights.values(), strict=True) if w]
        problem, lowest = replace(Problem.from_lists([], soft, len(names)), hard=hard), _lowest(weights)
        if known is not None and known > lowest:  # it rules out the overflow of a sum that lacks its last carry
            row = [-clause[0] for _, clause in soft], [weight for weight, _ in soft], -((lowest - known) // unit)
            problem = replace(problem, rows=Rows.from_lists([row]))
        goal = problem.total_weight + 1 if enough is None else -((lowest - enough) // unit)
        return lowest + unit * self._prover(problem, goal)


def _lowest(weights: Mapping[int, int]) -> int:
    return sum(min(weight, 0) for weight in weights.values())
