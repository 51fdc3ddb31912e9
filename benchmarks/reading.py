"""Time and peak memory of reading generated files of 1 and 10 million clauses, beside PySAT's reader."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

READERS = {
    "portfolio": ("from portfolio.formats.reader import read_instance", "read_instance(path)"),
    "PySAT": ("from pysat.formula import WCNF", "WCNF(from_file=path)"),
}
PROBE = """
import re, sys, time
{}
path, start = sys.argv[1], time.perf_counter()
kept = {}
print(time.perf_counter() - start, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def generate(path: Path, clauses: int) -> None:
    """Three literals a clause, a variable for every four clauses, and half of the clauses hard."""
    rng = np.random.default_rng(0)
    with open(path, "w") as file:
        for _ in range(clauses // 100_000):
            literals = rng.integers(1, clauses // 4, (100_000, 3)) * rng.choice([-1, 1], (100_000, 3))
            rows = zip(rng.integers(-999, 1000, 100_000).tolist(), literals.tolist(), strict=True)
            file.writelines(f"{weight if weight > 0 else 'h'} {a} {b} {c} 0\n" for weight, (a, b, c) in rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for clauses in (1_000_000, 10_000_000):
            generate(path := Path(folder, "large.wcnf"), clauses)
            for name, code in READERS.items():
                runs = [subprocess.check_output([sys.executable, "-c", PROBE.format(*code), path]) for _ in range(2)]
                seconds, kilobytes = min(tuple(map(float, run.split())) for run in runs)
                print(f"{clauses:>10} clauses  {name:9} {seconds:6.2f} s {kilobytes / 1024:6.0f} MiB", flush=True)


if __name__ == "__main__":
    main()
