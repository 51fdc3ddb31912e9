"""Our own SAT solver against brute force, through the interface that all back ends have."""

import contextlib
import io
import random
from collections import Counter
from itertools import islice

import dratify
import numpy as np
import pytest
from oracle import assert_solves, problem_with_rows
from tiny_learning import small_limits

from portfolio.engines.problem import Clauses, Rows
from portfolio.engines.problem.linear import normal_rows
from portfolio.engines.registry import ENGINES
from portfolio.engines.sat.cdcl import solver as cdcl
from portfolio.engines.sat.solver import SatSolver

pytestmark = pytest.mark.usefixtures("warm")


class Session:
    """Random calls to one solver, beside the table of the assignments that are still models."""

    def __init__(self, seed, backend):
        self.rng, self.count = random.Random(seed), 12
        self.table = (np.arange(2**self.count)[:, None] >> np.arange(self.count) & 1).astype(bool)
        self.solver = SatSolver(self.count, backend)

    def literals(self, length):
        return [v * self.rng.choice([1, -1]) for v in self.rng.sample(range(1, self.count + 1), length)]

    def true(self, literals):
        return self.table[:, np.abs(np.array(literals, int)) - 1] == (np.array(literals) > 0)

    def add_clauses(self):
        clauses = [self.literals(self.rng.choice([3, 4, 4, 5])) for _ in range(self.rng.randint(1, 14))]
        if self.rng.random() < 0.5:
            self.solver.add_clauses(Clauses.from_lists(clauses))
        else:
            for clause in clauses:
                self.solver.add_clause(clause * self.rng.randint(1, 2))
        for clause in clauses:
            self.table = self.table[self.true(clause).any(axis=1)]

    def add_row(self):
        literals = self.literals(7)
        coefficients = [self.rng.randint(1, 9) for _ in literals]
        bound = self.rng.randint(3, max(3, sum(coefficients) // 2))
        clauses, rows = normal_rows(Rows.from_lists([(literals, coefficients, bound)]))
        self.solver.add_clauses(clauses)
        assert self.solver.takes_rows(rows)
        self.table = self.table[self.true(literals) @ coefficients >= bound]

    def steer(self):
        self.solver.set_phases(np.array(self.literals(5)))
        self.solver.set_activities(np.abs(self.literals(5)), np.arange(5.0))

    def probe(self):
        (literal,) = self.literals(1)
        implied, holds = self.solver.implied(literal), self.true([literal])[:, 0]
        assert not holds.any() if implied is None else self.true(implied)[holds].all()

    def solve(self):
        assumptions = self.literals(self.rng.randint(0, 5)) + self.literals(self.rng.randint(0, 1))
        while (answer := self.solver.solve(assumptions, self.rng.choice([1, 3, None]))) is None:
            pass
        return self.check(assumptions, answer)

    def extract(self):
        """Drop a part of each core, with other calls in between, until the rest has a model."""
        literals = list(dict.fromkeys(self.literals(self.rng.randint(0, 12)) + self.literals(2)))
        premises = [literals.pop() for _ in range(self.rng.randint(0, 2))]
        assumed = self.solver.assuming(premises, list(literals), self.rng.random() < 0.5)
        while True:
            while (answer := self.solver.solve_checked(assumed, self.rng.choice([1, None]))) is None:
                self.interrupt()
            self.check(premises + literals, answer)
            if answer or not (core := [each for each in self.solver.core() if each not in premises]):
                return "extracted" if answer else "core"
            dropped = self.rng.sample(core, self.rng.randint(1, len(core)))
            literals = [each for each in literals if each not in dropped]
            self.interrupt()
            assumed.drop(core, literals.__contains__)
            if literals and self.rng.random() < 0.1:
                literals.pop()
                assumed.keep(literals.__contains__)

    def shrink(self):
        """In the kernel, with calls that may give up, and perhaps only for a slice."""
        core = self.literals(self.rng.randint(2, 12))
        if not self.solver.can_shrink or self.solver.solve(core):
            return None
        given, conflicts, slices = set(core), self.rng.choice([1, 1000]), self.rng.choice([1, None, None])
        is_patient = self.rng.random() < 0.5
        with contextlib.nullcontext() if is_patient else self.solver.impatient():
            list(islice(self.solver.shrinking(core, conflicts), slices))
        assert set(core) <= given and not self.true(core).all(axis=1).any()
        if is_patient and conflicts > 1 and not slices and len(core) > 1:
            assert all(self.true([each for each in core if each != out]).all(axis=1).any() for out in core)
            return "minimal"
        return "shrunk"

    def interrupt(self):
        if self.rng.random() < 0.3:
            self.rng.choice([self.add_clause, self.add_clause, self.steer, self.probe, self.solve])()

    def add_clause(self):
        self.solver.add_clause(clause := self.literals(self.rng.choice([1, 2, 2, 3, 3, 3, 4, 4, 4, 5])))
        self.table = self.table[self.true(clause).any(axis=1)]

    def check(self, assumptions, answer):
        assert answer == self.true(assumptions).all(axis=1).any()
        if answer:
            assert (self.table[self.true(assumptions).all(axis=1)] == self.solver.model(self.count)).all(axis=1).any()
            return "model"
        core = self.solver.core()
        assert len(set(core)) == len(core) and set(core) <= set(assumptions)
        assert not self.true(core).all(axis=1).any()
        return "smaller core" if 0 < len(core) < len(set(assumptions)) else "core" if core else "refuted"


def run_session(seed, backend="cdcl"):
    with small_limits(random.Random(seed)):
        session = Session(seed, backend)
        steps = [session.add_clauses, session.add_row, session.steer, session.probe, session.solve, session.extract]
        steps, shares = [*steps, session.shrink], [4, backend == "cdcl", 1, 1, 5, 2, 2]
        return Counter(step() for step in session.rng.choices(steps, shares, k=50)) + session.solver.counters


@pytest.mark.parametrize("backend", ["cdcl", "glucose421"])
def test_any_sequence_of_calls_agrees_with_brute_force(backend):
    seen = sum((run_session(seed, backend) for seed in range(150)), Counter())
    assert min(seen[event] for event in ("model", "core", "smaller core", "refuted", "conflicts", "extracted")) > 50
    assert not seen["stand_ins"] and (backend != "cdcl" or min(seen["minimal"], seen["shrunk"]) > 20)


def test_cores_that_share_a_long_prefix_propagate_it_once():
    count = 3000
    solver, weights = SatSolver(2 * count, "cdcl"), dict.fromkeys(range(1, 2 * count + 1))
    solver.add_clauses(Clauses.from_lists([[-first, -first - count] for first in range(1, count + 1)]))
    assumed = solver.assuming([], list(weights), False)
    while not solver.solve_checked(assumed):
        core = solver.core()
        del weights[max(core)]
        solver.add_clause([-literal for literal in core])
        assumed.drop(core, weights.__contains__)
    assert list(weights) == list(range(1, count + 1))
    assert solver._propagations < 3 * count


def checks(clauses, proof):
    formula = dratify.CNF()
    for clause in clauses:
        formula.add_dimacs(clause)
    return dratify.check_proof(formula, proof).ok


def refutations(seed):
    """Of a random formula that grows: the clauses with a core as units, and the proof, until no core is left."""
    rng, proof, clauses, count = random.Random(seed), io.BytesIO(), [], 60

    def literals(length):
        return [v * rng.choice([1, -1]) for v in rng.sample(range(1, count + 1), length)]

    with small_limits(rng):
        solver = cdcl.CdclSolver(count, proof=proof)
        while not solver.state.is_refuted:
            clauses += (more := [literals(rng.choice([2] + [3] * 15 + [4] * 4)) for _ in range(40)])
            solver.add_clauses(Clauses.from_lists(more))
            if solver.solve(literals(rng.choice([0, 2, 5]))) is False:
                yield (
                    clauses + [[literal] for literal in solver.core()],
                    proof.getvalue().decode() + "0\n",
                    solver.state,
                )


def test_an_outside_checker_accepts_each_refutation():
    seen = Counter()
    for seed in range(30):
        for clauses, proof, state in refutations(seed):
            assert checks(clauses, proof)
            seen["refuted" if state.is_refuted else "core"] += 1
            seen["needs its proof"] += not checks(clauses, "0\n")
        seen.update({name: getattr(state, name) for name in ("vivified", "reductions", "restarts")})
    assert min(seen.values()) >= 30 and len(seen) == 6


def test_an_outside_checker_accepts_each_core_that_the_kernel_has_shrunk():
    seen = Counter()
    for seed in range(40):
        rng, proof = random.Random(seed), io.BytesIO()
        clauses = [[v * rng.choice([1, -1]) for v in rng.sample(range(1, 61), 3)] for _ in range(215)]
        with small_limits(rng):
            solver = cdcl.CdclSolver(60, proof=proof)
            solver.add_clauses(Clauses.from_lists(clauses))
            if solver.solve(assumed := rng.sample(range(1, 61), 20)) is not False or solver.state.is_refuted:
                continue
            seen["shrunk"] += sum(solver.shrinking(core := list(assumed), 1000)) > 0 and len(core) < len(assumed)
        units = [[literal] for literal in core]
        assert checks(clauses + units, proof.getvalue().decode() + "0\n")
        seen["needs its proof"] += not checks(clauses + units, "0\n")
    assert seen["shrunk"] >= 20 and seen["needs its proof"] >= 15


def test_a_solver_that_writes_a_proof_leaves_rows_to_an_encoding():
    assert not cdcl.CdclSolver(proof=io.BytesIO()).add_rows(Rows.from_lists([([1, 2, 3], [2, 1, 1], 2)]))


def test_phases_and_activities_decide_the_model():
    for first, second in (1, 2), (2, 1):
        solver = SatSolver(2, "cdcl")
        solver.add_clause([-1, -2])
        solver.set_phases(np.array([1, 2]))
        solver.set_activities(np.array([first, second]), np.array([2.0, 1.0]))
        assert solver.solve() and solver.model(2).tolist() == [first == 1, first == 2]


def test_a_row_is_propagated_without_an_encoding():
    solver = cdcl.CdclSolver()
    assert solver.add_rows(Rows.from_lists([([1, 2, -3, 4, 5], [5, 4, 3, 1, 1], 8)]))
    assert set(solver.probe(-1)) == {-1, 2, -3}
    assert set(solver.probe(-2)) == {-2, 1, -3}
    assert solver.probe(-4) == [-4]
    assert solver.state.variables == 5 and not solver.state.clauses_end


def test_rows_past_int64_are_left_to_an_encoding():
    assert not SatSolver(3, "cdcl").takes_rows(Rows.from_lists([([1, 2, 3], [2**70, 2**70 + 1, 2**70 + 3], 2**71)]))


@pytest.mark.parametrize("name", ["oll", "lsu", "prg-bcd"])
def test_engines_on_it_keep_their_rows(name):
    for seed in range(25):
        assert_solves(ENGINES[name], problem_with_rows(seed), {"backend": "cdcl"})


def test_pysat_stands_in_until_the_kernels_are_compiled(monkeypatch):
    monkeypatch.setattr(cdcl, "is_compiled", lambda: False)
    monkeypatch.delattr(cdcl.CdclSolver, "binding")
    with SatSolver(2, "cdcl") as solver:
        solver.add_clause([-1, -2])
        assert (solver.solve([1, 2]), sorted(solver.core())) == (False, [1, 2])
        assert (solver.backend, solver.counters["stand_ins"]) == ("glucose421", 1)
