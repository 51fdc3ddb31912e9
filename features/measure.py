"""The numbers that describe an instance."""

from __future__ import annotations

from dataclasses import dataclass
from math import log10
from typing import NamedTuple

import numpy as np

from ..engines.problem import Problem
from ..engines.problem.cliques import are_disjoint_cliques
from ..engines.problem.pairs import binary_network
from ..engines.problem.sums import summed_share

WEIGHT_SAMPLE = 100_000  # distinct weights are counted among this many, evenly spaced


class Sizes(NamedTuple):
    """The features that take no pass over the problem."""

    literals: int
    variables: int
    row_share: float
    is_constrained: bool

    @classmethod
    def of(cls, problem: Problem) -> Sizes:
        terms = len(problem.rows.coefficients)
        row_share = terms / max(terms + len(problem.hard.literals), 1)
        return cls(problem.size, problem.variables, row_share, problem.constrained)


@dataclass(frozen=True)
class Features:
    ratio: float  # clauses for each variable
    hard_share: float  # of the clauses
    variables: int
    hard_clauses: int
    soft_clauses: int
    literals: int
    mean_length: float
    longest_clause: int
    binary_share: float  # of the hard clauses, those with two literals
    unit_share: float  # of the soft clauses, those with one literal
    priced_share: float  # of the variables, those in a soft clause
    two_sided_share: float  # of those, the ones that soft clauses pull both ways
    distinct_weights: int
    weight_spread: float  # the base-10 logarithm of the largest weight over the smallest
    rows: int
    row_share: float  # of the literals in hard clauses and rows, those in rows
    mean_hard_length: float
    costly_share: float  # of the literals in hard clauses, those whose negation is in a soft clause
    summed_share: float  # of the variables in soft clauses, those that enter an adder; 0 if they are few
    pair_ratio: float  # soft clauses of two literals for each variable; 0 if one is longer
    integers: int = 0  # if their bits are many enough for engines to take them whole
    comparing_share: float = 0  # of the rows on them, those that only bound one, or the sum or difference of two
    tabled_share: float = 0  # of the variables, those that are values of larger domains, if costs join pairs of those

    @property
    def sizes(self) -> Sizes:
        return Sizes(self.literals, self.variables, self.row_share, self.hard_clauses + self.rows > 0)


def measure(problem: Problem) -> Features:
    hard, soft = len(problem.hard), len(problem.soft)
    clauses = max(hard + soft, 1)
    weights = problem.weights[problem.weights > 0]
    pulled = np.zeros(2 * problem.variables + 1, bool)
    pulled[problem.soft.literals] = True
    up, down = pulled[1 : problem.variables + 1], pulled[: problem.variables : -1]
    in_objective = int(np.count_nonzero(up | down))
    integers, comparing_share = _of_integers(problem)
    pairs = len(problem.soft.literals) - soft if problem.soft.longest == 2 else 0
    return Features(
        ratio=(hard + soft) / max(problem.variables, 1),
        hard_share=hard / clauses,
        variables=problem.variables,
        hard_clauses=hard,
        soft_clauses=soft,
        literals=problem.size,
        mean_length=(len(problem.hard.literals) + len(problem.soft.literals)) / clauses,
        longest_clause=problem.longest_clause,
        binary_share=int(np.count_nonzero(problem.hard.lengths == 2)) / max(hard, 1),
        unit_share=int(np.count_nonzero(problem.soft.lengths == 1)) / max(soft, 1),
        priced_share=in_objective / max(problem.variables, 1),
        two_sided_share=int(np.count_nonzero(up & down)) / max(in_objective, 1),
        distinct_weights=len(set(weights[:: len(weights) // WEIGHT_SAMPLE + 1].tolist())),
        weight_spread=log10(int(weights.max())) - log10(int(weights.min())) if len(weights) else 0.0,
        rows=len(problem.rows),
        row_share=Sizes.of(problem).row_share,
        mean_hard_length=len(problem.hard.literals) / max(hard, 1),
        costly_share=int(np.count_nonzero(pulled[-problem.hard.literals])) / max(len(problem.hard.literals), 1),
        summed_share=summed_share(problem),
        pair_ratio=pairs / max(problem.variables, 1),
        integers=integers,
        comparing_share=comparing_share,
        tabled_share=_tabled_share(problem),
    )


def _tabled_share(problem: Problem) -> float:
    soft = problem.soft
    if (
        soft.longest != 2
        or 2 * len(soft.literals) < 3 * len(soft)
        or not (problem.hard.lengths.all() and soft.lengths.all())
    ):
        return 0
    if (network := binary_network(problem)) is None or are_disjoint_cliques(soft):  # those need counting
        return 0
    return 1 - int(np.count_nonzero(network.literals.lengths == 2)) / problem.variables


def _of_integers(problem: Problem) -> tuple[int, float]:
    if (form := problem.as_integers if problem.integer_form or problem.has_many_bits else None) is None:
        return 0, 0
    is_wide, shapes = form.bits.lengths > 1, form.shapes()
    has_wide = form.rows.terms.count(form.columns < np.count_nonzero(is_wide)) > 0
    compares = has_wide & (shapes.is_clause | shapes.is_difference)
    return int(np.count_nonzero(is_wide)), int(np.count_nonzero(compares)) / max(int(np.count_nonzero(has_wide)), 1)
