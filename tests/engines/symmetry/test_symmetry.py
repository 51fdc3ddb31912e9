from itertools import count, pairwise

import numpy as np
import pytest
from oracle import all_costs, optimum, random_problem
from pysat.solvers import Solver
from symmetric import colouring, symmetric_problem

from portfolio.engines.board import Stopped
from portfolio.engines.preprocess import preprocess_evenly
from portfolio.engines.problem import Problem, as_literals
from portfolio.engines.symmetry import group
from portfolio.engines.symmetry.breaking import breaking_clauses
from portfolio.engines.symmetry.group import find_symmetries, variable_order

pytestmark = pytest.mark.usefixtures("warm")


def go_on():
    pass


def digits_of(problem):
    """A row for each assignment, as `all_costs` numbers them."""
    return (np.arange(1 << problem.variables)[:, None] >> np.arange(problem.variables) & 1).astype(bool)


def test_each_symmetry_keeps_the_cost_of_every_assignment():
    found = negating = 0
    for seed in range(400):
        problem = symmetric_problem(seed) if seed % 4 else random_problem(seed)
        costs, digits = all_costs(problem), digits_of(problem)
        for symmetry in find_symmetries(problem, go_on):
            assert sorted(symmetry) == sorted(map(abs, symmetry.values()))
            moved = digits.copy()
            for variable, image in symmetry.items():
                moved[:, variable - 1] = digits[:, abs(image) - 1] == (image > 0)
            assert (costs[moved @ (1 << np.arange(problem.variables))] == costs).all()
            found, negating = found + 1, negating + (min(symmetry.values()) < 0)
    assert found > 400 and negating > 100


def test_the_greatest_assignment_of_each_cost_stays_and_many_others_go():
    """That is the model on which workers agree, whichever symmetries each has found."""
    excluded = 0
    for seed in range(120):
        problem = symmetric_problem(seed)
        costs, digits = all_costs(problem), digits_of(problem)
        rising = np.lexsort(digits[:, variable_order(problem)[::-1] - 1].T) if problem.variables else [0]
        clauses = breaking_clauses(problem, count(problem.variables + 1).__next__, go_on)
        with Solver(bootstrap_with=clauses) as solver:
            for index in {costs[index]: index for index in rising}.values():
                assert solver.solve(as_literals(digits[index]).tolist())
            excluded += not solver.solve(as_literals(digits[rising[0]]).tolist())
    assert excluded > 30


def test_an_edge_of_a_clause_is_not_taken_for_a_negation():
    """The literals form one ring, in which every other edge is a clause. Turning it by one step is no symmetry."""
    problem = Problem.from_lists([[-1, 2], [-2, 3], [-3, 1]], [])
    symmetries = list(find_symmetries(problem, go_on))
    assert symmetries
    for symmetry in symmetries:
        assert len({image > 0 for image in symmetry.values()}) == 1


def test_colours_are_sorted_by_swaps_of_neighbours():
    symmetries = list(find_symmetries(colouring(12, 5, seed=0), go_on))
    swapped = [sorted(v for v in symmetry if v > 60) for symmetry in symmetries]
    assert swapped == [list(pair) for pair in pairwise(range(61, 66))]
    assert all(len(symmetry) == 26 for symmetry in symmetries)


def test_the_search_ends_with_its_budget_and_at_a_stop(monkeypatch):
    problem = colouring(12, 30, seed=0)
    monkeypatch.setattr(group, "LEAST_WORK", 0)
    assert 0 < len(list(find_symmetries(problem, go_on))) < 29

    def stop():
        raise Stopped

    with pytest.raises(Stopped):
        next(find_symmetries(problem, stop))


def test_even_preprocessing_shows_the_symmetry_under_ladders():
    problem = colouring(12, 9, seed=0, ladders=True)
    assert len(list(find_symmetries(problem, go_on))) <= 1  # a ladder may be reversed
    assert len(list(find_symmetries(preprocess_evenly(problem, go_on).problem, go_on))) == 8


def with_links(seed):
    """Some variables are only in hard pairs, in any pattern: cycles, failed literals and conflicts too."""
    rng, base = np.random.default_rng(seed), random_problem(seed, (3, 6))
    total = base.variables + 7
    pairs = (rng.choice(total, 2, replace=False) + 1 for _ in range(rng.integers(8, 22)))
    hard = [*base.hard][:3] + [(pair * rng.choice([1, -1], 2)).tolist() for pair in pairs]
    return Problem.from_lists(hard, list(zip(base.weights.tolist(), base.soft, strict=True)), total)


@pytest.mark.parametrize("alone", [False, True])
def test_even_preprocessing_keeps_the_optimum_and_restores_every_model(monkeypatch, alone):
    if alone:  # or the other steps would leave few links
        monkeypatch.setattr("portfolio.engines.preprocess._simplify", lambda formula, poll: None)
    for seed in range(300):
        problem = with_links(seed)
        reduction = preprocess_evenly(problem, go_on)
        reduced = None if reduction.infeasible else optimum(reduction.problem)
        assert optimum(problem) == (reduced if reduced is None else reduction.offset + reduction.scale * reduced)
        for model in digits_of(reduction.problem)[:64] if reduced is not None else ():
            if (cost := reduction.problem.cost(model)) is not None:
                assert problem.cost(reduction.restore(model)) <= reduction.offset + reduction.scale * cost
