"""`gap` ends a run early and never with a false claim; and the anytime call."""

import itertools
import json
import random
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from unittest import mock

import pytest
from support import as_formula, cli, protocol_lines, side_by_side, too_hard, write

import portfolio
from portfolio import Formula, Solver
from portfolio.cli.anytime import take_seconds
from portfolio.cli.arguments import build_parser
from portfolio.control.gap import checked_gap, gap_text
from portfolio.control.settings import checked_settings
from portfolio.engines.problem.tolerance import Tolerance
from portfolio.instance import generators
from portfolio.runs.bench import our_contestants
from portfolio.solving import parts, pipeline

pytestmark = pytest.mark.usefixtures("warm")


def is_within(cost, optimum, gap):
    return abs(Fraction(cost) - Fraction(optimum)) <= gap * abs(Fraction(optimum))


@pytest.mark.parametrize("gap", [Fraction(1, 100), Fraction(1, 3), Fraction(1), Fraction(5, 2)])
def test_a_bound_is_enough_just_if_every_optimum_above_it_is_close(gap):
    for offset, (shift, scale) in itertools.product([0, 150, -20, -300], [(0, 1), (7, 3)]):
        tolerance = Tolerance(gap, offset, 1000, 1000, shift, scale)
        values = [offset + shift + scale * cost for cost in range(40)]
        for cost, value in enumerate(values):
            far = [bound for bound in range(cost) if not is_within(value, values[bound], gap)]
            assert tolerance.enough(cost) == max(far, default=-1) + 1


def test_no_gap_applies_to_an_earlier_rank_or_above_a_top_cost():
    tolerance = Tolerance(Fraction(1), 50, span=10, ceiling=100)
    assert [tolerance.enough(cost) for cost in (30, 37, 99, 100, 105)] == [30, 30, 90, 100, 105]


def test_the_spellings_of_a_gap():
    for given in ("1%", " 1 %", "1.0%", "0.01", ".01", "1e-2", 0.01, Decimal("0.010"), Fraction(1, 100)):
        assert gap_text(checked_gap(given)) == "1%"
    for gap in (Fraction(1, 3), Fraction(3, 2), Fraction(1, 10**12)):
        assert checked_gap(gap_text(gap)) == gap
    assert checked_gap(0) is checked_gap("0%") is None
    with pytest.raises(ValueError, match=r"write 5% or.* 500%"):
        checked_gap(5)


def test_only_a_goal_or_a_gap_that_is_given_is_stored():
    plain = checked_settings(goal="prove", gap=0).arguments()
    assert plain.keys() == {"time_limit", "jobs", "engines", "options", "seed", "memory_limit"}
    settings = checked_settings(goal="improve", gap=0.025)
    assert settings.arguments() == plain | {"goal": "improve", "gap": "2.5%"}
    assert checked_settings(**settings.arguments()) == settings
    assert "--goal=improve" in our_contestants(checked_settings(goal="improve"))[0].command


def test_a_hint_that_settles_the_run_needs_no_improving():
    formula = Formula()
    formula.add_soft([1, 2], 3)
    result = portfolio.solve(formula, hint=[1, 2], goal="improve")
    assert (result.status, result.cost) == ("optimum", 0)


def priced(seed):
    """Weights of either sign, in thirds, at up to three ranks, which may take several stages."""
    rng, formula = random.Random(seed), Formula()
    ranks, lowest, scale = rng.choice([1, 1, 2, 3]), rng.choice([1, 1, -9, -30]), rng.choice([1, Fraction(1, 3), 10**7])
    for _ in range(45):
        clause = [v * rng.choice([1, -1]) for v in rng.sample(range(1, 10), rng.choice([1, 2, 2]))]
        formula.add_soft(clause, scale * rng.randint(lowest, 9) + 1, rank=rng.randrange(ranks))
    return formula


def assert_keeps_its_word(result, exact, gap):
    """Returns whether the gap ended the run."""
    assert result.costs[:-1] == result.lower_bounds[:-1] == exact.costs[:-1]
    cost, bound = result.costs[-1], result.lower_bounds[-1]
    assert min(cost, bound) <= exact.costs[-1] <= max(cost, bound)
    assert is_within(cost, bound, gap) and is_within(cost, exact.costs[-1], gap)
    if cost == bound:
        assert (result.status, result.reason) == ("optimum", "proven")
    else:
        assert (result.status, result.winner) == ("satisfiable", None)
        assert result.reason == f"within the gap of {gap_text(gap)}"
    return cost != bound


def test_in_the_users_units_with_and_without_a_solver(monkeypatch):
    early = {"solve": 0, "solver": 0, "ranked": 0, "negative": 0}
    for seed in range(40):
        formula, gap = priced(seed), Fraction((20, 60)[seed % 2], 100)
        exact = portfolio.solve(formula, jobs=1)
        with monkeypatch.context() as patch:
            patch.setattr("portfolio.engines.methods.elimination.exhaustive.suits", lambda problem: False)
            stopped = assert_keeps_its_word(portfolio.solve(formula, jobs=1, gap=gap), exact, gap)
        early["solve"] += stopped
        early["ranked"] += stopped and len(exact.costs) > 1
        early["negative"] += stopped and exact.costs[-1] < 0
        with Solver(formula, jobs=1, gap=gap) as solver:
            early["solver"] += assert_keeps_its_word(solver.solve(), exact, gap)
            proof = solver.solve(gap=0)
            assert (proof.status, proof.costs) == ("optimum", exact.costs)
            assert solver.solve().status == "optimum"
    assert all(early.values()), early


def test_a_maximized_cut_through_a_solvers_races():
    rng = random.Random(1)
    graph = Formula.from_maxcut([(*edge, rng.randint(1, 99) / 8) for edge in itertools.combinations(range(24), 2)])
    with Solver(graph, engines="bnb", jobs=2) as solver:
        rough, exact = solver.solve(gap="5%"), solver.solve()
    assert exact.status == "optimum" and rough.cost <= exact.cost < rough.lower_bound
    assert assert_keeps_its_word(rough, exact, Fraction(5, 100))


@pytest.mark.parametrize("constant", [0, -100_000, "nearly all"])
def test_parts_share_the_gap(constant, monkeypatch):
    monkeypatch.setattr(parts, "BATCH", 20)
    monkeypatch.setattr(pipeline, "attempt_simplified", lambda *_: None)
    monkeypatch.setattr(pipeline, "_race", lambda score, *_: score.settled or pytest.fail("the parts did not suffice"))
    monkeypatch.setattr("portfolio.features.attempts.SHORTEST_TURN", 100)
    monkeypatch.setattr("portfolio.engines.methods.elimination.exhaustive.suits", lambda problem: False)
    sizes = [(22, 400), (24, 130), (22, 300)]
    formula = as_formula(side_by_side([generators.max_sat(*size, 3, max_weight=9) for size in sizes]))
    if constant:
        formula.add_soft([], constant if isinstance(constant, int) else 20 - portfolio.solve(formula, jobs=1).cost)
    exact, gap = portfolio.solve(formula, jobs=1), Fraction(1, 5000 if constant == -100_000 else 5)
    with mock.patch.object(parts, "PartSum", wraps=parts.PartSum) as passes:
        stopped = assert_keeps_its_word(portfolio.solve(formula, jobs=1, gap=gap), exact, gap)
    assert passes.call_count == 2 if constant == "nearly all" else passes.call_count == 1 and stopped


def test_a_set_stores_its_gap_and_goes_on_to_the_next_file():
    write("a.wcnf", generators.max_sat(40, 600, 3))
    Path("b.wcnf").write_text("1 1 0\n2 -1 0\n")

    def run(*flags):
        done = cli("solve", "a.wcnf", "b.wcnf", "-j1", "--json", "--results", "r.jsonl", *flags)
        assert done.returncode == 0
        return list(map(json.loads, done.stdout.splitlines()))

    first = run("--gap", "20%")
    assert [(each["status"], each["reason"]) for each in first] == [
        ("satisfiable", "within the gap of 20%"),
        ("optimum", "proven"),
    ]
    assert run("--gap", "0.2", "--resume") == first
    assert run("--resume")[0]["status"] == "optimum"


def test_a_benchmark_refuses_a_gap():
    done = cli("bench", "a.wcnf", "--gap", "1%")
    assert done.returncode == 2 and "scores proofs" in done.stderr


def parsed(line):
    take_seconds(arguments := build_parser().parse_args(["solve", *line.split()]))
    return arguments.paths, arguments.time_limit, arguments.goal


def test_seconds_are_told_from_a_second_path():
    Path("7").touch()
    Path("folder").mkdir()
    assert parsed("a 300") == (["a"], 297, "improve")
    assert parsed("--goal prove - 1.0") == (["-"], 0.75, "prove")
    assert parsed("a 300 --models 2") == (["a"], 297, None)
    for line in ("a 7", "folder 60", "a 60 -t 5", "a 60 --resume", "a 60 --results r", "a b 60", "a 1e3", "60"):
        paths, _, goal = parsed(line)
        assert (paths, goal) == (line.partition(" -")[0].split(), None)


def test_the_anytime_call():
    done = cli("solve", "-j1", write("hard", too_hard()), 6)
    assert (done.returncode, protocol_lines(done.stdout, "s")) == (10, ["SATISFIABLE"])
    assert "time limit" in done.stdout
