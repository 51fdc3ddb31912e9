"""The SAT engines: every option against brute force, and the number of SAT calls."""

import random
from itertools import combinations

import pytest
from oracle import CheckingBoard, assert_solves, random_problem, run_engine

from portfolio.engines.board import Board
from portfolio.engines.contract import Declined
from portfolio.engines.methods import lsu, oll, progression
from portfolio.engines.methods.lsu import linear
from portfolio.engines.problem import Problem
from portfolio.engines.sat import cores
from portfolio.engines.sat.objective import Objective
from portfolio.engines.sat.solver import SatSolver

pytestmark = pytest.mark.usefixtures("warm")  # or PySAT would stand in for our solver

ENGINES = {engine.name: engine for engine in (oll.ENGINE, *progression.ENGINES, lsu.ENGINE)}
PROBLEMS = [random_problem(seed, (4, 9)) for seed in range(1000, 1030)]
PAPER_ONLY = {"minimize": False, "at_most_one": False, "multilevel": False, "disjoint_cores": False}


def other_values(option):
    if isinstance(option.default, bool):
        return [not option.default]
    return [choice for choice in option.choices if choice != option.default]


SETTINGS = [
    (name, option.name, value)
    for name, engine in ENGINES.items()
    for option in engine.options
    for value in other_values(option)
]


@pytest.mark.parametrize(("name", "option", "value"), SETTINGS)
def test_each_option_agrees_with_brute_force(name, option, value):
    options = {"polish": False, option: value} if name == "lsu" else {option: value}  # or polishing does all the work
    for seed, problem in enumerate(PROBLEMS):
        try:
            assert_solves(ENGINES[name], problem, options, random.Random(seed) if seed % 2 else None)
        except Declined:
            assert value == "generalized" and problem.total_weight > 10_000


@pytest.mark.parametrize("name", ENGINES)
def test_mixed_options_and_seeds_agree_with_brute_force(name):
    engine = ENGINES[name]
    for seed in range(100):
        rng = random.Random(seed)
        options = {option.name: rng.random() < 0.5 for option in engine.options if isinstance(option.default, bool)}
        problem = random_problem(seed, (3, 8), weights="huge" if seed % 10 == 0 else None)
        board = run_engine(engine, CheckingBoard(problem, rng if seed % 3 == 0 else None), options, seed)
        assert board.lower == board.upper == board.best


@pytest.mark.parametrize("backend", ["cdcl", "glucose421"])
def test_rotating_the_assumptions_loses_no_core(monkeypatch, backend):
    monkeypatch.setattr(cores, "ROTATE_FROM", 0)
    for problem in PROBLEMS:
        assert_solves(oll.ENGINE, problem, {"backend": backend})


@pytest.mark.parametrize("seed", range(6))
def test_neighbours_stay_together_whatever_the_seed_and_the_order_of_lines(seed):
    firsts = random.Random(seed).sample(range(1, 40), 39)
    problem = Problem.from_lists([], [(1, [first, -first - 1]) for first in firsts], 40)
    with SatSolver(problem.variables) as solver:
        objective = Objective(problem, Board(problem), solver, seed)
    first_of = dict(zip(objective.selectors.tolist(), firsts, strict=True))
    assumed = [first_of[literal] for literal in objective.weights]
    assert assumed == sorted(firsts)
    assert [first_of[literal] for literal in sorted(objective.weights, key=objective.place_of)] == sorted(firsts)


def test_coarse_weights_lead_to_the_exact_optimum(monkeypatch):
    monkeypatch.setattr(linear, "FIRST_SIZE", 50)
    problems = [random_problem(seed, (5, 8), weights="small") for seed in range(40)]
    boards = [assert_solves(lsu.ENGINE, problem, {"polish": False}) for problem in problems]
    assert max(board.counters["encodings"] for board in boards) >= 3


def test_lsu_takes_weights_too_large_for_floats():
    problem = Problem.from_lists([[1, 2], [2, 3], [1, 3]], [(10**400 + v, [-v]) for v in (1, 2, 3)] + [(1, [4, -1])])
    assert_solves(lsu.ENGINE, problem, {"at_most_one": False})


def test_lsu_keeps_its_model_when_no_encoding_fits():
    problem = Problem.from_lists([[v, v + 1, v + 2] for v in range(1, 8)], [(10 + v, [-v]) for v in range(1, 10)])
    board = CheckingBoard(problem)
    with pytest.raises(Declined, match="no encoding"):
        run_engine(lsu.ENGINE, board, {"max_clauses": 1})
    assert board.upper == board.best


@pytest.mark.parametrize(
    ("weights", "levels"),
    [([1, 1, 2, 2, 100], [[100], [2, 2], [1, 1]]), ([1, 1, 10, 11], [[11, 10, 1, 1]])],
)
def test_a_level_ends_where_its_smallest_step_outweighs_the_rest(weights, levels):
    problem = Problem.from_lists([], [(weight, [v]) for v, weight in enumerate(weights, 1)])
    with SatSolver(problem.variables) as solver:
        assert [list(level.values()) for level in Objective(problem, Board(problem), solver, 0).levels()] == levels


def calls_for(engine, optimum, spare):
    """Two of three clauses must break; `spare` is the weight of a fourth, which need not."""
    soft = [(optimum // 2, [1]), (optimum - optimum // 2, [2]), (optimum, [3]), (spare, [4])]
    problem = Problem.from_lists([[-1, -2], [-1, -3], [-2, -3]], soft)
    board = run_engine(engine, Board(problem), PAPER_ONLY)
    assert board.lower == board.upper == optimum
    return board.counters["sat_calls"]


@pytest.mark.parametrize("engine", progression.ENGINES, ids=lambda engine: engine.name)
@pytest.mark.parametrize("bits", [4, 8, 16, 32, 64])
def test_sat_calls_grow_with_the_logarithm_of_the_optimum_not_of_the_total_weight(engine, bits):
    for spare in (1, 2**200):
        assert calls_for(engine, 2**bits + 1, spare) <= 2 * bits + 10


@pytest.mark.parametrize("backend", ["glucose421", "cadical195"])
def test_at_most_one_constraints_are_paid_for_without_cores(backend):
    groups = [range(first, first + 5) for first in range(1, 31, 5)]
    hard = [[-one, -other] for group in groups for one, other in combinations(group, 2)]
    problem = Problem.from_lists(hard, [(v, [v]) for v in range(1, 31)])
    board = run_engine(oll.ENGINE, Board(problem), {"backend": backend})
    assert board.lower == board.upper == sum(sum(group[:-1]) for group in groups)
    assert board.counters["cores"] == 0
