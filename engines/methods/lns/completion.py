"""Models from a SAT solver: the first one, and those that extend given values."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cached_property

import numpy as np

from portfolio.engines.board import Board
from portfolio.engines.contract import Declined
from portfolio.engines.preprocess import without_objective
from portfolio.engines.problem import Array, Model, Problem
from portfolio.engines.sat import OWN_BACKEND
from portfolio.engines.sat.bindings import DEFAULT_BACKEND
from portfolio.engines.sat.first_model import REPAIR_CONFLICTS, repair_hint, seek_first_model
from portfolio.engines.sat.solver import SatSolver

GREEDY_BACKEND, GREEDY_CONFLICTS = "ergo", 2000  # it keeps to the phases that it is given
FIRST_TURN = 20_000  # conflicts


class Completer:
    """For a problem without rows."""

    def __init__(self, problem: Problem, board: Board, solvers: ExitStack) -> None:
        self.problem, self.board, self._solvers = problem, board, solvers

    def extend(self, literals: Array, conflicts: int | None = REPAIR_CONFLICTS) -> Model | None:
        """A model with these literals, or failing that with most of them."""
        solver = self._extender
        solver.set_phases(literals)
        return solver.model(self.problem.variables) if repair_hint(solver, literals.tolist(), (), conflicts) else None

    @cached_property
    def _extender(self) -> SatSolver:
        return self._loaded(self.problem, DEFAULT_BACKEND, self._solvers)

    def first_model(self, seed: int) -> Iterator[None]:
        """A short search from the soft clauses' values, and then a lasting one. Yields until the board has a model."""
        problem, board, soft = self.problem, self.board, self.problem.soft
        board.poll()
        if board.model is None:
            with ExitStack() as owner, suppress(Declined):  # this build of PySAT may lack the back end
                solver = self._loaded(problem, GREEDY_BACKEND, owner)
                self._attempt(solver, GREEDY_CONFLICTS, soft.literals[soft.starts[:-1]], lambda model: model)
        if board.model is None:
            yield
        if board.model is not None:
            return
        reduction = without_objective(problem, board.poll)
        if reduction.infeasible:
            board.prove(board.problem.total_weight + 1)
            board.poll()
        with ExitStack() as owner:
            solver, random = self._loaded(reduction.problem, OWN_BACKEND, owner), np.random.default_rng(seed)
            variables, conflicts = np.arange(1, solver.variables + 1), FIRST_TURN
            while True:  # the other engines start from the soft clauses' values, so each turn here starts anywhere
                self._attempt(solver, conflicts, variables * random.choice([-1, 1], len(variables)), reduction.restore)
                if board.model is not None:
                    return
                conflicts *= 2
                yield

    def _attempt(self, solver: SatSolver, conflicts: int, phases: Array, restore: Callable[[Model], Model]) -> None:
        answer = seek_first_model(solver, self.board, phases, conflicts)
        if answer:
            self.board.offer(restore(solver.model(solver.variables)))
        elif answer is False:
            self.board.prove(self.board.problem.total_weight + 1)
        self.board.poll()

    def _loaded(self, problem: Problem, backend: str, owner: ExitStack) -> SatSolver:
        solver = owner.enter_context(SatSolver(problem.variables, backend, self.board.poll, self.board.counters))
        solver.add_clauses(problem.hard)
        return solver
