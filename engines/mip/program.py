"""The 0/1 program: a column for each variable, and one for each soft clause that is not a unit."""

from dataclasses import dataclass

import numpy as np

from ..cliques import clique_cover
from ..contract import Options
from ..problem import Array, Clauses, Model, Problem


@dataclass(frozen=True)
class Program:
    """Minimize `offset + costs @ x`, where each row has from `least` to `most` true literals over the columns."""

    costs: Array
    offset: int
    rows: Clauses
    least: Array
    most: Array
    indicated: Clauses  # for each column past the variables, the clause whose falsity it stands for

    def columns_of(self, model: Model) -> Array:
        return np.concatenate((model, self.indicated.falsified(model))).astype(np.float64)


def build_program(problem: Problem, options: Options) -> Program:
    hard, is_unit = problem.hard, problem.soft.lengths == 1
    cliques = Clauses.from_lists([])
    if options["cliques"]:
        cliques, implied = clique_cover(hard)
        hard = hard.select(~implied)

    units, unit_weights = problem.soft.select(is_unit).literals, problem.weights[is_unit]
    costs = np.bincount(np.abs(units) - 1, -np.sign(units) * unit_weights, problem.variables)
    longer = problem.soft.select(~is_unit)
    indicators = problem.variables + 1 + np.arange(len(longer))
    relaxed = Clauses.from_lengths(np.insert(longer.literals, longer.starts[1:], indicators), longer.lengths + 1)

    clauses = hard + relaxed
    return Program(
        costs=np.concatenate((costs, problem.weights[~is_unit])),
        offset=int(unit_weights[units > 0].sum()),
        rows=clauses + cliques,
        least=np.repeat([1, -np.inf], [len(clauses), len(cliques)]),
        most=np.repeat([np.inf, 1], [len(clauses), len(cliques)]),
        indicated=longer,
    )
