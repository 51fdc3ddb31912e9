"""Large-neighbourhood search. It finds good models and proves nothing."""

import numpy as np

from portfolio.engines.contract import Engine, Option, Options
from portfolio.engines.problem import Problem

MOST_LITERALS = 100_000_000  # clauses are addressed with 32 bits
MOST_RECOVERED_LITERALS = 2_000_000  # most of recovery runs in Python
LEAST_IN_COUNTERS = 0.8  # of the hard clauses


def _declines(problem: Problem, options: Options) -> str | None:
    return f"more than {MOST_LITERALS:,} literals" if problem.size > MOST_LITERALS else None


def _wants_origin(source: Problem, options: Options) -> bool:
    """Whether it may be an encoded program: counters, or a circuit with asserted outputs, and few soft literals."""
    if not options["recover"] or source.size > MOST_RECOVERED_LITERALS:
        return False
    if len(source.soft.literals) > source.variables / 3:
        return False
    from portfolio.engines.recovery.counters import registers_in

    hard = source.hard
    return bool(
        (hard.lengths == 1).any() or np.sum(hard.count(registers_in(source)) > 0) > LEAST_IN_COUNTERS * len(hard)
    )


ENGINE = Engine(
    name="lns",
    summary="large-neighbourhood search: frees a part of the best model, and solves it exactly",
    module="portfolio.engines.methods.lns.engine",
    options=(Option("recover", True, "recover linear rows from their encodings, and search on those"),),
    declines=_declines,
    bytes_per_literal=75,
    wants_origin=_wants_origin,
    exact=False,
    compiled=True,
)
