"""`portfolio fit`."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Sequence
from statistics import geometric_mean

from ..control.clock import Clock
from ..control.policy_file import POLICY_START, policy_text
from ..control.settings import Settings, checked_settings
from ..engines.board import Stopped
from ..errors import InputError
from ..features.fitting.regression import family, fit, fits_without_each_family, race_limit
from ..features.fitting.replay import Case, Replay
from ..features.numbers import WEIGHTS, Weights
from ..features.plan import Wishes
from ..formats.replacing import replacing_text
from ..race.pool import Pool
from ..reports.text import aligned
from ..runs.discovery import find_instances
from ..runs.recording import RUNS_START, append_case, latest, needs_recording, read_cases, record_case
from .common import reading_from
from .exits import BAD_INPUT, INTERRUPTED, UsageError
from .messages import note
from .outputs import check_own_outputs
from .warmup import compile_engines

SIMULATED_CORES = (1, 2, 8, 64)


def fit_policy(arguments: Namespace) -> int:
    try:
        settings = checked_settings(arguments.time_limit, None, None, None, 0, None, *reading_from(arguments))
    except ValueError as error:
        raise UsageError(str(error)) from None
    if not settings.time_limit:
        raise UsageError("a fit needs a time limit above 0")
    if not arguments.paths and not arguments.runs:
        raise UsageError("give instances to record, or --runs that were recorded before")
    files, clock = find_instances(arguments.paths, note, settings.reading), Clock(cancel=arguments.cancel)
    runs = [(arguments.runs, "recording", RUNS_START)] * bool(files)
    check_own_outputs(files or [arguments.runs], [*runs, (arguments.output, "policy", POLICY_START)])
    cases = read_cases(arguments.runs) if arguments.runs and (not files or os.path.isfile(arguments.runs)) else []
    try:
        missing = [file for file in files if needs_recording(file, settings, cases)]
        recorded = _record(missing, settings, clock, arguments.runs) if missing else []
        is_fitted = clock.attend(lambda: _fit(latest(cases + recorded), arguments))
    except Stopped:
        note("interrupted" + f"; the same command carries on from {arguments.runs}" * bool(arguments.runs))
        return INTERRUPTED
    return BAD_INPUT if len(recorded) < len(missing) or not is_fitted else 0


def _record(files: Sequence[str], settings: Settings, clock: Clock, runs: str | None) -> list[Case]:
    clock.attend(lambda: compile_engines(lambda share: None))
    cases = []
    with Pool() as pool:
        for number, file in enumerate(files, 1):
            note(f"[{number}/{len(files)}] {file}")
            try:
                cases.append(record_case(file, settings, clock, pool))
            except InputError as error:
                note(str(error))
                continue
            if runs:
                append_case(runs, cases[-1])
    return cases


def _fit(recorded: Sequence[Case], arguments: Namespace) -> bool:
    if not (cases := [case for case in recorded if case.is_raced]):
        note("there is nothing to fit: each file is proven before a race begins, or by no engine in time")
        return False
    earlier = dict.fromkeys(WEIGHTS, 0.0) if arguments.afresh else WEIGHTS
    weights = fit(cases, earlier)
    print(f"{len(cases)} of {len(recorded)} files need a race and get a proof; families: {len({*map(family, cases)})}")
    terms = [[name, f"{WEIGHTS[name]:.2f}", f"{weights[name]:.2f}"] for name in WEIGHTS]
    print(*aligned([["term", "built in", "fitted"], *terms], (1, 2)), sep="\n")
    if arguments.output:
        with replacing_text(arguments.output) as file:
            file.write(policy_text(weights))
    policies = {"built in": [WEIGHTS] * len(cases), "fitted": [weights] * len(cases)}
    if unseen := fits_without_each_family(cases, earlier):
        policies["fitted without the family"] = unseen
    rows = [
        [name, *(f"{_slowdown(cases, each, jobs):.2f}" for jobs in SIMULATED_CORES)] for name, each in policies.items()
    ]
    print("\nsimulated time, over that of each file's best engine alone on one core:")
    print(*aligned([["cores", *map(str, SIMULATED_CORES)], *rows], range(1, len(rows[0]))), sep="\n")
    if not unseen:
        print("with one family, nothing shows how the weights do on other files; a family is a folder's first word")
    return True


def _slowdown(cases: Sequence[Case], weights: Sequence[Weights], jobs: int) -> float:
    limit, pairs = race_limit(cases), zip(cases, weights, strict=True)
    return geometric_mean(Replay(case, Wishes(jobs, weights=own)).run(limit) / case.alone for case, own in pairs)
