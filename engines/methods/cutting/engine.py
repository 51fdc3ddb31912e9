"""The entry points."""

from portfolio.engines.board import Board
from portfolio.engines.contract import Options
from portfolio.engines.jit import Unit
from portfolio.engines.problem import Problem
from portfolio.engines.sat.cdcl import solver as cdcl

from . import wants_origin
from .turns import take_turns


def run(problem: Problem, board: Board, options: Options, seed: int) -> None:
    if problem.origin and wants_origin(problem.origin.problem, options):
        from .recovered import search_recovered

        search_recovered(problem.origin, board, options, seed)
    take_turns(problem, board, options, seed)


def kernels() -> list[Unit]:
    from portfolio.engines.recovery import gates

    return [cdcl.UNIT, gates.UNIT, Unit(__package__)]
