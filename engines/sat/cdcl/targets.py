"""Target phases (Biere and Fleury 2020): the stable mode keeps to the longest assignment that met no conflict."""

from portfolio.engines.jit import inline

from .state import FIXED, State

HAS_TARGET = 2  # a bit beside the sign


@inline
def record_target(state: State) -> None:
    """At a conflict on the current level."""
    size = state.levels[state.level].assigned
    if state.is_stable and size > state.target_size:
        state.target_size = size
        for place in range(size):
            state.targets[state.trail[place] >> 1] = HAS_TARGET + (state.trail[place] & 1)


@inline
def phase_of(state: State, variable: int) -> int:
    """The sign bit of the literal to try."""
    phase = state.phases[variable]
    if state.is_stable and state.targets[variable] and not phase & FIXED:
        phase = state.targets[variable]
    return phase & 1
