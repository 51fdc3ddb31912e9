"""The current model of the search, as the kernels hold it, and the ways into and out of them."""

import numpy as np

from portfolio.engines.jit.heap import Heap
from portfolio.engines.jit.literals import encode
from portfolio.engines.jit.random import Random
from portfolio.engines.methods.learn.state import Bound, Charge, Estimate, LookAhead
from portfolio.engines.problem import Array, Model, Problem
from portfolio.engines.sat.cdcl.solver import CdclSolver
from portfolio.engines.sat.cdcl.state import HEADER
from portfolio.engines.sat.objective import with_selectors

from .anchors import IMPACT_UNIT, Anchored, Clause, anchor_all, index_occurrences
from .moves import Walk, count_cost
from .region import Region, Waiting
from .remainder import Remainder

COST_BITS = 58  # of a larger total weight, so many are kept
LEARNED_WORDS = 2_000_000  # of room for the clauses that one move learns
DECAY = 0.975  # of the activities; a move has few conflicts, and finds more if it forgets little of them
LENGTH_DISCOUNT, LONGEST_COUNTED = 0.25, 7  # of a clause's part in an impact, for each literal past two


class Walker:
    """For a problem without rows. Each soft clause that is not a unit gets a variable, so that only literals cost."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem = problem
        selectors, switched = with_selectors(problem.soft, problem.variables + 1)
        self.clauses, count = problem.hard + switched, problem.variables + len(switched)
        clauses = Clause.zeros(len(self.clauses) + 1)
        clauses["start"] = self.clauses.starts
        literals, random = encode(self.clauses.literals), Random.seeded(seed)
        model = Anchored(variables=count, random=random, order=Heap(capacity=count), clauses=clauses, literals=literals)
        index_occurrences(model)
        blockers, idlers = (Waiting(members=np.zeros(1 << count.bit_length(), np.int32)) for _ in range(2))
        self.walk = Walk(
            model=model,
            region=Region(model=model, blockers=blockers, idlers=idlers),
            remainder=_empty_remainder(count, len(literals) + HEADER * len(clauses), random),
            weights=_literal_weights(problem, selectors, count),
        )
        self._impacts: dict[int, Array] = {}

    @property
    def work(self) -> int:
        return self.walk.model.work + self.walk.remainder.bound.sat.work

    @property
    def current(self) -> Model:
        return self.walk.model.values[1 : self.problem.variables + 1].astype(bool)

    def best_and_cost(self) -> tuple[Model, int]:
        """The cheapest model since the last `start`."""
        model = self.walk.best[1 : self.problem.variables + 1].astype(bool)
        return model, int(self.problem.weights[self.problem.soft.falsified(model)].sum())

    def start(self, model: Model, depth: int) -> None:
        """Go to a model, and choose its anchors by what their literals imply within `depth` binary clauses."""
        walk, soft = self.walk, self.problem.soft
        if depth not in self._impacts:
            self._impacts[depth] = self._measure_impacts(depth)
        walk.model.impacts = self._impacts[depth]
        walk.model.values[1:] = np.concatenate((model, ~soft.falsified(model)[soft.lengths > 1]))
        anchor_all(walk.model)
        count_cost(walk)
        walk.best[:], walk.best_cost = walk.model.values, walk.cost

    def _measure_impacts(self, depth: int) -> Array:
        """The variables that a person would name imply much, and the auxiliary ones little."""
        literals, lengths, costs = self.walk.model.literals, self.clauses.lengths, self.walk.weights
        shares = LENGTH_DISCOUNT ** (np.minimum(lengths, LONGEST_COUNTED) - 2)
        impacts = own = np.bincount(literals ^ 1, np.repeat(shares, lengths), len(costs))
        pairs = literals[np.repeat(lengths == 2, lengths)].reshape(-1, 2)
        for _ in range(depth):
            impacts = own + np.bincount(pairs.ravel() ^ 1, impacts[pairs[:, ::-1].ravel()], len(costs))
        impacts = (IMPACT_UNIT * np.log1p(impacts)).astype(np.int64)
        impacts[np.flatnonzero(costs) ^ 1] = -IMPACT_UNIT  # a soft clause that holds must be free to break
        return impacts


def _empty_remainder(variables: int, words: int, random: Random) -> Remainder:
    """With room for a neighbourhood that frees everything. Memory that is never touched costs nothing."""
    solver, weights = CdclSolver(variables), np.zeros(2 * variables + 2, np.int64)
    solver.reserve(words + LEARNED_WORDS)
    solver.state.focused_decay = DECAY
    objective = {"weights": weights, "residuals": weights, "objective": np.zeros(variables, np.int32)}
    unused = {"ahead": LookAhead(), "estimate": Estimate(), "random": random}
    bound = Bound(sat=solver.state, charges=Charge.zeros(variables), may_harden=True, **objective, **unused)
    return Remainder(bound=bound, variables=variables)


def _literal_weights(problem: Problem, selectors: Array, variables: int) -> Array:
    """What each literal costs more than its negation."""
    weights = problem.weights
    if (excess := problem.total_weight.bit_length() - COST_BITS) > 0:
        weights = ((weights >> excess) + 1).astype(np.int64)
    costs = np.zeros(2 * variables + 2, np.int64)
    np.add.at(costs, encode(-selectors), weights)
    return costs - np.repeat(np.minimum(costs[::2], costs[1::2]), 2)
