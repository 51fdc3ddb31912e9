"""A random walk towards a first model, on the hard clauses alone."""

from portfolio.engines.board import Board
from portfolio.engines.preprocess import without_objective
from portfolio.engines.problem import Problem

from .search import SLICE
from .state import UNIT, build_state, restart
from .walk import walk


class FirstModelWalk:
    """For a problem without rows."""

    def __init__(self, problem: Problem, board: Board, seed: int) -> None:
        self._board, self._reduction = board, without_objective(problem, board.poll)
        self._state = build_state(self._reduction.problem, seed)
        restart(self._state, UNIT, True)

    def advance(self, work: int) -> None:
        """Go on for this much work, or until the board has a model."""
        board, state = self._board, self._state
        end = state.work + work
        while board.model is None and not self._reduction.infeasible and state.work < end:
            flips = state.flips
            walk(state, min(end, state.work + SLICE))
            board.counters["flips"] += state.flips - flips
            if not state.broken_hard:
                board.offer(self._reduction.restore(state.values[1:].view(bool)))
            board.poll()
