"""Conflict analysis: the minimized clause of the first unique implication point, or the decisions at fault."""

from portfolio.engines.jit import inline, inner

from .clauses import add_to_learned, export, store, touch
from .minimization import minimize
from .order import bump, decay
from .proof import log_learned
from .restarts import record_glue
from .state import GLUE, NEEDED, NONE, PERMANENT, SEEN, SIZE, TRUE, State
from .targets import record_target
from .trail import assign, backtrack, clear_marks, count_levels, decide, level_of, mark, span

CORE_GLUE = 2  # a short clause of so few levels is kept for good
MOST_RECOUNTED = 12  # a larger glue seldom falls far enough to matter, and takes long to count
MOST_BUMPED, LONGEST_BUMPED = 30, 10  # literals: of a clause whose reasons are bumped too, and of such a reason
CONFLICT_WORK = 100  # what a conflict costs besides its literals


@inline
def record_use(state: State, clause: int) -> None:
    glue = state.arena[clause + GLUE]
    if glue > PERMANENT:
        touch(state, clause)
    if CORE_GLUE < glue < MOST_RECOUNTED:
        now = count_levels(state, state.arena, clause, clause + state.arena[clause + SIZE])
        state.arena[clause + GLUE] = max(min(glue, now), PERMANENT + 1)


@inline
def resolve_to_uip(state: State, conflict: int) -> None:
    """Leave the clause in `learned`, its one literal of this level first."""
    clause, place, unresolved, literal = conflict, state.assigned, 0, NONE
    state.learned_size = 1
    while literal == NONE or unresolved:
        record_use(state, clause)
        for at in span(state, clause):
            other = state.arena[at]
            if not state.marks[other >> 1] and level_of(state, other):
                mark(state, other >> 1, SEEN)
                bump(state, other >> 1)
                if level_of(state, other) == state.level:
                    unresolved += 1
                else:
                    add_to_learned(state, other)
        state.work += 2 * state.arena[clause + SIZE]
        place -= 1
        while not state.marks[state.trail[place] >> 1]:
            place -= 1
        literal, unresolved = state.trail[place], unresolved - 1
        clause = state.assignments[literal >> 1].reason
    state.learned[0] = literal ^ 1


@inline
def bump_reasons(state: State) -> None:
    """Those of the literals of `learned`, which are one step from the conflict (Liang et al. 2016)."""
    for place in range(1, state.learned_size if state.learned_size < MOST_BUMPED else 0):
        reason = state.assignments[state.learned[place] >> 1].reason
        if reason != NONE and state.arena[reason + SIZE] < LONGEST_BUMPED:
            for at in span(state, reason):
                variable = state.arena[at] >> 1
                if not state.marks[variable]:
                    mark(state, variable, NEEDED)
                if state.marks[variable] == NEEDED:
                    state.marks[variable] = SEEN
                    bump(state, variable)


@inline
def asserting_level(state: State) -> int:
    """The second highest level in `learned`. A literal of it comes second, to be watched."""
    learned = state.learned
    for place in range(2, state.learned_size):
        if level_of(state, learned[place]) > level_of(state, learned[1]):
            learned[1], learned[place] = learned[place], learned[1]
    return level_of(state, learned[1]) if state.learned_size > 1 else 0


@inner
def learn_from(state: State, conflict: int) -> None:
    """Learn a clause, and jump back to where it implies a literal."""
    highest = 0  # a bound may fail on levels that are long past
    for place in span(state, conflict):
        highest = max(highest, level_of(state, state.arena[place]))
    if not highest:
        state.is_refuted = True
        return
    backtrack(state, highest)  # a lazy reason that this frees stays as it is until the next is written
    record_target(state)
    resolve_to_uip(state, conflict)
    minimize(state)
    bump_reasons(state)
    clear_marks(state)
    glue = count_levels(state, state.learned, 0, state.learned_size)
    if state.learned_size == 1 and state.limits.one_descent:
        backtrack(state, highest - 1)
        decide(state, state.learned[0])
    else:
        backtrack(state, asserting_level(state))
        clause = store(state, glue)
        if clause != NONE:
            assign(state, state.learned[0], clause)
    export(state, glue)
    log_learned(state)
    state.conflicts += 1
    state.learned_words += state.learned_size
    state.work += CONFLICT_WORK
    record_glue(state, glue)
    decay(state)


@inline
def mark_cause(state: State, literal: int) -> None:
    if not state.marks[literal >> 1] and level_of(state, literal):
        mark(state, literal >> 1, SEEN)


@inner
def mark_causes(state: State, clause: int) -> None:
    for place in span(state, clause):
        mark_cause(state, state.arena[place])
    state.work += state.arena[clause + SIZE]


@inner
def collect_decisions(state: State) -> None:
    """Add to `learned` the negations of the decisions that the marked variables rest on, and clear the marks."""
    place = 0
    while place < state.marked_count:
        variable = state.marked[place]
        if state.assignments[variable].reason == NONE:
            add_to_learned(state, 2 * variable + (state.values[2 * variable] == TRUE))
        else:
            mark_causes(state, state.assignments[variable].reason)
        place += 1
    clear_marks(state)
