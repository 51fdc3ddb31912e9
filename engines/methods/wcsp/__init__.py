"""Branch and bound with soft arc consistency, after de Givry, Larrosa, Meseguer and Schiex."""

import numpy as np

from portfolio.engines.contract import Engine, Option, Options
from portfolio.engines.problem import Problem
from portfolio.engines.problem.pairs import may_be_binary_network

MOST_VARIABLES = 20_000  # every node scans them all
MOST_LITERALS = 500_000  # the network has room for a table for every clause
LONGEST_DUAL_CLAUSE = 6  # a clause of k literals has 2^k values
MOST_DUAL_COSTS = 4_000_000  # each two clauses that share a variable need a table


def _declines(problem: Problem, options: Options) -> str | None:
    is_large = problem.variables > MOST_VARIABLES or problem.size > MOST_LITERALS
    if is_large and not (options["consistency"] == "edac" and may_be_binary_network(problem)):
        return f"more than {MOST_VARIABLES} variables or {MOST_LITERALS} literals"
    if options["encoding"] == "dual":
        if problem.longest_clause > LONGEST_DUAL_CLAUSE:
            return f"the dual encoding takes clauses of at most {LONGEST_DUAL_CLAUSE} literals"
        occurrences = np.bincount(np.abs((problem.hard + problem.soft).literals))
        if int(occurrences @ (occurrences - 1)) // 2 * 4**problem.longest_clause > MOST_DUAL_COSTS:
            return f"the dual encoding would have more than {MOST_DUAL_COSTS} binary costs"
    return None


ENGINE = Engine(
    name="wcsp",
    summary="branch and bound maintaining soft arc consistency",
    module="portfolio.engines.methods.wcsp.engine",
    options=(
        Option(
            "consistency",
            "edac",
            "the local consistency to maintain; edac needs a binary network of larger domains, and is fdac elsewhere",
            choices=("nc", "ac", "dac", "fdac", "edac"),
        ),
        Option("encoding", "primal", "a variable for each variable, or for each clause", choices=("primal", "dual")),
    ),
    declines=_declines,
    compiled=True,
    varies=False,
)
