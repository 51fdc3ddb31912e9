"""Which variable to decide next: the one most active in recent conflicts (VSIDS)."""

from portfolio.engines.jit import inline, inner

from .state import NONE, OPEN, Order, State
from .targets import phase_of

LARGEST_BUMP = 1e100  # past this all activities are scaled down, so that none overflows
FOCUSED_DECAY, STABLE_DECAY = 0.88, 0.95  # the focused mode forgets old conflicts sooner


@inner
def rise(state: Order, variable: int, place: int) -> None:
    """Put the variable into this place of the heap, or as far above it as it belongs."""
    heap, activity = state.heap, state.activities[variable]
    while place > 1 and state.activities[heap[place >> 1]] < activity:
        heap[place] = heap[place >> 1]
        state.heap_places[heap[place]] = place
        place >>= 1
    heap[place], state.heap_places[variable] = variable, place


@inline
def reinsert(state: Order, variable: int) -> None:
    if not state.heap_places[variable]:
        state.heap_size += 1
        rise(state, variable, state.heap_size)


@inline
def pop(state: Order) -> int:
    heap, activities = state.heap, state.activities
    top, last, place = heap[1], heap[state.heap_size], 1
    state.heap_size -= 1
    while 2 * place <= state.heap_size:
        child = 2 * place
        child += activities[heap[child + 1]] > activities[heap[child]]  # past the end lies `last`, which stops the loop
        if activities[heap[child]] <= activities[last]:
            break
        heap[place] = heap[child]
        state.heap_places[heap[place]] = place
        place = child
    heap[place], state.heap_places[last] = last, place
    state.heap_places[top] = 0
    return top


@inner
def next_decision(state: State) -> int:
    """NONE if every variable has a value."""
    while state.assigned < state.variables:
        variable = pop(state)
        state.work += 4
        if state.values[2 * variable] == OPEN:
            return 2 * variable + phase_of(state, variable)
    return NONE


@inline
def bump(state: Order, variable: int) -> None:
    state.activities[variable] += state.bump
    if state.heap_places[variable]:
        rise(state, variable, state.heap_places[variable])


@inline
def decay(state: State) -> None:
    decay_by(state, STABLE_DECAY if state.is_stable else state.focused_decay)


@inline
def decay_by(state: Order, factor: float) -> None:
    state.bump /= factor
    if state.bump > LARGEST_BUMP:
        for variable in range(1, state.variables + 1):
            state.activities[variable] /= LARGEST_BUMP
        state.bump /= LARGEST_BUMP
