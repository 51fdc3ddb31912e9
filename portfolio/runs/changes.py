"""What differs between two runs of a set."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import geometric_mean
from typing import NamedTuple

from .records import SOLVED, Record
from .scores import contradictions, exact

NOISE_RATIO, NOISE_SECONDS = 1.5, 0.2  # a time has changed only if it differs by both
SHORTEST = 0.01  # seconds; the ratio of shorter times means nothing
CONTRADICTION, SAME = "contradiction", "same"
KINDS = (CONTRADICTION, "lost", "slower", "worse", "gained", "faster", "better", SAME, "changed", "removed", "added")


class Change(NamedTuple):
    kind: str
    before: Record | None
    after: Record | None


def changes(before: Sequence[Record], after: Sequence[Record]) -> list[Change]:
    """One for each file and solver, the worst news first."""
    found = [Change(_kind(old, new), old, new) for old, new in _pairs(before, after)]
    return sorted(found, key=lambda change: KINDS.index(change.kind))


def time_ratio(found: Sequence[Change]) -> tuple[int, float] | None:
    """How many files both runs prove, and the geometric mean of the later time over the earlier on those."""
    ratios = [
        max(new["wall_time"], SHORTEST) / max(old["wall_time"], SHORTEST)
        for kind, old, new in found
        if old and new and kind in ("slower", "faster", SAME) and old["status"] in SOLVED
    ]
    return (len(ratios), geometric_mean(ratios)) if ratios else None


def _pairs(before: Sequence[Record], after: Sequence[Record]) -> Iterator[tuple[Record | None, Record | None]]:
    """By name and content; then by content alone, as the files may have moved; then by name alone."""
    earlier, later = list(before), list(after)
    for keys in (("file", "sha256"), ("sha256",), ("file",)):
        waiting: dict[tuple[object, ...], list[Record]] = {}
        for old in earlier:
            waiting.setdefault(tuple(old.get(key) for key in ("solver", *keys)), []).append(old)
        unmatched = []
        for new in later:
            if None not in (key := tuple(new.get(key) for key in ("solver", *keys))) and waiting.get(key):
                yield waiting[key].pop(0), new
            else:
                unmatched.append(new)
        earlier, later = [old for group in waiting.values() for old in group], unmatched
    yield from ((old, None) for old in earlier)
    yield from ((None, new) for new in later)


def _kind(old: Record | None, new: Record | None) -> str:
    if old is None or new is None:
        return "added" if old is None else "removed"
    if _is_another_problem(old, new):
        return "changed"
    if contradictions([{**old, "file": "", "solver": "before", "error": None}, {**new, "file": "", "error": None}]):
        return CONTRADICTION
    was_solved, is_solved = (each["status"] in SOLVED and not each["error"] for each in (old, new))
    if was_solved != is_solved:
        return "lost" if was_solved else "gained"
    if is_solved:
        shorter, longer = sorted((old["wall_time"], new["wall_time"]))
        if longer < max(NOISE_RATIO * shorter, shorter + NOISE_SECONDS):
            return SAME
        return "slower" if longer == new["wall_time"] else "faster"
    earlier, later = _rank_of_cost(old), _rank_of_cost(new)
    return SAME if earlier == later else "better" if later < earlier else "worse"


def _is_another_problem(old: Record, new: Record) -> bool:
    digests = {old.get("sha256"), new.get("sha256")} - {None}
    readings = {
        (settings.get("format"), settings.get("maximize")) for each in (old, new) if (settings := each.get("settings"))
    }
    return len(digests) > 1 or len(readings) > 1


def _rank_of_cost(record: Record) -> tuple[object, ...]:
    """Less is better, and no model is the worst."""
    if record["cost"] is None:
        return (1,)
    return 0, (-1 if record.get("maximize") else 1) * exact(record["cost"])
