"""The trade of clauses between engines on our own solver, against brute force."""

import contextlib
import random
from collections import Counter

import pytest
from tiny_learning import MAKERS, SharingBoard, small_limits

from portfolio.engines.board import Board, Stopped
from portfolio.engines.contract import Declined
from portfolio.engines.problem import Clauses, Problem
from portfolio.engines.registry import ENGINES
from portfolio.engines.sat import exchange
from portfolio.engines.sat.cdcl.solver import CdclSolver

pytestmark = pytest.mark.usefixtures("warm")

PROGRESSIONS = ["prg", "prg-bc", "prg-bcd"]
OPTIONS = {"lsu": {"polish": False, "guided": False}, **{name: {"backend": "cdcl"} for name in PROGRESSIONS}}
TRADERS = ["oll", "lsu", "learn", "ihs", *PROGRESSIONS]


class TurnBoard(SharingBoard):
    """Ends an engine's turn after so many facts. It counts what each engine has given and taken."""

    def begin_turn(self, name, facts, seen):
        self.name, self.facts_left, self.seen = name, facts, seen

    def share(self, fact):
        super().share(fact)
        self.seen[self.name, "gave"] += len(fact)
        self.facts_left -= 1
        if not self.facts_left:
            raise Stopped

    def facts(self, start=0):
        self.seen[self.name, "took"] += len(facts := super().facts(start))
        return facts


def relay(seed, seen):
    """Engines take turns, and each starts afresh from the facts of those before it."""
    rng = random.Random(seed)
    board = TurnBoard(problem := rng.choice(MAKERS)(seed), None)
    for facts in (1, 2, 3, -1):
        board.begin_turn(name := rng.choice(TRADERS if facts > 0 else ["oll", "learn"]), facts, seen)
        engine, board._root_taken = ENGINES[name], False
        is_slow = name in PROGRESSIONS and problem.total_weight > 2**40  # it takes a SAT call for each bit
        if is_slow or engine.declines(problem, engine.settings({})):
            continue
        with small_limits(rng), contextlib.suppress(Stopped, Declined):
            module, options = engine.load(), engine.settings(OPTIONS.get(name, {}))
            if name != "learn":
                module.run(problem, board, options, seed)
                continue
            (tree := module.open_tree(problem, options, seed)).start(())
            while not tree.advance(board):
                board.poll()
            board.prove(board.upper)
        if board.lower == board.upper:
            break
    assert board.lower == board.upper == board.best


def test_what_one_engine_learns_misleads_no_other():
    seen = Counter()
    for seed in range(300):
        relay(seed, seen)
    assert len(seen) == 2 * len(TRADERS) and min(seen.values()) >= 10


def test_a_worker_takes_the_shortest_clauses_over_variables_that_it_shares(monkeypatch):
    monkeypatch.setattr(exchange, "FIRST_TAKEN", 2)
    board, solver = Board(Problem.from_lists([], [], 9)), CdclSolver(9)
    board._facts += [Clauses.from_lists([[-4, -5, 6], [-1, 2]]), Clauses.from_lists([[-1, 9], [-1, 3]])]
    exchange.Exchange(solver, 8).take(board)
    assert set(solver.probe(1)) == {1, 2, 3}
    assert solver.solve([4, 5, -6])
