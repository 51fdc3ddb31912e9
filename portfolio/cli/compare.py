"""`portfolio compare`."""

from __future__ import annotations

from argparse import Namespace
from collections import Counter

from ..reports.text import aligned
from ..runs.changes import CONTRADICTION, SAME, changes, time_ratio
from ..runs.records import SOLVED, Record
from .exits import WRONG_ANSWER
from .messages import note
from .sets import stored_records


def compare(arguments: Namespace) -> int:
    before, after = stored_records([arguments.before]), stored_records([arguments.after])
    found = changes(before, after)
    if differing := sorted({key for _, old, new in found if old and new for key in _other_settings(old, new)}):
        note(f"the two runs differ in {', '.join(differing)}")
    has_solvers = len({record["solver"] for record in (*before, *after)}) > 1
    rows = [["change", "file", *["solver"] * has_solvers, "before", "after"]]
    for kind, old, new in found:
        if kind != SAME and (record := new or old):
            rows.append([kind, record["file"], *[record["solver"]] * has_solvers, _outcome(old), _outcome(new)])
    if len(rows) > 1:
        print(*aligned(rows), "", sep="\n")
    counts = Counter(change.kind for change in found)
    print(", ".join(f"{count} {kind}" for kind, count in counts.items()))
    if ratio := time_ratio(found):
        print("on the {} that both prove, the second takes {:.2f} times as long, in the geometric mean".format(*ratio))
    return WRONG_ANSWER if CONTRADICTION in counts else 0


def _other_settings(old: Record, new: Record) -> list[str]:
    first, second = old.get("settings"), new.get("settings")
    return [key for key in first | second if first.get(key) != second.get(key)] if first and second else []


def _outcome(record: Record | None) -> str:
    if record is None:
        return "-"
    answer = record["status"] if record["cost"] is None else f"{record['status']} {record['cost']}"
    return f"{answer} in {record['wall_time']:.2f} s" if record["status"] in SOLVED else answer
