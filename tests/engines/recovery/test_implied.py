"""A row that a prover gets is implied by the clauses, whatever they are."""

import random
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from oracle import run_engine
from pysat.solvers import Glucose3
from support import as_formula, with_adders

import portfolio
from portfolio.engines.board import Board
from portfolio.engines.contract import Declined
from portfolio.engines.methods.cutting import ENGINE
from portfolio.engines.problem import Clauses, Origin, Problem, Rows, as_literals
from portfolio.engines.recovery import find_cones
from portfolio.engines.recovery.gates import find_circuit
from portfolio.engines.recovery.implied import ImpliedRows
from portfolio.engines.sat.encodings.constraints import as_clauses

INPUTS = 8


def prover(problem, enough):
    return run_engine(ENGINE, Board(problem), {"relaxation": "off"}).lower


def encoded(seed):
    """Equations as adders, or rows as our own encodings. In two of three, some clauses are dropped or changed."""
    rng = random.Random(seed)
    soft = [(rng.randint(1, 9), [v * rng.choice([1, -1])]) for v in range(1, INPUTS + 1)]
    sums = [[rng.randint(1, 15) for _ in range(INPUTS)] for _ in range(rng.randint(1, 2))]
    if seed % 4:
        hidden = [rng.randint(0, 1) for _ in range(INPUTS)]
        problem = with_adders(INPUTS, [(each, int(np.dot(each, hidden))) for each in sums], soft)
    else:
        problem = as_clauses(Problem.from_lists([], soft, rows=[(range(1, 9), each, sum(each) // 2) for each in sums]))
    hard = list(problem.hard)
    for _ in range(seed % 3):
        clause = hard.pop(rng.randrange(len(hard)) if rng.random() < 0.7 else -1)
        if rng.random() < 0.3:
            hard.append([-clause[0], *clause[1:]])
    if seed % 5 == 0:  # only half of each definition of a digit
        units = {clause[0] for clause in hard if len(clause) == 1}
        hard = [clause for clause in hard if len(clause) == 1 or clause[-1] not in units]
    return replace(problem, hard=Clauses.from_lists(hard))


def extendable(problem):
    """The values of the inputs that some model has."""
    with Glucose3(bootstrap_with=list(problem.hard)) as solver:
        points = map(np.array, product((False, True), repeat=INPUTS))
        return [point for point in points if solver.solve(as_literals(point).tolist())]


def test_each_row_is_implied_by_the_clauses():
    checked = 0
    for seed in range(120):
        problem = encoded(seed)
        if found := find_cones(problem, int):
            implied = ImpliedRows(problem, *found, prover, seed, int)
            implied.try_guesses()
            rows = Rows.from_lists([row for row in implied.rows if max(row[0], default=0) <= INPUTS])
            for point in extendable(problem) if len(rows) else ():
                assert (rows.slacks(point) >= 0).all(), seed
            checked += len(rows)
    assert checked > 100


def test_adders_give_back_their_equation():
    weights = [3, 5, 6, 7, 9, 10, 12, 13]
    problem = with_adders(INPUTS, [(weights, 31)], [(1, [v]) for v in range(1, INPUTS + 1)])
    rows = Rows.from_lists(ImpliedRows(problem, *find_cones(problem, int), prover, 0, int).rows)
    for point in map(np.array, product((False, True), repeat=INPUTS)):
        assert (rows.slacks(point) >= 0).all() == (point @ weights == 31)


def test_the_optimum_through_recovered_rows_agrees_with_enumeration():
    recovered = 0
    for seed in range(60):
        problem = encoded(seed)
        costs = [int(problem.weights[problem.soft.falsified(point)].sum()) for point in extendable(problem)]
        with suppress(Declined):
            board = run_engine(ENGINE, Board(replace(problem, origin=Origin(problem, np.arange(problem.variables)))))
            assert board.lower == board.upper == min(costs, default=problem.total_weight + 1), seed
            recovered += board.counters["recovered_rows"] > 0
    assert recovered > 20


@pytest.mark.parametrize("offset", [0, 7])
def test_an_encoded_program_is_proven_by_the_default_plan(offset):
    rng = np.random.default_rng(0)
    weights, costs = rng.integers(1, 40, 90), 3 * rng.integers(1, 50, 90)
    total, best = int(weights.sum() // 2), np.full(weights.sum() + 1, 10**6)
    best[0] = 0
    for weight, cost in zip(weights, costs, strict=True):
        best[weight:] = np.minimum(best[weight:], best[:-weight] + cost)
    soft = [(cost, [-v]) for v, cost in enumerate(costs.tolist(), 1)] + [(offset, [])] * bool(offset)
    result = portfolio.solve(as_formula(with_adders(90, [(weights.tolist(), total)], soft)), jobs=1, time_limit=30)
    assert (result.status, result.cost, result.features["class"]) == ("optimum", best[total] + offset, "encoded-rows")


def test_gates_keep_their_numbers_among_many_unused_variables_and_odd_clauses():
    problem = with_adders(INPUTS, [([3, 5, 6, 7, 9, 10, 12, 13], 31)], [(1, [v]) for v in range(1, INPUTS + 1)])
    spread = [[literal * 1000 for literal in (*clause, clause[0])] for clause in problem.hard] + [[1000, -1000, 9000]]
    sparse = Problem.from_lists(spread, [(1, [v * 1000]) for v in range(1, INPUTS + 1)])
    plain, far = find_circuit(problem, int), find_circuit(sparse, int)
    assert len(plain.gates) > 20 and list(far.gates) == [variable * 1000 for variable in plain.gates]
    assert far.outputs == [output * 1000 for output in plain.outputs] and len(far.rest) == len(plain.rest)
