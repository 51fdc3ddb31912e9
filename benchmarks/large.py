"""The way from a large file to its first model and its proof: `large.py [SHAPE...] [--copies-of FILE]`.

Each shape is generated with 1 and with 10 million clauses, and is easy: only its size is in the way.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil
from reading import SIZES, measure

from portfolio.engines.problem import Array, Clauses, Problem
from portfolio.formats.reader import read_instance
from portfolio.formats.writer import wcnf_lines, write_lines
from portfolio.instance import Instance

PLACES, VISITS = 10, 20  # of the plan
ROWS_A_COLUMN = 50  # of the cover
EXAMPLE = Path(__file__).parent.parent / "examples" / "instances" / "upgrades.wcnf"


def table(*columns: Array) -> Clauses:
    rows = np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns))
    return Clauses.from_lengths(rows.ravel(), np.full(len(rows), len(columns)))


def plan(clauses: int) -> Problem:
    """A walk on a ring, over a long horizon. Now and then it should be in two places that are too far apart."""
    first, second = np.triu_indices(PLACES, 1)
    at = 1 + np.arange(clauses // (len(first) + PLACES + 1) * PLACES).reshape(-1, PLACES)
    moves = table(-at[:-1], at[1:], np.roll(at[1:], 1, axis=1), np.roll(at[1:], -1, axis=1))
    times = np.linspace(0, len(at) - 2, VISITS).astype(int)
    wishes = table(at[times, 0]) + table(at[times + 1, PLACES // 2])
    hard = table(*at.T) + table(-at[:, first], -at[:, second]) + moves
    return Problem(at.size, hard, wishes, np.random.default_rng(0).integers(1, 10, len(wishes)))


def cover(clauses: int) -> Problem:
    """Each row has a cheap column and two dear ones, so the cheap ones are the best cover."""
    rng, cheap = np.random.default_rng(0), clauses // ROWS_A_COLUMN
    rows, names = clauses - 6 * cheap, 1 + rng.permutation(6 * cheap)
    dear = rng.integers(cheap, 6 * cheap, (2, rows))
    dear[:, :cheap] = cheap + np.arange(2 * cheap).reshape(2, -1)
    weights = np.concatenate((np.ones(cheap, np.int64), rng.integers(2, 10, 5 * cheap)))
    return Problem(6 * cheap, table(names[np.arange(rows) % cheap], *names[dear]), table(-names), weights)


def copies(clauses: int, path: Path) -> Problem:
    one = read_instance(str(path)).problem
    shifts = one.variables * np.arange(clauses // (len(one.hard) + len(one.soft)))[:, None]

    def copied(part: Clauses) -> Clauses:
        literals = part.literals + np.sign(part.literals) * shifts
        return Clauses.from_lengths(literals.ravel(), np.tile(part.lengths, len(shifts)))

    return Problem(one.variables * len(shifts), copied(one.hard), copied(one.soft), np.tile(one.weights, len(shifts)))


def solve(path: Path, flags: list[str]) -> tuple[float, float, float, str]:
    """Seconds to the first model and to the end, the peak MiB of all processes together, and the last words."""
    start, first, peak, words = time.monotonic(), float("nan"), 0, ""
    command = [sys.executable, "-m", "portfolio", "solve", str(path), *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:

        def watch() -> None:
            nonlocal peak
            while process.returncode is None:
                with contextlib.suppress(psutil.Error):
                    owner = psutil.Process(process.pid)
                    peak = max(peak, sum(each.memory_info().rss for each in (owner, *owner.children(recursive=True))))
                time.sleep(0.05)

        threading.Thread(target=watch, daemon=True).start()
        for line in process.stdout:
            if line.startswith("o ") and np.isnan(first):
                first = time.monotonic() - start
            elif line.startswith("c portfolio"):
                words = line.partition(": ")[2].rpartition(",")[0]
    return first, time.monotonic() - start, peak / 2**20, words


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", default=["plan", "cover", "copies"])
    parser.add_argument("--copies-of", type=Path, default=EXAMPLE)
    parser.add_argument("--folder", help="keep the files here, and use those that are there")
    parser.add_argument("-t", default="120")
    arguments = parser.parse_args()
    shapes = {"plan": plan, "cover": cover, "copies": lambda clauses: copies(clauses, arguments.copies_of)}
    with tempfile.TemporaryDirectory() as folder:
        for shape in arguments.shapes:
            for clauses in SIZES:
                name = f"{shape}-{arguments.copies_of.stem}" if shape == "copies" else shape
                if not (path := Path(arguments.folder or folder, f"{name}-{clauses}.wcnf")).exists():
                    problem = shapes[shape](clauses)
                    write_lines(str(path), wcnf_lines(Instance(problem, problem.variables)))
                    del problem
                reading, (first, end, peak, words) = measure("portfolio", path)[0], solve(path, ["-t", arguments.t])
                times = f"read {reading:5.2f} s  model {first:5.2f} s ({first / reading:3.1f}x)  end {end:6.2f} s"
                print(f"{shape:7}{clauses:>9}  {times}  {peak:5.0f} MiB  {words}", flush=True)


if __name__ == "__main__":
    main()
