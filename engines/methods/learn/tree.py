"""The search as a tree of cubes. A cube is only assumed, so what is learned in one holds in all."""

from __future__ import annotations

import numpy as np

from portfolio.engines.board import Board, Cube, Stopped
from portfolio.engines.contract import Options
from portfolio.engines.problem import Model, Problem

from .improving import ImprovingSearch


class LearningTree:
    def __init__(self, problem: Problem, options: Options, seed: int) -> None:
        self.problem, self.options, self.seed = problem, options, seed
        self.cube: Cube = ()
        self._search: ImprovingSearch | None = None
        self._best: tuple[Model, int] | None = None
        self._is_entered = self._may_split = False

    def start(self, cube: Cube) -> None:
        self.cube, self._is_entered, self._may_split = cube, False, False

    def advance(self, board: Board) -> bool:
        try:
            self._may_split = not self._advance(board)
        except Stopped:
            self._search, self._may_split = None, False  # it may have stopped between any two steps
            if board.lower < board.cutoff:
                raise
        return not self._may_split

    def _advance(self, board: Board) -> bool:
        if self._best and self._best[1] < board.upper:  # a task of a cluster may not have heard of it yet
            board.offer(*self._best)
        if self._search is None or self._search.upper < board.cutoff:  # it has pruned more than this board allows
            self._search, self._is_entered = ImprovingSearch(self.problem, board, self.options, self.seed), False
        search = self._search
        search.attach(board)
        if not self._is_entered:
            search.enter(self.cube)
            self._is_entered = True
        exchange = search.objective.exchange if self.options["exchange"] else None
        is_due = exchange is not None and exchange.is_due(search.kernel.state.propagations)
        if exchange and is_due:
            exchange.take(board)
        is_closed = search.advance()
        if exchange and (is_closed or is_due) and search.upper >= board.upper:
            exchange.give(board)
        if board.model is not None:
            self._best = board.model, board.upper
        return is_closed

    def least_open(self) -> int:
        return self._search.root_bound if self._search else 0

    def split(self) -> tuple[Cube, Cube] | None:
        """On the most active variable that the cube leaves open, and once for each slice."""
        if not (self._may_split and self._search):
            return None
        solver = self._search.kernel
        activities = solver.state.activities[: self.problem.variables + 1].copy()
        taken = np.abs(np.concatenate((solver.true_literals(len(self._search.assumed)), (0, *self.cube))))
        activities[taken[taken <= self.problem.variables]] = -1
        if activities[variable := int(activities.argmax())] < 0:
            return None
        literal, before = -variable if solver.state.phases[variable] else variable, self.cube
        self.start((*before, literal))
        return self.cube, (*before, -literal)
