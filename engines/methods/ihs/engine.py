"""Implicit hitting sets (Davies and Bacchus 2011, 2013).

The cheapest set that hits all known cores is a lower bound. If the other soft clauses have a model, it is optimal; if
not, they hold a new core. Most cores come from cheap sets that are not optimal, which spares calls of HiGHS.
"""

from __future__ import annotations

from collections import Counter
from itertools import compress, pairwise

import numpy as np

from portfolio.engines.board import Board
from portfolio.engines.contract import Declined, Options
from portfolio.engines.problem import Array, Problem
from portfolio.engines.sat.cores import CoreFinder
from portfolio.engines.sat.encodings.totalizer import Totalizer
from portfolio.engines.sat.objective import Objective
from portfolio.engines.sat.solver import SatSolver

from .counts import clusters
from .hitting import HittingSets

CHEAP_ROUNDS = 8  # from the rounded relaxation, at most, between two optimal hitting sets
STALLED_ROUNDS = 3  # optimal hitting sets in a row that barely raise the bound, before counts are made
STALL = 0.02  # of the gap


def run(problem: Problem, board: Board, options: Options, seed: int) -> None:
    with SatSolver(problem.variables, options["backend"], board.poll, board.counters) as solver:
        objective = Objective(problem, board, solver, seed)
        objective.find_first_model()
        while not objective.weights:
            objective.find_model()
        Ihs(objective, options, seed).search()


class Ihs:
    def __init__(self, objective: Objective, options: Options, seed: int) -> None:
        self.objective, self.solver, self.board, self.options = objective, objective.solver, objective.board, options
        self.finder = CoreFinder(objective, minimize=True)
        self.sets = HittingSets(objective, seed)
        self.weights = dict(objective.weights)
        self.single = dict(self.weights)  # the literals that are in no count
        self.counts: list[tuple[Array, list[int]]] = []  # the members' columns, and the outputs
        self.cores: list[list[int]] = []
        self.occurrences: Counter[int] = Counter()
        if options["seeding"]:
            self.sets.seed(objective.problem.hard)

    def search(self) -> None:
        """Ends by raising `Stopped`, when the bounds meet."""
        stalls, bound = 0, 0
        self.collect_cores(np.zeros(self.sets.weighted, bool), disjoint=True)
        while True:
            self.take_cheap_rounds()
            chosen = self.sets.cheapest()
            cost = self.objective.offset + int(self.sets.program.costs @ chosen)
            if not self.collect_cores(chosen) and cost >= self.board.upper > self.board.lower:
                raise Declined("HiGHS's bound is too rough to close the gap")
            stalls = stalls + 1 if cost - bound <= STALL * (self.board.upper - bound) else 0
            bound = cost
            if stalls >= STALLED_ROUNDS and self.options["abstract"]:
                self.make_counts()
                stalls = 0

    def take_cheap_rounds(self) -> None:
        for _ in range(CHEAP_ROUNDS):
            if (relaxation := self.sets.relax()) is None:
                return
            if self.options["fixing"]:
                for literal in self.sets.fix(relaxation):
                    self.objective.learn([literal])
                    self.board.counters["fixed"] += 1
            if not self.collect_cores(relaxation.values > 1e-6):
                return

    def collect_cores(self, chosen: Array, disjoint: bool = False) -> int:
        """Give up the chosen columns, and then a literal of each core, until there is a model. Counts the cores."""
        literals, before = self.sets.literals, len(self.cores)
        assumed = set(compress(literals, (~chosen[: self.sets.weighted]).tolist())) & self.single.keys()
        following: dict[int, int] = {}  # for each count's literal, the one that allows a further broken member
        for columns, outputs in self.counts:
            broken = np.count_nonzero(chosen[columns])
            assumed.update(-output for output in outputs[broken : broken + 1])
            following |= {-lower: -higher for lower, higher in pairwise(outputs)}
        while True:
            added = []
            self.objective.trade()
            ordered = sorted(sorted(assumed), key=self.weights.__getitem__, reverse=True)
            for core in self.finder.disjoint_cores(ordered, assumed.__contains__, weight=self.weights.__getitem__):
                self.add_core(core)
                given_up = (
                    core if disjoint else [max(core, key=lambda each: self.occurrences[each] / self.weights[each])]
                )
                assumed.difference_update(given_up)
                added += [following[literal] for literal in given_up if literal in following]
            self.objective.offer()
            if not added:
                return len(self.cores) - before
            assumed.update(added)

    def add_core(self, core: list[int]) -> None:
        self.cores.append(core)
        self.occurrences.update(core)
        self.objective.learn([-literal for literal in core])
        self.sets.add_core(core)

    def make_counts(self) -> None:
        for members in clusters(self.cores, self.single):
            totalizer = Totalizer.over([-member for member in members])
            totalizer.extend(self.solver, len(members))
            self.sets.add_count(members, totalizer.outputs)
            self.counts.append((np.array([self.sets.columns[-member] - 1 for member in members]), totalizer.outputs))
            self.weights |= {-output: self.weights[members[0]] for output in totalizer.outputs}
            for member in members:
                del self.single[member]
            self.board.counters["counts"] += 1
