"""Branch and bound with clause learning, after MaxCDCL and WMaxCDCL."""

from portfolio.engines.contract import Engine, Option, Options, retired
from portfolio.engines.problem import Problem

MOST_LITERALS = 50_000_000  # its stores are addressed with 32 bits, and need room to learn
LOOK_AHEADS = ("never", "adaptive", "always")


def _declines(problem: Problem, options: Options) -> str | None:
    return f"more than {MOST_LITERALS:,} literals" if problem.size > MOST_LITERALS else None


ENGINE = Engine(
    name="learn",
    summary="branch and bound with clause learning, on a SAT solver of our own",
    module="portfolio.engines.methods.learn.engine",
    options=(
        Option("look_ahead", "adaptive", "where to bound a node by its local cores", LOOK_AHEADS),
        Option("unlock", True, "let the members of a core whose count is met join a larger one"),
        Option("harden", True, "make a soft clause hold where breaking it would close the gap"),
        Option("vivify", True, "shorten learned clauses by propagation"),
        Option("at_most_one", True, "find soft clauses that exclude each other by unit propagation"),
        Option("encode", True, "also encode the bound, if that is small, so that learned clauses can name counts"),
        Option("symmetry", True, "search only one of the models that a symmetry maps to each other, where it can"),
        retired("hope"),
        Option("exchange", True, "trade fixed literals and good learned clauses with the other workers"),
        retired("boost"),
    ),
    declines=_declines,
    compiled=True,
    splits=True,
)
