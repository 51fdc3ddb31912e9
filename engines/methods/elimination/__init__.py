"""Dynamic programming: over tables where the graph is narrow, and over sums where there is one row."""

from portfolio.engines.contract import Engine, Forecaster, Option, Options
from portfolio.engines.problem import Problem

from .limits import WEIGHT_LIMIT

MOST_LITERALS = 2_000_000  # the order is found in Python
MOST_FORECAST_LITERALS = 300_000  # on more, one step of the forecast would delay a stop


def _declines(problem: Problem, options: Options) -> str | None:
    """What needs no order. The engine itself declines a problem that turns out too wide, before it fills a table."""
    if problem.size + problem.variables > MOST_LITERALS:
        return f"more than {MOST_LITERALS:,} literals and variables"
    if problem.total_weight >= WEIGHT_LIMIT and len(problem.rows):
        from .knapsack import as_knapsack

        return None if as_knapsack(problem) else "with rows, the weights must add up to less than 2^61"
    return None


def _forecaster(problem: Problem, options: Options) -> Forecaster | None:
    if problem.size + problem.variables > MOST_FORECAST_LITERALS:
        return None
    from .planning import Planner

    return Planner(problem, options["memory"] << 20)


ENGINE = Engine(
    name="elimination",
    summary="dynamic programming over a narrow graph, or over the sums of one row",
    module="portfolio.engines.methods.elimination.engine",
    options=(Option("memory", 1024, "the most that its tables may take, in MiB", range=(1, 65_536)),),
    declines=_declines,
    forecaster=_forecaster,
    compiled=True,
    varies=False,
)
