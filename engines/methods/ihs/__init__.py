"""Implicit hitting sets."""

from portfolio.engines.contract import HEAVIEST_IN_FLOATS, Engine, Option, Options
from portfolio.engines.problem import Problem
from portfolio.engines.sat import OWN_BACKEND, backend_option


def _declines(problem: Problem, options: Options) -> str | None:
    if problem.total_weight > HEAVIEST_IN_FLOATS:
        return "the weights add up to more than 2^36, too much for a proof in floating point"
    return None


ENGINE = Engine(
    name="ihs",
    summary="implicit hitting sets: a SAT solver finds cores, and HiGHS the cheapest way to break them all",
    module="portfolio.engines.methods.ihs.engine",
    options=(
        backend_option(OWN_BACKEND),
        Option("seeding", True, "start the program with the hard clauses whose variables are all in the objective"),
        Option("abstract", True, "when the bound stalls, let cores count the broken clauses of one weight"),
        Option("fixing", True, "fix soft clauses by the relaxation's reduced costs"),
    ),
    declines=_declines,
    bytes_per_literal=100,
)
