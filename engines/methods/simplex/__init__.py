"""Branch and bound on the linear relaxation of a small program, which a dense tableau solves again in microseconds."""

import numpy as np

from portfolio.engines.contract import Engine, Option, Options
from portfolio.engines.problem import Problem

MOST_CELLS = 1_000_000  # of the tableau; past this, sparse factors such as HiGHS's are quicker
GREATEST_SUM = 2**50  # of a row or the objective, so that each of their numbers is exact as a float


def _declines(problem: Problem, options: Options) -> str | None:
    too_large = f"its tableau would have more than {MOST_CELLS:,} cells"
    if problem.integer_form is None and (len(problem.hard) + len(problem.rows)) * problem.variables > 4 * MOST_CELLS:
        return too_large
    if (form := problem.as_integers) is not None:
        if len(form.rows) * np.count_nonzero(form.lowers < form.uppers) > MOST_CELLS:
            return too_large
        sums = form.rows.sums(np.abs(form.rows.coefficients) * form.uppers[form.columns])
        if max(sums.max(initial=0), np.abs(form.costs) @ form.uppers, form.uppers.max(initial=0)) <= GREATEST_SUM:
            return None
    return "a row or the objective can pass 2^50"


ENGINE = Engine(
    name="simplex",
    summary="branch and bound on the linear relaxation, for small programs",
    module="portfolio.engines.methods.simplex.engine",
    options=(Option("deepen", True, "search under a rising limit on the cost, and not only below the best model"),),
    declines=_declines,
    compiled=True,
    varies=False,
)
