"""Drives OLL for one problem: it adds hardening, and takes the other engines' models into account."""

from __future__ import annotations

from collections.abc import Iterator

from portfolio.engines.board import Board
from portfolio.engines.contract import Options
from portfolio.engines.problem import Problem
from portfolio.engines.sat.at_most_one import relax_at_most_ones
from portfolio.engines.sat.cores import CoreFinder
from portfolio.engines.sat.objective import Objective
from portfolio.engines.sat.oll import Oll, OllStrategy
from portfolio.engines.sat.solver import SatSolver

from .all_hard import try_all_hard

UNSTRATIFIED_CONFLICTS = 1000  # for one call with all strata: a part of a formula can be harder to satisfy than all


def run(problem: Problem, board: Board, options: Options, seed: int) -> None:
    with SatSolver(problem.variables, options["backend"], board.poll, board.counters) as solver:
        OllEngine(Objective(problem, board, solver, seed), options).run()


class OllEngine(Oll[Objective]):
    def __init__(self, objective: Objective, options: Options) -> None:
        strategy = OllStrategy(options["stratify"], options["weight_aware"], options["exhaust"])
        super().__init__(objective, CoreFinder(objective, options["minimize"]), strategy)
        self.options = options
        self._followed_at: tuple[int, int] | None = None
        self.all_hard: Iterator[None] = try_all_hard(objective) if options["plunge"] else iter(())

    def run(self) -> None:
        objective = self.objective
        objective.find_first_model()
        if self.options["at_most_one"]:
            relax_at_most_ones(objective)
        level = self.next_level(objective.board.upper)
        is_stratified = min(objective.weights.values(), default=level) < level
        if is_stratified and self.solver.solve(objective.weights, UNSTRATIFIED_CONFLICTS):
            objective.offer()
        self.search(level)

    def on_model(self) -> None:
        self.objective.offer()

    def on_bound(self) -> None:
        self.objective.prove(self.objective.offset)
        self.objective.trade()
        if self.objective.due:  # the objective is getting its first totalizer, if it has none yet
            self.all_hard = iter(())

    def on_round(self) -> None:
        self.objective.board.poll()
        self.objective.trade()
        if self.options["harden"]:
            self.objective.harden()

    def on_long_call(self) -> None:
        """A call that takes long is often satisfiable, and its model close to the best one."""
        self.on_round()
        next(self.all_hard, None)
        if (bounds := (self.objective.offset, self.objective.board.upper)) != self._followed_at:
            self._followed_at = bounds  # to go back to that model again would undo the call's progress
            self.objective.follow_best()
