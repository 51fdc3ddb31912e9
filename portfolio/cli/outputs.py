"""The files that a command will write, checked before it starts: none may replace an input or another's file."""

from __future__ import annotations

import importlib.util
import os
import re
from collections.abc import Sequence
from contextlib import closing, suppress

from ..errors import InputError
from ..formats.replacing import is_stream, require_writable, standard_descriptor
from ..formats.streams import read_lines
from ..reports import REPORT_FORMATS, report_suffix
from .exits import UsageError
from .solutions import SOLUTION_START

GENERATED_START = b"c portfolio generate "


def check_outputs(
    inputs: Sequence[str], reports: Sequence[str], results: str | None = None, solution: str | None = None
) -> None:
    """`inputs` are the files themselves, with folders expanded. The store checks the content of `results`."""
    if solution == "-":
        raise UsageError("--solution needs a file; the model is printed to standard output anyway")
    outputs = [*((path, "a report") for path in reports), (results, "the results"), (solution, "the solution")]
    _check_distinct(inputs, outputs, results)
    for path in reports:
        if (suffix := report_suffix(path)) not in REPORT_FORMATS:
            raise UsageError(f"a report's name must end in .json, .csv or .html, not {path!r}")
        _check_replaceable(path, "report", REPORT_FORMATS[suffix][1])
        if suffix == ".html" and not importlib.util.find_spec("matplotlib"):
            advice = "install the `report` extra, as in pip install '.[report]'"
            raise UsageError(f"an HTML report needs matplotlib: {advice}")
    if solution is not None:
        _check_replaceable(solution, "solution", SOLUTION_START.encode())


def check_own_outputs(inputs: Sequence[str], outputs: Sequence[tuple[str | None, str, bytes]]) -> None:
    """Each output has its kind, and a pattern for how such a file begins."""
    _check_distinct(inputs, [(path, f"the {kind}") for path, kind, _ in outputs])
    for path, kind, start in outputs:
        if path is not None:
            _check_replaceable(path, kind, start)


def _check_distinct(
    inputs: Sequence[str], outputs: Sequence[tuple[str | None, str]], results: str | None = None
) -> None:
    read, written = {_identity(0 if path == "-" else path): path for path in inputs}, dict[object, str]()
    for path, kind in outputs:
        if not path:
            continue
        if (source := read.get(_identity(path))) is not None:
            raise UsageError(f"will not write over {path}: it is the input{f' {source}' * (source != path)}")
        if (other := written.setdefault(_identity(path), kind)) != kind:
            raise UsageError(f"{path} cannot hold both {other} and {kind}")
        # Whole lines of results can share a pipe or a terminal with what is printed. In a file they would overlap.
        if standard_descriptor(path) and not (path == results and is_stream(path)):
            raise UsageError(f"{path} cannot hold {kind}: it is where this command prints")


def _check_replaceable(path: str, kind: str, own_start: bytes) -> None:
    """A file that exists must be empty, as `mktemp` makes it, or be an earlier output that begins with `own_start`."""
    if is_stream(path):
        return
    if not os.path.isfile(path):
        folder = os.path.dirname(target := os.path.realpath(path))
        if os.path.exists(target) or not os.path.isdir(folder) or not os.access(folder, os.W_OK):
            raise UsageError(f"cannot write the {kind} {path!r}: it needs a file name in a writable folder")
        return
    try:
        require_writable(path)
        with open(path, "rb") as file:
            start = file.read(1000)
    except OSError as error:
        raise UsageError(f"will not write over {InputError.from_os(path, error)}") from None
    if start and not re.match(own_start, start):
        raise UsageError(f"will not write over {path}: it is not a {kind} of portfolio; remove it, or name another")


def check_generated(path: str | None) -> None:
    """An instance may only replace one that `generate` wrote."""
    if not path or not os.path.isfile(path) or not os.path.getsize(path) or standard_descriptor(path):
        return
    with suppress(InputError), closing(read_lines(os.path.abspath(path))) as blocks:
        if next(blocks, (0, b""))[1].startswith(GENERATED_START):
            return
    raise UsageError(f"will not write over {path}: `portfolio generate` did not write it; remove it, or name another")


def _identity(file: str | int) -> object:
    """The same for every name of a file, through links too; for one that does not exist yet, its resolved path."""
    try:
        status = os.stat(file)
    except OSError:
        return file if isinstance(file, int) else os.path.realpath(file)
    return status.st_dev, status.st_ino
