"""Forgetting learned clauses, in three tiers, and compacting the arena. All of it happens on the root level."""

from portfolio.engines.jit import inline, inner

from .analysis import CORE_GLUE
from .clauses import age_of, next_clause, watch_all
from .proof import log_reduced
from .state import CURSOR, DROPPED, GLUE, HEADER, OPEN, PERMANENT, SIZE, TRUE, State
from .trail import span

MIDDLE_GLUE = 6  # a clause of so few levels is kept for as long as it is used
CORE_SIZE = 8  # a longer clause of few levels may owe them to assumptions that are gone
MIDDLE_AGE = 5  # times the first interval between reductions


@inline
def is_reduction_due(state: State) -> bool:
    return state.conflicts >= state.reduce_at or state.learned_words > state.limits.reduction_words


@inline
def is_local(state: State, clause: int) -> bool:
    glue = state.arena[clause + GLUE]
    is_idle = age_of(state, clause) > MIDDLE_AGE * state.limits.first_reduction
    is_core = glue <= PERMANENT or (glue <= CORE_GLUE and state.arena[clause + SIZE] <= CORE_SIZE)
    return glue > MIDDLE_GLUE or (is_idle and not is_core)


@inline
def median_age(state: State) -> int:
    """Of the local tier, by bisection. Its values are gathered in the watches, which are about to be laid out anew."""
    count, clause, low, high = 0, HEADER, 0, 0
    while clause < state.clauses_end:
        if is_local(state, clause):
            state.watches[count].clause = age_of(state, clause)
            high = max(high, state.watches[count].clause)
            count += 1
        clause = next_clause(state, clause)
    while low < high:
        middle, fresher = (low + high) // 2, 0
        for place in range(count):
            fresher += state.watches[place].clause <= middle
        low, high = (low, middle) if 2 * fresher >= count else (middle + 1, high)
    return low


@inline
def is_satisfied(state: State, clause: int) -> bool:
    found = False
    for place in span(state, clause):
        found |= state.values[state.arena[place]] == TRUE
    return found


@inner
def reduce(state: State) -> None:
    """Drop the longer unused half of the local tier, the satisfied clauses, and the false literals."""
    arena, median, clause, end = state.arena, median_age(state), HEADER, 0
    while clause < state.clauses_end:
        following = next_clause(state, clause)
        is_stale = is_local(state, clause) and age_of(state, clause) > median
        goes = is_stale or arena[clause + GLUE] == DROPPED
        if state.writes_proof and arena[clause + GLUE] != PERMANENT and not is_satisfied(state, clause):
            log_reduced(state, clause, goes)
        if not (goes or is_satisfied(state, clause)):
            for field in range(HEADER):
                arena[end + field] = arena[clause - HEADER + field]
            moved = end = end + HEADER
            for place in range(clause, following - HEADER):
                if state.values[arena[place]] == OPEN:
                    arena[end] = arena[place]
                    end += 1
            arena[moved + SIZE], arena[moved + CURSOR] = end - moved, 2
        clause = following
    state.clauses_end = end
    watch_all(state)
    state.reductions += 1
    state.reduce_at = state.conflicts + state.limits.first_reduction + state.limits.reduction_step * state.reductions
    state.reduced_at_work, state.learned_words, state.target_size = state.work, 0, 0
