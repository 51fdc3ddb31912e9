"""The `sdp` engine."""

from ..board import Board
from ..contract import Options
from ..cubes import search_cubes
from ..local import engine as local
from ..problem import Problem
from . import ENGINE
from .tree import SemidefiniteTree


def open_tree(problem: Problem, options: Options, seed: int) -> SemidefiniteTree:
    return SemidefiniteTree(problem, options, seed)


def run(problem: Problem, board: Board, options: Options, seed: int) -> None:
    local.burst(problem, board, seed, effort=0.3)  # rounding finds most optima by itself
    search_cubes(open_tree(problem, options, seed), board)


def warm_up() -> None:
    local.warm_up()
    # The root cannot prove this clique's largest cut, so the search reaches every kernel.
    soft = [(99 + low, [s * low, s * high]) for high in range(2, 8) for low in range(1, high) for s in (1, -1)]
    problem = Problem.from_lists([], soft)
    search_cubes(open_tree(problem, ENGINE.settings({}), 0), Board(problem))
