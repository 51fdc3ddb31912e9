"""Greedy descent that escapes a local optimum by making its falsified clauses heavier, after SATLike and NuWLS."""

from numba import uint32, uint64

from ..jit import inline, kernel
from .state import ABSENT, State, below, flip, raise_score, save_if_best, span, variable_at

SAMPLES = 24
WALK_ONE_IN = 200


@inline
def is_better(state: State, variable: int, rival: int) -> bool:
    """By score, and then by age."""
    if state.scores[variable] != state.scores[rival]:
        return state.scores[variable] > state.scores[rival]
    return state.stamps[variable] < state.stamps[rival]


@inline
def pick_improving(state: State) -> int:
    """The best of the improving variables, or of a sample if they are many; ABSENT at a local optimum."""
    tally = state.tally[0]
    chosen, seen = uint32(ABSENT), uint64(0)
    sampling = tally.improving > SAMPLES
    while seen < (uint64(SAMPLES) if sampling and tally.improving else tally.improving):
        slot = below(tally, tally.improving) if sampling else seen
        variable = state.improving[slot]
        if state.scores[variable] <= 0:
            tally.improving -= 1
            state.improving[slot] = state.improving[tally.improving]
            state.listed[variable] = 0
        else:
            seen += uint64(1)
            if chosen == ABSENT or is_better(state, variable, chosen):
                chosen = variable
        tally.work += 1
    return chosen


@inline
def pick_in_falsified(state: State) -> int:
    """The best variable of a random falsified clause, a hard one if there is any."""
    tally = state.tally[0]
    slot = below(tally, tally.broken_hard) if tally.broken_hard else tally.hard + below(tally, tally.broken_soft)
    index = state.falsified[slot]
    start = uint64(state.clauses[index].start)
    length = uint64(state.clauses[uint32(index + 1)].start - start)
    chosen = variable_at(state, start + below(tally, length))
    if below(tally, uint64(WALK_ONE_IN)):
        for place in span(state, index):
            if is_better(state, variable_at(state, place), chosen):
                chosen = variable_at(state, place)
            tally.work += 1
    return chosen


@inline
def add_weight(state: State, index: int, amount: int) -> None:
    """Make a falsified clause heavier."""
    state.clauses[index].weight += amount
    for place in span(state, index):
        raise_score(state, variable_at(state, place), amount)
        state.tally[0].work += 1


@kernel
def weighting_search(state: State, work: int, hard_step: int, soft_limit: int) -> None:
    """Search until the tally reaches `work`. A soft clause gains its share at a time, up to `soft_limit` shares."""
    tally = state.tally[0]
    while tally.work < work and tally.broken_hard + tally.broken_soft:
        variable = pick_improving(state)
        if variable == ABSENT:
            for slot in range(tally.broken_hard):
                add_weight(state, state.falsified[slot], hard_step)
            if tally.broken_hard == 0:
                for slot in range(tally.hard, tally.hard + tally.broken_soft):
                    index = state.falsified[slot]
                    if state.clauses[index].weight < soft_limit * state.shares[index]:
                        add_weight(state, index, state.shares[index])
                    tally.work += 1
            variable = pick_in_falsified(state)
        flip(state, variable)
        state.stamps[variable] = tally.flips
        save_if_best(state)
