"""The main loop: that of the SAT solver, with the bound on the cost checked at each node."""

from portfolio.engines.jit import inline, kernel
from portfolio.engines.sat.cdcl.analysis import learn_from
from portfolio.engines.sat.cdcl.clauses import has_clause_room
from portfolio.engines.sat.cdcl.propagation import propagate
from portfolio.engines.sat.cdcl.search import FULL, UNKNOWN, UNSATISFIABLE, branch, maintain
from portfolio.engines.sat.cdcl.state import NONE, State

from .costs import check_cost, forget_fixed
from .lookahead import look_ahead
from .pacing import is_look_ahead_due, record_outcome
from .state import Bound


@kernel
def search(bound: Bound, until: int) -> int:
    """Look for a model of the assumptions that costs less than `upper`, until the work reaches `until`."""
    sat = bound.sat
    while sat.work < until and not sat.is_refuted:
        sat.work += 1
        if not has_clause_room(sat):
            return FULL
        conflict = propagate(sat)
        if conflict == NONE:
            conflict = check_cost(bound)
        if conflict == NONE and is_propagated(sat):
            reductions = sat.reductions
            if maintain(sat):
                if sat.reductions > reductions:
                    forget_fixed(bound)
                continue
            is_root = not sat.level  # what a look-ahead finds there holds in every cube, and is a fact
            if (is_root or sat.level >= sat.assumed) and is_look_ahead_due(bound):
                before = sat.work
                conflict = look_ahead(bound)
                record_outcome(bound, conflict != NONE, sat.work - before)
            if conflict == NONE and is_propagated(sat):
                outcome = branch(sat)
                if outcome != UNKNOWN:
                    return outcome
        if conflict != NONE:
            learn_from(sat, conflict)
    return UNSATISFIABLE if sat.is_refuted else UNKNOWN


@inline
def is_propagated(sat: State) -> bool:
    return sat.propagated == sat.assigned
