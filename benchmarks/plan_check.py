"""Does the plan hold on families that it has not seen? It replays the stored results of `portfolio bench`.

    portfolio bench FOLDER -t 10 --results alone.jsonl
    python benchmarks/plan_check.py alone.jsonl

A family is a file's folder. In the replay, a file is solved if some engine's time alone fits into its share of the
cores; shared bounds and the scheduler's corrections are left out. For each family in turn, the shares of each class
are fitted to the other families only.
"""

import argparse
import itertools
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from portfolio.engines.registry import ENGINES
from portfolio.features.classes import CLASSES
from portfolio.runs.records import SOLVED
from portfolio.runs.store import read_records

STEPS = 10  # shares are fitted in tenths

Shares = dict[str, float]


@dataclass
class Case:
    family: str = ""
    kind: str = ""
    limit: float = 0
    times: dict[str, float] = field(default_factory=dict)

    def replay(self, shares: Shares, cores: int) -> float | None:
        total, times = sum(shares.values()), []
        for name, seconds in self.times.items():
            if share := cores * shares.get(name, 0) / total:
                times.append(seconds / (share if ENGINES[name].splits else min(share, 1)))
        return min(times) if times and min(times) <= self.limit else None


def load(paths: list[str]) -> list[Case]:
    cases: dict[str, Case] = defaultdict(Case)
    for record in itertools.chain.from_iterable(map(read_records, paths)):
        if record["solver"] in ENGINES and "class" in record["features"]:
            case = cases[record["file"]]
            case.family, case.kind = Path(record["file"]).parent.name, record["features"]["class"]
            case.limit = record["settings"]["time_limit"]
            if record["status"] in SOLVED:
                case.times[record["solver"]] = record["wall_time"]
    return list(cases.values())


def fit(cases: list[Case], cores: int) -> Shares:
    """The shares with the least PAR-2."""
    names = sorted({name for case in cases for name in case.times}) or ["oll"]
    grid = (
        {name: picks.count(name) for name in names} for picks in itertools.combinations_with_replacement(names, STEPS)
    )
    return min(grid, key=lambda shares: sum(case.replay(shares, cores) or 2 * case.limit for case in cases))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", nargs="+")
    cases = load(parser.parse_args().results)
    shipped = {kind.name: dict(kind.shares) for kind in CLASSES}
    alone = {name: sum(case.replay({name: 1}, 1) is not None for case in cases) for name in ENGINES}
    print(f"{len(cases)} files in {len({case.family for case in cases})} families; alone: {alone}")
    print("any engine alone:", sum(any(t <= case.limit for t in case.times.values()) for case in cases))
    for cores in (1, 2):
        held_out = 0
        for family, kind in sorted({(case.family, case.kind) for case in cases}):
            others = [case for case in cases if case.family != family]
            shares = fit([case for case in others if case.kind == kind] or others, cores)
            held_out += sum(c.replay(shares, cores) is not None for c in cases if (c.family, c.kind) == (family, kind))
        table = sum(case.replay(shipped[case.kind], cores) is not None for case in cases)
        print(f"{cores} cores: the shipped shares solve {table}; shares fitted without each family solve {held_out}")
        for kind in shipped:
            if members := [case for case in cases if case.kind == kind]:
                print(f"  {kind}: best shares { ({name: n for name, n in fit(members, cores).items() if n}) }")


if __name__ == "__main__":
    main()
