"""Branch and bound with clause learning, beyond the contract that every engine keeps."""

import contextlib
import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from oracle import CheckingBoard, run_engine
from symmetric import colouring
from tiny_learning import dense_logic, random_options, run_seed, small_limits

from portfolio.engines.board import Board, Stopped
from portfolio.engines.contract import Declined
from portfolio.engines.jit.literals import decode
from portfolio.engines.methods.learn import ENGINE
from portfolio.engines.methods.learn.improving import ImprovingSearch
from portfolio.engines.methods.learn.solver import BoundedSolver
from portfolio.engines.methods.learn.tree import LearningTree
from portfolio.engines.problem import Clauses, Problem
from portfolio.engines.registry import ENGINES
from portfolio.engines.sat.cdcl import search
from portfolio.engines.sat.cdcl.solver import SCHEDULE
from portfolio.engines.sat.cdcl.state import SIZE
from portfolio.engines.trees.cubes import search_cubes
from portfolio.instance import generators

pytestmark = pytest.mark.usefixtures("warm")


def test_agrees_with_brute_force_under_small_limits():
    seen = Counter()
    for seed in range(700):
        run_seed(seed, seen)
    for event in ("soft_conflicts", "reductions", "restarts", "modes", "vivified", "encodings", "splits"):
        assert seen[event] > 20, f"too few {event}"
    assert seen["symmetry_clauses"] > 1000


def solved(problem, options):
    """Without the burst of local search, so that a false bound cannot hide behind an optimal model."""
    board = Board(problem)
    with contextlib.suppress(Stopped):
        search_cubes(LearningTree(problem, options, 0), board)
    assert board.lower == board.upper
    return board


@pytest.mark.parametrize("seed", range(24))
def test_agrees_with_bnb_where_brute_force_cannot_go(seed):
    rng, heaviest = random.Random(seed), [1, 1, 9, 10**6][seed % 4]
    problem = [
        generators.max_clique(45, 600, heaviest, seed),
        generators.max_sat(24, 170, 2, 0, heaviest, seed),
        generators.max_sat(45, 300, 3, 130, heaviest, seed),
    ][seed % 3]
    with small_limits(rng) if seed >= 12 else contextlib.nullcontext():
        board = solved(problem, random_options(rng) | {"look_ahead": "always", "unlock": True})
    assert board.upper == run_engine(ENGINES["bnb"], Board(problem)).upper


def test_breaking_symmetries_shortens_the_proof_of_a_colouring():
    problem = colouring(26, 8, seed=0)
    plain, broken = (solved(problem, ENGINE.settings({"symmetry": each})) for each in (False, True))
    assert plain.upper == broken.upper
    assert plain.counters["conflicts"] > 3 * broken.counters["conflicts"]


def follows_by_propagation(clause, clauses):
    true, before = {-literal for literal in clause}, -1
    while len(true) > before:
        before = len(true)
        for other in clauses:
            if true.isdisjoint(other):
                left = [literal for literal in other if -literal not in true]
                if not left:
                    return True
                if len(left) == 1:
                    true.add(left[0])
    return False


def test_the_checker_can_fail():
    assert follows_by_propagation([1], [[1, 2], [1, -2]])
    assert not follows_by_propagation([1], [[1, 2, 3], [1, 2, -3], [1, -2, 3], [1, -2, -3]])
    assert not follows_by_propagation([2], [[1, 2], [1, -2]])


def lazy_reasons(state):
    for literal in state.trail[: state.assigned]:
        level, reason = state.assignments[literal >> 1].tolist()
        if not level:
            yield decode(np.array([literal])).tolist()
        elif reason >= state.clause_room:
            yield decode(np.array([literal, *state.arena[reason : reason + state.arena[reason + SIZE]]])).tolist()


@pytest.mark.parametrize("with_objective", [False, True])
def test_each_clause_from_a_hard_conflict_follows_by_unit_propagation(monkeypatch, with_objective):
    """What the objective implies is taken as given; brute force checks that."""
    for name, value in dict(
        first_reduction=5, reduction_step=0, reduction_words=999, restart_unit=2, first_mode=9999
    ).items():
        monkeypatch.setitem(SCHEDULE, name, value)
    checked = Counter()
    for seed in range(6):
        count = 170 if with_objective else 215
        clauses = list(generators.max_sat(50, count, 3, count, 1, seed).hard)
        solver = BoundedSolver(50, ENGINE.settings({"look_ahead": "always" if seed % 2 else "never"}), seed)
        solver.add_clauses(Clauses.from_lists(clauses))
        state, outcome = solver.state, search.UNKNOWN
        if with_objective:
            solver.set_objective(np.arange(1, 51), np.arange(50) % 3 + 1)
            solver.bound.upper = 24
        while outcome == search.UNKNOWN:
            given = list(lazy_reasons(state)) if with_objective else []
            conflicts, soft_conflicts, vivified = state.conflicts, solver.bound.soft_conflicts, state.vivified
            outcome = solver.search(state.work + 1)  # one step, which learns at most one clause
            if state.conflicts > conflicts or state.vivified > vivified:
                learned = decode(state.learned[: state.learned_size]).tolist()
                if solver.bound.soft_conflicts == soft_conflicts:
                    assert follows_by_propagation(learned, clauses + given)
                    checked["vivified" if state.vivified > vivified else "learned"] += 1
                clauses.append(learned)
        if outcome == search.SATISFIABLE:
            assert all(any(solver.model()[abs(each) - 1] == (each > 0) for each in clause) for clause in clauses)
        elif not with_objective:
            assert follows_by_propagation([], clauses)
    assert checked["learned"] > 50 and checked["vivified"] > 5


def first_bound(problem, **options):
    improving = ImprovingSearch(problem, Board(problem), ENGINE.settings({"at_most_one": False, **options}), 0)
    improving.kernel.bound.upper = problem.total_weight + 1
    improving.kernel.search(improving.kernel.state.work + 1)
    return improving.root_bound


def test_unlocking_finds_what_disjoint_cores_cannot():
    triangle = Problem.from_lists(list(combinations((1, 2, 3), 2)), [(1, [-v]) for v in (1, 2, 3)])
    assert (first_bound(triangle, unlock=False), first_bound(triangle)) == (1, 2)


def test_weights_that_differ_only_past_the_kernels_digits():
    weights = [2**90 + extra for extra in (5, 3, 6, 1, 4, 2)]
    rows = [(range(1, 7), [1] * 6, 3)]
    problem = Problem.from_lists([], [(weight, [-v]) for v, weight in enumerate(weights, 1)], rows=rows)
    assert solved(problem, ENGINE.settings({})).upper == 3 * 2**90 + 6


def test_it_declines_when_the_rounding_leaves_too_many_ties():
    soft = [(2**90, [1]), (2**90, [2]), (2**90, [3]), *((1, [v]) for v in range(4, 40))]
    problem = Problem.from_lists([[-1, -2, -3], *([-v, -v - 1, -v - 2] for v in range(4, 38))], soft)
    with pytest.raises(Declined, match="tie with the best"):
        solved(problem, ENGINE.settings({}))


def test_long_clauses_bring_a_reduction_forward(monkeypatch):
    monkeypatch.setitem(SCHEDULE, "reduction_words", 20_000)
    problem = generators.max_sat(300, 2400, 2)
    improving = ImprovingSearch(problem, Board(problem), ENGINE.settings({"look_ahead": "never"}), 0)
    state = improving.kernel.state
    given = state.clauses_end
    while state.conflicts < 1500:
        improving.advance()
        assert state.clauses_end < given + 4 * 20_000
    assert state.reductions > 5


def test_a_kept_tree_is_right_on_a_board_that_knows_less(monkeypatch):
    """On a cluster, the answer of the task before may be late or lost."""
    monkeypatch.setattr("portfolio.engines.methods.learn.improving.MOST_NEAR_TIES", 10**6)
    for seed in range(40):
        problem = dense_logic(seed)
        tree, informed = LearningTree(problem, ENGINE.settings({}), 0), CheckingBoard(problem)
        if seed % 2:
            informed.upper = informed.best  # a cost without its model
        for board in informed, CheckingBoard(problem):
            search_cubes(tree, board)
            assert board.lower == board.upper == board.best
