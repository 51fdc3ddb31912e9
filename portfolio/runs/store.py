"""Stored results: a file of records, one a line, each written through to the disk as it finishes."""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import json
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ..control.gap import GAP_REASON
from ..errors import InputError
from ..formats.replacing import copy_attributes, create, require_writable
from ..formats.stored import is_cut_short, versioned
from ..result import FORMAT_VERSION
from .records import SOLVED, Record, compacted
from .scores import time_limit

_RECORD_START = b'{"format_version"'
_TYPES: dict[str, Any] = {"file": str, "status": str, "wall_time": int | float, "engines": list, "history": list}


def default_store(command: str, paths: Sequence[str]) -> str:
    """A name in the current folder that is the same whenever the same paths are given."""
    absolute = sorted(map(os.path.abspath, paths))
    name = re.sub(r"[^\w.-]", "_", os.path.basename(absolute[0]), flags=re.ASCII)[:40]
    digest = hashlib.sha256(os.fsencode("\0".join(absolute))).hexdigest()[:8]
    return os.path.join("portfolio-results", f"{command}-{name}-{digest}.jsonl")


def read_records(path: str) -> list[Record]:
    """The latest record for each file and solver in stored results, a JSON report, or saved `--json` output."""
    try:
        with open(path, "rb") as file:
            first = file.readline()
            if first.strip() == b"{":
                report = _parse(path, 1, first + file.read())
                if not isinstance(report.get("results"), list):
                    raise InputError(path, 1, "these are not results of portfolio")
                records = [_checked(path, None, record) for record in report["results"]]
            else:
                records = list(_read_lines(path, itertools.chain([first], file)))
    except OSError as error:
        raise InputError.from_os(path, error) from None
    return list({_key(record): record for record in records}.values())


def _read_lines(path: str, lines: Iterable[bytes]) -> Iterator[Record]:
    for number, line in enumerate(lines, 1):
        if line.strip() and not _is_torn(line):
            yield _checked(path, number, _parse(path, number, line))


def _is_torn(line: bytes) -> bool:
    """Whether this is the start of a record whose writer was killed."""
    return not line.endswith(b"\n") and is_cut_short(line, _RECORD_START)


def _parse(path: str, line: int, text: bytes) -> Record:
    try:
        return _versioned(path, line, json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError(path, line + error.lineno - 1, f"not stored results, or damaged: {error.msg}") from None
    except UnicodeDecodeError:
        raise InputError(path, line, "not stored results: this is binary data") from None


def _versioned(path: str, line: int | None, data: Any) -> Record:
    return versioned(path, line, data, FORMAT_VERSION, "these are not results of portfolio")


def _checked(path: str, line: int | None, data: Any) -> Record:
    record = _versioned(path, line, data)
    for key, kind in _TYPES.items():
        if not isinstance(record.get(key), kind):
            raise InputError(path, line, f"a record has no valid {key!r}")
    return compacted(record)


def _key(record: Record) -> tuple[str, str]:
    return record.get("path") or record["file"], record["solver"]


class Store:
    """A results file, which stays locked until `close`. It touches no file that holds anything but results.

    Without `resume`, it first copies any earlier results aside. The file itself stays, with its mode and its links.
    """

    def __init__(self, path: str, resume: bool, note: Callable[[str], None]) -> None:
        self.path, self._note = path, note
        self._earlier: dict[tuple[str, str], Record] = {}
        self.lost = 0  # the records that could not be stored
        try:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            require_writable(path)
            with contextlib.ExitStack() as on_error:
                self._file = on_error.enter_context(open(path, "ab", buffering=0))
                self._is_regular = os.path.isfile(path)
                if self._is_regular:
                    self._lock()
                if self._is_regular and os.path.getsize(path):
                    self._take_earlier(resume)
                elif resume:
                    note(f"there is nothing to resume in {path}, so the run starts from the beginning")
                on_error.pop_all()
        except OSError as error:
            raise InputError.from_os(path, error) from None

    def _lock(self) -> None:
        try:
            import fcntl

            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(self.path, None, "another run is storing its results in this file") from None
        except (ImportError, OSError):
            pass  # Windows and some network file systems have no such locks

    def _take_earlier(self, resume: bool) -> None:
        _require_results(self.path, resume)
        if resume:
            self._earlier = {_key(record): record for record in read_records(self.path)}
            _end_with_whole_line(self.path)
        else:
            self._note(f"the results of an earlier run were moved to {_copy_aside(self.path)}")
            self._file.truncate(0)

    def close(self) -> None:
        self._file.close()

    def finished(self, wanted: Record) -> Record | None:
        """The stored record with this provenance, unless it was cut short or the file or the settings have changed.

        A proof also stands under another time limit, if it came within that.
        """
        record = self._earlier.get((wanted["path"], wanted["solver"]))
        if record is None or record["error"] or record["reason"] == "cancelled":
            return None
        earlier, limit = record.get("settings", {}), wanted["settings"]["time_limit"]
        if record.get("sha256") != wanted["sha256"]:
            cause = "the file has changed"
        elif {**earlier, "time_limit": limit} != wanted["settings"]:
            cause = "the options have changed"
        elif earlier.get("time_limit") == limit or _is_settled_within(record, limit):
            return record
        else:
            cause = "the time limit has changed"
        self._note(f"{record['file']}: {cause}, so it is solved again")
        return None

    def add(self, record: Record) -> None:
        line, before = json.dumps(record).encode() + b"\n", os.fstat(self._file.fileno())
        try:
            while line:
                line = line[self._file.write(line) :]
            if self._is_regular:
                os.fsync(self._file.fileno())
                if not os.path.samestat(before, os.stat(self.path)):
                    raise OSError("another file has taken its name")
        except OSError as error:
            if not self.lost:
                self._note(f"a result could not be stored in {InputError.from_os(self.path, error)}")
            self.lost += 1
            with contextlib.suppress(OSError):
                self._file.truncate(before.st_size)


def _is_settled_within(record: Record, limit: float | None) -> bool:
    is_settled = record["status"] in SOLVED or record["reason"].startswith(GAP_REASON)
    return is_settled and all(each is None or record["wall_time"] <= each for each in (limit, time_limit(record)))


def _copy_aside(path: str) -> str:
    """Returns the name of the copy, once that is safe on the disk."""
    aside = next(name for number in itertools.count(1) if not os.path.lexists(name := f"{path}.{number}"))
    with contextlib.ExitStack() as on_error, open(path, "rb") as earlier, create(aside, private=True) as copy:
        on_error.callback(os.unlink, aside)
        copy_attributes(path, copy)
        shutil.copyfileobj(earlier, copy)
        copy.flush()
        os.fsync(copy.fileno())
        on_error.pop_all()
    return aside


def _require_results(path: str, resume: bool) -> None:
    """The first line decides, so that results with a damaged end can still be moved aside."""
    with open(path, "rb") as file:
        start = file.read(len(_RECORD_START))
        line = start + file.readline() if start == _RECORD_START else start
    try:
        if _RECORD_START.startswith(start):
            list(_read_lines(path, [line]))
            return
        read_records(path)
    except InputError as error:
        cause = f"will not write results over this file ({error.cause}); remove it, or name another"
        raise InputError(path, error.line, cause) from None
    if resume and start.split(b"\n")[0].strip() == b"{":
        raise InputError(path, None, "this is a report, to which no results can be added; resume from the results file")


def _end_with_whole_line(path: str) -> None:
    with open(path, "r+b") as file:
        last = b"\n"
        for last in file:  # noqa: B007
            pass
        if _is_torn(last):
            file.truncate(file.tell() - len(last))
        elif not last.endswith(b"\n"):
            file.write(b"\n")
