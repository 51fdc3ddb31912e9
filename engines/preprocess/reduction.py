"""The simplified problem, and the maps between its models and the input's."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..problem import Array, Clauses, Model, Problem, weight_array
from .formula import Formula, Undo


@dataclass(frozen=True, eq=False)
class Reduction:
    """The input's optimum is `offset + scale * ` the optimum of `problem`."""

    problem: Problem  # normal
    offset: int
    scale: int
    infeasible: bool  # the input's hard clauses conflict; `problem` is then empty and means nothing
    _input_variables: int
    _working_variables: int
    _sources: Array | None  # see `Formula.sources`
    _kept: Array  # each variable's entry in a model of the working formula
    _log: tuple[Undo, ...]

    @classmethod
    def of(cls, formula: Formula) -> Reduction:
        """Number the remaining variables from 1, and divide the weights by their common divisor."""
        clauses, hard = formula.clauses, formula.hard
        used = np.zeros(formula.variables + 1, bool)
        used[np.abs(clauses.literals)] = True
        kept = used[1:].nonzero()[0]
        if len(kept) < formula.variables:
            numbers = np.cumsum(used, dtype=np.int32)
            clauses = Clauses(np.concatenate((numbers, -numbers[:0:-1])).take(clauses.literals), clauses.starts)
        weights = formula.weights[~hard]
        scale = (math.gcd(*weights) if weights.dtype == object else int(np.gcd.reduce(weights))) or 1
        problem = Problem(len(kept), clauses.select(hard), clauses.select(~hard), weight_array(weights // scale))
        sizes = formula.input_variables, formula.variables
        return cls(problem, formula.offset, scale, False, *sizes, formula.sources, kept, tuple(formula.log))

    @classmethod
    def of_infeasible(cls, problem: Problem) -> Reduction:
        count = problem.variables
        return cls(Problem.from_lists([], []), 0, 1, True, count, count, None, np.zeros(0, int), ())

    def restore(self, model: Model) -> Model:
        """A model of the input that costs at most `offset + scale * problem.cost(model)`."""
        working = np.zeros(self._working_variables, bool)
        working[self._kept] = model
        for undo in reversed(self._log):
            undo(working)
        if self._sources is None:
            return working
        restored = np.zeros(self._input_variables, bool)
        restored[self._sources] = working
        return restored

    def project(self, input_model: Model) -> Model:
        """The input model's values for the remaining variables. They may break a hard clause of `problem`."""
        return input_model[self._kept if self._sources is None else self._sources[self._kept]]
