"""`learn` with limits so small that tiny problems reach its rare paths, checked against brute force."""

import contextlib
import pickle
import random
from collections import Counter
from dataclasses import replace
from unittest import mock

from oracle import WEIGHTS, CheckingBoard, problem_with_rows, random_code, random_cover, random_problem
from schedules import check_fact, weighted_logic
from symmetric import symmetric_problem

from portfolio.engines.board import Stopped
from portfolio.engines.methods.learn import ENGINE, LOOK_AHEADS, improving
from portfolio.engines.methods.learn.tree import LearningTree
from portfolio.engines.problem import Problem
from portfolio.engines.sat.cdcl import solver
from portfolio.engines.trees.cubes import Frontier

STATE_COUNTERS = ("restarts", "reductions", "modes")


def dense_logic(seed):
    """Enough hard clauses for conflicts, and enough soft ones for cores that overlap."""
    rng = random.Random(seed)
    count, weight = rng.randint(10, 14), WEIGHTS[rng.choice(list(WEIGHTS))]

    def clause(length):
        return [v * rng.choice([1, -1]) for v in rng.sample(range(1, count + 1), length)]

    hard = [clause(4) for _ in range(rng.randint(0, 8 * count))]
    return Problem.from_lists(hard, [(weight(rng), clause(rng.randint(1, 3))) for _ in range(5 * count)], count)


def heavy_rows(seed):
    return problem_with_rows(seed, (8, 12), weights=random.Random(seed).choice(list(WEIGHTS)))


MAKERS = [dense_logic, dense_logic, weighted_logic, random_code, random_cover, random_problem, heavy_rows, heavy_rows]


@contextlib.contextmanager
def small_limits(rng):
    room = solver.Room(*(rng.choice([0, 16, 1000]) for _ in range(4)))
    schedule = {
        "first_reduction": rng.randint(1, 8),
        "reduction_step": rng.randint(0, 1),
        "reduction_words": rng.choice([10, 1000]),
        "restart_unit": rng.randint(1, 4),
        "first_mode": rng.choice([100, 2000]),
    }
    with (
        mock.patch.multiple(solver, ROOM=room, SHRINKING_SLICE=rng.choice([20, 300, 10**6])),
        mock.patch("portfolio.engines.sat.solver.PATIENCE", rng.choice([1, 3, 40])),
        mock.patch("portfolio.engines.sat.exchange.LEAST_PAUSE", rng.choice([0, 100])),
        mock.patch("portfolio.engines.sat.encodings.totalizer.EXACT_FROM", rng.choice([1, 3])),
        mock.patch.dict(solver.SCHEDULE, schedule),
        mock.patch("portfolio.engines.methods.learn.solver.CORE_ROOM", rng.choice([0, 16, 1000])),
        mock.patch.multiple(
            improving,
            MOST_NEAR_TIES=10**6,
            SLICE=rng.choice([200, 2000, 20_000]),
            ENCODE_AFTER=rng.choice([0, 3, 1000]),
            SYMMETRY_AFTER=rng.choice([0, 0, 10, 300]),
        ),
    ):
        yield


class SharingBoard(CheckingBoard):
    """Checks each fact, and passes it on to every search on this board."""

    def share(self, fact):
        check_fact(self.problem, self.costs, self.upper, fact)
        self._facts.append(pickle.loads(pickle.dumps(fact)))


def random_options(rng):
    switches = {option.name: rng.random() < 0.8 for option in ENGINE.options if isinstance(option.default, bool)}
    return ENGINE.settings({**switches, "look_ahead": rng.choice([*LOOK_AHEADS, "always"])})


def run_seed(seed, seen=None):
    """One or two searches share the cubes of a problem, without a first model. `seen` counts what happened."""
    rng, seen = random.Random(seed), Counter() if seen is None else seen
    problem, options = rng.choice(MAKERS + 3 * [symmetric_problem])(seed), random_options(rng)
    if len(problem.rows) and rng.random() < 0.5:  # so that more rows are propagated, and fewer encoded
        problem = replace(problem, rows=problem.rows.select(problem.rows.bounds < 2**50))
        problem = replace(problem, rows=type(problem.rows).of(*vars(problem.rows).values()))
    board = SharingBoard(problem, rng if rng.random() < 0.2 else None)
    trees = [LearningTree(problem, options, seed + copy) for copy in range(rng.randint(1, 2))]
    with small_limits(rng), contextlib.suppress(Stopped):
        _share_cubes(trees, board, rng, seen)
    assert board.lower == board.upper == board.best
    seen.update(board.counters)
    return seen


def _share_cubes(trees, board, rng, seen):
    frontier, splitting, counted = Frontier(), rng.choice([0, 0, 0.3]), {}
    try:
        while frontier.proven is None:
            board.poll()
            tree = rng.choice(trees)
            if tree not in frontier.held:
                if (cube := frontier.take(tree)) is None:
                    continue
                tree.start(cube)
            if tree.advance(board):
                frontier.close(tree, board.upper)
            elif rng.random() < splitting and (halves := tree.split()):
                frontier.share(tree, *halves)
                seen["splits"] += 1
            if tree._search:
                counted[tree] = tree._search.kernel.state
        board.prove(min(frontier.proven, board.upper))
    finally:
        for state in counted.values():
            seen.update({name: getattr(state, name) for name in STATE_COUNTERS})
