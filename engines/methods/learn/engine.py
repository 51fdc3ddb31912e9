"""The entry points."""

from portfolio.engines.board import Board
from portfolio.engines.contract import Options
from portfolio.engines.jit import Unit
from portfolio.engines.methods.local import engine as local
from portfolio.engines.problem import Problem
from portfolio.engines.sat.cdcl import solver as cdcl
from portfolio.engines.symmetry import group
from portfolio.engines.trees.cubes import Tree, search_cubes

from .tree import LearningTree


def open_tree(problem: Problem, options: Options, seed: int) -> Tree:
    return LearningTree(problem, options, seed)


def run(problem: Problem, board: Board, options: Options, seed: int) -> None:
    local.burst(problem, board, seed)
    search_cubes(open_tree(problem, options, seed), board)


def kernels() -> list[Unit]:
    return [*local.kernels(), cdcl.UNIT, group.UNIT, Unit(__package__)]
