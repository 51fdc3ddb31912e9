"""What the progression algorithms share: bounds of 2^j - 1 until one is satisfiable, then bisection."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import repeat
from math import gcd
from operator import floordiv

from portfolio.engines.board import Board
from portfolio.engines.contract import Options
from portfolio.engines.problem import Problem
from portfolio.engines.sat.at_most_one import relax_at_most_ones
from portfolio.engines.sat.cores import CoreFinder
from portfolio.engines.sat.encodings.modulo_totalizer import ModuloTotalizer, Radices
from portfolio.engines.sat.objective import Objective
from portfolio.engines.sat.solver import SatSolver

COUNTING_RADIX = 16  # where the weights are few, and most digits are sparse
WEIGHTED_RADIX = 5  # where many distinct weights fill the digits
SUBSET_SUM_BITS = 1 << 24  # the most work spent on the sums that a group's weights can make


@dataclass(eq=False)
class Group:
    """Relaxed soft clauses, with bounds on the weight that they lose together."""

    literals: list[int]
    sum: ModuloTotalizer
    lower: int  # holds in every model: the paper's refuted cost, plus one
    upper: int  # in the last model, or the total weight before there is one
    reachable: int  # a bit set that holds every sum of the weights
    target: int = 0  # the bound under test

    def raise_lower(self, bound: int) -> None:
        above = self.reachable >> bound
        self.lower = bound + max((above & -above).bit_length() - 1, 0)


class Progression(ABC):
    """Minimizes the objective's current terms, in units of their common divisor."""

    @classmethod
    def run(cls, problem: Problem, board: Board, options: Options, seed: int) -> None:
        with SatSolver(problem.variables, options["backend"], board.poll, board.counters) as solver:
            cls._search(Objective(problem, board, solver, seed), options)

    @classmethod
    def _search(cls, objective: Objective, options: Options) -> None:
        objective.find_first_model()
        finder = CoreFinder(objective, options["minimize"])
        levels = objective.levels() if options["multilevel"] else [objective.weights]
        for level in levels:
            objective.weights = level
            objective.harden()
            if options["at_most_one"]:
                relax_at_most_ones(objective)
            if level:
                cls(objective, finder, options, last=level is levels[-1]).minimize()
        objective.find_model()

    def __init__(self, objective: Objective, finder: CoreFinder, options: Options, last: bool) -> None:
        self.finder, self.options, self.last = finder, options, last
        self.objective, self.solver, self.board = objective, objective.solver, objective.board
        self.unit = gcd(*self.objective.weights.values())
        self.weights = dict(
            zip(weights := self.objective.weights, map(floordiv, weights.values(), repeat(self.unit)), strict=True)
        )
        self.unrelaxed = dict.fromkeys(sorted(self.weights, key=self.weights.__getitem__, reverse=True))
        self.total = sum(self.weights.values())
        self.groups: list[Group] = []
        self.bisecting = self.has_model = False
        self.system = Radices([], 0)  # chosen in `start`

    @abstractmethod
    def groups_to_merge(self, touched: list[Group]) -> list[Group]:
        """The groups that become one with a core's unrelaxed clauses, given those whose bounds it holds."""

    @property
    def lower(self) -> int:
        return sum(group.lower for group in self.groups)

    @property
    def useful(self) -> int:
        """The largest sum that a model better than the board's can have."""
        return min(self.total, (self.board.upper - 1 - self.objective.offset) // self.unit)

    def minimize(self) -> None:
        """Find the least sum, make it a hard constraint, and add it to the objective's offset.

        Like a fact, that constraint cuts off no model cheaper than the best: the lighter levels cannot make up a step.
        """
        self.start()
        while True:
            self.board.poll()
            self.objective.prove(self.objective.offset + self.unit * self.lower)
            if self.has_model and all(group.upper <= group.lower for group in self.groups):
                break
            self.objective.trade()
            self.choose_targets()
            self.test_targets()
        for literal in [*self.unrelaxed, *(group.sum.at_most(self.solver, group.lower) for group in self.groups)]:
            self.solver.add_clause([literal])
        self.objective.offset += self.unit * self.lower

    def start(self) -> None:
        cores, lower = [], 0
        if self.options["disjoint_cores"]:
            for core in self.finder.disjoint_cores(list(self.unrelaxed), self.unrelaxed.__contains__):
                cores.append((core, least := min(map(self.weights.__getitem__, core))))
                lower += least
                self.objective.prove(self.objective.offset + self.unit * lower)
                for literal in core:
                    del self.unrelaxed[literal]
            self.objective.offer()
        weights = list(self.weights.values())
        radix = COUNTING_RADIX if len(set(weights)) <= 5 else WEIGHTED_RADIX
        self.system = Radices.fitted(weights, max(self.useful, 0), radix)
        for core, least in cores:
            self.merge([], core, least)

    def choose_targets(self) -> None:
        slack = self.useful - self.lower
        if not self.bisecting:
            for group in self.groups:
                group.target = (1 << group.lower.bit_length()) - 1
            self.bisecting = sum(group.target for group in self.groups) > self.useful
        if self.bisecting:
            for group in self.groups:
                group.target = group.lower + max(min(group.upper - 1 - group.lower, slack), 0) // 2
        if self.last and len(self.groups) == 1:  # skip the costs that another engine has refuted
            group, known = self.groups[0], (self.board.lower - self.objective.offset) // self.unit
            if group.target < known:
                doubled = (1 << known.bit_length()) - 1
                group.target = min(doubled, (known + self.useful) // 2, max(group.upper - 1, group.lower))

    def test_targets(self) -> None:
        solver = self.solver
        bounds = {group.sum.at_most(solver, group.target): group for group in self.groups}
        solver.spend(10 * len(bounds))
        if solver.solve([*self.unrelaxed, *bounds]):
            self.take_model()
            return
        core = self.finder.shrink(solver.core(), lambda literal: self.weights.get(literal, 0))
        touched = [bounds[literal] for literal in core if literal in bounds]
        fresh = [literal for literal in core if literal not in bounds]
        solver.add_clause([-literal for literal in core])
        if len(touched) == 1 and not fresh:
            touched[0].raise_lower(touched[0].target + 1)
        else:
            # Some part of the core has to give way, which costs at least the cheapest of them.
            rises = [*(group.target + 1 - group.lower for group in touched), *map(self.weights.__getitem__, fresh)]
            self.merge(self.groups_to_merge(touched), fresh, min(rises))

    def take_model(self) -> None:
        values = self.solver.model(self.solver.variables)
        self.objective.offer(values)
        broken = set(self.objective.falsified(values, self.weights))
        for group in self.groups:
            group.upper = sum(self.weights[literal] for literal in group.literals if literal in broken)
        self.bisecting = self.has_model = True

    def merge(self, groups: list[Group], fresh: list[int], rise: int) -> None:
        """Replace `groups` by one that also relaxes the `fresh` literals, and whose lower bound is `rise` higher."""
        terms = [(self.weights[literal], -literal) for literal in fresh]
        literals = [*fresh, *(literal for group in groups for literal in group.literals)]
        total = ModuloTotalizer.over(self.system, terms, [group.sum for group in groups])
        upper = sum(group.upper for group in groups) if self.has_model else total.total
        merged = Group(literals, total, 0, upper, self.subset_sums(literals, total.total))
        merged.raise_lower(sum(group.lower for group in groups) + rise)
        self.groups = [*(group for group in self.groups if group not in groups), merged]
        self.solver.spend(len(self.groups) + 5 * len(literals))
        for literal in fresh:
            self.unrelaxed.pop(literal, None)

    def subset_sums(self, literals: list[int], total: int) -> int:
        if total == len(literals) or total * len(literals) > SUBSET_SUM_BITS:
            return -1
        reachable = 1
        for literal in literals:
            reachable |= reachable << self.weights[literal]
        return reachable
