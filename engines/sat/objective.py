"""A problem loaded into a SAT solver, with its cost as a weighted sum over literals."""

from __future__ import annotations

import random

import numpy as np

from ..board import Board, Stopped
from ..problem import Array, Clauses, Model, Problem
from .solver import SatSolver


class Objective:
    """The cost is `offset` plus the weights of the false literals in `weights`.

    Engines rewrite the sum as they learn about it, and may cut off models that are no cheaper than the board's best.
    So every bound goes through `prove`, which caps it there.
    """

    def __init__(self, problem: Problem, board: Board, solver: SatSolver, seed: int) -> None:
        self.problem, self.board, self.solver = problem, board, solver
        self.offset = 0
        self.weights: dict[int, int] = {}
        self.random = random.Random(seed) if seed else None
        solver.add_clauses(problem.hard)
        self.selectors = self._add_selectors(problem.soft)  # for each soft clause, a literal that implies it
        terms = list(zip(self.selectors.tolist(), problem.weights.tolist(), strict=True))
        if self.random:
            self.random.shuffle(terms)
        for literal, weight in terms:
            self.add(literal, weight)

    def _add_selectors(self, soft: Clauses) -> Array:
        selectors = soft.literals[soft.starts[:-1]]  # a unit clause is its own selector
        if soft.longest > 1:
            longer = soft.lengths > 1
            clauses = soft.select(longer)
            fresh = self.solver.new_variables(len(clauses))
            selectors[longer] = np.arange(fresh.start, fresh.stop)
            literals = np.insert(clauses.literals, clauses.starts[1:], -selectors[longer])
            self.solver.add_clauses(Clauses.from_lengths(literals, clauses.lengths + 1))
        return selectors

    def add(self, literal: int, weight: int) -> None:
        """Charge `weight` more if `literal` is false."""
        if -literal in self.weights:
            common = min(weight, self.weights[-literal])
            self.offset += common
            self.reduce(-literal, common)
            weight -= common
        if weight:
            self.weights[literal] = self.weights.get(literal, 0) + weight

    def reduce(self, literal: int, weight: int) -> None:
        self.weights[literal] -= weight
        if not self.weights[literal]:
            del self.weights[literal]

    def prove(self, bound: int) -> None:
        """Publish a bound on the models that are left, and stop the engine if that closes the gap."""
        self.board.prove(min(bound, self.board.upper))
        if self.board.lower >= self.board.upper:
            raise Stopped

    def refute(self) -> None:
        """No model is left, so the board's best is optimal. Stops the engine."""
        self.prove(self.board.upper)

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
        self.board.poll()
        if self.board.model is not None:
            return
        if self.solver.solve():
            self.offer()
        else:
            self.refute()

    def harden(self, lower: int) -> None:
        """Make true each literal whose weight, on top of `lower`, would reach the best model's cost."""
        gap = self.board.upper - lower
        for literal in [literal for literal, weight in self.weights.items() if weight >= gap]:
            del self.weights[literal]
            self.solver.add_clause([literal])
            self.board.counters["hardened"] += 1
