"""`solve`, `solve_many` and `verify_certificate`."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from typing import Any

from .cluster import cluster_at
from .control.clock import Clock, Flag
from .control.gap import Gap
from .control.idle_options import IdleOptions
from .control.observing import LibraryObserver, ProgressCallback
from .control.settings import Goal, checked_cancel, checked_settings
from .errors import InputError, Interrupted, SolverError, log
from .modelling.assignments import Assignment, Values
from .modelling.sources import Source
from .modelling.values import checked_path, checked_paths
from .race.context import Context, Prior
from .race.pool import Pool
from .result import Result
from .solving.pipeline import solve_source

FileOutcome = tuple[str, Result | InputError | SolverError]


def solve(
    source: Source,
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    engines: Iterable[str] | str | None = None,
    seed: int = 0,
    options: Mapping[str, object] | None = None,
    memory_limit: int | str | None = None,
    assumptions: Values = (),
    hint: Values | None = None,
    progress: ProgressCallback | None = None,
    cancel: Flag | None = None,
    cluster: Any = None,
    format: str | None = None,
    maximize: bool = False,
    goal: Goal = "prove",
    gap: Gap | None = None,
    certificate: str | os.PathLike[str] | None = None,
    policy: str | os.PathLike[str] | None = None,
) -> Result:
    """Find a cheapest model of a file, a `Formula`, or one of PySAT's formulas, which is left unchanged.

    `assumptions` must hold, and `hint` is tried first; each is literals, or values by name.
    `progress` is called for each
    better bound and stops the run by returning True; setting `cancel`, a `threading.Event`, stops it too. Any stop
    returns the best model and bound so far. `cluster` is a Dask `Client`, a scheduler's address, or "local".
    `format` is "maxcut" or "biqmac" for a file of those kinds, and `maximize` turns the sense of a QUBO file.
    With `goal="improve"` the time goes to better models, and not to the proof. With a `gap`, such as 0.01 or "1%", the
    run ends once its model is proven within that fraction of the optimum. With a file as the source, `certificate`
    names a folder that gets a proof; the status and the bound are then those that it shows. `policy` is a
    file that `portfolio fit` wrote.
    """
    settings = checked_settings(
        time_limit, jobs, engines, options, seed, memory_limit, format, maximize, goal, gap, policy
    )
    assumed, hinted = (
        Assignment(assumptions, "assumptions", source),
        Assignment(hint, "hint", source),
    )
    prior = Prior(assumed.assumed_in if assumed.literals is None else assumed.literals, hinted.hinted_in)
    clock = Clock(settings.time_limit, checked_cancel(cancel), memory_limit=settings.memory_limit)
    executor, idle = cluster_at(cluster, settings.jobs), IdleOptions(settings)
    with Pool() as pool:
        context = Context(settings, clock, pool, LibraryObserver(progress), prior, executor)
        result = (
            solve_source(source, context) if certificate is None else _solve_certified(source, certificate, context)
        )
        idle.warn(result.engines)
        try:
            pool.linger(clock)
        except KeyboardInterrupt:
            raise Interrupted(result) from None
        return result


def _solve_certified(source: Source, certificate: str | os.PathLike[str], context: Context) -> Result:
    from .certificates.solving import solve_certified

    assumed = context.prior.assumptions
    if not isinstance(source, str | os.PathLike) or callable(assumed) or len(assumed):
        raise ValueError(
            "a certificate is about a file, without assumptions; write one with Formula.write, and solve it"
        )
    return solve_certified(checked_path(source, "source"), checked_path(certificate, "certificate"), context)


def verify_certificate(
    path: str | os.PathLike[str], certificate: str | os.PathLike[str], *, drat_checker: str | None = None
) -> str:
    """What a certificate shows about a file, such as "optimum 74". Raises InputError if it is not accepted.

    `drat_checker` is a command, such as "drat-trim", to check the DRAT proof in place of our own checker.
    """
    from .certificates.verifying import checked_command, verify

    command = checked_command(drat_checker)
    return str(verify(checked_path(path, "path"), checked_path(certificate, "certificate"), command))


def solve_many(
    paths: Iterable[str | os.PathLike[str]] | str | os.PathLike[str],
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    engines: Iterable[str] | str | None = None,
    seed: int = 0,
    options: Mapping[str, object] | None = None,
    memory_limit: int | str | None = None,
    cluster: Any = None,
    format: str | None = None,
    maximize: bool = False,
    goal: Goal = "prove",
    gap: Gap | None = None,
    policy: str | os.PathLike[str] | None = None,
) -> Iterator[FileOutcome]:
    """Solve files and the instances in folders, and yield each path with its result, or its error, as it finishes.

    `time_limit` is for each file.
    """
    from .runs.discovery import find_instances
    from .runs.sets import solve_set

    settings = checked_settings(
        time_limit, jobs, engines, options, seed, memory_limit, format, maximize, goal, gap, policy
    )
    files = find_instances(checked_paths(paths), log.info, settings.reading)
    outcomes = solve_set(files, settings, Clock(), LibraryObserver(), cluster_at(cluster, settings.jobs))
    return _watched(outcomes, IdleOptions(settings))


def _watched(outcomes: Generator[FileOutcome, None, None], idle: IdleOptions) -> Iterator[FileOutcome]:
    with closing(outcomes):
        for file, outcome in outcomes:
            for row in outcome.engines if isinstance(outcome, Result) else ():
                idle.saw(row.name, row.outcome)
            yield file, outcome
    idle.warn()
