"""Independent parts are solved apart, and add up to the whole."""

import random
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from fake_engine import fake
from oracle import optimum, problem_with_rows, random_problem
from support import as_formula, side_by_side, too_hard

import portfolio
from portfolio.control.clock import Clock
from portfolio.control.instance_scoreboard import InstanceScoreboard
from portfolio.control.scoreboard import Observer
from portfolio.control.settings import Settings
from portfolio.engines.board import Stopped
from portfolio.engines.preprocess import preprocess
from portfolio.engines.problem import Clauses, Problem
from portfolio.engines.problem.components import split
from portfolio.instance import Instance, generators
from portfolio.race.context import Context
from portfolio.race.pool import Pool
from portfolio.solving import parts, pipeline

pytestmark = pytest.mark.usefixtures("warm")


def solved(problem, **settings):
    with Pool() as pool:
        context = Context(Settings(jobs=1, **settings), Clock(100), pool, Observer())
        return pipeline.run(lambda: Instance(problem, problem.variables), context)


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(parts, "BATCH", 20)
    monkeypatch.setattr(parts, "RACED_BATCH", 20)
    monkeypatch.setattr(pipeline, "TINY", 0)
    monkeypatch.setattr(pipeline, "attempt_simplified", lambda *_: None)


@pytest.mark.parametrize("least_size", [1, 30, 10_000])
def test_the_parts_share_out_every_variable_and_every_cost(least_size):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        whole = side_by_side([(problem_with_rows if n % 3 else random_problem)(9 * seed + n) for n in range(5)], seed)
        whole = replace(whole, hard=whole.hard.select(whole.hard.lengths > seed % 4))
        pieces = split(whole, least_size)
        assert sorted(np.concatenate([part.places for part in pieces])) == list(range(whole.variables))
        assert len(pieces) >= 5 if least_size == 1 and whole.size else least_size < 10_000 or len(pieces) <= 2
        model = rng.random(whole.variables) < 0.5
        for count in (
            lambda p, m: int(p.weights[p.soft.falsified(m)].sum()),
            lambda p, m: int(p.hard.falsified(m).sum()),
            lambda p, m: int(p.rows.slacks(m).sum()),
        ):
            assert sum(count(part.problem, model[part.places]) for part in pieces) == count(whole, model)


def test_a_long_chain_is_one_part():
    order = random.Random(0).sample(range(1, 3001), 3000)
    assert len(split(Problem.from_lists([order[i : i + 2] for i in range(2999)], []), 1)) == 1


def test_the_sum_agrees_with_brute_force(small_batches):
    outcomes = set()
    for seed in range(120):
        pieces = [(random_problem if n % 3 else problem_with_rows)(9 * seed + n) for n in range(6)]
        pieces = [piece for piece in pieces if seed % 4 == 0 or optimum(piece) is not None]
        optima, result = list(map(optimum, pieces)), solved(side_by_side(pieces, seed))
        assert (result.status, result.cost) == (("unsatisfiable", None) if None in optima else ("optimum", sum(optima)))
        outcomes.add(result.status)
    assert len(outcomes) == 2


def test_parts_that_no_engine_could_take_together():
    pieces = [generators.max_sat(30, 300, 3, seed=seed) for seed in range(12)]
    result = portfolio.solve(as_formula(side_by_side(pieces)), jobs=1, time_limit=100)
    assert (result.status, result.cost) == ("optimum", sum(portfolio.solve(as_formula(p)).cost for p in pieces))
    assert max(row.cost or 0 for row in result.engines) >= result.cost


def test_open_parts_get_longer_turns_in_workers(small_batches, monkeypatch):
    monkeypatch.setattr("portfolio.features.parts.LONGEST_TRY", 0.1)
    pieces = [generators.max_sat(7, 70, 3, max_weight=9, seed=seed) for seed in range(3)]
    result = solved(side_by_side(pieces), engines=(fake("solve"),))
    assert (result.status, result.cost) == ("optimum", sum(map(optimum, pieces)))


@pytest.mark.parametrize(("count", "turn", "left"), [(10, 15, 70), (3, 90, 66), (2, 1000, 50)])
def test_a_limit_that_is_short_for_the_parts_goes_mostly_to_the_whole(small_batches, monkeypatch, count, turn, left):
    whole, clock, times = side_by_side([too_hard()] * count), Clock(100_000), []

    def race(score, context, kind):
        if score.clock is clock:
            times.append(clock.deadline - clock.start - clock.elapsed)
        else:  # as if the turn had gone by
            passed = score.clock.deadline - score.clock.start - clock.elapsed
            clock.start, clock.deadline = clock.start - passed, clock.deadline - passed
        raise Stopped

    monkeypatch.setattr("portfolio.features.parts.LONGEST_TRY", 1000 * turn)
    monkeypatch.setattr(parts, "attempt_simplified", lambda *_: None)
    monkeypatch.setattr(pipeline, "_race", race)
    with Pool() as pool:
        pipeline.run(lambda: Instance(whole, whole.variables), Context(Settings(jobs=1), clock, pool, Observer()))
    assert times == [pytest.approx(1000 * left, rel=0.02)]


def test_a_rejected_engine_takes_its_bounds_on_all_parts_with_it(small_batches, monkeypatch):
    pieces = [generators.max_sat(5, 70, 3, max_weight=9, seed=seed) for seed in range(2)]
    signal = Path("told").absolute()
    monkeypatch.setattr(Observer, "note", lambda self, text: "rejected" in text and signal.touch())
    result = solved(side_by_side(pieces), engines=(fake("false cost"), fake("solve when told", str(signal))))
    assert (result.status, result.cost) == ("optimum", sum(map(optimum, pieces)))
    assert {row.name: row.outcome for row in result.engines}["false cost"] == "rejected"


def test_a_stop_keeps_a_model_of_the_whole_and_the_bounds_of_the_solved_parts():
    easy = [generators.max_sat(20, 300, 3, seed=seed) for seed in range(3)]
    least, cancel = sum(map(optimum, easy)), threading.Event()
    whole = side_by_side([*easy, too_hard(), too_hard()])

    def watch(step):
        if step.lower_bound >= least:
            cancel.set()

    result = portfolio.solve(as_formula(whole), jobs=1, time_limit=100, progress=watch, cancel=cancel)
    assert (result.status, result.reason) == ("satisfiable", "cancelled")
    assert least <= result.lower_bound < result.cost == whole.cost(np.array(result.model) > 0)


@pytest.mark.parametrize("goal", ["prove", "improve"])
def test_every_open_part_has_a_good_model_before_any_is_raced(goal, monkeypatch, warm):
    """A coin breaks 375 clauses of each part, and local search about 100."""
    whole = side_by_side([generators.max_sat(300, 3000, 3, seed=seed) for seed in range(2)])

    cancel = threading.Event()

    def run_races(score, context, workers, latecomer):
        cancel.set()
        raise Stopped

    monkeypatch.setattr(pipeline, "_run_races", run_races)
    monkeypatch.setattr("portfolio.solving.quick.GLANCE", 1)
    assert portfolio.solve(as_formula(whole), jobs=1, goal=goal, cancel=cancel).cost < 400


def test_a_model_that_hardening_rules_out_does_not_outlive_its_reduction():
    problem = Problem.from_lists([[2, 3]], [(2, [1, 2]), (1, [-1]), (5, [-2]), (5, [-3])])
    score = InstanceScoreboard(Clock(), Observer())
    score.take(Instance(problem, 3))
    score.adopt(preprocess(problem, thorough=False))
    score.offer("hint", np.array([False, False, True]), 7)
    score.adopt(preprocess(replace(problem, hard=problem.hard + Clauses.from_lists([[1, 2]])), thorough=False))
    assert (score.cost, score.reduced_model, score.upper) == (7, None, 14)


def test_parts_and_local_search_start_from_no_stale_model(monkeypatch):
    """The hint is a model, but it breaks the soft clauses that preprocessing hardens."""
    rng, formula = random.Random(0), portfolio.Formula()
    for bits in (range(1, 61), range(61, 121)):
        for _ in range(40):
            formula.add_xor(rng.sample(bits, 6), odd=False)
        for bit in bits:
            formula.add_soft([bit if rng.random() < 0.3 else -bit], rng.randint(20, 29))
    for extra in range(121, 141):
        formula.add_soft([extra, rng.randint(1, 60)], 2)
        formula.add_soft([-extra], 1)
    monkeypatch.setattr(pipeline, "attempt_unsimplified", lambda *_: None)
    monkeypatch.setattr(pipeline, "_run_races", lambda *_: None)
    result = portfolio.solve(formula, hint=range(-140, 0), jobs=1, goal="improve")
    assert result.model and {row.name: row.outcome for row in result.engines}["local"] != "crashed"
