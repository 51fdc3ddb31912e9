"""The four max-resolution rules of akmaxsat. Each keeps the cost of every assignment, and holds in the subtree.

Rule 4 is rule 3 followed by rule 2.
"""

from ..compiling import inner
from ..tree import State
from .bitsets import count, first, get, has, members, nonempty, put, single
from .formula import CHANGED, HARD, OPEN, add_clause, available, binaries, ends, has_room, length, reweigh, units


@inner
def resolve_neighbours(formula: State) -> None:
    """Rule 1 on the new binary clauses: `a b` and `a -b` become `a`."""
    occurrences = formula.occurrences
    for clause in members(get(formula.sets, CHANGED) & binaries(formula)):
        one, two = ends(formula, clause)
        keeping_one = get(occurrences, one) & get(occurrences, two ^ 1)
        neighbours = binaries(formula) & (keeping_one | get(occurrences, one ^ 1) & get(occurrences, two))
        if nonempty(neighbours) and has(formula.sets, OPEN, clause) and length(formula, clause) == 2:
            other = first(neighbours)
            if has_room(formula, 1):
                weight = min(available(formula, clause), available(formula, other))
                kept = one if has(occurrences, one, other) else two
                reweigh(formula, clause, -weight)
                reweigh(formula, other, -weight)
                add_clause(formula, kept, 0, 0, weight)


@inner
def combine_units(formula: State) -> None:
    """Cancel the new unit clauses against opposite ones, which is rule 2 at its shortest, and merge equal ones."""
    sets = formula.sets
    changed = get(sets, CHANGED)
    put(sets, CHANGED, changed ^ changed)
    for clause in members(changed & units(formula)):
        literal, _ = ends(formula, clause)
        for other in members(units(formula) & get(formula.occurrences, literal ^ 1)):
            if has(sets, OPEN, clause) and has_room(formula, 0):
                weight = min(available(formula, clause), available(formula, other))
                reweigh(formula, clause, -weight)
                reweigh(formula, other, -weight)
                formula.cost = min(formula.cost + weight, formula.upper)
        twins = units(formula) & get(formula.occurrences, literal) & ~get(sets, HARD) & ~single(sets, clause)
        if nonempty(twins) and has(sets, OPEN, clause) and has_room(formula, 0):
            twin = first(twins)
            weight = formula.weights[twin]
            if formula.weights[clause] < formula.upper:  # which keeps the sum from overflowing
                reweigh(formula, twin, -weight)
                reweigh(formula, clause, weight)


@inner
def resolve_triangle(formula: State, conflict: int) -> bool:
    """Rule 3, if the conflict fits: `x -a`, `x -b` and `a b` become `x`, `x -a -b` and `-x a b`."""
    if length(formula, conflict) != 2:
        return False
    one, two = ends(formula, conflict)
    left, right = formula.reasons[one >> 1], formula.reasons[two >> 1]
    if left < 0 or right < 0 or length(formula, left) != 2 or length(formula, right) != 2:
        return False
    left_ends, right_ends = ends(formula, left), ends(formula, right)
    apex = left_ends[0] ^ left_ends[1] ^ one ^ 1
    if apex != right_ends[0] ^ right_ends[1] ^ two ^ 1 or not has_room(formula, 3):
        return False
    weight = min(available(formula, left), available(formula, right), available(formula, conflict))
    reweigh(formula, left, -weight)
    reweigh(formula, right, -weight)
    reweigh(formula, conflict, -weight)
    add_clause(formula, apex, 0, 0, weight)
    add_clause(formula, apex, one ^ 1, two ^ 1, weight)
    add_clause(formula, apex ^ 1, one, two, weight)
    return True


@inner
def resolve_chain(formula: State, subset: State) -> int:
    """Rule 2: two unit clauses joined by binary ones become the empty clause and those binary ones, negated.

    Returns the weight of the empty clause, or 0 if the subset, found by unit propagation alone, is no chain.
    """
    if count(subset & ~binaries(formula)) != 2 or count(subset & units(formula)) != 2:
        return 0
    if not has_room(formula, count(subset) - 2):
        return 0
    weight = formula.upper - formula.cost
    for clause in members(subset):
        weight = min(weight, available(formula, clause))
    links = 0
    for clause in members(subset):
        formula.links[links, 0], formula.links[links, 1] = ends(formula, clause)
        links += formula.links[links, 1] != 0
        reweigh(formula, clause, -weight)
    for link in range(links):
        add_clause(formula, formula.links[link, 0] ^ 1, formula.links[link, 1] ^ 1, 0, weight)
    formula.cost += weight
    return weight
