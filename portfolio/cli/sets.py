"""`portfolio solve` on several files, and `portfolio report`."""

from __future__ import annotations

import json
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TYPE_CHECKING

from ..cluster import cluster_at
from ..control.clock import Clock
from ..control.idle_options import IdleOptions
from ..control.scoreboard import Observer
from ..control.settings import Settings
from ..errors import InputError
from ..reports import write_report
from ..reports.text import FileTable, bound_heading, summary_lines
from ..result import EngineReport
from ..runs.discovery import find_instances
from ..runs.records import PORTFOLIO, SOLVED, Record, expanded, file_digest, make_record, provenance
from ..runs.scores import contradictions
from ..runs.sets import solve_set
from ..runs.store import Store, default_store, read_records
from .exits import BAD_INPUT, INTERRUPTED, WRONG_ANSWER
from .messages import note
from .outputs import check_outputs

if TYPE_CHECKING:
    from .views import ProgressBar


class Collector:
    """Takes the records of a set as they finish: stores them, prints them, and ends with the summary and reports."""

    def __init__(
        self, command: str, arguments: Namespace, files: Sequence[str], solvers: Sequence[str], idle: IdleOptions
    ) -> None:
        check_outputs(files, arguments.report, arguments.results)
        self._idle = idle
        self._arguments, self._json = arguments, getattr(arguments, "json", False)
        self._total = len(files) * len(solvers)
        self._records: list[Record] = []
        self._store: Store | None = None
        self._must_store = bool(arguments.results or arguments.resume)
        try:
            self._store = Store(arguments.results or default_store(command, arguments.paths), arguments.resume, note)
        except InputError as error:
            if self._must_store:
                raise
            note(f"the results are not stored: {error}")
        self._table = FileTable(files, solvers)
        if not self._json:
            print(self._table.header(), flush=True)
        self._view: ProgressBar | None = None
        if sys.stderr.isatty():
            from .views import ProgressBar

            self._view = ProgressBar(self._total)

    def reuse(self, file: str, origin: Record) -> bool:
        """Take the stored record of this run, if there is one."""
        record = self._store and self._store.finished(origin)
        if record:
            self._show({**record, "file": file})
        return bool(record)

    def add(self, record: Record) -> None:
        if self._store:
            self._store.add(record)
        self._show(record)

    def _show(self, record: Record) -> None:
        self._records.append(record)
        for row in record["engines"]:
            self._idle.saw(row["name"], row["outcome"])
        print(json.dumps(expanded(record)) if self._json else self._table.row(record), flush=True)
        if record["error"]:
            note(record["error"] if record["status"] == "error" else f"{record['file']}: {record['error']}")
        if self._view:
            self._view.show(len(self._records), f"{sum(record['status'] in SOLVED for record in self._records)} solved")
        elif not sys.stdout.isatty():
            note(f"[{len(self._records)}/{self._total}] {record['file']}: {record['status']}")

    def show_activity(self, text: str) -> None:
        """On a terminal, until the next record."""
        if self._view:
            self._view.show_activity(text)

    def close(self) -> None:
        if self._view:
            self._view.close()
        if self._store:
            self._store.close()

    def finish(self) -> int:
        self._idle.warn()
        if not self._json:
            print("", *summary_lines(self._records), sep="\n", flush=True)
        for target in self._arguments.report:
            write_report(target, self._records)
        stopped = self._arguments.cancel.is_set()
        lost = self._store.lost if self._store else 0
        if self._store and lost:
            note(f"{self._store.path} is incomplete: writing failed for {lost} of {len(self._records)} results")
        elif self._store:
            note(f"the results are stored in {self._store.path}" + "; carry on with --resume" * stopped)
        if contradictions(self._records):
            return WRONG_ANSWER
        if (lost and self._must_store) or any(record["status"] == "error" for record in self._records):
            return BAD_INPUT
        return INTERRUPTED if stopped else 0


class _SetObserver(Observer):
    """Watches all the races of a set, each of which runs in a thread of its own."""

    def __init__(self, show_activity: Callable[[str], None]) -> None:
        self._show_activity, self._told = show_activity, set[str]()
        self._compiling: threading.Thread | None = None  # the race whose progress is shown

    def tick(self, rows: list[EngineReport]) -> None:
        race, shown = threading.current_thread(), self._compiling
        if shown is None or shown is race or not shown.is_alive():
            text = ", ".join(row.detail for row in rows if row.detail.startswith("compiling "))
            self._compiling = race if text else None
            self._show_activity(text)

    def note(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            note(text)


def solve_files(arguments: Namespace, settings: Settings) -> int:
    files = find_instances(arguments.paths, note, settings.reading)
    clock, executor = Clock(cancel=arguments.cancel), cluster_at(arguments.cluster, settings.jobs)
    with closing(Collector("solve", arguments, files, [PORTFOLIO], IdleOptions(settings))) as collector:
        origins = {}
        for file in files:
            if not clock.stop_reason:
                origin = provenance(file, PORTFOLIO, settings.arguments(), file_digest(file))
                if not collector.reuse(file, origin):
                    origins[file] = origin
        observer = _SetObserver(collector.show_activity)
        with closing(solve_set(list(origins), settings, clock, observer, executor)) as outcomes:
            for file, outcome in outcomes:
                collector.add(make_record(file, outcome) | origins[file])
    return collector.finish()


def stored_records(paths: Sequence[str]) -> list[Record]:
    latest = {(record["file"], record["solver"]): record for path in paths for record in read_records(path)}
    if not latest:
        raise InputError(paths[0], None, "there are no results in this file")
    return list(latest.values())


def report(arguments: Namespace) -> int:
    check_outputs(arguments.results, arguments.report)
    records = stored_records(arguments.results)
    for target in arguments.report:
        write_report(target, records)
    if not arguments.report:
        table = FileTable([record["file"] for record in records], list({record["solver"] for record in records}))
        print(table.header(bound_heading(records)), *map(table.row, records), "", *summary_lines(records), sep="\n")
    return 0
