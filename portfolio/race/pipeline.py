"""One solve, from the source to the checked result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engines.board import Stopped
from ..engines.preprocess import Reduction, preprocess
from ..engines.problem import Problem
from ..errors import Interrupted
from ..features.classes import InstanceClass, classify
from ..features.measure import measure
from ..features.plan import Plan, make_plan
from ..instance import Exact, Instance
from ..modelling.sources import Source, rough_size, to_instance
from ..result import Result
from .clock import Clock
from .pool import Pool
from .quick import QUICK_ENGINE, QUICK_LITERALS, attempt_quickly
from .scoreboard import LARGE, Observer, Scoreboard
from .settings import Settings

TINY = 1000  # literals; below this, a try at the instance as it is costs less than simplifying it
PRESTART_SIZE = 150_000  # literals; from here on workers are surely needed, and start while the instance is read
MOST_PRESTARTED = 2


@dataclass(frozen=True)
class Head:
    """What is known before the search."""

    assumptions: Sequence[int] = ()
    hint: Sequence[int] = ()
    lower_bound: Exact | None = None  # in the user's units


NOTHING_KNOWN = Head()


def solve_source(
    source: Source,
    settings: Settings,
    clock: Clock,
    pool: Pool,
    observer: Observer,
    head: Head = NOTHING_KNOWN,
    cluster: Any = None,
) -> Result:
    def load() -> Instance:
        instance = to_instance(source, head.assumptions, clock.poll)
        return instance.with_hard([[literal] for literal in head.assumptions])

    size = rough_size(source)
    if PRESTART_SIZE < size < float("inf") and cluster is None:
        pool.prestart(min(settings.cores, MOST_PRESTARTED))
    return run(lambda: clock.attend(load, long=size > LARGE), settings, clock, pool, observer, head, cluster)


def run(
    load: Callable[[], Instance],
    settings: Settings,
    clock: Clock,
    pool: Pool,
    observer: Observer,
    head: Head = NOTHING_KNOWN,
    cluster: Any = None,
) -> Result:
    """Solve what `load` returns. Whatever stops the run, the result holds the best model and bound so far."""
    score = Scoreboard(clock, observer)
    try:
        score.instance = load()
        _take_head(score, head)
        _search(score, settings, pool, cluster)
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
    return make_plan(problem, kind, settings.cores, settings.engines, settings.options, settings.seed)


def _take_head(score: Scoreboard, head: Head) -> None:
    instance = score.input
    if head.lower_bound is not None:
        score.record_bound("earlier run", instance.units.bound(head.lower_bound))
    if len(head.hint):
        from .warm_start import complete_hint

        if found := score.attend(lambda: complete_hint(instance.problem, head.hint, score.clock.poll)):
            score.record_model("hint", *found)


def _search(score: Scoreboard, settings: Settings, pool: Pool, cluster: Any) -> None:
    problem = score.input.problem
    features = score.attend(lambda: measure(problem))
    score.features = {**vars(features), "class": classify(features).name}
    quick = settings.engines is None
    if quick and problem.size < TINY and not score.settled:
        _begin(score, score.attend(lambda: preprocess(problem, thorough=False)), settings, quick)
        quick = False
    if score.settled:
        return
    reduction, kind = score.attend(lambda: simplify(problem, score.clock.poll))
    score.features["class"] = kind.name
    _begin(score, reduction, settings, quick and reduction.problem.size <= QUICK_LITERALS)
    if score.settled:
        return
    score.clock.poll()
    plan = score.attend(lambda: plan_for(reduction.problem, kind, settings))
    for name, reason in plan.declined.items():
        score.row(name).outcome, score.row(name).detail = "declined", reason
    if cluster is not None:
        from ..cluster.cubes import search_on_cluster

        if search_on_cluster(score, plan, cluster):
            return
    if plan.entrants:
        from .owner import Race

        Race(score, plan.entrants, pool, settings.cores, settings.memory_limit).run()


def _begin(score: Scoreboard, reduction: Reduction, settings: Settings, quick: bool) -> None:
    score.adopt(reduction)
    if not score.settled and not len(reduction.problem.hard):
        # Any assignment is a model, so no stop need come empty-handed.
        model = np.zeros(reduction.problem.variables, bool)
        score.offer("preprocess", model, score.attend(lambda: reduction.problem.cost(model)))
    if quick and not score.settled:
        score.clock.poll()
        attempt_quickly(score, settings.options.get(QUICK_ENGINE, {}), settings.seed)


def _why_nothing_is_left(score: Scoreboard) -> str:
    rows = [f"{row.name} {row.outcome}" + (f" ({row.detail})" if row.detail else "") for row in score.rows.values()]
    return "no engine is left: " + "; ".join(rows)
