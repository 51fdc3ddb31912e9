"""Simplification of a problem, once for all engines. It is deterministic, and budgeted by counted work."""

from collections.abc import Callable

import numpy as np

from ..problem import NO_CLAUSES, Problem
from .dominance import fix_dominating_literals, harden_repairable, merge_opposite_units
from .duplicates import merge_duplicates
from .elimination import absorb_relaxations, eliminate_links, eliminate_variables
from .equivalences import substitute_equivalences
from .formula import Infeasible, WorkingFormula
from .hardening import harden_heavy_levels
from .lowering import lower_parities
from .propagation import propagate_units
from .reduction import Reduction
from .subsumption import subsume_clauses, subsume_labels

__all__ = ["Reduction", "preprocess", "preprocess_evenly", "without_objective"]

# Each step is a few NumPy passes over all clauses. The limits keep the total small beside reading and solving.
MOST_ROUNDS = 8
LITERAL_BUDGET = 6_000_000  # no round starts once the rounds so far have been over this many literals
LARGEST_THOROUGH = 8_000_000  # with more literals than this, only the steps that need no sorting run
LARGEST_WHOLE = 3_000_000  # literals; a larger problem is simplified in pieces, if it has several components
LEAST_PROGRESS = 0.01  # another round follows only if this one removed this share of the literals
DEEP_ROUNDS, LEAST_DEEP_PROGRESS = 3, 0.04  # the same for subsumption and elimination, whose rounds cost more
LARGEST_SUBSUMED = 2_000_000  # literals; subsumption compares several pairs of clauses for each
LARGEST_PROBED = 100_000  # literals; probing loads a SAT solver, and calls it from Python for each probe

Step = Callable[[WorkingFormula], None]

CHEAP_STEPS: tuple[Step, ...] = (propagate_units, merge_opposite_units)
ALL_STEPS: tuple[Step, ...] = (
    propagate_units,
    substitute_equivalences,
    merge_duplicates,
    merge_opposite_units,
    fix_dominating_literals,
    harden_repairable,
    absorb_relaxations,
)


def preprocess(problem: Problem, poll: Callable[[], None] = lambda: None, thorough: bool = True) -> Reduction:
    """Reduce any problem to a normal one with the same optimum. `poll` is called between steps, and may raise."""
    return _reduce(problem, poll, _thorough_steps if thorough else lambda formula, poll: None)


def _reduce(
    problem: Problem, poll: Callable[[], None], steps: Callable[[WorkingFormula, Callable[[], None]], None]
) -> Reduction:
    lowered, extend = lower_parities(problem, poll) if len(problem.parities) else (problem, None)
    try:
        if lowered.has_many_bits:
            # No step knows an integer, and most would take its bits apart.
            (formula := WorkingFormula(lowered)).normalize(poll)
            if reduction := Reduction.of(formula, problem.variables, extend).with_integers(lowered):
                return reduction
        formula = WorkingFormula(lowered)
        formula.normalize(poll)
        steps(formula, poll)
    except Infeasible:
        return Reduction.of_infeasible(problem)
    return Reduction.of(formula, problem.variables, extend)


def preprocess_evenly(problem: Problem, poll: Callable[[], None]) -> Reduction:
    """Without the steps that treat symmetric variables differently. It also undoes ladders, which hide symmetry."""
    return _reduce(problem, poll, _even_steps)


def without_objective(problem: Problem, poll: Callable[[], None]) -> Reduction:
    """For a first model: the objective's variables can then be eliminated too. The problem must be of clauses alone."""
    return preprocess(Problem(problem.variables, problem.hard, NO_CLAUSES, np.zeros(0, np.int64)), poll)


def _thorough_steps(formula: WorkingFormula, poll: Callable[[], None]) -> None:
    if formula.size > LARGEST_WHOLE:
        from .pieces import simplify_in_pieces

        simplify_in_pieces(formula, lambda piece: _all_steps(piece, poll), poll)
    else:
        _all_steps(formula, poll)


def _even_steps(formula: WorkingFormula, poll: Callable[[], None]) -> None:
    _simplify(formula, poll)
    eliminate_links(formula, poll)
    _simplify(formula, poll)


def _all_steps(formula: WorkingFormula, poll: Callable[[], None]) -> None:
    _simplify(formula, poll)
    if harden_heavy_levels(formula, poll):
        _simplify(formula, poll)
    _eliminate(formula, poll)
    if formula.hard.any() and formula.size <= LARGEST_PROBED:
        _probe(formula, poll)


def _simplify(formula: WorkingFormula, poll: Callable[[], None]) -> None:
    budget = LITERAL_BUDGET
    for _ in range(MOST_ROUNDS):
        before = _size(formula)
        for step in ALL_STEPS if before <= LARGEST_THOROUGH else CHEAP_STEPS:
            poll()
            step(formula)
        budget -= before
        if budget <= 0 or before - _size(formula) <= LEAST_PROGRESS * before:
            break
    propagate_units(formula)


def _eliminate(formula: WorkingFormula, poll: Callable[[], None]) -> None:
    """Subsumption and variable elimination alternate, since each opens new cases for the other."""
    for _ in range(min(DEEP_ROUNDS, LARGEST_THOROUGH // (formula.size + 1))):
        before = len(formula.clauses), formula.size
        for step in (subsume_clauses, subsume_labels) if formula.size <= LARGEST_SUBSUMED else ():
            poll()
            step(formula)
        eliminate_variables(formula, poll)
        progress = 1 - min(len(formula.clauses) / (before[0] or 1), formula.size / (before[1] or 1))
        if progress > LEAST_PROGRESS:
            _simplify(formula, poll)
        if progress < LEAST_DEEP_PROGRESS:
            break
    propagate_units(formula)


def _probe(formula: WorkingFormula, poll: Callable[[], None]) -> None:
    from .probing import probe

    before = np.count_nonzero(formula.hard)
    probe(formula, poll)
    if np.count_nonzero(formula.hard) > before:
        _simplify(formula, poll)


def _size(formula: WorkingFormula) -> int:
    return formula.size + len(formula.rows.coefficients)
