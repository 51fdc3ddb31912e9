"""Plain-text tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from ..formats.escaping import printable
from ..result import engine_of
from .pinning import advice_for_set

SCORE_COLUMNS = ["solver", "solved", "wrong", "PAR-2 s", "adds to virtual best"]


def aligned(rows: Sequence[Sequence[str]], right: Container[int] = ()) -> list[str]:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [_line(row, widths, right) for row in rows]


def _line(cells: Sequence[str], widths: Sequence[int], right: Container[int]) -> str:
    pairs = enumerate(zip(cells, widths, strict=True))
    return "  ".join(
        cell.rjust(width) if index in right else cell.ljust(width) for index, (cell, width) in pairs
    ).rstrip()


def shown(value: object) -> str:
    return "-" if value is None else str(value)


def bound_heading(records: Iterable[Mapping[str, Any]]) -> str:
    """Where the objective is maximized, `lower_bound` holds an upper bound."""
    senses = {bool(record.get("maximize")) for record in records if record["lower_bound"] is not None}
    return "bound" if len(senses) > 1 else "upper bound" if True in senses else "lower bound"


def engine_columns(maximize: bool) -> list[str]:
    bound = "upper bound" if maximize else "lower bound"
    return ["engine", "outcome", "wall s", "cpu s", "compile s", "peak MiB", "cost", bound, "counters"]


def engine_cells(row: Mapping[str, Any]) -> list[str]:
    counters = " ".join(f"{name}={count}" for name, count in row["counters"].items())
    return [
        row["name"],
        row["outcome"],
        *(f"{row[key]:.2f}" for key in ("wall_time", "cpu_time", "compile_time")),
        shown(row["peak_memory"] >> 20 or None),
        shown(row["cost"]),
        shown(row["lower_bound"]),
        "; ".join(filter(None, (counters, row["detail"]))),
    ]


def engine_table(rows: Sequence[Mapping[str, Any]], maximize: bool) -> list[str]:
    return aligned([engine_columns(maximize), *map(engine_cells, rows)], right=range(2, 8))


EVIDENCE_COLUMNS = ["engine", "planned", "at the end", "verdict", "since s", "evidence", "facts given", "taken"]
EVIDENCE_NUMBERS = (1, 2, 4, 6, 7)


def evidence_cells(rows: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """Why time moved, for each engine that was weighed. Records of earlier releases have none."""
    cells = []
    for row in rows:
        if notes := row.get("evidence"):
            last = notes[-1]
            first = notes[-2] if len(notes) > 1 and notes[-2]["verdict"] == last["verdict"] else last
            standing = [f"{last['planned']:.0%}", f"{last['share']:.0%}", last["verdict"], f"{first['time']:.1f}"]
            facts = [str(row["counters"].get(name, 0)) for name in ("facts_given", "facts_taken")]
            cells.append([row["name"], *standing, _evidence_text(row["name"], last), *facts])
    return cells


def _evidence_text(name: str, note: Mapping[str, Any]) -> str:
    parts = ["no bound" if note["gap"] == 1 else f"gap {note['gap']:.1%}"]
    # Earlier releases stored a forecast for every engine, but only a tree's is any good.
    if note["forecast"] is not None and engine_of(name) in ("bnb", "sdp"):
        parts.append(f"about {note['forecast']:.2g} s more for its tree")
    if note["behind"] and note["gap"] < 1:
        parts.append(f"others closed {note['behind']:.0%} of that gap")
    if note["finds"] >= 0.5:
        parts.append("finds models")
    return ", ".join(parts)


def evidence_table(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    cells = evidence_cells(rows)
    return aligned([EVIDENCE_COLUMNS, *cells], EVIDENCE_NUMBERS) if cells else []


class FileTable:
    """A row for each record, printed as it comes, so the widths are fixed beforehand."""

    def __init__(self, files: Sequence[str], solvers: Sequence[str]) -> None:
        file_width = max((len(printable(file)) for file in files), default=0)
        self._columns = {"file": max(file_width, 4), "solver": max(6, *map(len, solvers))}
        if len(solvers) == 1:
            del self._columns["solver"]
        self._columns |= {"status": 13, "cost": 10, "lower_bound": 11, "wall_time": 7, "class": 10, "winner": 0}

    def header(self, bound: str = "bound") -> str:
        """Before the files are read, it is not known which of them are maximized."""
        return self._line({key: key for key in self._columns} | {"lower_bound": bound, "wall_time": "seconds"})

    def row(self, record: Mapping[str, Any]) -> str:
        return self._line(
            {**record, "wall_time": f"{record['wall_time']:.2f}", "class": record["features"].get("class")}
        )

    def _line(self, values: Mapping[str, Any]) -> str:
        right = [index for index, key in enumerate(self._columns) if key in ("cost", "lower_bound", "wall_time")]
        return _line([printable(shown(values[key])) for key in self._columns], list(self._columns.values()), right)


def score_cells(records: Sequence[dict[str, Any]]) -> list[list[str]]:
    from ..runs.scores import scores

    return [
        [s.solver, str(len(s.times)), str(s.wrong), "-" if s.par2 is None else f"{s.par2:.2f}", shown(s.adds)]
        for s in scores(records)
    ]


def summary_lines(records: Sequence[dict[str, Any]]) -> list[str]:
    """For a benchmark the scores, and for a set where each engine's time went. Then advice, and any wrong answers."""
    from ..runs.scores import contradictions

    if len({record["solver"] for record in records}) > 1:
        lines = [f"{len({record['file'] for record in records})} files"]
        lines += aligned([SCORE_COLUMNS, *score_cells(records)], right=range(1, 5))
    else:
        counts = Counter(record["status"] for record in records)
        lines = [f"{len(records)} files: " + ", ".join(f"{n} {printable(status)}" for status, n in counts.items())]
        if totals := engine_total_cells(records):
            lines += aligned([TOTAL_COLUMNS, *totals], right=range(1, 6))
    if advice := advice_for_set(records):
        lines.append(advice)
    wrong = contradictions(records)
    return lines + [printable(f"WRONG: {file}: {solver}: {why}") for (file, solver), why in wrong.items()]


TOTAL_COLUMNS = ["engine", "wins", "wall s", "cpu s", "compile s", "peak MiB"]


def engine_total_cells(records: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    groups: dict[str, list[Mapping[str, Any]]] = {}
    for row in (row for record in records for row in record["engines"] if row["slices"]):
        groups.setdefault(engine_of(row["name"]), []).append(row)
    cells = [
        [
            name,
            str(sum(row["outcome"] == "won" for row in rows)),
            *(f"{sum(row[key] for row in rows):.2f}" for key in ("wall_time", "cpu_time", "compile_time")),
            shown(max(row["peak_memory"] for row in rows) >> 20 or None),
        ]
        for name, rows in groups.items()
    ]
    return sorted(cells, key=lambda row: -int(row[1]))
