"""Solves an encoded integer program as rows. The clauses imply those, so their bounds count."""

from __future__ import annotations

import gc
from contextlib import suppress

import numpy as np

from portfolio.engines.board import Board, Stopped
from portfolio.engines.contract import Declined, Options
from portfolio.engines.preprocess import preprocess
from portfolio.engines.problem import Model, Origin, Problem, as_literals
from portfolio.engines.recovery.implied import ImpliedRows, prove_rows
from portfolio.engines.sat.encodings.constraints import add_constraints
from portfolio.engines.sat.first_model import repair_hint
from portfolio.engines.sat.solver import SatSolver

from .turns import take_turns

PROOF_POLLS = 3  # for the bound of one row
UNTRIED_POLLS = 100  # for a first model, before the guessed rows get their proofs without one


def search_recovered(origin: Origin, board: Board, options: Options, seed: int) -> None:
    """Ends when the recovered problem is solved. If there is none, other engines make better use of the time."""

    def prover(problem: Problem, enough: int) -> int:
        inner = _BudgetBoard(problem, board)
        inner.upper = min(inner.upper, enough)
        with suppress(Stopped, Declined):
            take_turns(problem, inner, {**options, "relaxation": "off", "cliques": False}, seed)
        board.poll()
        return inner.lower

    gc.disable()  # the many small lists of a circuit would set it off again and again
    try:
        if (implied := prove_rows(origin.problem, prover, seed, board.poll)) is None:
            raise Declined("the adders do not encode separate rows; recover=off searches on the clauses")
    finally:
        gc.enable()
    with SatSolver(board.problem.variables, poll=board.poll) as extender:
        add_constraints(extender, board.problem)
        while True:
            if board.model is not None:
                implied.try_guesses()
            board.counters["recovered_rows"] = len(implied.rows)
            inner = _RecoveredBoard(implied, origin, board, extender)
            with suppress(Stopped, Declined):
                take_turns(inner.problem, inner, options, seed)
                inner.poll()
            board.poll()
            if inner.is_refined:
                board.counters["refinements"] += 1
            elif implied.is_proven:
                return
            elif implied.untried:
                implied.try_guesses()
            else:
                implied.guesses = []  # they have given their models, and the search for a bound begins


class _BudgetBoard(Board):
    def __init__(self, problem: Problem, outer: Board) -> None:
        super().__init__(problem)
        self._outer, self._polls = outer, PROOF_POLLS

    def poll(self) -> None:
        self._outer.poll()
        self._polls -= 1
        if self._polls < 0:
            raise Stopped


class _RecoveredBoard(Board):
    """Passes on the bounds unless a row is a guess, and at each poll the best model.

    It stops if that is no model of the clauses, and when it is time to try the guesses.
    """

    def __init__(self, implied: ImpliedRows, origin: Origin, outer: Board, extender: SatSolver) -> None:
        self._reduction = preprocess(implied.problem(), outer.poll)
        super().__init__(self._reduction.problem)
        self._implied, self._origin, self._outer, self._extender = implied, origin, outer, extender
        self._passed: Model | None = None
        self._polls = 0
        self.counters, self.is_refined = outer.counters, False
        self.publish_bound(self.upper if self._reduction.infeasible else 0)
        self.lower = self.upper if self._reduction.infeasible else 0

    def publish_bound(self, bound: int) -> None:
        if self._implied.is_proven:
            is_refuted = bound > self.problem.total_weight
            self._outer.prove(self._outer.problem.total_weight + 1 if is_refuted else self._outer_cost(bound))

    def poll(self) -> None:
        if self.model is not None and self.model is not self._passed:
            self._passed, values = self.model, self._reduction.restore(self.model)
            if self._outer_cost(self.upper) < min(self._outer.upper, self._extended_cost(values)):
                self.is_refined = self._implied.refine(values)
        self._outer.poll()
        if self._outer.model is not None:
            self._follow(self._origin.offset + self._origin.scale * self._outer.upper)
        self._polls += 1
        has_waited = self._outer.model is not None or self._polls > UNTRIED_POLLS
        if self.is_refined or (self._implied.untried and has_waited):
            raise Stopped
        super().poll()

    def _follow(self, input_cost: int) -> None:
        """Seek only models that beat the race's. There is then no model of the cost `upper` here."""
        if (upper := max(-((self._reduction.offset - input_cost) // self._reduction.scale), 0)) < self.upper:
            self.upper, self.model = upper, None

    def _outer_cost(self, cost: int) -> int:
        """Rounded up. One past the total weight stands for no model."""
        cost = self._reduction.offset + self._reduction.scale * cost - self._origin.offset
        return min(-(-cost // self._origin.scale), self._outer.problem.total_weight + 1)

    def _extended_cost(self, values: Model) -> int:
        """Offer a model that keeps the inputs' values as far as it can, if that may be better."""
        outer, places = self._outer, self._origin.places
        is_input = (places < self._origin.problem.variables) & ~np.isin(places + 1, list(self._implied.circuit.gates))
        hint = as_literals(values.take(places, mode="clip"))[is_input]
        if self._outer_cost(self.upper) < outer.upper and repair_hint(self._extender, hint.tolist()):
            outer.offer(self._extender.model(outer.problem.variables))
        return outer.upper
