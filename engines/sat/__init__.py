"""The SAT layer: an incremental solver, the objective as literals, cores, and encodings of bounds on sums."""

from ..contract import Option

BACKENDS = ("glucose3", "glucose421", "ergo", "cadical195", "cadical300")


def backend_option(default: str) -> Option:
    return Option("backend", default, "the SAT solver from PySAT", BACKENDS)
