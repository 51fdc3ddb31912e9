"""The state of the search. Literals are coded as in `jit.literals`, and the spare literal 0 stands for none."""

import numpy as np

from portfolio.engines.jit import Struct, array, flag, integer, part, real

TRUE, OPEN, FALSE = 1, 0, -1
NONE = 0  # in place of a literal or a clause

# A clause is the place of its first literal in the arena. These fields lie before it.
SIZE, CURSOR, GLUE, USED, VIVIFIED = range(-1, -6, -1)
HEADER = 5
PERMANENT, DROPPED = 0, -1  # in place of a glue
FIXED = 2  # a bit of a phase
SEEN, REDUNDANT, NEEDED = 1, 2, 3  # marks


class Variable(Struct):
    level = integer(np.int32)
    reason = integer(np.int32)  # a clause or a lazy reason; NONE for a decision


class Level(Struct):
    """What to return to when the level is undone."""

    assigned = integer(np.int32)
    reasons_end = integer(np.int32)
    stamp = integer()  # for counting the distinct levels of a clause


class Watch(Struct):
    blocker = integer(np.int32)  # another literal of the clause; of a binary clause, the other one
    clause = integer(np.int32)


class WatchList(Struct):
    """It has room for every clause that holds its literal, so that propagation never has to grow it."""

    start = integer(np.int32)
    long_start = integer(np.int32)  # the binary clauses come before this
    end = integer(np.int32)
    spare = integer(np.int32)  # room for so many more occurrences
    room = integer(np.int32)


class Row(Struct):
    spare = integer()  # what its false literals may weigh
    slack = integer()  # what is left of that
    start = integer(np.int32)  # its terms, the heaviest first
    end = integer(np.int32)


class Term(Struct):
    coefficient = integer()
    literal = integer(np.int32)
    row = integer(np.int32)


class Limits(Struct):
    """The schedule and the switches, which options and tests may set."""

    first_reduction = integer()  # conflicts
    reduction_step = integer()  # each interval between reductions is so many conflicts longer than the last
    reduction_words = integer()  # so many learned literals bring a reduction forward
    restart_unit = integer()  # conflicts
    first_mode = integer()  # work until the first change between the focused and the stable mode
    vivify = flag()
    one_descent = flag()  # a learned unit is decided and not fixed. That spares a return to the root, but may not end


class Order(Struct):
    """The variables, from 1 up, by their activity."""

    variables = integer()
    activities = array(np.float64)
    bump = real()  # what a conflict adds to an activity
    heap = array(np.int32)  # counts from 1
    heap_size = integer()
    heap_places = array(np.int32)  # 0 outside the heap


class State(Order):
    is_refuted = flag()
    limits = part(Limits)
    assumptions = array(np.int32)  # decided first, each on a level of its own
    assumed = integer()  # how many of them count
    has_more_assumptions = flag()  # the search then pauses when these hold
    conflict_limit = integer()  # the search pauses when `conflicts` reaches it
    patience = integer()  # it also pauses after so many free decisions without a conflict; 0 for never

    values = array(np.int8)  # by literal
    assignments = array(Variable)
    trail = array(np.int32)
    assigned = integer()
    propagated = integer()  # how much of the trail the clauses have seen
    counted = integer()  # how much of it the rows have seen
    notified = integer()  # how much of it an added constraint has seen; the solver only lowers this, when it undoes
    level = integer()
    levels = array(Level)

    arena = array(np.int32)  # the clauses, and from `clause_room` on the lazy reasons
    clauses_end = integer()
    clause_room = integer()
    reasons_end = integer()
    lists = array(WatchList)  # by literal
    watches = array(Watch)
    watches_end = integer()

    rows = array(Row)
    terms = array(Term)
    occurrences = array(Term)  # the terms again, by literal
    occurrence_starts = array(np.int64)

    is_probing = flag()  # propagation then stops before any literal whose entry in `halts` is not 0
    halts = array(np.int64)

    marks = array(np.uint8)  # by variable
    marked = array(np.int32)
    marked_count = integer()
    stack = array(np.int32)
    keys = array(np.int64)  # for sorting
    learned = array(np.int32)  # the last clause that was learned
    learned_size = integer()
    stamp = integer()  # the levels that carry it have been counted
    last_shared = integer()  # the last variable that other workers know
    exports = array(np.int32)  # good learned clauses over those, each ending in NONE
    exports_end = integer()
    writes_proof = flag()
    proof = array(np.uint8)  # the text of the DRAT steps that are not written yet
    proof_end = integer()

    phases = array(np.uint8)  # the sign bit of the literal to try, plus FIXED if phase saving may not change it
    targets = array(np.uint8)  # by variable; 0 if it has none
    target_size = integer()  # an assignment must be longer than this to become the target

    is_stable = flag()  # the mode with rare restarts
    focused_decay = real()  # of the activities, at each conflict in the other mode
    mode_ends = integer()  # work
    modes = integer()
    fast_glue = real()  # moving averages, over few and over many conflicts
    slow_glue = real()
    restarted_at = integer()
    luby_index = integer()
    luby = integer()
    reduce_at = integer()
    learned_words = integer()  # since the last reduction
    vivify_next = integer()  # the clause whose turn it is, during a round of vivification
    vivify_until = integer()  # work
    reduced_at_work = integer()

    work = integer()  # about one for each watch or literal that is visited
    propagations = integer()
    conflicts = integer()
    restarts = integer()
    reductions = integer()
    vivified = integer()
