"""Stratified OLL (Andres et al. 2012; Morgado, Dodaro and Marques-Silva 2014), in the steps of RC2.

It assumes the literals of the objective, and relaxes each core that comes, until a model costs the lower bound. All
that it has proven is in the objective, so it can be stopped at any poll and started again. The engine `oll` and the
library's `Solver` are its two drivers.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import partial
from itertools import filterfalse
from operator import gt
from typing import Generic, NamedTuple, TypeVar

from ..problem import as_literals
from .cores import CoreFinder
from .relaxation import Counter, RelaxedSum

EXHAUST_CONFLICTS = 1000  # for each output of a new counter
LEVEL_STEP = 5  # narrower strata leave more small remainders of weight behind

Sum = TypeVar("Sum", bound=RelaxedSum)


class OllStrategy(NamedTuple):
    stratify: bool = True  # assume the heavy literals first (Ansótegui et al. 2012)
    weight_aware: bool = True  # extend the counters only when the assumptions have a model (Berg and Järvisalo 2017)
    exhaust: bool = True  # extend a new counter for as long as its output is a core on its own
    lazy: bool = False  # add only the outputs and the strata that the last model violates


class Oll(ABC, Generic[Sum]):
    """A driver says what becomes of models and bounds. Any of its hooks may end the search by raising."""

    def __init__(self, objective: Sum, finder: CoreFinder, strategy: OllStrategy) -> None:
        self.objective, self.solver, self.finder, self.strategy = objective, objective.solver, finder, strategy

    @abstractmethod
    def on_model(self) -> None:
        """The solver holds a model."""

    @abstractmethod
    def on_bound(self) -> None:
        """A core has raised the objective's offset."""

    def on_round(self) -> None:
        """The assumptions are about to be chosen anew."""

    def on_long_call(self) -> None:
        """A SAT call has had a turn without an answer."""

    def search(self, level: int) -> None:
        """Returns when the last model is optimal. `level` is the least weight to assume at first."""
        objective = self.objective
        while level:
            self.on_round()
            if self.extract_cores(level) and self.strategy.lazy:
                level = self.follow_model(level)
            elif objective.due:
                self.extend_counters(objective.due)
            else:
                level = self.next_level(level) if level > 1 else 0

    def level_for(self, weights: Iterable[int]) -> int:
        """The least weight of the stratum that begins with the heaviest of these."""
        return max(weights, default=0) // LEVEL_STEP + 1 if self.strategy.stratify else 1

    def next_level(self, level: int) -> int:
        return self.level_for(filter(partial(gt, level), self.objective.weights.values()))

    def assumptions(self, level: int) -> list[int]:
        """The literals from `level` up, the heaviest first, except those that are premises anyway."""
        heavy = filterfalse(self.finder.premises.__contains__, self.objective.heavy(level))
        return sorted(heavy, key=self.objective.weights.__getitem__, reverse=True)

    def extract_cores(self, level: int) -> bool:
        """Relax cores among the literals from `level` up. True if it went on until those left had a model."""
        weights = self.objective.weights
        assumed = self.assumptions(level)
        for core in self.finder.disjoint_cores(assumed, lambda each: weights.get(each, 0) >= level, self._gives_up):
            self.process_core(core)
            if self.objective.due and not self.strategy.weight_aware:
                return False
        if has_model := self.solver.has_model:
            self.on_model()
        return has_model

    def _gives_up(self) -> bool:
        """A long call may be seeking a model that the waiting counters would rule out."""
        self.on_long_call()
        return bool(self.objective.due) and not self.strategy.lazy

    def process_core(self, core: list[int]) -> None:
        self.objective.add_core(core, self.finder.premises_used)
        self.on_bound()

    def extend_counters(self, counters: Iterable[Counter]) -> None:
        for counter in list(counters):
            exhausts = self.strategy.exhaust and not counter.outputs
            while not counter.is_complete:
                output = self.objective.extend(counter)
                if not (exhausts and self.finder.trial([output], EXHAUST_CONFLICTS) is False):
                    break
                self.process_core([output])

    def follow_model(self, level: int) -> int:
        """Extend the counters whose reach the solver's model passes. Returns the next level, or 0 if it is optimal."""
        true = set(as_literals(self.solver.model(self.solver.variables)).tolist())
        self.extend_counters(each for each in self.objective.due if len(set(each.literals) - true) > each.reach)
        unmet = [weight for literal, weight in self.objective.weights.items() if literal not in true]
        if not unmet:
            return 0
        return level if max(unmet) >= level else self.level_for(unmet)
