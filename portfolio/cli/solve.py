"""`portfolio solve`. With one file it speaks the protocol of the MaxSAT Evaluation, or of the PB Competition."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from typing import TYPE_CHECKING

import numpy as np

from ..cluster import cluster_at
from ..control.clock import Clock
from ..control.idle_options import IdleOptions
from ..control.settings import PROVE, Settings
from ..engines.board import Stopped
from ..engines.problem import Model
from ..errors import InputError, SolverError
from ..formats.escaping import printable
from ..formats.protocol import STATUS_LINES, model_text
from ..instance import Instance, Number, Style, number_text
from ..race.context import Context, Prior
from ..race.pool import Pool
from ..reports.pinning import advice_for_race
from ..reports.text import engine_table, evidence_table
from ..result import EngineReport, Progress, Result, Status, summary_record
from ..solving.pipeline import solve_source
from ..version import __version__
from .anytime import take_seconds
from .common import settings_from
from .exits import FOR_STATUS, WRONG_ANSWER, UsageError
from .messages import note
from .printing import Printer

if TYPE_CHECKING:
    from .solutions import SolutionFile
    from .views import RaceView

BOUND_INTERVAL = 0.1  # seconds between two `c LB` lines
LIVE_AFTER = 1.0  # seconds; a shorter run is over before anyone could read the view


def solve(arguments: Namespace) -> int:
    take_seconds(arguments)
    settings = settings_from(arguments)
    path, *more = arguments.paths
    is_set = more or os.path.isdir(path) or arguments.results or arguments.resume
    if (arguments.solution, arguments.hint) != (None, None) and (is_set or arguments.models is not None):
        raise UsageError("--solution and --hint are for one model of one file; a set keeps its models in --results")
    if arguments.certificate is not None and (is_set or arguments.models is not None):
        raise UsageError("--certificate is for one model of one file")
    if arguments.models is not None:
        if is_set or arguments.report or arguments.cluster:
            raise UsageError("--models takes one file, and none of --results, --resume, --report and --cluster")
        if settings.gap or settings.goal != PROVE:
            raise UsageError("--models proves each model to be the next, so it takes neither --gap nor --goal improve")
        from .models import list_models

        return list_models(path, arguments, settings)
    if arguments.only_optimal or arguments.over is not None:
        raise UsageError("--only-optimal and --over say which models to list, so they need --models")
    if is_set:
        if "-" in arguments.paths:
            raise UsageError("standard input cannot be part of a set")
        from .sets import solve_files

        return solve_files(arguments, settings)
    if path == arguments.hint == "-":
        raise UsageError("only one of the instance and the hint can come from standard input")
    if arguments.report or arguments.solution is not None:
        from .outputs import check_outputs

        check_outputs([path], arguments.report, solution=arguments.solution)
    return _solve_one(path, arguments, settings)


def _solve_one(path: str, arguments: Namespace, settings: Settings) -> int:
    clock = Clock(settings.time_limit, arguments.cancel, arguments.start, settings.memory_limit)
    executor = cluster_at(arguments.cluster, settings.jobs)
    with Pool(may_copy=True) as pool:
        printer = _SolvePrinter(path, arguments.json, clock, IdleOptions(settings), arguments.solution)
        outcome: Result | SolverError | InputError
        try:
            printer.prior = prior = _prior(arguments, clock)
            context = Context(settings, clock, pool, printer, prior, executor)
            if arguments.certificate is None:
                outcome = solve_source(path, context)
            else:
                from ..certificates.solving import solve_certified

                outcome = solve_certified(path, arguments.certificate, context)
        except (SolverError, InputError) as error:
            outcome = error
        finally:
            printer.close_view()
        printer.record(outcome)
        if isinstance(outcome, InputError):
            raise outcome
        result = outcome if isinstance(outcome, Result) else outcome.result
        printer.finish(result)
        pool.linger(clock)
    if arguments.report:
        _write_reports(path, outcome, settings, arguments.report)
    if isinstance(outcome, SolverError):
        note(f"portfolio: internal error: {outcome}")
        return WRONG_ANSWER
    if printer.solution and printer.solution.error:
        raise printer.solution.error
    return FOR_STATUS[_verdict(result)]


def _prior(arguments: Namespace, clock: Clock) -> Prior:
    if arguments.hint is None:
        return Prior()
    from .solutions import read_hint

    try:
        hint = clock.attend(lambda: read_hint(arguments.hint, arguments.solution))
    except Stopped:
        hint = None
    return Prior(hint=hint or ())


def _verdict(result: Result) -> Status:
    """Without an objective there is no optimum to announce."""
    is_decision = result._instance and result._instance.style.is_decision
    return Status.SATISFIABLE if is_decision and result.status is Status.OPTIMUM else result.status


def _write_reports(path: str, outcome: Result | SolverError, settings: Settings, targets: list[str]) -> None:
    from ..reports import write_report
    from ..runs.records import PORTFOLIO, file_digest, make_record, provenance

    record = make_record(path, outcome) | provenance(path, PORTFOLIO, settings.arguments(), file_digest(path))
    for target in targets:
        write_report(target, [record])


class _SolvePrinter(Printer):
    def __init__(self, path: str, as_json: bool, clock: Clock, idle: IdleOptions, solution: str | None) -> None:
        super().__init__(path, as_json)
        self._clock, self._idle = clock, idle
        self.prior = Prior()
        self.solution: SolutionFile | None = None
        if solution is not None:
            from .solutions import SolutionFile

            self.solution = SolutionFile(solution, self.note)
        self._cost: Number | None = None
        self._printed_bound: Number | None = 0
        self._last: Progress | None = None
        self._bound_due = 0.0
        self._view: RaceView | None = None
        self._style = Style()

    def loaded(self, instance: Instance) -> None:
        self._style = instance.style
        if instance.style.letter and not instance.style.is_decision:
            self._printed_bound = None  # here even a bound of 0 is news
        if (largest := np.abs(self.prior.hint_for(instance)).max(initial=0)) > instance.variables:
            counts = f"variable {largest}, and the instance only {instance.variables}"
            self.note(f"the hint has {'a variable that the instance lacks' if instance.style.names else counts}")

    def found(self, model: Model, cost: Number) -> None:
        if self.solution and not self.solution.is_stream:
            self.solution.keep(Status.SATISFIABLE, self._style, cost, model)

    def improved(self, step: Progress) -> None:
        self._last = step
        if step.cost is not None and step.cost != self._cost and not self._style.is_decision:
            self._cost = step.cost
            self.say(f"o {number_text(step.cost)}")
        self._say_latest_bound()

    def tick(self, rows: list[EngineReport]) -> None:
        self._idle.warn(rows)
        self._say_latest_bound()
        if not self._view and self._clock.elapsed > LIVE_AFTER and sys.stderr.isatty():
            from .views import RaceView

            self._view = RaceView()
        if self._view:
            self._view.show(self._clock.elapsed, self._last, rows, self._style.maximize)

    def close_view(self) -> None:
        if self._view:
            self._view.close()

    def finish(self, result: Result) -> None:
        if self.solution:
            self.solution.keep(_verdict(result), self._style, result.cost, result._own_model)
        if (
            callable(self.prior.hint)
            and result.engines
            and not any(step.engine == "hint" for step in result.history[:1])
        ):
            self.note("the hint was not used: it is no model, and a short search could not make it one")
        self._idle.warn(result.engines)
        self._say_bound(result.lower_bound)
        ending = f"proven by {result.winner}" if result.winner else result.reason
        kind = f"class {result.features['class']}, " if result.features else ""
        lines = [f"portfolio {__version__}: {kind}{ending}, {result.wall_time:.2f} s"]
        if result.engines:
            record = summary_record(result)
            lines += engine_table(record["engines"], self._style.maximize) + evidence_table(record["engines"])
            lines += filter(None, [advice_for_race(record)])
        answer = [f"c {printable(line)}" for line in lines] + [f"s {STATUS_LINES[_verdict(result)]}"]
        if (model := result._own_model) is not None:
            answer.append(f"v {model_text(model, self._style)}")
        self.say("\n".join(answer))

    def _say_latest_bound(self) -> None:
        if self._last and self._clock.elapsed >= self._bound_due:
            self._say_bound(self._last.lower_bound)

    def _say_bound(self, bound: Number | None) -> None:
        if bound is not None and bound != self._printed_bound:
            self._printed_bound, self._bound_due = bound, self._clock.elapsed + BOUND_INTERVAL
            self.say(f"c {'UB' if self._style.maximize else 'LB'} {number_text(bound)}")
