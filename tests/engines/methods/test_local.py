"""The local search keeps its scores right, finds small optima, and follows the other engines."""

import random

import numpy as np
import pytest
from oracle import CheckingBoard, problem_with_rows, random_cover, random_problem, run_engine

from portfolio.engines.board import Board, Stopped
from portfolio.engines.methods.local import ENGINE
from portfolio.engines.methods.local.engine import ALL_SOFT, EXCHANGE, PARTIAL, burst
from portfolio.engines.methods.local.exchange import MOST_SCANNED, is_covering
from portfolio.engines.methods.local.first_model import FirstModelWalk
from portfolio.engines.methods.local.rows import FLAT_SHARE, FURTHEST
from portfolio.engines.methods.local.search import LocalSearch
from portfolio.engines.problem import Problem
from portfolio.instance.generators import max_sat


def falsified_weight(clauses, weights, values):
    return int(weights[clauses.falsified(values)].sum())


@pytest.mark.parametrize("strategy", dict.fromkeys(PARTIAL + ALL_SOFT), ids=str)
def test_scores_and_costs_match_a_recount(strategy):
    for seed in range(20):
        problem = random_problem(seed, (8, 40))
        search = LocalSearch(problem, Board(problem), seed)
        search.begin(strategy, None)
        search.advance(strategy, 300 * problem.size)
        state, clauses = search.state, problem.hard + problem.soft
        values, weights = state.values[1:].astype(bool), state.clauses["weight"][:-1]
        now = falsified_weight(clauses, weights, values)
        gains = [now - falsified_weight(clauses, weights, values ^ flip) for flip in np.eye(len(values), dtype=bool)]
        assert state.scores[1:].tolist() == gains
        assert set(np.flatnonzero(state.scores > 0)) <= set(state.improving[: state.improving_count])
        assert state.cost == falsified_weight(problem.soft, problem.weights, values)
        assert search.board.model is None or problem.cost(search.board.model) == search.board.upper


def row_penalty(state, rows, values):
    distances = np.minimum(-rows.slacks(values) * state.linear.rows["per_unit"][:-1], FURTHEST)
    penalties = state.linear.rows["weight"][:-1] * (FLAT_SHARE + (1 - FLAT_SHARE) * distances)
    return int(penalties[distances > 0].astype(np.int64).sum())


@pytest.mark.parametrize("strategy", PARTIAL, ids=str)
def test_scores_with_rows_match_a_recount(strategy):
    problems = [problem_with_rows(seed, (8, 30)) for seed in range(40)]
    for problem in (each for each in problems if len(each.rows) and each.rows.coefficients.dtype != object):
        search = LocalSearch(problem, Board(problem), 1)
        search.begin(strategy, None)
        search.advance(strategy, 300 * problem.size)
        state, clauses = search.state, problem.hard + problem.soft
        values, weights = state.values[1:].astype(bool), state.clauses["weight"][:-1]
        now, *flipped = (
            falsified_weight(clauses, weights, each) + row_penalty(state, problem.rows, each)
            for each in (values, *(values ^ np.eye(len(values), dtype=bool)))
        )
        assert state.scores[1:].tolist() == [now - each for each in flipped]
        assert state.linear.broken_count == (problem.rows.slacks(values) < 0).sum()


def test_a_burst_nearly_always_finds_a_small_optimum():
    boards = [CheckingBoard(random_problem(seed)) for seed in range(200)]
    for seed, board in enumerate(boards):
        burst(board.problem, board, seed)
    assert sum(board.upper == board.best for board in boards) >= 196


def test_weights_past_int64_are_searched_by_their_leading_bits():
    problem = Problem.from_lists([[-1, -2], [-2, -3]], [(2**80, [1]), (2**82, [2]), (2**81, [3])])
    board = CheckingBoard(problem)
    burst(problem, board, 0)
    assert board.upper == board.best


def test_the_walk_satisfies_random_hard_clauses():
    problem = max_sat(600, 2900, 3, hard=2400)
    board = Board(problem)
    FirstModelWalk(problem, board, 0).advance(10**8)
    assert problem.cost(board.model) == board.upper


def test_the_walk_sees_through_a_literal_for_each_sign():
    """As in the search for a least implicant: the objective hides that the pairs are one variable."""
    clauses = [[2 * abs(each) - (each > 0) for each in clause] for clause in max_sat(600, 2400, 3, hard=2400).hard]
    pairs = [[1 - 2 * variable, -2 * variable] for variable in range(1, 601)]
    problem = Problem.from_lists(clauses + pairs, [(1, [-variable]) for variable in range(1, 1201)])
    board = Board(problem)
    walk = FirstModelWalk(problem, board, 0)
    walk.advance(10**8)
    assert problem.cost(board.model) == board.upper and walk._reduction.problem.variables <= 600


def test_the_engine_finds_a_planted_model():
    rng = random.Random(1)
    planted = {v * rng.choice([1, -1]) for v in range(1, 2001)}
    clauses = ([v * rng.choice([1, -1]) for v in rng.sample(range(1, 2001), 3)] for _ in range(7000))
    kept = [clause for clause in clauses if planted.intersection(clause)]
    problem = Problem.from_lists(kept[::2], [(rng.randint(1, 9), clause) for clause in kept[1::2]], 2000)
    assert run_engine(ENGINE, Board(problem)).upper == 0


@pytest.mark.parametrize("follow", [True, False])
def test_it_goes_on_from_a_better_model_of_another_engine(follow):
    """Parity constraints hide their models from local search, but from one of them the free variable is one flip."""
    rng, count = random.Random(2), 300
    hidden = np.array([rng.random() < 0.5 for _ in range(count)] + [False])
    hard = []
    for _ in range(count):
        trio = rng.sample(range(count), 3)
        for flips in [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)]:
            hard.append([(v + 1) * (1 if hidden[v] == flip else -1) for v, flip in zip(trio, flips, strict=True)])

    class Helped(Board):
        polls = 0

        def poll(self):
            self.polls += 1
            self.offer(hidden)
            if self.polls > 6:
                raise Stopped

    board = run_engine(ENGINE, Helped(Problem.from_lists(hard, [(5, [count + 1])])), {"follow": follow})
    assert board.upper == (0 if follow else 5)


def test_exchange_search_finds_the_optimum_of_small_covers():
    for seed in range(100):
        board = CheckingBoard(random_cover(seed))
        assert is_covering(board.problem)
        search = LocalSearch(board.problem, board, seed)
        search.begin(EXCHANGE, None)
        search.advance(EXCHANGE, 300 * board.problem.size)
        assert board.upper == board.best


@pytest.mark.parametrize("weight", [1, 2**80])
def test_exchange_search_samples_among_many_paid_variables(weight):
    """Each path of three needs only its middle."""
    paths = 2 * MOST_SCANNED
    edges = [[3 * path + 2, 3 * path + end] for path in range(paths) for end in (1, 3)]
    problem = Problem.from_lists(edges, [(weight, [-v]) for v in range(1, 3 * paths + 1)])
    search = LocalSearch(problem, board := Board(problem), 0)
    search.begin(EXCHANGE, np.ones(problem.variables, bool))
    search.advance(EXCHANGE, 2000 * problem.size)
    assert problem.cost(board.model) == board.upper <= 1.01 * paths * weight


@pytest.mark.parametrize(
    ("hard", "soft"),
    [
        ([[1, 2]], [[-1]]),
        ([[1, -2]], [[-1], [-2]]),
        ([[1, 2]], [[-1], [-2], [-1, -2]]),
        ([[1, 2]], [[2], [-1], [-2]]),
        ([[1, 2]], []),
        ([], [[-1]]),
    ],
)
def test_what_is_no_covering_problem(hard, soft):
    assert not is_covering(Problem.from_lists(hard, [(1, clause) for clause in soft]))
