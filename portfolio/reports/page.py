"""The HTML report: one file that needs no network. Every text from a record is escaped."""

from __future__ import annotations

import base64
import contextlib
import os
import re
import warnings
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from html import escape
from importlib import resources
from string import Template
from typing import IO

from ..engines.registry import ENGINES
from ..features.classes import CLASSES
from ..formats.escaping import printable
from ..result import engine_of
from ..runs.records import PORTFOLIO, SOLVED, Record
from ..runs.scores import by_file, contradictions, scores, time_limit
from . import plots, text
from .pinning import advice_for_race, advice_for_set

LONGEST_NUMBER = 14  # characters on one line


class _Markup(str):
    """Text that is already HTML."""


def write_html(file: IO[str], records: Sequence[Record]) -> None:
    template = Template(resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    with plots.style(), warnings.catch_warnings(action="ignore"):  # of empty axes, and of glyphs that the browser has
        file.write(template.substitute(body="\n".join(_Page(records).parts())))


class _Page:
    def __init__(self, records: Sequence[Record]) -> None:
        self.records = records
        self.files = dict(sorted(by_file(records).items(), key=lambda item: _in_counting_order(item[0])))
        self.main = [next((r for r in group if r["solver"] == PORTFOLIO), group[0]) for group in self.files.values()]
        self.solvers = list(dict.fromkeys(record["solver"] for record in records))
        self.scores = {score.solver: score for score in scores(records)}
        self.wrong = contradictions(records)
        self.limit = max((time_limit(record) or 0 for record in records), default=0)
        self.folder = ""
        with contextlib.suppress(ValueError):  # absolute and relative paths have nothing in common
            self.folder = os.path.commonpath([os.path.dirname(file) for file in self.files])

    def name(self, record: Record) -> str:
        return printable(record["file"].removeprefix(self.folder + os.sep) if self.folder else record["file"])

    def parts(self) -> Iterator[str]:
        yield from self.summary()
        yield f'<div class="charts">{"".join(self.charts())}</div>'
        yield _section("Files", "Click a heading to sort, or a name to see its race.", self.file_table())
        if len(self.solvers) > 1:
            note = "Seconds to a proof, with the fastest in bold. A dash means that there was none in time."
            yield _section("Each solver on each file", note, self.time_table())
        yield _section(
            "Each race",
            "The best cost and the bound close in on each other; when they meet, the optimum is proven. "
            "The bars below show when each engine held a core.",
            "".join(self.race(index, record) for index, record in enumerate(self.main)),
        )
        seen = {engine_of(row["name"]) for record in self.records for row in record["engines"]}
        glossary = [[name, engine.summary] for name, engine in ENGINES.items() if name in seen]
        glossary.append(["preprocess", "simplification, before any engine starts"])
        glossary.append(["exhaustive", "the cost of every assignment, for tiny instances"])
        yield _section("The engines", "", _table(["engine", "method"], [[name, _prose(s)] for name, s in glossary]))
        yield from self.method()

    def summary(self) -> Iterator[str]:
        where = f" in {self.folder}" if self.folder else ""
        limit = f"{self.limit:g} s for each" if self.limit else "no time limit"
        yield "<h1>portfolio report</h1>"
        yield _paragraph(
            f"{len(self.files)} MaxSAT instance{'s' * (len(self.files) != 1)}{where}, with {limit}. Several engines "
            "race on each instance, and the winner is the one that proves that no cheaper answer exists."
        )
        counts = Counter(record["status"] for record in self.main)
        cards = {
            "solved, with proof": f"{sum(counts[status] for status in SOLVED)} of {len(self.main)}",
            "answered, but not proven best": counts["satisfiable"],
            "with no answer": counts["unknown"] + counts["wrong"],
            "unreadable": counts["error"],
            "in all": f"{sum(record['wall_time'] for record in self.main):.1f} s",
        }
        shown = "".join(f'<div class="card"><b>{value}</b>{label}</div>' for label, value in cards.items())
        yield f'<div class="cards">{shown}</div>'
        yield _paragraph(_sentence(advice_for_set(self.records)))
        for (file, solver), why in self.wrong.items():
            yield f'<p class="wrong">Wrong answer from {escape(solver)} on {escape(file)}: {escape(why)}</p>'

    def charts(self) -> Iterator[str]:
        if any(score.times for score in self.scores.values()):
            chart = _image(plots.cactus(list(self.scores.values())), "files solved against time")
            yield _section("How many files in how much time", "Further right and lower is better.", chart)
        if placed := [record for record in self.main if record["features"]]:
            chart = _image(plots.instance_map(placed), "instances by ratio and hard share")
            yield _section("Which engine won where", "A point for each instance, coloured by its winner.", chart)
        alone = [score for name, score in self.scores.items() if name in ENGINES]
        if alone and PORTFOLIO in self.scores and self.limit:
            best = max(alone, key=lambda score: (len(score.times), -(score.par2 or 0)))
            svg = plots.against_best_engine(self.scores[PORTFOLIO], best, list(self.files), self.limit)
            note = "A point for each file. In the grey bands, the file was not solved in time."
            yield _section("The portfolio against its best single engine", note, _image(svg, "time against time"))
        if len(self.solvers) > 1:
            note = (
                "PAR-2 is the mean time, with twice the limit for an unsolved file. The virtual best takes the "
                "fastest single solver for each file; a solver adds the files that no other single one solves."
            )
            yield _section("Scores", note, _table(text.SCORE_COLUMNS, text.score_cells(self.records), range(1, 5)))
        elif totals := text.engine_total_cells(self.records):
            yield _section("Where the time went", "Over all files.", _table(text.TOTAL_COLUMNS, totals, range(1, 6)))

    def file_table(self) -> str:
        bound = text.bound_heading(self.main)
        heads = ["file", "status", "winner", "class", "cost", bound, "clauses/var", "hard %", "seconds"]
        rows = []
        for index, record in enumerate(self.main):
            features = record["features"]
            rows.append(
                [
                    self.link(index, record),
                    record["status"],
                    *map(text.shown, (record["winner"], features.get("class"), record["cost"], record["lower_bound"])),
                    f"{features['ratio']:.1f}" if features else "-",
                    f"{100 * features['hard_share']:.0f}" if features else "-",
                    f"{record['wall_time']:.2f}",
                ]
            )
        return _table(heads, rows, range(4, len(heads)))

    def time_table(self) -> str:
        solvers = sorted(self.solvers, key=lambda solver: solver != PORTFOLIO)
        rows = []
        for index, record in enumerate(self.main):
            times = {solver: self.scores[solver].times.get(record["file"]) for solver in solvers}
            fastest = min((seconds for seconds in times.values() if seconds is not None), default=None)
            cells: list[str] = [self.link(index, record)]
            for solver, seconds in times.items():
                if seconds is None:
                    cells.append("wrong" if (record["file"], solver) in self.wrong else "-")
                else:
                    cells.append(_Markup(f"<b>{seconds:.2f}</b>") if seconds == fastest else f"{seconds:.2f}")
            rows.append(cells)
        return _table(["file", *solvers], rows, range(1, len(solvers) + 1))

    def link(self, index: int, record: Record) -> _Markup:
        return _Markup(f'<div class="name"><a href="#race-{index}">{escape(self.name(record))}</a></div>')

    def race(self, index: int, record: Record) -> str:
        ending = f"proven by {record['winner']}" if record["winner"] else record["reason"]
        outline = f"{record['status']}, {ending}, {record['wall_time']:.2f} s"
        content = _paragraph(record["error"] or "")
        if kind := next((kind for kind in CLASSES if kind.name == record["features"].get("class")), None):
            content += _paragraph(f"Class {kind.name}: {kind.reason}.")
        if record["history"] or record["engines"]:
            content += f'<div class="scroll">{_image(plots.timeline(record), "bounds and cores over time")}</div>'
        if record["engines"]:
            rows = [[*cells, _prose(notes)] for *cells, notes in map(text.engine_cells, record["engines"])]
            content += _table(text.engine_columns(bool(record.get("maximize"))), rows, range(2, 8))
        if cells := text.evidence_cells(record["engines"]):
            content += _table(text.EVIDENCE_COLUMNS, cells, text.EVIDENCE_NUMBERS)
        content += _paragraph(_sentence(advice_for_race(record)))
        heading = f"<summary>{escape(self.name(record))} <span>{escape(outline)}</span></summary>"
        return f'<details id="race-{index}"{" open" * (len(self.main) <= 3)}>{heading}{content}</details>'

    def method(self) -> Iterator[str]:
        lines: dict[str, None] = {}
        for record in self.main:
            if machine := record.get("environment"):
                versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
                lines[f"{machine['processor']}, {machine['cores']} cores, {machine['system']}; {versions}."] = None
            if given := [f"{key} {value}" for key, value in record.get("settings", {}).items() if value]:
                lines[f"Settings: {', '.join(given)}."] = None
        if lines:
            yield _section("How it was run", "", "".join(map(_paragraph, lines)))


def _in_counting_order(name: str) -> list[str]:
    """So that `p2` comes before `p10`."""
    return [part.zfill(30) if part.isdigit() else part for part in re.split(r"([0-9]+)", name)]


def _prose(content: str) -> _Markup:
    """A cell that may wrap."""
    return _Markup(f'<div class="prose">{escape(content)}</div>')


def _digits(number: str) -> str:
    """A very long cost wraps, so that it pushes no column out of sight."""
    if isinstance(number, _Markup) or len(number) <= LONGEST_NUMBER:
        return number
    return _Markup(f'<div class="digits">{escape(number)}</div>')


def _sentence(advice: str | None) -> str:
    return f"Advice: {advice}." if advice else ""


def _paragraph(content: str) -> str:
    return f"<p>{escape(content)}</p>" if content else ""


def _section(title: str, note: str, content: str) -> str:
    return f"<section><h2>{title}</h2>{_paragraph(note)}{content}</section>"


def _image(svg: str, description: str) -> str:
    return f'<img alt="Chart: {description}" src="data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}">'


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]], numbers: Container[int] = ()) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        kinds = (' class="number"' * (index in numbers) for index in range(len(cells)))
        content = (cell if isinstance(cell, _Markup) else escape(cell) for cell in cells)
        return f"<tr>{''.join(f'<{tag}{kind}>{cell}</{tag}>' for kind, cell in zip(kinds, content, strict=True))}</tr>"

    head = line("th", [_Markup(f"<button>{escape(head)}</button>") for head in heads])
    body = "\n".join(line("td", [_digits(c) if i in numbers else c for i, c in enumerate(row)]) for row in rows)
    return f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
