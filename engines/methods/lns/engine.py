"""Shares the work between the neighbourhoods, in rounds that each start from the best model."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

from portfolio.engines.board import Board
from portfolio.engines.contract import Options
from portfolio.engines.jit import Unit
from portfolio.engines.problem import Problem, as_literals
from portfolio.engines.recovery import gates
from portfolio.engines.sat.encodings.constraints import as_clauses

from .completion import Completer
from .moves import Neighbourhood, make_moves
from .programs import search_program
from .walker import Walker

FIRST_SIZE = 50.0  # variables
SLICE = 2_000_000  # work between two polls: about 10 ms
BUDGET_PER_LITERAL, MOST_BUDGET = 600, 100_000_000  # work that a round may pass without a better model
SLICES_OF_BUDGET = 20  # at least
MEMORY = 0.97  # how much of a neighbourhood's record is kept from slice to slice
MOST_FAVOUR = 8  # times the work of one that gains nothing


class Round(NamedTuple):
    depth: int  # of the impacts that choose the anchors
    heat: float


ROUNDS = (Round(0, 0), Round(3, 0.2), Round(0, 0.5), Round(3, 0), Round(0, 0.2), Round(3, 1))
NEIGHBOURHOODS = (
    dict(conflicts=300, centres=1, closeness=6, aimed=True),
    dict(conflicts=300, centres=1, closeness=6, aimed=True, guided=True),
    dict(conflicts=200, centres=1, closeness=4, aimed=True, guided=True, forced=True),
    dict(conflicts=300, centres=1, closeness=6),
    dict(conflicts=300, centres=2, closeness=1.5, aimed=True),
    dict(conflicts=2000, centres=1, closeness=3, aimed=True),
    dict(conflicts=30, centres=1, closeness=3, aimed=True, forced=True),
)


@dataclass
class Record:
    kind: Neighbourhood
    served: float = 0  # its work, over its favour at the time
    work: float = 1  # of late
    gain: float = 0  # of late


def run(problem: Problem, board: Board, options: Options, seed: int) -> None:
    clausal = as_clauses(problem, lambda literals: board.poll())
    with ExitStack() as solvers:
        completer = Completer(clausal, board, solvers)
        program = search_program(problem.origin if options["recover"] else None, completer, seed)
        for _ in completer.first_model(seed):
            if board.model is None:
                next(program, None)
        search = NeighbourhoodSearch(clausal, board, completer, seed)
        for each in cycle(ROUNDS):
            search.take_round(each, program)


class NeighbourhoodSearch:
    def __init__(self, problem: Problem, board: Board, completer: Completer, seed: int) -> None:
        self.board, self.completer, self.walker = board, completer, Walker(problem, seed)
        self.records = [Record(Neighbourhood(size=FIRST_SIZE, **kind)) for kind in NEIGHBOURHOODS]
        self.budget = min(BUDGET_PER_LITERAL * problem.size, MOST_BUDGET)
        self.slice = max(1, min(SLICE + problem.size, self.budget // SLICES_OF_BUDGET))
        self.program_due = self.budget // 2
        self.own_upper = board.upper + 1  # the cost of the walker's best model

    def take_round(self, settings: Round, program: Iterator[None]) -> None:
        """It goes on for as long as it improves, or until another engine does better."""
        board, walker = self.board, self.walker
        self._start(settings)
        end = walker.work + self.budget
        while True:
            if walker.work >= self.program_due:
                self.program_due = 3 * walker.work
                next(program, None)
            if self._take_slice():
                self.own_upper, end = board.offer(*walker.best_and_cost()), walker.work + self.budget
            board.poll()
            if board.upper < self.own_upper:
                self._start(settings)
                end = walker.work + self.budget
            elif walker.work >= end or not walker.walk.broken_count:
                return

    def _start(self, settings: Round) -> None:
        """From the board's model; or from the current one if it is as good, so that level moves add up."""
        model, walk = self.board.model, self.walker.walk
        if self.board.upper == self.own_upper and walk.cost == walk.best_cost:
            model = self.walker.current
        elif model is not None and len(model) < self.walker.problem.variables:  # the rows' encodings need values too
            model = self.completer.extend(as_literals(model), None)
        assert model is not None
        self.own_upper = self.board.upper
        self.walker.start(model, settings.depth)
        self.walker.walk.heat = settings.heat
        self.board.counters["rounds"] += 1

    def _take_slice(self) -> bool:
        """Whether it found a better model. The neighbourhoods that gained most for their work are favoured."""
        walk, record = self.walker.walk, min(self.records, key=lambda record: record.served)
        best, start = walk.best_cost, self.walker.work
        make_moves(walk, record.kind, self.slice)
        work, gain = self.walker.work - start, best - walk.best_cost
        self.board.counters["moves"] = walk.moves
        for other in self.records:
            other.work, other.gain = other.work * MEMORY + 1, other.gain * MEMORY
        record.work, record.gain = record.work + work, record.gain + gain
        best_rate = max(other.gain / other.work for other in self.records)
        fading = min(1.0, sum(other.gain for other in self.records))
        record.served += work / (
            1 + (MOST_FAVOUR - 1) * fading * (record.gain / record.work / best_rate if best_rate else 0)
        )
        return gain > 0


def kernels() -> list[Unit]:
    return [gates.UNIT, Unit(__package__)]
