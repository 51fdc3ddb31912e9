"""Removal of variables whose values can be worked out afterwards."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..problem import Array, Clauses, Model, ranges
from .duplicates import merge_duplicates, scramble
from .formula import WorkingFormula, decode, encode, make_true

MOST_PAIRS = 36  # of clauses to resolve, for one variable; with more, the resolvents are seldom few enough
LONGEST_RESOLVENT = 12  # a longer clause hardly propagates
GROWTH = 2  # the resolvents may have this many times the literals of the clauses that they replace
MOST_RESOLVED = 20  # times the formula's literals; a pass that would read more is skipped, to bound its memory
MOST_PASSES = 8  # a pass takes only variables that share no clause, so several are needed
LITERAL_BUDGET = 8_000_000  # for all the passes together, each of which reads the whole formula
LEAST_SHARE = 0.005  # a pass that would touch a smaller share of the clauses is not worth that reading
MOST_LINK_PAIRS, MOST_LINK_PASSES = 400, 16  # enough for a ladder of 40 literals, if the growth allows
LINK_GROWTH = 2  # times the formula's literals; no pass starts beyond that


def absorb_relaxations(formula: WorkingFormula) -> None:
    """Turn the hard `C or b` and the soft `-b` back into the soft `C`, where `b` occurs nowhere else."""
    clauses, hard = formula.clauses, formula.hard
    lengths = clauses.lengths
    units = np.flatnonzero(~hard & (lengths == 1))
    counts = np.bincount(np.abs(clauses.literals), minlength=formula.variables + 1)
    counts[np.abs(formula.rows.terms.literals)] = 0
    units = units[counts[np.abs(formula.first_literals(units))] == 2]
    needed = max((~hard).sum() / 2, 1)  # a few would only mix longer clauses into an objective of units
    if len(units) < needed:
        return
    unit_of = formula.table(np.int64) - 1
    unit_of[-formula.first_literals(units)] = units
    places = np.flatnonzero((unit_of[clauses.literals] >= 0) & np.repeat(hard, lengths))
    owners = np.searchsorted(clauses.starts, places, "right") - 1
    alone = np.bincount(owners)[owners] == 1
    places, owners = places[alone], owners[alone]
    if len(places) < needed:
        return
    relaxations = clauses.literals[places]
    formula.log.append(partial(_satisfy, clauses.take(owners), relaxations))
    formula.weights[owners] = formula.weights[unit_of[relaxations]]
    dropped, gone = np.zeros(formula.size, bool), np.zeros(len(clauses), bool)
    dropped[places] = gone[unit_of[relaxations]] = True
    formula.drop_literals(dropped, gone)


def eliminate_variables(formula: WorkingFormula, poll: Callable[[], None]) -> None:
    """Bounded variable elimination, for the variables that are in no soft clause and no row.

    Where the resolvents would outnumber a variable's clauses, its blocked clauses are removed instead.
    """
    before = formula.size
    frozen = np.zeros(formula.variables + 1, bool)
    frozen[np.abs(formula.clauses.select(~formula.hard).literals)] = True
    frozen[np.abs(formula.rows.terms.literals)] = True
    for _ in range(min(MOST_PASSES, LITERAL_BUDGET // (before + 1)) if formula.hard.any() else 0):
        poll()
        places, owners = _independent_occurrences(formula, frozen, MOST_PAIRS)
        if len(places) <= LEAST_SHARE * len(formula.clauses):
            break
        frozen[np.abs(formula.clauses.literals[places])] = True
        clauses = formula.clauses
        _eliminate(formula, places, owners)
        if formula.size == len(clauses.literals) and len(formula.clauses) == len(clauses):
            break


def link_variables(variables: int, hard: Clauses, *others: Clauses) -> Array:
    """A mask, by number, of the variables that are in nothing but hard pairs, as those of a ladder encoding are."""
    is_link = np.ones(variables + 1, bool)
    for part in hard.select(hard.lengths != 2), *others:
        is_link[np.abs(part.literals)] = False
    return is_link


def eliminate_links(formula: WorkingFormula, poll: Callable[[], None]) -> None:
    """Eliminate the link variables, until the formula grows too much. If all go, their order leaves no trace."""
    clauses, hard, most = formula.clauses, formula.hard, LINK_GROWTH * formula.size
    frozen = ~link_variables(formula.variables, clauses.select(hard), clauses.select(~hard), formula.rows.terms)
    for _ in range(MOST_LINK_PASSES):
        poll()
        places, owners = _independent_occurrences(formula, frozen, MOST_LINK_PAIRS)
        if not len(places) or formula.size > most:
            break
        frozen[np.abs(formula.clauses.literals[places])] = True
        _eliminate(formula, places, owners, may_grow=True)
        merge_duplicates(formula)


def _independent_occurrences(formula: WorkingFormula, frozen: Array, most_pairs: int) -> tuple[Array, Array]:
    """The places and clauses of some promising variables, of which no two share a clause."""
    clauses = formula.clauses
    counts = np.bincount(encode(clauses.literals), minlength=2 * len(frozen))
    positive, negative = counts[::2], counts[1::2]
    pairs = positive * negative
    tie_breaks = (scramble(np.arange(len(frozen))) >> np.uint64(56)).astype(np.int64)
    ranks = (pairs - positive - negative << 40) + (tie_breaks << 32) + np.arange(len(frozen))
    variables = np.abs(clauses.literals)
    eligible = ~frozen & (pairs > 0) & (pairs <= most_pairs)
    places = np.flatnonzero(eligible.take(variables))
    owners = clauses.owners[places]
    variables = variables[places]
    least = np.full(len(clauses), np.iinfo(np.int64).max)
    np.minimum.at(least, owners, ranks[variables])
    eligible[variables[ranks[variables] != least[owners]]] = False
    return places[eligible[variables]], owners[eligible[variables]]


def _eliminate(formula: WorkingFormula, places: Array, owners: Array, may_grow: bool = False) -> None:
    clauses, count = formula.clauses, formula.variables + 1
    codes = encode(clauses.literals[places]).astype(np.int64)
    order = np.argsort(codes, kind="stable")
    codes, owners = codes[order], owners[order]
    sizes = np.bincount(codes, minlength=2 * count)
    positive = np.flatnonzero(codes & 1 == 0)
    partners = sizes[codes[positive] + 1]
    first = np.repeat(positive, partners)
    second = ranges((np.cumsum(sizes) - sizes)[codes[positive] + 1], partners)
    pivots = codes[first] >> 1
    lengths = clauses.lengths
    if (lengths[owners[first]] + lengths[owners[second]]).sum() > MOST_RESOLVED * formula.size:
        return
    resolvents, tautological = _resolve(clauses, owners[first], owners[second], pivots)

    kept_lengths = resolvents.lengths * ~tautological
    accepted = np.bincount(pivots[~tautological], minlength=count) <= sizes[::2] + sizes[1::2]
    accepted &= np.bincount(pivots, kept_lengths, count) <= GROWTH * np.bincount(codes >> 1, lengths[owners], count)
    accepted |= may_grow
    accepted[pivots[kept_lengths > LONGEST_RESOLVENT]] = False
    added = resolvents.select(accepted[pivots] & ~tautological)
    positive = positive[accepted[codes[positive] >> 1]]
    formula.log.append(partial(_satisfy, clauses.take(owners[positive]), codes[positive] >> 1))
    keep = np.ones(len(clauses), bool)
    keep[owners[accepted[codes >> 1]]] = False
    # A clause is blocked if all its resolvents are tautologies. Restoring a model may flip the variable, so the
    # blocked clauses of only one of its literals can be removed.
    blocked = ~accepted[codes >> 1]
    blocked[first[~tautological]] = blocked[second[~tautological]] = False
    blocked &= (codes & 1 == 0) | ~np.isin(codes ^ 1, codes[blocked], kind="table")
    if blocked.any():
        formula.log.append(partial(_repair, clauses.take(owners[blocked]), decode(codes[blocked])))
        keep[owners[blocked]] = False
    formula.keep_clauses(keep)
    formula.add_hard(added)


def _resolve(clauses: Clauses, first: Array, second: Array, pivots: Array) -> tuple[Clauses, Array]:
    """Each pair's resolvent, sorted by variable, and a mask of the tautologies."""
    both = clauses.take(np.column_stack((first, second)).ravel())
    pairs = np.repeat(np.arange(len(pivots)), np.diff(both.starts[::2]))
    keys = (pairs << 32 | encode(both.literals))[np.abs(both.literals) != pivots[pairs]]
    keys.sort()
    change = keys ^ np.concatenate(([-1], keys[:-1]))
    tautological = np.zeros(len(pivots), bool)
    tautological[keys[change == 1] >> 32] = True
    keys = keys[change != 0]
    lengths = np.bincount(keys >> 32, minlength=len(pivots))
    return Clauses.from_lengths(decode(keys.astype(np.uint32)), lengths), tautological


def _satisfy(clauses: Clauses, witnesses: Array, model: Model) -> None:
    """Make each clause's witness literal true only if a clause needs it."""
    make_true(-witnesses, model)
    make_true(witnesses[clauses.falsified(model)], model)


def _repair(clauses: Clauses, witnesses: Array, model: Model) -> None:
    """Make the witness literal of each broken clause true."""
    make_true(witnesses[clauses.falsified(model)], model)
