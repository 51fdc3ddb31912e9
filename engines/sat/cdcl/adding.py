"""Taking in variables and clauses between two searches. As much of the trail stays as they allow."""

import numpy as np

from portfolio.engines.jit import Struct, array, inline, inner, kernel
from portfolio.engines.jit.literals import literal_of

from .clauses import add_to_learned, append, store, watch_all
from .order import reinsert
from .state import FALSE, OPEN, TRUE, State
from .trail import backtrack, clear_marks, level_of, mark

BULK = 8  # a batch with more literals than the arena's words over this has all lists laid out anew


class Batch(Struct):
    literals = array(np.int32)  # signed
    starts = array(np.int64)


@kernel
def load(state: State, batch: Batch, first_variable: int, glue: int) -> None:
    """Take in the variables from `first_variable` on, and clauses for which there is room."""
    for variable in range(first_variable, state.variables + 1):
        reinsert(state, variable)
    is_bulk = BULK * batch.starts[len(batch.starts) - 1] > state.clauses_end
    if is_bulk:
        backtrack(state, 0)
    for index in range(len(batch.starts) - 1):
        if simplify(state, batch, index):
            if is_bulk:
                append(state, glue)
            else:
                make_watchable(state)
                store(state, glue)
    if is_bulk:
        watch_all(state)


@inner
def simplify(state: State, batch: Batch, index: int) -> bool:
    """Leave in `learned` the clause's literals that are not fixed, each once. False if the clause always holds."""
    state.learned_size, holds = 0, False
    for place in range(batch.starts[index], batch.starts[index + 1]):
        literal = literal_of(abs(batch.literals[place]), batch.literals[place] > 0)
        sign, seen = 1 + (literal & 1), state.marks[literal >> 1]
        is_fixed = state.values[literal] != OPEN and not level_of(state, literal)
        holds |= (is_fixed and state.values[literal] == TRUE) or (seen != 0 and seen != sign)
        if not is_fixed and not seen:
            mark(state, literal >> 1, sign)
            add_to_learned(state, literal)
    clear_marks(state)
    return not holds


@inline
def false_since(state: State, literal: int) -> int:
    """The level on which it became false, or else the next one."""
    return level_of(state, literal) if state.values[literal] == FALSE else state.level + 1


@inline
def make_watchable(state: State) -> None:
    """Put the two literals of `learned` first that are false last. Undo levels if it would miss an implication."""
    learned = state.learned
    if state.learned_size < 2:
        backtrack(state, 0)
    elif state.level:
        for side in range(2):
            for place in range(side + 1, state.learned_size):
                if false_since(state, learned[place]) > false_since(state, learned[side]):
                    learned[side], learned[place] = learned[place], learned[side]
        since = false_since(state, learned[1])
        if state.values[learned[0]] != TRUE or level_of(state, learned[0]) > since:
            backtrack(state, since - 1)
