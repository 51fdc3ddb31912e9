"""Listing models, against brute force."""

import itertools
import json
import random
from pathlib import Path

import pytest
from support import as_formula, cli, protocol_lines, too_hard, write
from twin import Twin

from portfolio import Formula, models_by_cost, optimal_models
from portfolio.cli.arguments import build_parser
from portfolio.cli.exits import UsageError
from portfolio.cli.solve import solve
from portfolio.control.clock import Clock
from portfolio.control.scoreboard import Observer
from portfolio.control.settings import checked_settings
from portfolio.enumeration import searches
from portfolio.incremental.budget import Budget
from portfolio.incremental.listing import ListingSearch
from portfolio.incremental.window import Window

pytestmark = pytest.mark.usefixtures("warm")

RANKINGS = [(0,), (0,), (0, 1), (2, 0, 7)]


@pytest.mark.parametrize("budgets", [[10**9], [-1, 500, 10**9]], ids=["live", "raced"])
def test_every_listing_is_complete_and_in_order(monkeypatch, budgets):
    rng = random.Random(0)
    monkeypatch.setattr(Budget, "work", lambda *_: rng.choice(budgets))
    monkeypatch.setattr("portfolio.incremental.listing.MANY_TIES", 1)
    monkeypatch.setattr("portfolio.incremental.listing.RACED_TIES", 0)
    monkeypatch.setattr("portfolio.incremental.ties.MOST_CLAUSES", 1)
    for seed in range(16):
        numbers = {"weights": [0, 1, 1, 2, -1], "coefficients": [-1, 1, 2]} if seed % 3 or len(budgets) > 1 else {}
        twin = Twin(Formula(), seed, 4, RANKINGS[seed % 4], **numbers).fill(seed % 3, 4)
        costs = twin.costs(assumptions := twin.literals(0, 1))
        views = [
            (None, tuple),
            ([-3, 1], lambda model: (model[0], model[2])),
            ([], lambda model: ()),
            ("falsified", lambda model, twin=twin: tuple(bool(broken(model)) for broken in twin.soft)),
        ]
        for (over, view), listing in itertools.product(views, (optimal_models, models_by_cost)):
            cheapest = {view(model): costs[model] for model in sorted(costs, key=costs.get, reverse=True)}
            if listing is optimal_models:
                cheapest = {key: cost for key, cost in cheapest.items() if cost == min(costs.values())}
            results = list(listing(twin.formula, over=over, assumptions=assumptions))
            assert [costs[tuple(result.model)] for result in results] == sorted(cheapest.values())
            assert {view(result.model): costs[tuple(result.model)] for result in results} == cheapest
            for result in results:
                twin.check_model(result)
                assert result.lower_bounds == results[0].costs
                assert result.status == (
                    "optimum" if result._exact_bounds == costs[tuple(result.model)] else "satisfiable"
                )
                assert "rejected" not in {row.outcome for row in result.engines}


@pytest.mark.parametrize("budgets", [[10**9], [-1, 500, 10**9, 10**9]], ids=["live", "raced"])
def test_windows_of_costs_lose_no_model(monkeypatch, budgets):
    rng, closed, close = random.Random(0), [], Window.close
    monkeypatch.setattr(Budget, "work", lambda *_: rng.choice(budgets))
    monkeypatch.setattr(ListingSearch, "_has_outgrown", lambda *_: True)
    monkeypatch.setattr(Window, "close", lambda window: closed.append(close(window)))
    for seed in range(24):
        monkeypatch.setattr("portfolio.incremental.window.MOST_MODELS", rng.choice([1, 3, 200]))
        numbers = {"weights": [0, 1, 7, 23, -11, 50, 101], "coefficients": [-1, 1, 2]}
        twin = Twin(Formula(), seed, 6, RANKINGS[seed % 4], **numbers).fill(seed % 2, 8)
        costs = twin.costs(assumptions := twin.literals(0, 1))
        for over, view in (None, tuple), ([1, 2, 3, 4], lambda model: tuple(model[:4])):
            cheapest = {view(model): costs[model] for model in sorted(costs, key=costs.get, reverse=True)}
            results = list(models_by_cost(twin.formula, over=over, assumptions=assumptions))
            assert [costs[tuple(result.model)] for result in results] == sorted(cheapest.values())
            assert {view(result.model) for result in results} == cheapest.keys()
            assert not any(row.outcome == "rejected" for result in results for row in result.engines)
    assert len(closed) > 50


def test_distinct_costs_are_listed_without_a_core_for_each(monkeypatch):
    monkeypatch.setattr(Budget, "work", lambda *_: 10**9)
    weights = random.Random(1).sample(range(1, 1000), 12)
    formula = Formula()
    for variable, weight in enumerate(weights, 1):
        formula.add_soft([-variable], weight)
    results = list(itertools.islice(models_by_cost(formula), 150))
    sums = sorted(sum(itertools.compress(weights, chosen)) for chosen in itertools.product((0, 1), repeat=12))
    assert [result.cost for result in results] == sums[:150]
    assert sum(row.counters.get("cores", 0) for result in results for row in result.engines) < 50


def one_of_three(times):
    return Formula([[i + 1, i + 2, i + 3] for i in range(0, 3 * times, 3)], [[-v] for v in range(1, 3 * times + 1)])


def test_each_further_optimal_model_takes_one_call():
    _, *later = optimal_models(one_of_three(4))
    assert [[row.counters["sat_calls"] for row in result.engines] for result in later] == [[1]] * 80


def test_listings_are_lazy_and_leave_the_formula_alone():
    formula = one_of_three(40)
    for listing, over in itertools.product((optimal_models, models_by_cost), (None, "falsified")):
        assert [result.cost for result in itertools.islice(listing(formula, over=over), 3)] == [40] * 3
    assert repr(formula) == "<Formula: 120 variables, 40 hard, 120 soft>"


def test_a_stopped_search_is_no_end_of_the_list():
    with pytest.raises(TimeoutError, match="time limit"):
        next(models_by_cost(as_formula(too_hard()), time_limit=0.05))


def test_over_names_what_it_takes():
    with pytest.raises(ValueError, match="variables or 'falsified', not 'broken'"):
        models_by_cost(one_of_three(1), over="broken")


def test_ties_are_all_found_under_a_bound_that_only_the_race_has_proven(monkeypatch):
    monkeypatch.setattr("portfolio.incremental.ties.MOST_CLAUSES", 4)
    monkeypatch.setattr("portfolio.incremental.search.IncrementalSearch._run", lambda *_: None)
    monkeypatch.setattr(Budget, "work", lambda *_: 10**9)
    cuts = list(models_by_cost(Formula.from_maxcut([(a, b, 1) for a, b in itertools.combinations(range(7), 2)])))
    assert [cut.cost for cut in cuts] == [12] * 70 + [10] * 42 + [6] * 14 + [0] * 2
    assert len({tuple(cut.model) for cut in cuts}) == 128 and sum(cut.winner == "live" for cut in cuts) > 100


@pytest.mark.parametrize(
    ("flags", "costs", "models"),
    [
        ("--models 2", "2 2", "100 101"),
        ("--models all --only-optimal", "2 2", "100 101"),
        ("--models all --over 1-2", "2 3.5 5.5", "10 01 11"),
        ("--models 9 --over falsified", "2 3.5 5.5", "10 01 11"),
    ],
)
def test_the_command_lists_models(flags, costs, models):
    Path("f").write_text("h 1 2 0\nh 3 -3 0\n2 -1 0\n3.5 -2 0\n")
    done = cli("solve", "f", *flags.split())
    assert (done.returncode, protocol_lines(done.stdout, "s")) == (30, ["OPTIMUM FOUND"])
    assert protocol_lines(done.stdout, "o") == costs.split()
    assert {line[: models.index(" ")] for line in protocol_lines(done.stdout, "v")} == set(models.split())


def test_the_commands_list_in_json_and_without_a_model():
    Path("f").write_text("max: 2 x1 +1 x2 ;\n+1 x1 +1 x2 <= 1 ;\n")
    records = map(json.loads, cli("solve", "f", "--models", "all", "--json").stdout.splitlines())
    assert [(each["status"], each["cost"]) for each in records] == [
        ("optimum", 2),
        ("satisfiable", 1),
        ("satisfiable", 0),
    ]
    done = cli("solve", "-", "--models", 3, input="h 1 0\nh -1 0\n")
    assert (done.returncode, protocol_lines(done.stdout, "s")) == (20, ["UNSATISFIABLE"])


def test_a_stopped_command_prints_its_best_model():
    done = cli("solve", write("f", too_hard()), "--models", 3, "-t", 1.5, "-j", 1)
    assert "c 0 models listed; stopped: time limit" in done.stdout
    assert (done.returncode, len(protocol_lines(done.stdout, "v"))) in ((10, 1), (0, 0))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--models 0", "from 1 up"),
        ("--models 2 --over 3-1", "'3-1' is neither"),
        ("--models 2 --over 9", "variable 9, but f has 1"),
        ("--over 1", "need --models"),
        ("f --models 2", "one file"),
    ],
)
def test_bad_usage_of_models(flags, cause):
    Path("f").write_text("h 1 0\n")
    arguments = build_parser().parse_args(["solve", "f", *flags.split()])
    arguments.start, arguments.cancel = 0, None
    with pytest.raises(UsageError, match=cause):
        solve(arguments)


def test_a_list_on_one_clock_goes_on_after_a_race(monkeypatch):
    monkeypatch.setattr("portfolio.incremental.session.MOST_SIZE", 0)
    formula, clock = Formula([[1, 2]], [[-1], [-2]], [1, 2]), Clock()
    results = searches(formula, None, [], False, checked_settings(jobs=1), lambda: clock, Observer())
    assert [each.cost for each in results] == [1, 2, 3, None]
