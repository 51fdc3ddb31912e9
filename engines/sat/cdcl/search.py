"""The entry points: the search itself, and what Python does to it between two calls."""

from portfolio.engines.jit import inline, inner, kernel
from portfolio.engines.jit.literals import decode

from .analysis import collect_decisions, learn_from, mark_cause
from .clauses import has_clause_room
from .order import next_decision
from .proof import has_proof_room
from .propagation import propagate
from .reduction import is_reduction_due, reduce
from .restarts import is_restart_due, restart, switch_mode
from .state import FALSE, NONE, State
from .trail import backtrack, decide, undo
from .vivification import begin_vivifying, is_vivifying, vivify_next

# Why a search returned. FULL asks for a larger arena, and ASSUMED for the next assumption.
UNKNOWN, SATISFIABLE, UNSATISFIABLE, FULL, ASSUMED = range(5)


@kernel
def search(state: State, until: int) -> int:
    """Look for a model of the assumptions, until the work reaches `until` or the conflicts reach their limit."""
    return run(state, until)


@inner
def run(state: State, until: int) -> int:
    calm = 0  # free decisions since the last conflict
    while state.work < until and state.conflicts < state.conflict_limit and not state.is_refuted:
        state.work += 1
        if not (has_clause_room(state) and has_proof_room(state)):
            return FULL
        conflict = propagate(state)
        if conflict != NONE:
            learn_from(state, conflict)
            calm = 0
        elif not maintain(state):
            calm += state.level >= state.assumed
            if 0 < state.patience < calm:
                return UNKNOWN
            outcome = branch(state)
            if outcome != UNKNOWN:
                if outcome != ASSUMED:
                    state.target_size = 0
                return outcome
    return UNSATISFIABLE if state.is_refuted else UNKNOWN


@inline
def branch(state: State) -> int:
    """Decide the next assumption, or else the next variable. Returns the answer if neither can be done."""
    if state.has_more_assumptions and state.level == state.assumed:
        return ASSUMED
    literal = state.assumptions[state.level] if state.level < state.assumed else next_decision(state)
    if literal == NONE:
        return SATISFIABLE
    if state.values[literal] == FALSE:
        return UNSATISFIABLE
    decide(state, literal)
    return UNKNOWN


@kernel
def analyze_final(state: State) -> int:
    """After an assumption has failed, leave it in `stack`, signed, and those that contradict it. Returns how many."""
    return list_failed(state)


@inner
def list_failed(state: State) -> int:
    failed, state.learned_size = state.assumptions[state.level], 0
    mark_cause(state, failed)
    collect_decisions(state)
    state.stack[0] = decode(failed)
    for place in range(state.learned_size):
        state.stack[place + 1] = -decode(state.learned[place])
    return state.learned_size + 1


@inline
def maintain(state: State) -> bool:
    """Take one step of vivifying, reducing or restarting. False if none is due."""
    if is_reduction_due(state):
        if state.level:
            backtrack(state, 0)
        elif state.vivify_next == NONE:
            begin_vivifying(state)
        elif is_vivifying(state):
            vivify_next(state)
        else:
            state.vivify_next = NONE
            reduce(state)
    elif state.work >= state.mode_ends:
        switch_mode(state)
    elif is_restart_due(state):
        restart(state)
    else:
        return False
    return True


@kernel
def return_to(state: State, level: int) -> None:
    backtrack(state, level)


@kernel
def probe(state: State, literal: int) -> int:
    """Leave in `stack`, signed, what the literal implies at the root. Returns how many, or -1 if it fails."""
    backtrack(state, 0)
    if propagate(state) != NONE:
        state.is_refuted = True
    if state.is_refuted or state.values[literal] == FALSE:
        return -1
    decide(state, literal)
    start = state.levels[1].assigned
    count = -1 if propagate(state) != NONE else state.assigned - start
    for place in range(count):
        state.stack[place] = decode(state.trail[start + place])
    undo(state, 0)
    return count
