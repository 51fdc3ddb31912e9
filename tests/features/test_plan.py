import random
from dataclasses import replace

import pytest
from support import with_adders

from portfolio.engines.problem import NO_CLAUSES, Clauses, Problem, Rows
from portfolio.engines.registry import ENGINES
from portfolio.features.classes import CLASSES, classify
from portfolio.features.measure import measure
from portfolio.features.plan import Wishes, make_plan
from portfolio.instance import generators

rng = random.Random(0)
COVERING_ROWS = [rng.sample(range(1, 301), 9) for _ in range(90)]
COVERING = Problem.from_lists(COVERING_ROWS, [(v, [-v]) for v in range(1, 301)])
BUDGET = Rows.from_lists([(range(1, 301), [1] * 300, 40)])
BITS = Clauses.from_lists([[1, 2], [3, 4], [5, 6]])
ON_BITS = replace(Problem.from_lists([], [(1, [1]), (2, [2])], 6), integers=BITS)
EXAMPLES = {
    "ordering": replace(ON_BITS, rows=Rows.from_lists([([1, 2, 3, 4], [-1, -2, 1, 2], 0)])),
    "integer": replace(ON_BITS, rows=Rows.from_lists([(range(1, 7), [-1, -2, 1, 2, 1, 2], 3)])),
    "tables": Problem.from_lists([[1, 2, 3], [4, 5, 6]], [(v, [-v, -v - 3]) for v in (1, 2, 3)]),
    "quadratic": generators.max_cut(60, 300),
    "dense": generators.max_sat(70, 700, 3),
    "packing": generators.max_clique(100, 3000),
    "network": generators.max_sat(500, 1200, 2),
    "small": generators.max_sat(90, 560, 3, hard=300),
    "set-cover": COVERING,
    "rows": replace(COVERING, hard=NO_CLAUSES, rows=BUDGET),
    "encoded-rows": with_adders(30, [(range(1, 31), 200)], [(v, [-v]) for v in range(1, 31)]),
    "quadratic-rows": replace(generators.max_cut(300, 900), rows=BUDGET),
    "logic-rows": replace(generators.max_sat(3000, 9000, 3, hard=8900), rows=BUDGET),
    "structured": generators.max_sat(9000, 27000, 3, hard=26400),
}


def test_features():
    rows = [([1, 2, 3], [1, 1, 1], 2)]
    features = measure(Problem.from_lists([[1, 2], [1, 2, 3]], [(1, [1]), (100, [-1, 2])], 8, rows))
    assert vars(features) == {
        "ratio": 0.5,
        "hard_share": 0.5,
        "variables": 8,
        "hard_clauses": 2,
        "soft_clauses": 2,
        "literals": 11,
        "mean_length": 2,
        "longest_clause": 3,
        "binary_share": 0.5,
        "unit_share": 0.5,
        "priced_share": 0.25,
        "two_sided_share": 0.5,
        "distinct_weights": 2,
        "weight_spread": 2,
        "rows": 1,
        "row_share": 0.375,
        "mean_hard_length": 2.5,
        "costly_share": 0.4,
        "summed_share": 0,
        "pair_ratio": 0.125,
        "integers": 0,
        "comparing_share": 0,
        "tabled_share": 0.375,
    }


@pytest.mark.parametrize("kind", CLASSES, ids=lambda kind: kind.name)
@pytest.mark.parametrize("jobs", [1, 2, 3, 16])
def test_each_class_has_a_plan_that_fills_the_cores(kind, jobs):
    problem = EXAMPLES[kind.name]
    assert classify(measure(problem)) is kind
    workers = make_plan(problem, kind, Wishes(jobs)).workers
    assert len({(planned.engine.name, planned.seed) for planned in workers}) == len(workers) >= jobs
    assert sum(planned.share for planned in workers) == pytest.approx(jobs)
    assert {"prg-bc", "prg-bcd"} <= {planned.name for planned in workers}


def test_spare_cores_vary_the_back_end_unless_it_was_chosen_or_trades_clauses():
    def backends(name, options):
        plan = make_plan(COVERING, CLASSES[0], Wishes(3, [ENGINES[name]], options))
        return {planned.options["backend"] for planned in plan.workers}

    assert len(backends("prg-bc", {})) == 3 and backends("oll", {}) == {"cdcl"}
    assert backends("prg-bc", {"prg-bc": {"backend": "glucose3"}}) == {"glucose3"}


def test_an_engine_that_declines_is_left_out_with_its_reason():
    plan = make_plan(EXAMPLES["dense"], CLASSES[0], Wishes(2, [ENGINES["sdp"], ENGINES["bnb"]]))
    assert [planned.name for planned in plan.workers] == ["bnb", "bnb#2"]
    assert "more than two literals" in plan.declined["sdp"]


@pytest.mark.parametrize("jobs", [1, 2, 4, 16, 64])
def test_the_favourite_does_not_depend_on_the_cores(jobs):
    for kind in CLASSES:
        favourite = make_plan(EXAMPLES[kind.name], kind, Wishes(jobs)).favourite
        assert favourite.name == kind.provers[0]


@pytest.mark.parametrize("kind", CLASSES, ids=lambda kind: kind.name)
def test_the_goal_improve_gives_the_time_to_the_improvers(kind):
    prove, improve = (make_plan(EXAMPLES[kind.name], kind, Wishes(goal=goal)) for goal in ("prove", "improve"))
    inexact = [sum(each.share for each in plan.workers if not each.engine.exact) for plan in (prove, improve)]
    if ENGINES[kind.improvers[0]].exact:
        assert improve.favourite.name == kind.improvers[0]
    else:
        assert inexact[0] < 0.25 and 0.45 <= inexact[1] < 0.95
    assert {each.name for each in prove.workers} == {each.name for each in improve.workers} >= {"lns", "local"}
