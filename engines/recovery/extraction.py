"""The kernel that takes the definitions of gates out of a set of clauses, from the outputs down."""

import numpy as np

from portfolio.engines.jit import Struct, array, inline, inner, integer, kernel, part
from portfolio.engines.jit.heap import Heap, pop, push

MOST_PAIRS = 64  # of a variable's clauses; the test for a definition resolves every pair
LEFT, ASSERTED = 0, 1  # in place of the literal for which a clause was taken; the latter is for an output's unit


def _per_variable(state: "Extraction") -> int:
    return state.variables + 1


def _per_literal(state: "Extraction") -> int:
    return 2 * state.variables + 2


class Extraction(Struct):
    variables = integer()
    work = integer()
    starts = array(np.int64)
    literals = array(np.int32)
    occurrence_starts = array(np.int64)
    occurrences = array(np.int32)
    taken_for = array(np.int32, lambda state: len(state.starts) - 1)  # for each clause
    left = array(np.int64)  # for each literal, its clauses that no gate has taken yet
    is_frozen = array(bool)
    is_wanted = array(bool, _per_literal)  # an output or a gate reads it, so it needs a definition
    is_checked = array(bool, _per_literal)  # the gate of an output reads it
    units = array(np.int32, _per_variable)
    is_queued = array(bool, _per_variable)
    candidates = part(Heap)
    doubtful = array(np.int32, _per_variable)  # a ring
    is_doubtful = array(bool, _per_variable)
    first_doubtful = integer()
    end_doubtful = integer()
    gates = array(np.int32, _per_variable)  # their literals, in the order found
    gate_count = integer()
    marks = array(np.int64, _per_literal)
    stamp = integer()


@inline
def _clauses_of(state: Extraction, literal: int) -> range:
    """Places in `occurrences`, also those of clauses that are taken."""
    state.work += 1 + state.occurrence_starts[literal + 1] - state.occurrence_starts[literal]
    return range(state.occurrence_starts[literal], state.occurrence_starts[literal + 1])


@inline
def _places_if_left(state: Extraction, occurrence: int) -> range:
    clause = state.occurrences[occurrence]
    return range(state.starts[clause], state.starts[clause + (state.taken_for[clause] == LEFT)])


@kernel
def find_outputs(state: Extraction) -> None:
    for clause in range(len(state.taken_for)):
        if state.starts[clause + 1] - state.starts[clause] == 1:
            literal = state.literals[state.starts[clause]]
            if not state.is_frozen[literal >> 1] and not state.units[literal >> 1]:
                state.taken_for[clause], state.units[literal >> 1], state.is_wanted[literal] = ASSERTED, literal, True
                state.left[literal] -= 1
                _consider(state, literal >> 1)
    for variable in range(1, state.variables + 1):
        if not (state.left[2 * variable] and state.left[2 * variable + 1]):
            _consider(state, variable)


@kernel
def extract(state: Extraction, until: int) -> bool:
    """True when no definition is left.

    A variable defined in a polarity that no gate reads comes last: its clauses may belong to another gate.
    """
    while state.work < until:
        state.work += 1
        is_last_resort = not state.candidates.size
        if not is_last_resort:
            variable = pop(state.candidates)
        elif state.first_doubtful == state.end_doubtful:
            return True
        else:
            variable = state.doubtful[state.first_doubtful % len(state.doubtful)]
            state.first_doubtful += 1
            state.is_doubtful[variable] = False
            if state.is_queued[variable]:
                continue
        state.is_queued[variable] = False
        if not _is_definition(state, variable):
            continue
        if is_last_resort or _is_as_wanted(state, variable):
            state.is_queued[variable] = True  # for good
            _remove(state, variable)
        elif not state.is_doubtful[variable]:
            state.doubtful[state.end_doubtful % len(state.doubtful)], state.is_doubtful[variable] = variable, True
            state.end_doubtful += 1
    return False


@inner
def _remove(state: Extraction, variable: int) -> None:
    """Take its clauses. They are a gate if it is read."""
    literal = state.units[variable]
    if not literal:
        literal = 2 * variable if state.is_wanted[2 * variable] and state.left[2 * variable + 1] else 2 * variable + 1
    if state.is_wanted[literal]:
        state.gates[state.gate_count] = literal
        state.gate_count += 1
    _take(state, literal ^ 1, state.is_wanted[literal])
    _take(state, literal, False)


@inner
def _take(state: Extraction, literal: int, is_read: bool) -> None:
    for occurrence in _clauses_of(state, literal):
        for place in _places_if_left(state, occurrence):
            other = state.literals[place]
            state.taken_for[state.occurrences[occurrence]] = literal
            state.left[other] -= 1
            _consider(state, other >> 1)
            if is_read and other != literal:
                state.is_wanted[other] = True
                state.is_checked[other] |= state.units[literal >> 1] != 0


@inner
def _consider(state: Extraction, variable: int) -> None:
    """The rarest variables go first, since an input can look like a gate while its other readers are left."""
    if not state.is_queued[variable]:
        state.is_queued[variable] = True
        if not state.is_frozen[variable]:
            total = state.occurrence_starts[2 * variable + 2] - state.occurrence_starts[2 * variable]
            push(state.candidates, variable, -(total << 32) - variable)


@inner
def _is_definition(state: Extraction, variable: int) -> bool:
    """Whether the remaining clauses define each polarity that is read, and all their resolvents are tautologies."""
    up, down = 2 * variable, 2 * variable + 1
    pairs = state.left[up] * state.left[down]
    if pairs > MOST_PAIRS or (not state.units[variable] and (_is_unbound(state, up) or _is_unbound(state, down))):
        return False
    return not pairs or (_reads_all_of(state, up) and _reads_all_of(state, down) and _is_blocked(state, up))


@inner
def _reads_all_of(state: Extraction, literal: int) -> bool:
    """Whether the literal's clauses name every variable that those of its negation do."""
    state.stamp += 1
    for occurrence in _clauses_of(state, literal):
        for place in _places_if_left(state, occurrence):
            state.marks[state.literals[place] | 1] = state.stamp
    for occurrence in _clauses_of(state, literal ^ 1):
        for place in _places_if_left(state, occurrence):
            if state.marks[state.literals[place] | 1] != state.stamp:
                return False
    return True


@inner
def _is_blocked(state: Extraction, literal: int) -> bool:
    """Whether each of its clauses clashes with each of its negation's on a second variable."""
    for occurrence in _clauses_of(state, literal):
        if state.taken_for[state.occurrences[occurrence]] != LEFT:
            continue
        state.stamp += 1
        for place in _places_if_left(state, occurrence):
            state.marks[state.literals[place] ^ 1] = state.stamp
        for other in _clauses_of(state, literal ^ 1):
            clashes = 0
            for place in _places_if_left(state, other):
                clashes += state.marks[state.literals[place]] == state.stamp
            if clashes == 1:
                return False
    return True


@inline
def _is_unbound(state: Extraction, literal: int) -> bool:
    """Whether the literal is read, but no clause says what it implies.

    An output's gate may have taken that half of the definition. The other half is then enough.
    """
    has_other_half = state.is_checked[literal ^ 1] and state.left[literal] > 0
    return state.is_wanted[literal] and not state.left[literal ^ 1] and not has_other_half


@inline
def _is_as_wanted(state: Extraction, variable: int) -> bool:
    """Whether each polarity that it defines is read. If none is read, it may define one."""
    up, down = 2 * variable, 2 * variable + 1
    if not (state.is_wanted[up] or state.is_wanted[down]):
        return not (state.left[up] and state.left[down])
    return (state.is_wanted[up] or not state.left[down]) and (state.is_wanted[down] or not state.left[up])
