"""The one owner of the best model, the bounds and the status. It trusts no model that it has not checked."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..engines.preprocess import Reduction
from ..engines.problem import Model
from ..errors import SolverError
from ..instance import Instance, number_text
from ..result import EngineReport, Progress, Result, Status, engine_of
from .clock import Clock

LARGE = 300_000  # literals; from here on, a pass over the instance is too long to go unattended
MOST_HISTORY = 400  # steps kept for the report


class FalseModel(Exception):
    """An engine's model does not do what the engine says."""


class Observer:
    """Told what happens during a run, in the calling thread."""

    def improved(self, step: Progress) -> bool | None:
        """A bound moved. Return True to stop the run."""

    def note(self, text: str) -> None:
        """Something that the user should know, such as a crash or a first compilation."""

    def tick(self, rows: list[EngineReport]) -> None:
        """Called several times a second while workers run."""


class Scoreboard:
    """`cost` and the bounds are the input's. `upper`, `lower` and `reduced_model` are the engines' view of them."""

    def __init__(self, clock: Clock, observer: Observer) -> None:
        self.clock, self.observer = clock, observer
        self.instance: Instance | None = None
        self.features: dict[str, Any] = {}
        self.rows: dict[str, EngineReport] = {}
        self.history: list[Progress] = []
        self.cost: int | None = None
        self.model: Model | None = None
        self.finder = ""
        self.bounds: dict[str, int] = {}  # by who proved them
        self.reduction: Reduction
        self.upper = 0
        self.reduced_model: Model | None = None

    @property
    def input(self) -> Instance:
        assert self.instance
        return self.instance

    def attend(self, step: Callable[[], Any]) -> Any:
        problem = self.input.problem
        return self.clock.attend(step, long=problem.size + problem.variables > LARGE)

    def row(self, name: str) -> EngineReport:
        return self.rows.setdefault(name, EngineReport(name, "unused"))

    def adopt(self, reduction: Reduction) -> None:
        """From here on, engines report on the reduced problem."""
        self.reduction, self.upper = reduction, reduction.problem.total_weight + 1
        # An earlier bound rises to the next cost that the reduced problem can have, as the engines will see it.
        self.prove("preprocess", self.upper if reduction.infeasible else self.lower)
        if self.model is not None and not reduction.infeasible:
            projected = reduction.project(self.model)
            if (cost := self.attend(lambda: reduction.problem.cost(projected))) is not None:
                self.offer(self.finder, projected, cost)

    @property
    def bound(self) -> int:
        return max(self.bounds.values(), default=0)

    @property
    def lower(self) -> int:
        return max(0, -((self.reduction.offset - self.bound) // self.reduction.scale))

    @property
    def settled(self) -> bool:
        if self.instance is None:
            return False
        return self.bound >= (self.instance.problem.total_weight + 1 if self.cost is None else self.cost)

    def offer(self, name: str, reduced_model: Model, claimed: int) -> None:
        """Take an engine's model if it is better, after mapping it back and checking it against the input."""
        if claimed >= self.upper:
            return
        model = self.attend(lambda: self.reduction.restore(reduced_model))
        if (cost := self.attend(lambda: self.input.problem.cost(model))) is None:
            raise FalseModel("its model breaks a hard clause")
        if cost > self._in_input(claimed):
            raise FalseModel(f"its model costs {self._text(cost)}, not {self._text(self._in_input(claimed))}")
        self.upper, self.reduced_model = claimed, reduced_model
        if name in self.rows:
            self.rows[name].cost = self.input.units.shown(cost)
        self.record_model(name, model, cost)

    def prove(self, name: str, reduced_bound: int) -> None:
        if reduced_bound > self.reduction.problem.total_weight:
            self.record_bound(name, self.input.problem.total_weight + 1)
        else:
            if name in self.rows:
                self.rows[name].lower_bound = self.input.units.shown(self._in_input(reduced_bound))
            self.record_bound(name, self._in_input(reduced_bound))

    def record_model(self, name: str, model: Model, cost: int) -> None:
        """Keep a model of the input whose cost has been checked."""
        if self.cost is None or cost < self.cost:
            self.cost, self.model, self.finder = cost, model, name
            self._improved(name)

    def record_bound(self, name: str, bound: int) -> None:
        before = self.bound
        if bound > self.bounds.get(name, -1):
            self.bounds.pop(name, None)  # kept in order of arrival, so that the first to reach a bound gets the credit
            self.bounds[name] = bound
        if bound > before:
            self._improved(name)

    def _improved(self, name: str) -> None:
        if self.bound > (self.input.problem.total_weight if self.cost is None else self.cost):
            return  # unsatisfiable, or refuted: not a bound to show
        shown = self.input.units.shown
        step = Progress(self.clock.elapsed, None if self.cost is None else shown(self.cost), shown(self.bound), name)
        if len(self.history) >= MOST_HISTORY:
            del self.history[1:-1:2]
        self.history.append(step)
        if self.observer.improved(step):
            self.clock.stop("stopped by the callback")

    def _in_input(self, reduced_cost: int) -> int:
        return self.reduction.offset + self.reduction.scale * reduced_cost

    def _text(self, cost: int) -> str:
        return number_text(self.input.units.shown(cost))

    def result(self, reason: str) -> Result:
        """The answer so far. Raises SolverError if a bound is above the cost of a checked model."""
        if self.cost is not None and self.bound > self.cost:
            liar = max(self.bounds, key=self.bounds.__getitem__)
            unsatisfiable = self.bound > self.input.problem.total_weight
            claim = "that there is no model" if unsatisfiable else f"a lower bound of {self._text(self.bound)}"
            message = f"{liar} claimed {claim}, but a checked model costs {self._text(self.cost)}; please report this"
            self.row(liar).outcome, self.row(liar).detail = "rejected", message
            self.bounds = {}  # others may have built on the false bound
            raise SolverError(message, self._result(Status.SATISFIABLE, None, message))
        if not self.settled:
            return self._result(Status.UNKNOWN if self.cost is None else Status.SATISFIABLE, None, reason)
        winner = max(self.bounds, key=self.bounds.__getitem__, default=self.finder)
        if winner not in self.rows and self.finder in self.rows:  # the bound was known from the start
            winner = self.finder
        if winner in self.rows:
            self.rows[winner].outcome = "won"
        return self._result(Status.UNSATISFIABLE if self.cost is None else Status.OPTIMUM, engine_of(winner), "proven")

    def _result(self, status: Status, winner: str | None, reason: str) -> Result:
        cost = lower_bound = exact_bound = None
        if self.instance and status is not Status.UNSATISFIABLE:
            lower_bound, exact_bound = self.instance.units.shown(self.bound), self.instance.units.exact(self.bound)
            cost = None if self.cost is None else self.instance.units.shown(self.cost)
        rows, elapsed = list(self.rows.values()), self.clock.elapsed
        return Result(
            status,
            cost,
            lower_bound,
            winner,
            reason,
            elapsed,
            rows,
            self.history,
            self.features,
            self.instance,
            self.model,
            exact_bound,
        )
