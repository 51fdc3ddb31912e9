"""Which engine to name with `--engines`, and what that would save. Every figure was measured; none is a forecast."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..engines.registry import ENGINES
from ..result import engine_of

LEAST_SAVING, LEAST_PART = 0.1, 0.1  # in seconds, and of the whole time; less is within the noise of a run


def advice_for_race(record: Mapping[str, Any]) -> str | None:
    """A race shows how long its winner waited for a core, but not how much it owed to the others."""
    name, waited = _winner_and_wait(record)
    if name is None or not _is_worth(waited, record["wall_time"]):
        return None
    finder = _finder(record)
    debt = f"; but {finder} found the best model" if finder != name and finder in ENGINES else ""
    return (
        f"--engines {name} would save up to {waited:.1f} s of {record['wall_time']:.1f} s, "
        f"for which it waited while others ran{debt}"
    )


def advice_for_set(records: Sequence[dict[str, Any]]) -> str | None:
    from ..runs.records import PORTFOLIO

    solvers = {record["solver"] for record in records}
    if PORTFOLIO in solvers and solvers & ENGINES.keys():
        return _from_benchmark(records)
    races = [record for record in records if record["solver"] == PORTFOLIO]
    wins, savings = Counter[str](), dict[str, float]()
    for name, waited in map(_winner_and_wait, races):
        if name:
            wins[name], savings[name] = wins[name] + 1, savings.get(name, 0) + waited
    if not wins:
        return None
    best, total = max(wins, key=lambda name: (wins[name], savings[name])), sum(each["wall_time"] for each in races)
    if not _is_worth(savings[best], total):
        return f"pin no engine: {best} won most often, and waited only {savings[best]:.1f} s of {total:.1f} s"
    others = wins.total() - wins[best]
    risk = f"; `portfolio bench` shows what it would lose on the {others} that others won" if others else ""
    won = f"the {_files(wins[best])} that it won"
    return f"--engines {best} would save up to {savings[best]:.1f} s of {total:.1f} s, on {won}{risk}"


def _from_benchmark(records: Sequence[dict[str, Any]]) -> str:
    """Here the engines have run alone."""
    from ..runs.records import PORTFOLIO
    from ..runs.scores import scores

    times = {score.solver: score.times for score in scores(records)}
    best = max(sorted(times.keys() & ENGINES.keys()), key=lambda name: (len(times[name]), -sum(times[name].values())))
    alone, race = times[best], times[PORTFOLIO]
    both = alone.keys() & race.keys()
    own, raced = sum(alone[file] for file in both), sum(race[file] for file in both)
    figures = (
        f"proves {_files(len(alone))} against the portfolio's {len(race)}, "
        f"and takes {own:.1f} s against {raced:.1f} s where both do"
    )
    if len(alone) > len(race) or (len(alone) == len(race) and _is_worth(raced - own, raced)):
        return f"--engines {best} {figures}"
    return f"pin no engine: the best, {best}, {figures}"


def _winner_and_wait(record: Mapping[str, Any]) -> tuple[str | None, float]:
    if (name := record["winner"]) not in ENGINES or not ENGINES[name].exact:
        return None, 0
    own = [row for row in record["engines"] if engine_of(row["name"]) == name]
    return name, _covered(record["engines"]) - _covered(own)


def _covered(rows: Iterable[Mapping[str, Any]]) -> float:
    """The seconds for which at least one of them held a core."""
    seconds = reached = 0.0
    for start, end in sorted(tuple(each) for row in rows for each in row["slices"]):
        seconds, reached = seconds + max(end - max(start, reached), 0), max(reached, end)
    return seconds


def _finder(record: Mapping[str, Any]) -> str:
    steps = (step for step in record["history"] if step["cost"] == record["cost"] is not None)
    return next((engine_of(step["engine"]) for step in steps), "")


def _is_worth(saving: float, total: float) -> bool:
    return saving >= max(LEAST_SAVING, LEAST_PART * total)


def _files(count: int) -> str:
    return f"{count} file{'s' * (count != 1)}"
