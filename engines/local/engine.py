"""The `local` engine, and the short burst of it that starts the tree engines."""

import numpy as np

from ..board import Board
from ..contract import Options
from ..problem import Problem
from .state import UNIT, State, build_state, rescore
from .tabu import tabu_search
from .weighting import weighting_search

SLICE = 2_000_000


def _round(problem: Problem, state: State, board: Board, rng: np.random.Generator, number: int, work: int) -> None:
    tally, hard = state.tally[0], len(problem.hard)
    state.values[:] = rng.integers(0, 2, problem.variables)
    state.clauses["weight"][:-1] = state.shares
    state.clauses["weight"][:hard] = UNIT
    rescore(state)
    end = int(tally["work"]) + work
    while True:
        until = min(end, int(tally["work"]) + SLICE)
        if number % 2 == 0 and problem.variables < 2000:
            tabu_search(state, until, UNIT // 4, 3 + problem.variables // 12)
        else:
            weighting_search(state, until, UNIT, 100)
        if tally["best_cost"] < min(board.upper, 2**62):
            board.offer(state.best.view(bool))
        if tally["work"] >= end or not tally["broken_hard"] + tally["broken_soft"]:
            return
        board.poll()


def burst(problem: Problem, board: Board, seed: int, effort: float = 1.0) -> None:
    """Search briefly, and offer the best model found."""
    state, rng = build_state(problem, seed), np.random.default_rng(seed)
    for number in range(4):
        _round(problem, state, board, rng, number, int(effort * min(10 * problem.variables * problem.size, SLICE)))


def run(problem: Problem, board: Board, options: Options, seed: int) -> None:
    state, rng = build_state(problem, seed), np.random.default_rng(seed)
    for number in range(2**62):
        _round(problem, state, board, rng, number, 1000 * problem.size)
        board.poll()


def warm_up() -> None:
    problem = Problem.from_lists([], [(1, [1]), (1, [-1])])
    burst(problem, Board(problem), 0)
