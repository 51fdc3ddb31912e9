"""Notes for the timing report on why each engine has its share. They decide nothing."""

from __future__ import annotations

from collections.abc import Container, Mapping

from .evidence import Bounds, Evidence
from .worker_state import Team

MOST_NOTES = 20  # for one engine, so that stored results stay small
LEAST_DONE = 0.1  # of a tree; an earlier forecast can be wrong by orders of magnitude, and is not shown


def note_shares(
    now: float,
    shares: Mapping[Team, float],
    evidence: Mapping[Team, Evidence],
    on_trial: Container[Team],
    bounds: Bounds,
    jobs: int,
) -> None:
    """An earlier note stays if its verdict was new."""
    leader = max(shares, key=shares.__getitem__, default=None)
    for team, shown in evidence.items():
        if not shown.spent:
            continue
        notes = team.workers[0].evidence
        if len(notes) > 1 and notes[-1]["verdict"] == notes[-2]["verdict"]:
            notes.pop()
        figures = {"time": now, "planned": team.opening_cores / jobs, "share": shares[team]}
        figures |= {"gap": shown.gap(bounds), "behind": shown.behind(bounds), "finds": shown.finds}
        is_backed = shown.left is not None and shown.left <= 1 - LEAST_DONE
        notes.append(
            {
                "verdict": "leads" if team is leader else "on trial" if team in on_trial else "follows",
                **{name: round(value, 3) for name, value in figures.items()},
                "forecast": round(shown.forecast, 3) if is_backed else None,
            }
        )
        del notes[:-MOST_NOTES]
