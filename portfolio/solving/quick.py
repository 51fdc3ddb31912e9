"""The short attempts in the calling process, which spare easy instances the start of a worker."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable

from ..control.clock import TINY
from ..control.instance_scoreboard import InstanceScoreboard
from ..control.scoreboard import FalseModel
from ..control.settings import Settings
from ..engines.board import Board, Stopped
from ..engines.contract import Declined, Options
from ..engines.methods.elimination import exhaustive
from ..engines.problem import Array, Model, Problem
from ..engines.registry import ENGINES
from ..features.attempts import COUNTER, GENERALIST, PROGRAM_SOLVER, attempts, may_be_small_program
from ..features.classes import InstanceClass
from ..features.latecomer import Latecomer
from ..features.measure import Sizes
from ..features.numbers import GLANCE, LONG_ATTEMPT, LONGEST_TRY, SHORT_LIMIT, SHORTEST_TURN
from ..race.context import Context

GENERALIST_OPTIONS = {"backend": "glucose421"}  # loading our own solver takes longer than the attempt
# These two keep a run responsive on a large problem.
MOST_IMPROVED_LITERALS = 2_000_000  # a step on a larger problem would delay a stop
SLOW_TO_PREPARE = 1_000_000  # literals; from here on, an engine's own first model would take seconds


class _QuickBoard(Board):
    """Only its last model is checked, so a tiny instance pays for one check."""

    def __init__(self, score: InstanceScoreboard, context: Context) -> None:
        super().__init__(score.reduction.problem)
        self._context, self._start = context, time.monotonic()
        self.lower, self.upper, self.tolerance = score.lower, score.upper, score.reduced_tolerance
        self.model: Model | None = score.reduced_model

    def allow(self, seconds: float) -> None:
        """Called once the engine is loaded."""
        self._start = time.monotonic()
        self.deadline = self._start + seconds

    def poll(self) -> None:
        context = self._context
        context.clock.poll()
        super().poll()
        if time.monotonic() - self._start > GLANCE and context.executor is None and context.settings.cores > 1:
            context.pool.prestart(1)  # on an idle core, in case the attempt fails


def is_small_program(problem: Problem, kind: InstanceClass) -> bool:
    """With an objective, and with rows that clause learning is slow on."""
    return may_be_small_program(kind, Sizes.of(problem)) and bool(len(problem.soft)) and problem.rows.are_weighted


def attempt_unsimplified(score: InstanceScoreboard, context: Context, kind: InstanceClass) -> None:
    """For an instance that is cheaper to try than to simplify: a tiny one, or a small program."""
    problem = score.reduction.problem
    if is_small_program(score.input.problem, kind):
        _attempt_engine(score, context, PROGRAM_SOLVER, SHORTEST_TURN)
    elif exhaustive.suits(problem) or next(iter(attempts(kind, Sizes.of(problem))), None) == GENERALIST:
        _attempt_engine(score, context, GENERALIST, GLANCE)


def attempt_descent(score: InstanceScoreboard, phases: Array) -> Model | None:
    """A model of the input as it is, which keeps to the literals in `phases` where that comes easily."""
    problem = score.input.problem

    def search() -> Model | None:
        from ..engines.sat.cdcl.descent import descend

        with contextlib.suppress(Declined), _without_compiling():
            return descend(problem, phases, score.clock.poll)
        return None

    return score.attend(search) if problem.variables <= problem.size else None


def attempt_simplified(score: InstanceScoreboard, context: Context, kind: InstanceClass) -> None:
    """Make the class's attempts, as far as they have not been made."""
    problem = score.reduction.problem
    for name, seconds in (
        {GENERALIST: GLANCE} if exhaustive.suits(problem) else attempts(kind, Sizes.of(problem))
    ).items():
        if name not in score.rows:
            if name == COUNTER:  # a proof that is sure to be quick comes before this long attempt
                attempt_forecast(score, context)
            _attempt_engine(score, context, name, seconds)


def attempt_forecast(score: InstanceScoreboard, context: Context) -> Latecomer | None:
    """Run the engine that forecasts its proof, if that is short. Returns it if it may still join the race."""
    settings = context.settings
    if settings.engines is not None or score.settled:
        return None
    score.clock.poll()
    late = Latecomer(score.reduction.problem, settings.options, settings.seed, settings.memory_limit)
    engine, forecast = late.planned.engine, late.forecast()
    is_short = forecast and forecast.seconds <= LONG_ATTEMPT * min(1, score.clock.left / LONGEST_TRY)
    if is_short and engine.name not in score.rows:  # one that has overrun its forecast can only join the race
        _attempt_engine(score, context, engine.name, LONGEST_TRY, late.planned.options)
    return None if engine.name in score.rejected else late


def wants_model_at_once(settings: Settings) -> bool:
    return settings.goal == "improve" or (settings.time_limit is not None and settings.time_limit <= SHORT_LIMIT)


def attempt_local_search(score: InstanceScoreboard, context: Context) -> None:
    """For a good model long before the turn of an engine with a small share."""
    if not score.settled and score.reduction.problem.size <= MOST_IMPROVED_LITERALS:
        _attempt_engine(score, context, "local", GLANCE)


def _attempt_engine(
    score: InstanceScoreboard,
    context: Context,
    name: str,
    seconds: float,
    given: Options | None = None,
) -> None:
    """Run the engine briefly. A problem with few enough variables gets a table of all its costs instead."""
    if score.settled or name in score.rejected:
        return
    score.clock.poll()
    problem, settings, engine = score.reduction.problem, context.settings, ENGINES[name]
    has_counting = len(problem.rows) > 0 and problem.size >= TINY  # on that, Glucose can overrun its budget by far
    defaults = GENERALIST_OPTIONS if name == GENERALIST and not has_counting else {}
    options = engine.settings(given or {**defaults, **settings.options.get(engine.name, {})})

    def run(problem: Problem, board: _QuickBoard) -> None:
        module = engine.load()
        with _without_compiling() if engine.compiled else contextlib.nullcontext():
            board.allow(seconds)
            module.run(problem, board, options, settings.seed)

    if exhaustive.suits(problem):
        _attempt(score, context, "exhaustive", exhaustive.run)
    elif not engine.declines(problem, options):
        _attempt(score, context, engine.name, run)


def _without_compiling() -> contextlib.AbstractContextManager[None]:
    """A worker compiles what is missing, while others search. Importing the toolkit takes time, so it is put off."""
    from ..engines.jit.uncompiled import without_compiling

    return without_compiling()


def _attempt(
    score: InstanceScoreboard, context: Context, name: str, run: Callable[[Problem, _QuickBoard], None]
) -> None:
    row, board = score.row(name), _QuickBoard(score, context)
    start, cpu_start = score.clock.elapsed, time.thread_time()
    row.outcome = "stopped"
    try:
        with contextlib.suppress(Stopped, Declined):
            run(board.problem, board)
    except Exception as error:
        row.outcome, row.detail = "crashed", f"{type(error).__name__}: {error}"
    finally:  # also at Ctrl-C, which must not lose the model
        score.charge(row, start, cpu_start, board.counters)
        try:
            if board.model is not None:
                score.offer(name, board.model, board.upper)
        except FalseModel as fault:
            row.outcome, row.detail = "rejected", str(fault)
    if row.outcome == "stopped":
        score.prove(name, board.own_bound)
