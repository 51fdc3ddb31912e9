"""Linear SAT-UNSAT search: ask for a model cheaper than the best one, until there is none."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate
from math import gcd

from portfolio.engines.contract import Declined, Options
from portfolio.engines.sat.at_most_one import relax_at_most_ones
from portfolio.engines.sat.encodings.sums import Encoding, choose_encoding
from portfolio.engines.sat.objective import Objective

FIRST_SIZE = 400_000  # clauses; a larger encoding has to wait until coarser weights are minimized
GROWTH = 4  # of that size, after each encoding
TURN_CONFLICTS = 1000  # before another search gets its turn


def linear_search(objective: Objective, options: Options) -> Iterator[None]:
    """Yields between SAT calls. Ends by raising `Stopped`, or `Declined` if no encoding fits."""
    objective.find_first_model()
    yield  # a first model is worth polishing before its cost sets the size of an encoding
    if options["at_most_one"]:
        relax_at_most_ones(objective)
    most = options["max_clauses"]
    size = min(FIRST_SIZE, most) if options["coarse"] else most
    solved = objective.problem.total_weight + 1  # the last divisor
    while True:
        objective.harden()
        if not objective.weights:
            objective.find_model()
        for divisor in _divisors(objective, solved) if options["coarse"] else [gcd(*objective.weights.values())]:
            if encoding := _encode(objective, divisor, options["encoding"], size):
                yield from _minimize(objective, encoding, divisor, options["guided"])
                solved = divisor
                break
        else:
            if size == most:
                raise Declined(f"no encoding of the cost fits in {most:,} clauses")
        size = min(size * GROWTH, most)


def _divisors(objective: Objective, solved: int) -> list[int]:
    """What to divide the weights by, the most precise first: exactly for the next level, or leaving a few bits."""
    steps = list(accumulate((gcd(*level.values()) for level in objective.levels()), gcd))
    exact = next((step for step in steps if step < solved), steps[-1])
    rounded = (max(objective.weights.values()) // ((1 << bits) - 1) for bits in (10, 8, 6, 4, 2, 1))
    return [exact, *(divisor for divisor in rounded if exact < divisor < solved)]


def _useful(objective: Objective, divisor: int) -> int:
    """The largest sum of divided weights that a model better than the board's can have."""
    objective.prove(objective.offset)
    return (objective.board.upper - 1 - objective.offset) // divisor


def _encode(objective: Objective, divisor: int, kind: str, size: int) -> Encoding | None:
    terms = [(weight // divisor, -literal) for literal, weight in objective.weights.items() if weight >= divisor]
    return choose_encoding(objective.solver, terms, _useful(objective, divisor), kind, size)


def _minimize(objective: Objective, encoding: Encoding, divisor: int, guided: bool) -> Iterator[None]:
    """Minimize the weights divided by `divisor` and rounded down, which bounds the cost from below."""
    solver, board = objective.solver, objective.board
    board.counters["encodings"] += 1
    weights = dict(objective.weights)
    reached = sum(weights.values()) + 1  # the least sum in a model of this solver
    upper = guard = bound = 0
    while reached:
        board.poll()
        objective.trade()
        useful = _useful(objective, divisor)
        if not guard or board.upper < upper:
            upper, bound = board.upper, min(reached - 1, useful)
            objective.harden()
            encoding.restrict(solver, useful)
            guard = encoding.at_most(solver, bound)
        if guided:
            objective.follow_best()
        answer = solver.solve([guard], TURN_CONFLICTS)
        if answer:
            values = solver.model(solver.variables)
            objective.offer(values)
            reached, guard = sum(weights[literal] // divisor for literal in objective.falsified(values, weights)), 0
        elif answer is False:
            if not solver.core():
                objective.refute()
            reached = bound + 1
            break
        yield
    objective.prove(objective.offset + divisor * reached)
    if _useful(objective, divisor) == reached:  # every better model has this very sum: only the remainders are open
        solver.add_clause([encoding.at_most(solver, reached)])
        objective.offset += divisor * reached
        objective.weights = {literal: weight % divisor for literal, weight in weights.items() if weight % divisor}
