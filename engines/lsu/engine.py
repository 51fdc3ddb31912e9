"""Takes turns between polishing, which finds good models fast, and linear search, which can prove one optimal."""

from __future__ import annotations

from collections import deque
from contextlib import ExitStack

from ..board import Board
from ..contract import Declined, Options
from ..problem import Problem
from ..sat.objective import Objective
from ..sat.solver import SatSolver
from .linear import linear_search
from .polish import Polisher

LINEAR_SHARE = 2  # the linear search works at most this many times as much as the polisher
LAST_TURN = 100  # when no encoding fits, the polisher's patience is multiplied by this


def run(problem: Problem, board: Board, options: Options, seed: int) -> None:
    with ExitStack() as solvers:

        def load(backend: str) -> Objective:
            solver = solvers.enter_context(SatSolver(problem.variables, backend, board.poll, board.counters))
            return Objective(problem, board, solver, seed)

        if not (options["polish"] and len(problem.soft)):
            deque(linear_search(load(options["backend"]), options), maxlen=0)
            return
        polisher = Polisher(load("ergo"), seed)
        board.poll()
        if board.model is None:
            polisher.try_greedy_model()
        polisher.improve(polisher.patience)
        objective = load(options["backend"])
        try:
            for _ in linear_search(objective, options):
                polisher.improve(objective.solver.work // LINEAR_SHARE)
        except Declined:
            polisher.improve(polisher.solver.work + LAST_TURN * polisher.patience)
            raise
