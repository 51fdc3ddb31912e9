"""The `sdp` engine."""

from ..board import Board
from ..contract import Options
from ..cubes import search_cubes
from ..local import engine as local
from ..problem import Problem
from .tree import SemidefiniteTree


def open_tree(problem: Problem, options: Options, seed: int) -> SemidefiniteTree:
    return SemidefiniteTree(problem, options, seed)


def run(problem: Problem, board: Board, options: Options, seed: int) -> None:
    local.burst(problem, board, seed)
    search_cubes(open_tree(problem, options, seed), board)


def warm_up() -> None:
    local.warm_up()
    # Without triangles, the root cannot prove the largest cut of this clique, so the search reaches every kernel.
    edges = [(low, high) for high in range(1, 4) for low in range(1, high)]
    problem = Problem.from_lists([], [(7 + a + b, [sign * a, sign * b]) for a, b in edges for sign in (1, -1)])
    search_cubes(open_tree(problem, {"rank": 0, "triangles": False}, 0), Board(problem))
