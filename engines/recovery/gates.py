"""Reads hard clauses as a circuit whose outputs the unit clauses assert (after Iser, Manthey and Sinz 2015)."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..jit import Unit
from ..jit.heap import Heap
from ..jit.literals import decode, encode
from ..preprocess.formula import WorkingFormula
from ..problem import NO_CLAUSES, Clauses, Problem
from .extraction import ASSERTED, LEFT, Extraction, extract, find_outputs

UNIT = Unit(__package__)
SLICE = 3_000_000  # work between two polls
POLL_INTERVAL = 4000  # gates between two polls

Lists = list[list[int]]


class Gate(NamedTuple):
    """Its literal is true where all the clauses hold. They name only inputs, and gates of a higher rank."""

    literal: int
    clauses: Lists
    converse: Lists  # what holds where it is false, as far as the problem says so
    rank: int
    reads: frozenset[int]  # the variables of its clauses

    def all_clauses(self) -> Lists:
        """As the problem has them, but with the gate's variable first."""
        defining = [[-self.literal, *clause] for clause in self.clauses]
        return defining + [[self.literal, *clause] for clause in self.converse]


class Circuit(NamedTuple):
    gates: dict[int, Gate]  # by variable
    outputs: list[int]  # the literals of gates that must be true
    rest: Lists  # the clauses over inputs alone


def find_circuit(problem: Problem, poll: Callable[[], None]) -> Circuit:
    """Remove definitions from the outputs down. A variable of the objective or of a row is always an input."""
    hard = _normal_hard(problem, poll)
    state = _extraction(problem, hard)
    find_outputs(state)
    while not extract(state, state.work + SLICE):
        poll()
    gates = _gates(hard, state, poll)
    units = hard.select(state.taken_for == ASSERTED).literals.tolist()
    rest = [*hard.select(state.taken_for == LEFT), *([unit] for unit in units if abs(unit) not in gates)]
    return Circuit(gates, [unit for unit in units if abs(unit) in gates], rest)


def _normal_hard(problem: Problem, poll: Callable[[], None]) -> Clauses:
    """None of them may be empty."""
    formula = WorkingFormula(Problem(problem.variables, problem.hard, NO_CLAUSES, np.zeros(0, np.int64)))
    formula.normalize(poll)
    hard = formula.clauses
    if formula.sources is None:
        return hard
    return Clauses(np.sign(hard.literals) * (formula.sources[np.abs(hard.literals) - 1] + 1), hard.starts)


def _extraction(problem: Problem, hard: Clauses) -> Extraction:
    codes, is_frozen = encode(hard.literals), np.zeros(problem.variables + 1, bool)
    for part in problem.parts[1:]:
        is_frozen[np.abs(part.literals)] = True
    counts = np.bincount(codes, minlength=2 * problem.variables + 2)
    return Extraction(
        variables=problem.variables,
        starts=hard.starts,
        literals=codes,
        occurrence_starts=np.append(0, np.cumsum(counts)),
        occurrences=hard.owners[np.argsort(codes, kind="stable")],
        left=counts,
        is_frozen=is_frozen,
        candidates=Heap(capacity=problem.variables + 1),
    )


def _gates(hard: Clauses, state: Extraction, poll: Callable[[], None]) -> dict[int, Gate]:
    is_other = state.literals != state.taken_for[hard.owners]
    order = np.argsort(state.taken_for, kind="stable")
    rests = list(Clauses.from_lengths(hard.literals[is_other], hard.count(is_other)).take(order))
    starts = np.searchsorted(state.taken_for[order], np.arange(len(state.left) + 1)).tolist()
    codes, gates = state.gates[: state.gate_count], {}
    for rank, (code, literal) in enumerate(zip(codes.tolist(), decode(codes).tolist(), strict=True), 1):
        clauses = rests[starts[code ^ 1] : starts[(code ^ 1) + 1]]
        converse = rests[starts[code] : starts[code + 1]] if clauses else []
        gates[abs(literal)] = Gate(literal, clauses, converse, rank, frozenset(map(abs, chain(*clauses))))
        if rank % POLL_INTERVAL == 0:
            poll()
    return gates
