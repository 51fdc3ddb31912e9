"""One contract for every encoding of a bound on a sum, checked on every assignment."""

import itertools
import random
from itertools import product

import pytest

from portfolio.engines.sat.encodings import modulo_totalizer
from portfolio.engines.sat.encodings.modulo_totalizer import ModuloTotalizer, Radices, modulo_totalizer_size
from portfolio.engines.sat.encodings.totalizer import EXACT_FROM, ExactTotalizer, Totalizer
from portfolio.engines.sat.encodings.watchdog import Watchdog
from portfolio.engines.sat.solver import SatSolver

WEIGHTS = {
    "one": [5],
    "unit": [1] * 7,
    "small": [1, 2, 2, 3, 5, 6],
    "powers": [1, 2, 4, 8, 16],
    "levels": [1, 1, 20, 20, 20, 400],
    "spread": [17, 230, 231, 999, 4096],
    "huge": [1, 2**64, 2**64 + 3, 2**70],
}


class Unary:
    """The plain totalizer, with each literal repeated as often as it weighs."""

    def __init__(self, terms):
        self.totalizer = Totalizer.over([literal for weight, literal in terms for _ in range(weight)])

    def at_most(self, solver, bound):
        return -self.totalizer.at_least(solver, bound + 1) if bound < self.totalizer.size else solver.new_variable()


def modulo(largest):
    return lambda solver, terms, limit: ModuloTotalizer.over(
        Radices.fitted([weight for weight, _ in terms], limit, largest), terms
    )


def merged(solver, terms, limit):
    """Grown one term at a time, with a bound on every part before it is merged."""
    system = Radices.fitted([weight for weight, _ in terms], limit, 3)
    total = ModuloTotalizer.over(system, terms[:1])
    for term in terms[1:]:
        total.at_most(solver, min(total.total // 2, limit))
        total = ModuloTotalizer.over(system, [term], [total])
    return total


ENCODINGS = {
    "totalizer": lambda solver, terms, limit: Unary(terms),
    "generalized": lambda solver, terms, limit: ModuloTotalizer.over(Radices([], limit), terms),
    "binary": modulo(2),
    "modulo-3": modulo(3),
    "modulo-20": modulo(20),
    "merged": merged,
    "watchdog": lambda solver, terms, limit: Watchdog(solver, terms),
}
CASES = [
    (name, weights) for name in ENCODINGS for weights in WEIGHTS if name != "totalizer" or sum(WEIGHTS[weights]) < 50
]


def assignments(terms):
    """Each assignment as literals, with its sum."""
    for signs in product([1, -1], repeat=len(terms)):
        chosen = [(weight * (sign > 0), literal * sign) for (weight, literal), sign in zip(terms, signs, strict=True)]
        yield [literal for _, literal in chosen], sum(weight for weight, _ in chosen)


def signed_terms(weights):
    return [(weight, variable * (-1) ** variable) for variable, weight in enumerate(weights, 1)]


def check_every_bound(build, weights, share=1):
    terms, limit = signed_terms(weights), sum(weights) // share
    rows = list(assignments(terms))
    bounds = sorted({total + shift for _, total in rows for shift in (-1, 0) if 0 <= total + shift <= limit})
    later = bounds[::2]
    random.Random(0).shuffle(later)
    with SatSolver(len(terms)) as solver:
        encoding = build(solver, terms, limit)
        for bound in bounds[1::2] + later:  # rising, so that the encoding grows; then in any order
            guard = encoding.at_most(solver, bound)
            for literals, total in rows:
                assert solver.solve([*literals, guard]) is (total <= bound)
        assert all(solver.solve(literals) for literals, _ in rows), "an unused bound must rule out nothing"


@pytest.mark.parametrize("share", [1, 3])
@pytest.mark.parametrize(("name", "weights"), CASES)
def test_a_bound_admits_exactly_the_sums_up_to_it(name, weights, share):
    check_every_bound(ENCODINGS[name], WEIGHTS[weights], share)


def test_a_tree_that_grew_too_deep_is_rebuilt(monkeypatch):
    monkeypatch.setattr(modulo_totalizer, "DEEPEST", 3)
    with SatSolver(7) as solver:
        assert merged(solver, signed_terms([1] * 7), 7).depth < 6
    check_every_bound(merged, WEIGHTS["small"])


@pytest.mark.parametrize("name", ["generalized", "modulo-3", "watchdog"])
def test_restricting_keeps_every_sum_within_the_bound(name):
    terms = signed_terms(WEIGHTS["small"])
    with SatSolver(len(terms)) as solver:
        encoding = ENCODINGS[name](solver, terms, 19)
        for bound in range(19, -1, -1):
            encoding.restrict(solver, bound)
            guard = encoding.at_most(solver, bound)
            for literals, total in assignments(terms):
                assert solver.solve([*literals, guard]) is (total <= bound)


def clauses_built(name, weights, limit, bound):
    clauses = []
    with SatSolver(len(weights)) as solver:
        solver._binding = solver._binding._replace(add_clause=clauses.append)
        ENCODINGS[name](solver, signed_terms(weights), limit).at_most(solver, bound)
    return len(clauses)


@pytest.mark.parametrize("name", ["binary", "modulo-3", "watchdog"])
def test_a_small_bound_builds_a_small_part(name):
    assert clauses_built(name, [1] * 300, 300, 1) < 0.7 * clauses_built(name, [1] * 300, 300, 299)


@pytest.mark.parametrize("seed", range(5))
def test_size_estimates_are_close(seed):
    rng = random.Random(seed)
    weights = [rng.randint(1, 30) for _ in range(60)]
    limit = sum(weights) // 4
    with SatSolver(len(weights)) as solver:
        watchdog = Watchdog(solver, signed_terms(weights))
        assert watchdog.clauses_for(limit) == pytest.approx(clauses_built("watchdog", weights, limit, limit), abs=10)
    for name, system in [("generalized", Radices([], limit)), ("modulo-3", Radices.fitted(weights, limit, 3))]:
        assert 0.7 < modulo_totalizer_size(system, weights, 10**9) / clauses_built(name, weights, limit, limit) < 2


@pytest.mark.parametrize("size", range(4, 8))
def test_an_exact_totalizer_that_counts_far_has_no_other_value_than_the_count(size):
    with SatSolver(size) as solver:
        totalizer = ExactTotalizer.over(range(1, size + 1))
        for count in range(1, size + 1):
            totalizer.at_least(solver, count)
            for signs in itertools.product((1, -1), repeat=size) if count >= EXACT_FROM else ():
                inputs = [sign * variable for variable, sign in enumerate(signs, 1)]
                for least, output in enumerate(totalizer.outputs, 1):
                    right = output if signs.count(1) >= least else -output
                    assert solver.solve([*inputs, right]) and not solver.solve([*inputs, -right])
