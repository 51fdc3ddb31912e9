"""Which engines the calling process tries before a race. An easy instance then starts no worker."""

from __future__ import annotations

from ..engines.registry import ENGINES
from .classes import InstanceClass
from .measure import Sizes
from .numbers import FEW_VARIABLES, GLANCE, LONG_ATTEMPT, MOST_ATTEMPTED, MOST_COUNTED, SHORTEST_TURN

GENERALIST, COUNTER, PROGRAM_SOLVER = "oll", "cutting", "simplex"
PROGRAM_CLASSES = ("integer", "rows", "logic-rows")


def attempts(kind: InstanceClass, sizes: Sizes) -> dict[str, float]:
    """The seconds for each, in order."""
    first, found = kind.provers[0], {}
    if sizes.literals <= MOST_ATTEMPTED:
        found[GENERALIST] = GLANCE
        if first != COUNTER and ENGINES[first].compiled and (sizes.variables <= FEW_VARIABLES or first == "lcg"):
            found = {first: SHORTEST_TURN, **found} if kind.specialists else {**found, first: SHORTEST_TURN}
    if COUNTER in kind.provers and sizes.row_share and not ENGINES[first].compiled and sizes.literals <= MOST_COUNTED:
        found[COUNTER] = LONG_ATTEMPT
    return found


def may_be_small_program(kind: InstanceClass, sizes: Sizes) -> bool:
    """Whether `PROGRAM_SOLVER` may settle it in less time than it takes to simplify."""
    return kind.name in PROGRAM_CLASSES and sizes.literals <= MOST_ATTEMPTED
