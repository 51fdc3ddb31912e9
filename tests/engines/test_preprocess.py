"""Preprocessing keeps the optimum, and every model of its result leads back to one of the input."""

import random

import numpy as np
import pytest
from oracle import WEIGHTS, all_costs, optimum

from portfolio.engines.preprocess import preprocess
from portfolio.engines.problem import Problem


def messy_problem(seed):
    """Sparse enough for every step to apply, with all that a normal problem may not have."""
    rng = random.Random(seed)
    count = rng.randint(1, 9)
    weight = WEIGHTS[rng.choice(list(WEIGHTS))]
    bias = rng.choice([0.5, 0.5, 0.9, 1])

    def clause(lengths):
        return [rng.randint(1, count) * (1 if rng.random() < bias else -1) for _ in range(rng.choice(lengths))]

    hard = [clause([1] + [2] * 8 + [3] * 6) for _ in range(rng.randint(0, rng.choice([0, 1, 2]) * count))]
    hard += [[-literal for literal in pair] for pair in hard if len(pair) == 2 and rng.random() < 0.3]
    soft = [(weight(rng) * rng.choice([0, 1, 1, 1, 6]), clause([0, 1, 2, 2, 2, 3])) for _ in range(rng.randint(0, 14))]
    soft += [(weight(rng), [-variable]) for variable in range(1, count + 1) if rng.random() < bias]
    soft += [(weight(rng), twin[::-1]) for twin in hard + [clause for _, clause in soft] if rng.random() < 0.1]
    return Problem.from_lists(hard, soft, count + rng.randint(0, 1))


def assert_faithful(problem, reduction):
    best, reduced = optimum(problem), reduction.problem
    if reduction.infeasible:
        assert best is None
        return
    for clause in reduced.hard + reduced.soft:
        assert len({abs(literal) for literal in clause}) == len(clause) > 0
    assert all(reduced.weights > 0)
    assert set(np.abs((reduced.hard + reduced.soft).literals)) == set(range(1, reduced.variables + 1))
    costs = all_costs(reduced)
    feasible = np.flatnonzero(costs <= reduced.total_weight)
    assert best == (reduction.offset + reduction.scale * int(costs.min()) if len(feasible) else None)
    for index in feasible[:: 1 + len(feasible) // 12]:
        model = (index >> np.arange(reduced.variables) & 1).astype(bool)
        restored = reduction.restore(model)
        assert len(restored) == problem.variables
        assert problem.cost(restored) <= reduction.offset + reduction.scale * int(costs[index])
        assert len(reduction.project(restored)) == reduced.variables


@pytest.mark.parametrize("thorough", [False, True])
def test_keeps_the_optimum_and_restores_models(thorough):
    for seed in range(1500 if thorough else 300):
        problem = messy_problem(seed)
        assert_faithful(problem, preprocess(problem, thorough=thorough))


@pytest.mark.parametrize("thorough", [False, True])
def test_an_empty_hard_clause_is_infeasible(thorough):
    assert preprocess(Problem.from_lists([[1], []], [(1, [2])]), thorough=thorough).infeasible


@pytest.mark.parametrize("thorough", [False, True])
def test_the_empty_problem(thorough):
    problem = Problem.from_lists([], [], variables=2)
    assert_faithful(problem, preprocess(problem, thorough=thorough))


def test_sparse_variables_are_renumbered():
    far = 2**28
    reduction = preprocess(Problem.from_lists([[7, far]], [(4, [-7]), (6, [-far])]), thorough=False)
    assert (reduction.problem.variables, reduction.scale) == (2, 2)
    restored = reduction.restore(np.array([False, True]))
    assert len(restored) == far and restored[-1] and not restored[6]
    assert reduction.project(restored).tolist() == [False, True]
