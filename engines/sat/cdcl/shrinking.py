"""`shrink_core` as a kernel. Most of its calls are so short that a return to Python would take as long as they do."""

import numpy as np

from portfolio.engines.jit import Struct, array, flag, inline, integer, kernel, part

from .clauses import add_to_learned
from .proof import has_proof_room, log_learned
from .search import FULL, UNKNOWN, UNSATISFIABLE, list_failed, run
from .state import SEEN, State
from .trail import backtrack, clear_marks, mark


class Trials(Struct):
    sat = part(State)
    core = array(np.int32)  # the solver's assumptions: the untried literals, and then those that are needed
    size = integer()
    untried = integer()
    conflicts = integer()  # for each trial
    begun = integer()  # how many trials
    is_running = flag()  # a trial of the core's last literal


@kernel
def shrink(trials: Trials, until: int) -> int:
    """Try to drop each untried literal, from the last to the first, until the work reaches `until`."""
    sat = trials.sat
    while trials.is_running or (trials.untried and trials.size > 1):
        if not trials.is_running:
            begin_trial(trials)
        outcome = run(sat, until)
        if outcome == FULL or not has_proof_room(sat):
            return FULL
        if outcome == UNKNOWN and sat.work >= until:
            break
        if outcome == UNSATISFIABLE:
            keep_failed(trials)
        trials.is_running = False
    return UNKNOWN


@inline
def begin_trial(trials: Trials) -> None:
    """The levels of the literals that are still untried stay."""
    sat, core, last = trials.sat, trials.core, trials.size - 1
    trials.untried -= 1
    core[trials.untried], core[last] = core[last], core[trials.untried]
    backtrack(sat, trials.untried)
    sat.assumed, sat.conflict_limit = last, sat.conflicts + trials.conflicts
    trials.is_running, trials.begun = True, trials.begun + 1


@inline
def keep_failed(trials: Trials) -> None:
    """Keep the literals that the refutation has used. The proof gets them as a clause, which outlasts its reasons."""
    sat, core, size, untried, unchanged = trials.sat, trials.core, 0, 0, trials.untried
    for place in range(0 if sat.is_refuted else list_failed(sat)):
        mark(sat, abs(sat.stack[place]), SEEN)
    sat.learned_size = 0
    for place in range(sat.assumed):
        if sat.marks[core[place] >> 1]:
            add_to_learned(sat, core[place] ^ 1)
            core[size], size, untried = core[place], size + 1, untried + (place < trials.untried)
        else:
            unchanged = min(unchanged, place)
    clear_marks(sat)
    log_learned(sat)
    backtrack(sat, unchanged)
    trials.size, trials.untried, sat.assumed = size, untried, unchanged
