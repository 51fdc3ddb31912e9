"""One solver with the objective loaded, which asks for ever cheaper models."""

from __future__ import annotations

from collections import Counter
from math import gcd

import numpy as np

from portfolio.engines.board import Board, Cube
from portfolio.engines.contract import Declined, Options
from portfolio.engines.problem import Array, Clauses, Model, Problem
from portfolio.engines.sat import OWN_BACKEND
from portfolio.engines.sat.at_most_one import relax_at_most_ones
from portfolio.engines.sat.cdcl.search import SATISFIABLE, UNSATISFIABLE
from portfolio.engines.sat.objective import Objective
from portfolio.engines.sat.solver import SatSolver
from portfolio.engines.symmetry.breaking import breaking_clauses
from portfolio.engines.trees.rounded_tree import MOST_NEAR_TIES

from .encoded_bound import EncodedBound, encode_bound
from .solver import BoundedSolver

LARGEST_SUM = 2**60  # of the kernel's weights
SLICE = 1_500_000  # work between two polls: about 10 ms
ENCODE_AFTER = 10_000  # conflicts
SYMMETRY_AFTER = 300  # work for each literal, so that a search for symmetries that finds none adds about a tenth
SAT_COUNTERS, BOUND_COUNTERS = ("conflicts", "propagations", "vivified"), ("soft_conflicts", "look_aheads")


class ImprovingSearch:
    """All that it learns holds in the models that cost less than `upper`, which may only fall."""

    def __init__(self, problem: Problem, board: Board, options: Options, seed: int) -> None:
        self.problem, self.board = problem, board
        self.kernel = BoundedSolver(problem.variables, options, seed)
        self.solver = SatSolver(problem.variables, OWN_BACKEND, lambda: self.board.poll(), None, self.kernel.binding())
        self.objective = Objective(problem, board, self.solver, seed)
        self.solver.add_clauses(_selector_definitions(problem.soft, self.objective.selectors))
        if options["at_most_one"]:
            relax_at_most_ones(self.objective)
        self.objective.harden()
        self._set_objective()
        self.upper, self.best_upper = problem.total_weight + 2, problem.total_weight + 1
        self._near_ties = 0
        self._encoded: EncodedBound | None = None
        self._encode_at: float = ENCODE_AFTER if options["encode"] else float("inf")
        self._break_at: float = SYMMETRY_AFTER * problem.size if options["symmetry"] else float("inf")
        self._cube: Cube = ()
        self._guard: int | None = None  # of the clauses that break symmetries
        self._counted = Counter[str]()

    def _set_objective(self) -> None:
        """Weights that are too large for the kernel are rounded down, so that it prunes only what it may."""
        weights = self.objective.weights
        self.divisor = max(gcd(*weights.values()), sum(weights.values()) // LARGEST_SUM + 1)
        rounded = (np.array(list(weights.values()), object) // self.divisor).astype(np.int64)
        self.kernel.set_objective(-np.array(list(weights), np.int64)[rounded > 0], rounded[rounded > 0])

    @property
    def root_bound(self) -> int:
        return min(self.upper, self.objective.offset + self.divisor * self.kernel.bound.root_bound)

    def attach(self, board: Board) -> None:
        """On a cluster each task has a board of its own."""
        self.board = self.objective.board = board

    @property
    def assumed(self) -> list[int]:
        return list(dict.fromkeys((self._guard, *self._cube) if self._guard else self._cube))

    def enter(self, cube: Cube) -> None:
        self._cube = cube
        self.kernel.assume(self.assumed)

    def advance(self) -> bool:
        """Search for a slice. True if the cube has no model cheaper than the board's cutoff, up to symmetry."""
        board, state = self.board, self.kernel.state
        if state.work >= self._break_at:
            self._break_at = float("inf")
            self._break_symmetries()
        until = state.work + SLICE
        while True:
            self._follow(board)
            outcome = self.kernel.search(until)
            if outcome != SATISFIABLE:
                break
            self._offer(board, self.kernel.model())
        for holder, names in (state, SAT_COUNTERS), (self.kernel.bound, BOUND_COUNTERS):
            for name in names:
                board.counters[name] += getattr(holder, name) - self._counted[name]
                self._counted[name] = getattr(holder, name)
        self.objective.prove(self.upper if state.is_refuted else self.root_bound)
        return outcome == UNSATISFIABLE

    def _follow(self, board: Board) -> None:
        state, upper = self.kernel.state, board.cutoff
        most = upper - 1 - self.objective.offset
        if board.upper < self.best_upper and board.model is not None:
            self.best_upper = board.upper
            self.objective.follow_best()
        if state.conflicts >= self._encode_at and most >= 0:
            self._encode_at = float("inf")
            self._encode(most)
        if upper < self.upper:
            self.upper, self.kernel.bound.upper = upper, min(max(most // self.divisor + 1, 0), 2 * LARGEST_SUM)
            if self._encoded and most >= 0:
                self._encoded.restrict(most)

    def _encode(self, most: int) -> None:
        fixed, weights = set(self.kernel.true_literals().tolist()), self.objective.weights
        terms = [(weight, -each) for each, weight in weights.items() if weight <= most and each not in fixed]
        self._encoded = encode_bound(self.solver, terms, most)
        if self._encoded:
            self._encoded.restrict(most)
            self.board.counters["encodings"] += 1

    def _break_symmetries(self) -> None:
        """The clauses hold under an assumption. Whatever rests on them names it, and so is never given as a fact."""
        if clauses := breaking_clauses(self.problem, self.solver.new_variable, self.board.poll):
            self._guard = guard = self.solver.new_variable()
            self.solver.add_clauses(Clauses.from_lists([[*clause, -guard] for clause in clauses]))
            self.enter(self._cube)
            self.board.counters["symmetry_clauses"] += len(clauses)

    def _offer(self, board: Board, values: Model) -> None:
        model = values[: self.problem.variables]
        broken = self.problem.soft.falsified(model)
        board.offer(model, int(self.problem.weights[broken].sum()))
        self.kernel.state.work += len(self.problem.soft.literals) + len(values) + SLICE // 100
        if self.objective.offset + self.divisor * self.kernel.bound.cost < min(board.cutoff, self.upper):
            self._rule_out(broken)

    def _rule_out(self, broken: Array) -> None:
        """A near-tie: only the rounding made it look cheap."""
        self.solver.add_clause(self.objective.selectors[broken].tolist())
        self._near_ties += 1
        self.board.counters["near_ties"] += 1
        if self._near_ties > MOST_NEAR_TIES:
            raise Declined(f"more than {MOST_NEAR_TIES:,} models tie with the best in their first 16 digits")


def _selector_definitions(soft: Clauses, selectors: Array) -> Clauses:
    """Each literal of a longer soft clause implies its selector, so that only a broken clause costs its weight."""
    longer = soft.lengths > 1
    pairs = np.column_stack((-soft.select(longer).literals, np.repeat(selectors[longer], soft.lengths[longer])))
    return Clauses.from_lengths(pairs.ravel(), np.full(len(pairs), 2))
