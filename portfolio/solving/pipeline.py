"""One solve, from the source to the checked result."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..control.clock import TINY
from ..control.instance_scoreboard import InstanceScoreboard
from ..control.loading import load_within
from ..control.scoreboard import EARLIER
from ..control.settings import Settings
from ..engines.board import Stopped
from ..engines.preprocess import Reduction, preprocess
from ..engines.problem import Problem
from ..errors import Interrupted
from ..features.blocks import for_symmetry
from ..features.classes import InstanceClass, classify
from ..features.latecomer import Latecomer
from ..features.measure import measure
from ..features.plan import Plan, PlannedWorker, make_plan
from ..instance import Instance
from ..modelling.sources import Source, rough_size, to_assuming
from ..race.context import Context, Prior
from ..result import Result
from .quick import (
    attempt_forecast,
    attempt_local_search,
    attempt_simplified,
    attempt_unsimplified,
    is_small_program,
    wants_model_at_once,
)

PRESTART_SIZE = 150_000  # literals; from here on workers are surely needed, and start while the instance is read
MOST_PRESTARTED = 2


def solve_source(source: Source, context: Context) -> Result:
    clock, assumptions = context.clock, context.prior.assumptions

    def load(poll: Callable[[], None]) -> Instance:
        instance, literals = to_assuming(source, assumptions, poll, context.settings.reading)
        return instance.with_hard([[literal] for literal in literals])

    if PRESTART_SIZE < rough_size(source) < float("inf") and context.executor is None:
        context.pool.prestart(min(context.settings.cores, MOST_PRESTARTED))
    return run(lambda: load_within(clock, source, load), context)


def run(load: Callable[[], Instance], context: Context, score: InstanceScoreboard | None = None) -> Result:
    """Solve what `load` returns. Whatever stops the run, the result holds the best model and bound so far."""
    clock, score = context.clock, score or InstanceScoreboard(context.clock, context.observer, context.settings.gap)
    try:
        score.take(load())
        _take_prior(score, context.prior)
        _search(score, context)
        while score.advance():
            _search(score, context)
    except Stopped:
        pass
    except MemoryError:
        clock.stop("out of memory")
    except KeyboardInterrupt:
        clock.stop("interrupted")
        raise Interrupted(score.result("interrupted")) from None
    return score.result(clock.stop_reason or _why_nothing_is_left(score))


def simplify(problem: Problem, poll: Callable[[], None] = lambda: None) -> tuple[Reduction, InstanceClass]:
    """The problem that the engines get, and its class."""
    reduction = preprocess(problem, poll)
    return reduction, classify(measure(reduction.problem))


def plan_for(problem: Problem, kind: InstanceClass, settings: Settings) -> Plan:
    return make_plan(problem, kind, settings.wishes)


def _take_prior(score: InstanceScoreboard, prior: Prior) -> None:
    instance = score.input
    if prior.lower_bound is not None:
        score.record_bound(EARLIER, instance.units.bound(prior.lower_bound))
    if len(hint := prior.hint_for(instance)):
        from .warm_start import take_hint

        take_hint(score, hint)


def _search(score: InstanceScoreboard, context: Context) -> None:
    kind = _keep_symmetry(score, context.settings, _prepare(score, context))
    if context.executor:
        latecomer = attempt_forecast(score, context)
        plan = _plan(score, context, kind)
        context.executor.search(score, plan)
        _run_races(score, context, plan.workers, latecomer)
        return
    if not score.settled:
        from .parts import solve_apart

        solve_apart(score, context, _race)
    _race(score, context, kind)


def _keep_symmetry(score: InstanceScoreboard, settings: Settings, kind: InstanceClass) -> InstanceClass:
    if score.settled:
        return kind
    problem, poll = score.input.problem, score.clock.poll
    reduction, kind = score.attend(lambda: for_symmetry(problem, score.reduction, kind, settings.wishes, poll))
    if reduction is not score.reduction:
        _begin(score, reduction)
    return kind


def _race(score: InstanceScoreboard, context: Context, kind: InstanceClass) -> None:
    latecomer = attempt_forecast(score, context)
    if context.settings.engines is None and wants_model_at_once(context.settings):
        attempt_local_search(score, context)
    _run_races(score, context, _plan(score, context, kind).workers, latecomer)


def _run_races(
    score: InstanceScoreboard, context: Context, workers: list[PlannedWorker], latecomer: Latecomer | None
) -> None:
    while workers and not score.settled:
        from ..race.owner import Race

        race = Race(score, workers, context, latecomer)
        race.run()
        workers = race.restarts


def _prepare(score: InstanceScoreboard, context: Context) -> InstanceClass:
    """Simplify, and try what needs no worker."""
    problem, settings = score.input.problem, context.settings
    if problem.size >= TINY:
        _seek_model(score, settings)
    features = score.attend(lambda: measure(problem))
    score.features = {**vars(features), "class": (kind := classify(features)).name}
    if settings.engines is None and not score.settled and (problem.size < TINY or is_small_program(problem, kind)):
        _begin(score, score.attend(lambda: preprocess(problem, thorough=False)))
        attempt_unsimplified(score, context, kind)
        _seek_model(score, settings)
    if score.settled:
        return kind
    reduction, kind = score.attend(lambda: simplify(problem, score.clock.poll))
    score.features["class"] = kind.name
    _begin(score, reduction)
    if settings.engines is None:
        attempt_simplified(score, context, kind)
    return kind


def _seek_model(score: InstanceScoreboard, settings: Settings) -> None:
    if settings.engines is None and score.model is None and not score.settled:
        from .warm_start import find_first_model

        find_first_model(score)


def _plan(score: InstanceScoreboard, context: Context, kind: InstanceClass) -> Plan:
    """The plan is empty if the instance is settled. It leaves out the workers that were rejected on a part."""
    if score.settled:
        return Plan([], {})
    score.clock.poll()
    plan = score.attend(lambda: plan_for(score.reduction.problem, kind, context.settings))
    for name, reason in plan.declined.items():
        if not score.row(name).slices:  # or else it has worked on another part
            score.row(name).outcome, score.row(name).detail = "declined", reason
    workers = [each for each in plan.workers if each.name not in score.rejected]
    return Plan(workers, plan.declined, plan.favourite if plan.favourite in workers else None)


def _begin(score: InstanceScoreboard, reduction: Reduction) -> None:
    score.adopt(reduction)
    if not score.settled and not reduction.problem.constrained:
        # Any assignment is a model, so no stop need come empty-handed.
        score.try_model("preprocess", np.zeros(reduction.problem.variables, bool))


def _why_nothing_is_left(score: InstanceScoreboard) -> str:
    rows = [f"{row.name} {row.outcome}" + (f" ({row.detail})" if row.detail else "") for row in score.rows.values()]
    return "no engine is left: " + "; ".join(rows)
