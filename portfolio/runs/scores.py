"""What a list of records adds up to: solved counts, PAR-2, the virtual best solver, and contradictions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf

from .records import PORTFOLIO, SOLVED, Record

VIRTUAL_BEST = "virtual best"


@dataclass(frozen=True)
class Score:
    solver: str
    times: dict[str, float]  # of the files that it solved
    wrong: int
    par2: float | None  # the mean time, with twice the limit for an unsolved file; None if that has no limit
    adds: int | None  # files that the virtual best would lose without it


def exact(value: object) -> Fraction:
    return Fraction(str(value))


def by_file(records: Iterable[Record]) -> dict[str, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[record["file"]].append(record)
    return groups


def time_limit(record: Record) -> float | None:
    return record.get("settings", {}).get("time_limit")


def contradictions(records: Iterable[Record]) -> dict[tuple[str, str], str]:
    """By file and solver, each answer that failed its check, or that another solver's checked model refutes."""
    found = {}
    for file, group in by_file(records).items():
        sign = -1 if any(record.get("maximize") for record in group) else 1
        best = min((r for r in group if r["cost"] is not None), key=lambda r: sign * exact(r["cost"]), default=None)
        for record in group:
            bound = record["cost"] if record["status"] == "optimum" else record["lower_bound"]
            claim = None
            if record["error"] and record["status"] != "error":
                found[file, record["solver"]] = record["error"]
            elif best and record["status"] == "unsatisfiable":
                claim = "that there is no model"
            elif best and bound is not None and sign * exact(bound) > sign * exact(best["cost"]):
                kind = "a lower bound" if sign > 0 else "an upper bound"
                claim = f"{'an optimum' if record['status'] == 'optimum' else kind} of {bound}"
            if best and claim:
                found[file, record["solver"]] = (
                    f"claims {claim}, but {best['solver']} has a model of cost {best['cost']}"
                )
    return found


def scores(records: Sequence[Record]) -> list[Score]:
    """A score for each solver, then one for the virtual best of all but the portfolio, if there are several."""
    wrong = contradictions(records)
    readable = [record for record in records if record["status"] != "error"]
    # A resumed run keeps the proofs that came under another limit, so a limit that was reached comes last and counts.
    limits = {
        record["file"]: time_limit(record) for record in sorted(readable, key=lambda r: r["status"] not in SOLVED)
    }
    times: dict[str, dict[str, float]] = {record["solver"]: {} for record in records}
    for record in readable:
        in_time = record["wall_time"] <= (time_limit(record) or inf) or len(times) == 1
        if record["status"] in SOLVED and in_time and (record["file"], record["solver"]) not in wrong:
            times[record["solver"]][record["file"]] = record["wall_time"]

    def par2(solved: dict[str, float]) -> float | None:
        unsolved = [limit for file, limit in limits.items() if file not in solved]
        if not limits or None in unsolved:
            return None
        return (sum(solved.values()) + 2 * sum(limit or 0 for limit in unsolved)) / len(limits)

    members = {solver: solved for solver, solved in times.items() if solver != PORTFOLIO}
    result = []
    for solver, solved in times.items():
        others = {file for other, files in members.items() if other != solver for file in files}
        adds = len(solved.keys() - others) if solver in members and len(members) > 1 else None
        result.append(Score(solver, solved, sum(name == solver for _, name in wrong), par2(solved), adds))
    if len(members) > 1:
        best = {f: min(found) for f in limits if (found := [solved[f] for solved in members.values() if f in solved])}
        result.append(Score(VIRTUAL_BEST, best, 0, par2(best), None))
    return result
