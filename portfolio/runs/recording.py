"""Runs each engine alone on a file and records how it gets on, for the fit of the policy."""

from __future__ import annotations

import contextlib
import json
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

from ..control.clock import Clock
from ..control.instance_scoreboard import InstanceScoreboard
from ..control.scoreboard import Observer
from ..control.settings import Settings
from ..engines.board import Stopped
from ..engines.preprocess import Reduction
from ..errors import InputError
from ..features.fitting.replay import Case, Step
from ..features.measure import Features, measure
from ..features.numbers import SHORTEST_TURN
from ..features.plan import PlannedWorker
from ..formats.stored import is_cut_short, versioned
from ..formats.streams import read_text
from ..instance import Instance
from ..modelling.sources import to_instance
from ..race.context import Context
from ..race.messages import Report
from ..race.owner import Race
from ..race.pool import Pool
from ..race.slot import Slot
from ..solving.pipeline import plan_for, simplify
from .records import file_digest

FORMAT_VERSION = 1
RUNS_START = rb'{"format_version":\d+,"recorded":'
_LINE_START = f'{{"format_version":{FORMAT_VERSION},"recorded":'.encode()
_REFUSAL = "not a run that `portfolio fit` recorded"
SLACK = 2  # after a proof, the other engines get so many times its seconds, and one turn more
MINOR_PART = 0.1  # of the time limit, for an engine that is not one of the class's provers
STEP_GROWTH = 1.04  # of the time between two steps that are kept


class _RecordedRace(Race):
    def __init__(self, score: InstanceScoreboard, planned: PlannedWorker, context: Context, limit: float) -> None:
        super().__init__(score, [planned], context)
        self.steps, self._limit = list[Step](), limit

    def _handle(self, reports: list[tuple[Slot, Report]]) -> None:
        super()._handle(reports)
        slot, score, steps = self.slots[0], self.score, self.steps
        step = Step(round(slot.spent, 3), score.lower, score.upper, slot.left)
        if not steps or step[1:] != steps[-1][1:]:
            if len(steps) > 1 and steps[-1].seconds < STEP_GROWTH * steps[-2].seconds:
                steps.pop()
            steps.append(step)
        if slot.spent >= self._limit and not score.settled:
            raise Stopped


def source_of(file: str, settings: Settings) -> str:
    return " ".join(map(str, (file_digest(file), *settings.reading.given().values())))


def needs_recording(file: str, settings: Settings, cases: Sequence[Case]) -> bool:
    """Unless the same content was recorded, and was proven or had as much time."""
    source, limit = source_of(file, settings), settings.time_limit or 0
    return not any(case.source == source and (case.alone < math.inf or case.time_limit >= limit) for case in cases)


def record_case(file: str, settings: Settings, clock: Clock, pool: Pool) -> Case:
    """`settings.time_limit` is for each engine. Raises `Stopped` if the clock stops."""
    start, settings = clock.elapsed, replace(settings, jobs=1)
    instance = clock.attend(lambda: to_instance(file, poll=clock.poll, reading=settings.reading))
    reduction, kind = clock.attend(lambda: simplify(instance.problem, clock.poll))
    ready, source, runs = clock.elapsed - start, source_of(file, settings), {}
    limit = longest = settings.time_limit or 0
    for planned in sorted(plan_for(reduction.problem, kind, settings).workers, key=lambda each: -each.share):
        seconds = limit if planned.name in kind.provers else min(limit, MINOR_PART * longest)
        context = Context(settings, Clock(cancel=clock), pool, Observer())
        runs[planned.name] = steps = _run_alone(planned, instance, reduction, context, seconds)
        clock.poll()
        if steps and steps[-1].bound >= steps[-1].cost:
            limit = min(limit, SLACK * steps[-1].seconds + SHORTEST_TURN)
    offset, no_model = reduction.offset // reduction.scale, reduction.problem.total_weight + 1
    return Case(file, measure(reduction.problem), round(ready, 3), offset, no_model, runs, source, longest)


def _run_alone(
    planned: PlannedWorker, instance: Instance, reduction: Reduction, context: Context, seconds: float
) -> list[Step]:
    score = InstanceScoreboard(context.clock, context.observer)
    score.take(instance)
    score.adopt(reduction)
    race = _RecordedRace(score, planned, context, seconds)
    with contextlib.suppress(Stopped):
        race.run()
    return race.steps


def case_line(case: Case) -> str:
    content = {**vars(case), "features": vars(case.features)}
    stored = {"format_version": FORMAT_VERSION, "recorded": content.pop("file"), **content}
    return json.dumps(stored, separators=(",", ":")) + "\n"


def append_case(path: str, case: Case) -> None:
    """After any half line that a killed run has left, which `read_cases` passes over."""
    with open(path, "a+b") as file:
        if file.seekable() and file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
            file.write(b"\n" * (file.read(1) != b"\n"))
        file.write(case_line(case).encode())


def read_cases(path: str) -> list[Case]:
    cases = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if not line.strip():
            continue
        try:
            cases.append(_case_from(versioned(path, number, json.loads(line), FORMAT_VERSION, _REFUSAL)))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            if is_cut_short(line.encode(errors="replace"), _LINE_START):
                continue
            cause = f"there is no {error}" if isinstance(error, KeyError) else getattr(error, "msg", error)
            raise InputError(path, number, f"{_REFUSAL}: {cause}") from None
    return latest(cases)


def latest(cases: Iterable[Case]) -> list[Case]:
    """The last for each name, and for each content."""
    by_name = {case.file: case for case in cases}
    return list({case.source or case.file: case for case in by_name.values()}.values())


def _case_from(stored: dict[str, Any]) -> Case:
    known = {field.name for field in fields(Features)}
    features = Features(**{name: value + 0 for name, value in stored["features"].items() if name in known})
    runs = {
        engine: [
            Step(float(seconds), int(bound), int(cost), left and float(left)) for seconds, bound, cost, left in run
        ]
        for engine, run in stored["runs"].items()
    }
    numbers = float(stored["ready"]), int(stored["offset"]), int(stored["no_model"])
    origin = str(stored.get("source", "")), float(stored.get("time_limit", 0))
    return Case(str(stored["recorded"]), features, *numbers, runs, *origin)
