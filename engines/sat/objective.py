"""A problem's clauses in a SAT solver, with its cost as a weighted sum over literals, for the engines."""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import groupby
from math import gcd
from operator import itemgetter

import numpy as np

from ..board import Board, Stopped
from ..problem import NO_CLAUSES, Array, Clauses, Model, Problem, as_literals
from .encodings.constraints import add_constraints
from .encodings.totalizer import ExactTotalizer, Totalizer
from .exchange import Exchange
from .first_model import seek_first_model
from .relaxation import RelaxedSum
from .solver import SatSolver

TERM_BLOCK = 50_000  # between two polls
SEEDED_VARIABLES, SEEDED_ACTIVITY = 16, 1e-9  # a seed picks so many to be decided first, until there are conflicts
GREEDY_CONFLICTS = 50  # for a first model that favours the soft clauses


def with_selectors(soft: Clauses, first: int) -> tuple[Array, Clauses]:
    """For each soft clause a literal that implies it, and the clauses that see to that. New ones count from `first`."""
    selectors = soft.literals[soft.starts[:-1]]  # a unit clause is its own selector
    if soft.longest <= 1:
        return selectors, NO_CLAUSES
    longer = soft.lengths > 1
    clauses = soft.select(longer)
    selectors[longer] = first + np.arange(len(clauses))
    literals = np.insert(clauses.literals, clauses.starts[1:], -selectors[longer])
    return selectors, Clauses.from_lengths(literals, clauses.lengths + 1)


def centres_of(clauses: Clauses) -> Array:
    """The mean number of each clause's variables. Encoders number related variables together, in any order of lines."""
    return np.diff(np.append(0, np.cumsum(np.abs(clauses.literals), dtype=np.int64))[clauses.starts]) / clauses.lengths


class Objective(RelaxedSum):
    """An engine's objective, which reports to its board.

    Engines rewrite the sum as they learn about it, and may cut off models that are no cheaper than the board's best.
    So every bound goes through `prove`, which caps it there.
    """

    encoding: type[Totalizer] = ExactTotalizer

    def __init__(self, problem: Problem, board: Board, solver: SatSolver, seed: int) -> None:
        super().__init__(solver)
        self.problem, self.board = problem, board
        self.lemmas: list[list[int]] = []  # the clauses that were added since, which hold in every better model
        add_constraints(solver, problem)
        self.first_selector = solver.variables + 1  # the variables of encoded rows come before it
        self.selectors, switched = with_selectors(problem.soft, self.first_selector)
        solver.new_variables(len(switched))
        solver.add_clauses(switched)
        centres = centres_of(problem.soft)
        self._centres, order = centres[problem.soft.lengths > 1], np.argsort(centres, kind="stable")
        self._add_terms(self.selectors[order], problem.weights[order])
        if seed and solver.can_probe:  # the seed leaves the order of the terms alone, which keeps neighbours together
            first = random.Random(seed).sample(range(1, solver.variables + 1), min(solver.variables, SEEDED_VARIABLES))
            solver.set_activities(np.array(first, np.int32), np.full(len(first), SEEDED_ACTIVITY))
        shared = solver.variables if self.first_selector == problem.variables + 1 else problem.variables
        self.exchange = Exchange(solver.trader, shared) if solver.trader else None

    def place_of(self, literal: int) -> float:
        index = abs(literal) - self.first_selector
        return self._centres[index] if 0 <= index < len(self._centres) else abs(literal)

    def _add_terms(self, literals: Array, weights: Array) -> None:
        """Preprocessing leaves no variable in two terms, and then no step is taken in Python."""
        is_plain = np.bincount(np.abs(literals)).max(initial=0) <= 1 and weights.all()
        for first in range(0, len(literals), TERM_BLOCK):
            block = literals[first : first + TERM_BLOCK].tolist(), weights[first : first + TERM_BLOCK].tolist()
            if is_plain:
                self.weights.update(zip(*block, strict=True))
            else:
                deque(map(self.add, *block), maxlen=0)
            self.solver.spend(3 * len(block[0]))

    def add(self, literal: int, weight: int) -> None:
        """Charge `weight` more if `literal` is false."""
        if -literal in self.weights:
            common = min(weight, self.weights[-literal])
            self.offset += common
            self.reweigh([-literal], -common)
            weight -= common
        self.reweigh([literal], weight)

    def add_core(self, literals: Sequence[int], premises: frozenset[int] = frozenset()) -> None:
        """An engine has no premises, so its cores are lemmas."""
        super().add_core(literals)
        self.learn([-literal for literal in sorted(literals, key=abs)])

    def learn(self, clause: list[int]) -> None:
        """Add a clause that holds in every better model."""
        self.lemmas.append(clause)
        self.solver.add_clause(clause)

    def offer(self, values: Model | None = None) -> int:
        """Publish the solver's model, or the start of `values`, and return its cost."""
        count = self.problem.variables
        model = self.solver.model(count) if values is None else values[:count]
        self.solver.work += len(self.problem.soft.literals) // 10 + 200
        cost = self.board.offer(model, int(self.problem.weights[self.problem.soft.falsified(model)].sum()))
        self.prove(self.offset)
        return cost

    def find_first_model(self) -> None:
        """Settle whether the hard clauses have a model, unless the board has one."""
        answer = seek_first_model(self.solver, self.board, self.selectors, GREEDY_CONFLICTS)
        if answer is None:  # the soft clauses may be in the way: switch off those that have a switch
            answer = seek_first_model(self.solver, self.board, -self.selectors[self.selectors > self.problem.variables])
        self._report(answer)

    def find_model(self) -> None:
        """Publish any model that is left. If there is none, the board's best is optimal."""
        self._report(self.solver.solve())

    def _report(self, answer: bool | None) -> None:
        if answer:
            self.offer()
        elif answer is False:
            self.refute()

    def falsified(self, values: Model, literals: Iterable[int]) -> list[int]:
        """Those of the literals that are false in `values`, a model over all the solver's variables."""
        array = np.fromiter(literals, np.int64)
        return array[values[np.abs(array) - 1] != (array > 0)].tolist()

    def follow_best(self) -> None:
        """Make the solver try the values of the board's best model first."""
        model = self.board.model
        if model is not None:
            kept = ~self.problem.soft.falsified(model)
            self.solver.set_phases(np.where(kept, self.selectors, -self.selectors))
            self.solver.set_phases(as_literals(model))

    def trade(self) -> None:
        """Give and take facts, if that is due. The solver may lose its model or core."""
        if self.exchange and self.exchange.is_due(self.solver.work):
            self.exchange.give(self.board)
            self.exchange.take(self.board)

    def prove(self, bound: int) -> None:
        """Publish a bound on the models that are left, and stop the engine if that closes the gap."""
        self.board.prove(min(bound, self.board.upper))
        if self.board.lower >= self.board.upper:
            raise Stopped

    def refute(self) -> None:
        """No model is left, so the board's best is optimal. Stops the engine."""
        self.prove(self.board.upper)

    def levels(self) -> list[dict[int, int]]:
        """The terms in groups that can be minimized one after the other, the heaviest first.

        This is Boolean multilevel optimization (Marques-Silva et al. 2011): a level ends where all the lighter terms
        together weigh no more than the smallest step that the level's sum can take.
        """
        levels: list[dict[int, int]] = [{}]
        step, lighter = 0, sum(self.weights.values())
        for weight, terms in groupby(sorted(self.weights.items(), key=itemgetter(1), reverse=True), itemgetter(1)):
            if lighter <= step:
                levels.append({})
                step = 0
            levels[-1].update(equal := list(terms))
            step, lighter = gcd(step, weight), lighter - weight * len(equal)
        return levels

    def harden(self) -> None:
        """Make true each literal whose weight, on top of the offset, would reach the best model's cost."""
        for literal in self.heavy(self.board.upper - self.offset):
            del self.weights[literal]
            self.learn([literal])
            self.board.counters["hardened"] += 1
