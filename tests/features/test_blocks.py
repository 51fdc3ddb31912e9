from dataclasses import replace

import numpy as np
import pytest
from symmetric import colouring

import portfolio
from portfolio.engines.problem import Clauses, Problem, Rows
from portfolio.engines.registry import ENGINES
from portfolio.features.blocks import for_symmetry
from portfolio.features.numbers import SYMMETRY_SHARE
from portfolio.features.plan import Wishes, make_plan
from portfolio.instance import generators
from portfolio.solving.pipeline import simplify

pytestmark = pytest.mark.usefixtures("warm")


def looked_at(problem, **wishes):
    """Whether the reduction was replaced, and the share of `learn`."""
    usual, kind = simplify(problem)
    reduction, kind = for_symmetry(problem, usual, kind, Wishes(**wishes), lambda: None)
    shares = {each.name: each.share for each in make_plan(reduction.problem, kind, Wishes()).workers}
    return reduction is not usual, shares["learn"] >= 0.99 * SYMMETRY_SHARE


def test_learn_has_its_share_also_beside_specialists():
    plain = colouring(30, 8, seed=1)
    each_colour = [([-v for v in range(first, 241, 8)], [1] * 30, 25) for first in range(1, 9)]
    limited = replace(plain, hard=plain.hard.select(plain.hard.lengths > 2), rows=Rows.from_lists(each_colour))
    assert simplify(limited)[1].specialists
    assert looked_at(plain) == looked_at(limited) == (False, True)


def test_a_reduction_that_hides_the_blocks_is_replaced_only_if_learn_can_use_them():
    problem = colouring(30, 12, seed=1, ladders=True)
    assert looked_at(problem) == (True, True)
    assert looked_at(problem, chosen=[ENGINES["oll"]]) == (False, False)
    assert looked_at(problem, goal="improve") == (False, False)
    assert looked_at(problem, options={"learn": {"symmetry": False}}) == (False, False)


def test_other_instances_keep_their_plan():
    assert looked_at(generators.max_sat(900, 2700, 3, hard=2400)) == (False, False)


def test_interchangeable_variables_do_not_hide_the_blocks():
    plain = colouring(30, 12, seed=1)
    twins = range(plain.variables + 1, plain.variables + 61)
    hard = [*plain.hard, *([-twin, -v, -v - 12] for twin in twins for v in range(1, 37))]
    soft = [*((1, clause) for clause in plain.soft), *((2, [twin]) for twin in twins)]
    assert looked_at(Problem.from_lists(hard, soft))[1]


def test_independent_parts_keep_their_blocks():
    one, other = (colouring(30, 12, seed, ladders=True) for seed in (1, 2))
    hard, soft = (
        [*own, *Clauses(more.literals + np.sign(more.literals) * one.variables, more.starts)]
        for own, more in ((one.hard, other.hard), (one.soft, other.soft))
    )
    formula = portfolio.Formula(hard, soft)
    result = portfolio.solve(formula, engines=["learn"], jobs=1)
    assert result.status == "optimum"
    assert result.engines[0].counters["symmetry_clauses"] >= 2 * 11 * 3 * 30  # each swap compares a node's colours


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_race_on_the_replaced_reduction_finds_the_optimum(jobs):
    problem = colouring(16, 10, seed=1, ladders=True)
    formula = portfolio.Formula([*problem.hard], [*problem.soft])
    expected = portfolio.solve(formula, engines=["oll"], jobs=1)
    assert portfolio.solve(formula, engines=["learn", "local"], jobs=jobs).cost == expected.cost
