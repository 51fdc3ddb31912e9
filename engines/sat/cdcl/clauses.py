"""The arena of clauses, and the lists that watch the first two literals of each."""

from portfolio.engines.jit import inline, inner

from .state import CURSOR, GLUE, HEADER, NONE, SIZE, USED, VIVIFIED, State
from .trail import assign, span

LEAST_SPARE = 2  # occurrences; a list that is laid out gets so many more, and half as many as it has
EXPORT_GLUE, EXPORT_SIZE = 6, 30  # the most that a clause for other workers may have
STAMP_MASK = 2**31 - 1


@inline
def next_clause(state: State, clause: int) -> int:
    """The first is at HEADER, and the last before `clauses_end`."""
    return clause + state.arena[clause + SIZE] + HEADER


@inline
def has_clause_room(state: State) -> bool:
    return state.clauses_end + HEADER + state.variables <= state.clause_room


@inline
def touch(state: State, clause: int) -> None:
    state.arena[clause + USED] = state.conflicts & STAMP_MASK


@inline
def age_of(state: State, clause: int) -> int:
    """The conflicts since it was last used."""
    return (state.conflicts - state.arena[clause + USED]) & STAMP_MASK


@inner
def watch(state: State, clause: int) -> None:
    for side in range(2):
        watches = state.lists[state.arena[clause + side]]
        place = watches.end
        watches.end += 1
        if state.arena[clause + SIZE] == 2:
            state.watches[place] = state.watches[watches.long_start]
            place = watches.long_start
            watches.long_start += 1
        state.watches[place].blocker, state.watches[place].clause = state.arena[clause + 1 - side], clause


@inner
def watch_all(state: State) -> None:
    """Lay the lists out anew, without gaps."""
    literals = 2 * state.variables + 2
    for literal in range(literals):
        state.lists[literal].room = 0
    clause = HEADER
    while clause < state.clauses_end:
        for place in span(state, clause):
            state.lists[state.arena[place]].room += 1
        clause = next_clause(state, clause)
    state.watches_end = 0
    for literal in range(literals):
        watches = state.lists[literal]
        watches.start = watches.long_start = watches.end = state.watches_end
        watches.spare = 0 if state.limits.one_descent else LEAST_SPARE + watches.room // 2
        watches.room += watches.spare
        state.watches_end += watches.room
    clause = HEADER
    while clause < state.clauses_end:
        watch(state, clause)
        clause = next_clause(state, clause)
    state.work += state.clauses_end + literals


@inline
def reserve(state: State, literal: int) -> bool:
    """Make room for one more occurrence. A full list moves to the end, unless there is no room there."""
    watches = state.lists[literal]
    if not watches.spare:
        room, shift = 2 * watches.room + LEAST_SPARE, state.watches_end - watches.start
        if state.watches_end + room > len(state.watches):
            return False
        for place in range(watches.start, watches.end):
            state.watches[place + shift] = state.watches[place]
        watches.start += shift
        watches.long_start += shift
        watches.end += shift
        watches.spare, watches.room = room - watches.room, room
        state.watches_end += room
    watches.spare -= 1
    return True


@inner
def append(state: State, glue: int) -> int:
    """Add `learned` to the arena, unwatched, and return it. A unit is assigned instead, which takes the root level."""
    if state.learned_size < 2:
        if state.learned_size:
            assign(state, state.learned[0], NONE)
        else:
            state.is_refuted = True
        return NONE
    arena, clause = state.arena, state.clauses_end + HEADER
    arena[clause + SIZE], arena[clause + CURSOR] = state.learned_size, 2
    arena[clause + GLUE], arena[clause + VIVIFIED] = glue, False
    touch(state, clause)
    for place in range(state.learned_size):
        arena[clause + place] = state.learned[place]
    state.clauses_end = clause + state.learned_size
    return clause


@inner
def store(state: State, glue: int) -> int:
    """`append`, and watch the clause."""
    clause, fits = append(state, glue), True
    if clause == NONE:
        return NONE
    for place in range(state.learned_size):
        fits &= reserve(state, state.learned[place])
    if fits:
        watch(state, clause)
    else:
        watch_all(state)
    return clause


@inner
def export(state: State, glue: int) -> None:
    """Put `learned` aside for other workers, if it is good, they know its variables, and there is room."""
    size, start = state.learned_size, state.exports_end
    if 2 <= size <= EXPORT_SIZE and glue <= EXPORT_GLUE and start + size < len(state.exports):
        for place in range(size):
            if state.learned[place] >> 1 > state.last_shared:
                return
            state.exports[start + place] = state.learned[place]
        state.exports[start + size], state.exports_end = NONE, start + size + 1


@inline
def add_to_learned(state: State, literal: int) -> None:
    state.learned[state.learned_size] = literal
    state.learned_size += 1
