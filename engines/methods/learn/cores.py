"""Local cores: which assumptions of a look-ahead a conflict used, and which assignments of the real trail.

Each soft clause is one objective literal. A local core has members, a count, a weight, and *reasons*, which are the
node's assignments that it used. While the reasons hold, at least `count` members are true, and

    cost  >=  falsified + bound + sum(residual(l) * l) + sum(weight(core) * (true members - count)),

where no term is negative. The look-ahead assumes that terms are 0. A failure shows that the terms that it used add up
to at least 1. So their least weight moves into the bound, and their members form a core whose count is one more than
the sum of theirs. When the bound closes the gap, the true objective literals and the reasons cannot all hold in a
cheaper model.
"""

from portfolio.engines.jit import inline, inner
from portfolio.engines.sat.cdcl.analysis import mark_cause
from portfolio.engines.sat.cdcl.state import NONE, TRUE
from portfolio.engines.sat.cdcl.trail import clear_marks, level_of, span

from .state import NO_LIMIT, Bound, LookAhead

NO_CORE = 0


@inline
def members_of(ahead: LookAhead, index: int) -> range:
    return range(ahead.cores[index - 1].members_end, ahead.cores[index].members_end)


@inline
def has_core_room(bound: Bound) -> bool:
    """A core has each variable at most once, and the members of the cores that it absorbs."""
    ahead = bound.ahead
    last = ahead.cores[ahead.count]
    return (
        ahead.count + 1 < len(ahead.cores)
        and 2 * last.members_end + bound.objective_size < len(ahead.members)
        and last.reasons_end + bound.sat.variables <= len(ahead.reasons)
    )


@inline
def add_member(ahead: LookAhead, literal: int) -> None:
    core = ahead.cores[ahead.count]
    ahead.members[core.members_end] = literal
    core.members_end += 1


@inner
def absorb(bound: Bound, index: int, below: int) -> None:
    """Take an earlier core into the new one, and trace those of its members that were true below this level."""
    sat, ahead = bound.sat, bound.ahead
    core, new = ahead.cores[index], ahead.cores[ahead.count]
    for place in members_of(ahead, index):
        literal = ahead.members[place]
        if sat.values[literal] == TRUE and level_of(sat, literal) < below:
            mark_cause(sat, literal)
        if not core.is_involved:
            add_member(ahead, literal)
        sat.work += 1
    if not core.is_involved:
        core.is_involved = core.is_absorbed = True
        new.count, new.gain = new.count + core.count, min(new.gain, core.weight)


@inner
def add_core(bound: Bound, real: int, conflict: int, exceeded: int) -> int:
    """Trace a failure back, and add its core to the bound. Returns the lowest level whose assumption it has used.

    The failure is a conflict, a core with too many true members, or the objective literal that halted propagation.
    """
    sat, ahead = bound.sat, bound.ahead
    ahead.count += 1
    core, last = ahead.cores[ahead.count], ahead.cores[ahead.count - 1]
    core.members_end, core.reasons_end, core.count, core.gain = last.members_end, last.reasons_end, 1, NO_LIMIT
    core.is_absorbed = core.is_involved = False
    free, lowest, traced = 0, sat.level, 0  # the members that no earlier core brings wait in `stack`
    if conflict != NONE:
        for place in span(sat, conflict):
            mark_cause(sat, sat.arena[place])
    elif exceeded != NO_CORE:
        absorb(bound, exceeded, sat.level + 1)
    else:
        sat.stack[0], free = sat.trail[sat.propagated], 1
        mark_cause(sat, sat.stack[0])
    while traced < sat.marked_count:
        variable = sat.marked[traced]
        false, assignment = 2 * variable + (sat.values[2 * variable] == TRUE), sat.assignments[variable]
        traced += 1
        if assignment.level <= real:
            ahead.reasons[core.reasons_end] = false
            core.reasons_end += 1
        elif assignment.reason != NONE:
            for place in span(sat, assignment.reason):
                mark_cause(sat, sat.arena[place])
                sat.work += 1
        elif ahead.assumptions[assignment.level].unlocked != NO_CORE:
            absorb(bound, ahead.assumptions[assignment.level].unlocked, assignment.level)
        else:
            sat.stack[free], free, lowest = false, free + 1, min(lowest, assignment.level)
    clear_marks(sat)
    take_weight(bound, free)
    return lowest


@inline
def take_weight(bound: Bound, free: int) -> None:
    """Move the least weight among the new core's parts from each of them into the bound."""
    sat, ahead = bound.sat, bound.ahead
    core = ahead.cores[ahead.count]
    for place in range(free):
        core.gain = min(core.gain, bound.residuals[sat.stack[place]])
    for place in range(free - 1, -1, -1):
        bound.residuals[sat.stack[place]] -= core.gain
        add_member(ahead, sat.stack[place])
    for index in range(1, ahead.count if core.count > 1 else 0):
        if ahead.cores[index].is_involved:
            ahead.cores[index].is_involved = False
            ahead.cores[index].weight -= core.gain
    core.weight = core.gain
    ahead.gain += core.gain
