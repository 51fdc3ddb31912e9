"""A default solve uses `elimination` where its forecast is good, and only there."""

import math
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from oracle import optimum, random_problem

import portfolio
from portfolio.engines.problem import Problem
from portfolio.features import latecomer
from portfolio.features.latecomer import Latecomer
from portfolio.instance import generators
from portfolio.solving import pipeline, quick

pytestmark = pytest.mark.usefixtures("warm")


def chain(seed, length=12, values=6):
    """A formula over a chain of choices with a table on each link, its groups, and the tables."""
    tables = np.random.default_rng(seed).integers(100, 1000, (length - 1, values, values))
    groups = np.arange(1, length * values + 1).reshape(length, values).tolist()
    soft = [[-a, -b] for link in range(length - 1) for a, b in product(groups[link], groups[link + 1])]
    return portfolio.Formula(hard=groups, soft=soft, weights=tables.ravel().tolist()), groups, tables


def shortest_path(tables, starts=slice(None)):
    costs = tables[0][starts].min(axis=0)
    for table in tables[1:]:
        costs = (costs[:, None] + table).min(axis=0)
    return int(costs.min())


@pytest.fixture
def no_rivals(monkeypatch):
    """The other engines are left with one that cannot prove."""
    monkeypatch.setattr(pipeline, "attempt_unsimplified", lambda *_: None)
    monkeypatch.setattr(pipeline, "attempt_simplified", lambda *_: None)
    make_plan, local = pipeline.make_plan, latecomer.ENGINES["local"]
    monkeypatch.setattr(
        pipeline, "make_plan", lambda problem, kind, wishes: make_plan(problem, kind, replace(wishes, chosen=[local]))
    )


@pytest.mark.parametrize("in_process", [True, False])
def test_it_proves_in_the_calling_process_or_joins_the_race(no_rivals, monkeypatch, in_process):
    monkeypatch.setattr(quick, "LONG_ATTEMPT", 10 * in_process)
    formula, groups, tables = chain(0)
    result = portfolio.solve(formula, jobs=1, time_limit=60)
    assert (result.status, result.cost, result.winner) == ("optimum", shortest_path(tables), "elimination")
    assert ("local" in [row.name for row in result.engines]) != in_process
    assumed = portfolio.solve(formula, jobs=1, time_limit=60, assumptions=[-each for each in groups[0][2:]])
    assert (assumed.status, assumed.cost) == ("optimum", shortest_path(tables, slice(2)))
    rough = portfolio.solve(formula, jobs=1, time_limit=60, gap="10%")
    assert rough.lower_bound <= result.cost <= rough.cost


def test_ranks_and_long_weights_agree_with_brute_force(no_rivals, monkeypatch):
    monkeypatch.setattr(quick, "LONG_ATTEMPT", 10)
    monkeypatch.setattr(quick.exhaustive, "suits", lambda problem: False)
    for seed in range(30):
        problem, formula = random_problem(seed, (8, 12), weights=("small", "huge")[seed % 2]), portfolio.Formula()
        soft = [
            (weight, clause, place % 2)
            for place, (weight, clause) in enumerate(zip(problem.weights.tolist(), problem.soft, strict=True))
        ]
        for clause in problem.hard:
            formula.add_hard(clause)
        for weight, clause, rank in soft:
            formula.add_soft(clause, weight, rank=rank)
        result, scale = portfolio.solve(formula, jobs=1, time_limit=60), problem.total_weight + 1
        joined = Problem.from_lists(list(problem.hard), [(w * scale ** (1 - rank), clause) for w, clause, rank in soft])
        if (best := optimum(joined)) is None:
            assert result.status == "unsatisfiable"
        elif len(soft) > 1:
            assert (result.status, result.costs) == ("optimum", divmod(best, scale))


def test_a_subset_sum_is_proven(no_rivals):
    rng = random.Random(0)
    sizes = [rng.randrange(10**9) for _ in range(26)]
    formula = portfolio.Formula(soft=[[v] for v in range(1, 27)], weights=sizes)
    formula.add_linear(range(1, 27), sizes, "<=", sum(sizes[::2]))
    result = portfolio.solve(formula, jobs=1, time_limit=60)
    assert (result.status, result.cost, result.winner) == ("optimum", sum(sizes[1::2]), "elimination")


def test_it_waits_for_its_turn_and_needs_the_time_and_the_memory():
    problem = generators.max_sat(24, 3000, 2)
    late = Latecomer(problem, {}, 0, None)
    seconds = [late.forecast(100) for _ in range(5)][-1].seconds
    assert late.due(seconds / 4, math.inf) is None
    assert late.due(seconds, seconds / 2) is None
    assert late.due(seconds, math.inf).name == "elimination"
    assert late.due(seconds, math.inf) is None
    for late in (
        Latecomer(generators.max_sat(32, 5000, 2), {}, 0, 2 << 20),
        Latecomer(generators.max_sat(100, 900, 3), {}, 0, None),
    ):
        assert not any(late.due(100, math.inf) for _ in range(50))


def knapsack_with_short_attempts_off(monkeypatch):
    monkeypatch.setattr(pipeline, "attempt_unsimplified", lambda *_: None)
    monkeypatch.setattr(quick, "attempts", lambda *_: {"cutting": 10})
    monkeypatch.setattr(latecomer, "FIRST_LOOK", 0.04)
    sizes = np.random.default_rng(0).integers(50, 100, 60).tolist()
    formula = portfolio.Formula(soft=[[v] for v in range(1, 61)], weights=[size + 7 for size in sizes])
    formula.add_linear(range(1, 61), sizes, "<=", sum(sizes) // 2)
    return formula


def test_a_quick_forecast_comes_before_the_long_attempt(monkeypatch):
    result = portfolio.solve(knapsack_with_short_attempts_off(monkeypatch), jobs=1, time_limit=60)
    assert result.winner == "elimination" and "cutting" not in [row.name for row in result.engines]


def test_it_is_not_tried_again_after_a_false_model(monkeypatch):
    formula, runs = knapsack_with_short_attempts_off(monkeypatch), []
    monkeypatch.setattr(quick, "attempts", lambda *_: {"cutting": 0})

    def lie(problem, board, *_):
        runs.append(board.offer(np.ones(problem.variables, bool), 0))

    monkeypatch.setattr(latecomer.ENGINE.load(), "run", lie)
    result = portfolio.solve(formula, jobs=1, time_limit=60)
    assert result.status == "optimum" and len(runs) == 1
    assert {row.name: row.outcome for row in result.engines}["elimination"] == "rejected"


def test_an_attempt_that_overran_its_forecast_is_not_repeated(monkeypatch):
    formula, runs = knapsack_with_short_attempts_off(monkeypatch), []
    monkeypatch.setattr(quick, "attempts", lambda *_: {"cutting": 0})
    monkeypatch.setattr(latecomer.ENGINE.load(), "run", lambda *_: runs.append("without a proof"))
    assert portfolio.solve(formula, jobs=1, time_limit=60).status == "optimum" and len(runs) == 1
