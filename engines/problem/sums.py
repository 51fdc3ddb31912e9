"""A cheap sign that the hard clauses encode sums of the objective's variables."""

import numpy as np

from . import Problem

LEAST_SUMMED = 0.25  # from this share on, it pays to look for the rows
MOST_LITERALS = 2_000_000  # most of recovery runs in Python
MOST_PRICED = 1 / 3  # of the variables; an encoding adds several for each of its inputs
SUM_CLAUSES = 8  # that define the sum bit of a full adder, each over the same four variables


def summed_share(problem: Problem) -> float:
    """Of the variables in soft clauses, those that enter the sum bit of a full adder. 0 if recovery would not pay."""
    if len(problem.rows) or problem.size > MOST_LITERALS:
        return 0
    if not 0 < len(problem.soft.literals) <= MOST_PRICED * problem.variables:
        return 0
    hard, is_priced = problem.hard, np.zeros(problem.variables + 1, bool)
    is_priced[np.abs(problem.soft.literals)] = True
    scopes = np.abs(hard.literals[hard.starts[:-1][hard.lengths == 4][:, None] + np.arange(4)])
    scopes = scopes[is_priced[scopes].sum(axis=1) >= 2]
    if len(scopes) < SUM_CLAUSES:
        return 0
    scopes.sort(axis=1)
    scopes = scopes[np.lexsort(scopes.T)]
    is_summed = np.zeros_like(is_priced)
    later = scopes[SUM_CLAUSES - 1 :]
    is_summed[later[(later == scopes[: len(later)]).all(axis=1)]] = True
    share = float(is_summed[is_priced].mean())
    return share if share >= LEAST_SUMMED else 0
