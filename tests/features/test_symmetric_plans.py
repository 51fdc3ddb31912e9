from dataclasses import replace

import pytest
from symmetric import colouring

import portfolio
from portfolio.engines.problem import Rows
from portfolio.engines.registry import ENGINES
from portfolio.features.numbers import SYMMETRY_SHARE
from portfolio.features.plan import Wishes, make_plan
from portfolio.features.symmetry import for_symmetry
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


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_race_on_the_replaced_reduction_finds_the_optimum(jobs):
    problem = colouring(16, 10, seed=1, ladders=True)
    formula = portfolio.Formula()
    for clause in problem.hard:
        formula.add_hard(clause)
    for clause in problem.soft:
        formula.add_soft(clause)
    expected = portfolio.solve(formula, engines=["oll"], jobs=1)
    assert portfolio.solve(formula, engines=["learn", "local"], jobs=jobs).cost == expected.cost
