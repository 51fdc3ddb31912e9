"""What a call costs besides the search: import, a tiny solve, leaks, and how late a run stops."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from reading import generate

import portfolio
from portfolio.instance import generators

SOLVE = [sys.executable, "-m", "portfolio", "solve"]


def seconds_of(*command: str) -> float:
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=False)
    return time.perf_counter() - start


def start_up(folder: Path) -> None:
    (tiny := folder / "tiny.wcnf").write_text("".join(f"{w} {w % 4 + 1} -{w % 3 + 1} 0\n" for w in range(1, 11)))
    commands = {code: [sys.executable, "-c", code] for code in ("import numpy", "import portfolio")}
    commands["from portfolio import solve"] = [sys.executable, "-c", "from portfolio import solve"]
    commands["portfolio solve, ten clauses"] = [*SOLVE, str(tiny)]
    for name, command in commands.items():
        print(f"{name}: {1000 * statistics.median(seconds_of(*command) for _ in range(15)):.0f} ms")


def tiny_formulas(clauses: int, length: int, hard: int) -> list[portfolio.Formula]:
    problems = [generators.max_sat(20, clauses, length, hard, max_weight=10, seed=seed) for seed in range(50)]
    return [portfolio.Formula(problem.hard, problem.soft, problem.weights) for problem in problems]


def tiny_calls() -> None:
    for shape in ((60, 2, 10), (100, 3, 40), (200, 3, 0)):
        times = [portfolio_call(formula) for formula in tiny_formulas(*shape) * 2][50:]
        print(f"20 variables, (clauses, length, hard) = {shape}: median {1000 * statistics.median(times):.2f} ms")
    process, formulas = psutil.Process(), tiny_formulas(60, 2, 10)
    for calls in (500, 10_000):
        for call in range(calls):
            portfolio.solve(formulas[call % len(formulas)])
        held = process.memory_info().rss >> 10, process.num_fds(), len(process.children(recursive=True))
        print(f"after {calls} more calls: (KiB, descriptors, children) = {held}")


def portfolio_call(formula: portfolio.Formula) -> float:
    start = time.perf_counter()
    portfolio.solve(formula)
    return time.perf_counter() - start


def lateness(path: Path, moment: float, environment: dict[str, str]) -> str:
    """Whole process: the overrun of a time limit, and the time from SIGTERM to the exit."""
    options = {"stdout": subprocess.DEVNULL, "env": os.environ | environment}
    start = time.perf_counter()
    subprocess.run([*SOLVE, path, "-t", str(moment)], check=False, **options)
    overrun = time.perf_counter() - start - moment
    with subprocess.Popen([*SOLVE, path], **options) as process:
        time.sleep(moment)
        start = time.perf_counter()
        process.send_signal(signal.SIGTERM)
    return f"limit overrun by {overrun:.2f} s, SIGTERM answered in {time.perf_counter() - start:.2f} s"


def stops(folder: Path) -> None:
    problem = generators.max_sat(200, 3000, 3)
    portfolio.Formula((), problem.soft).write(hard := folder / "hard.wcnf")
    generate(large := folder / "large.wcnf", 10_000_000)
    print("searching:", lateness(hard, 2, {}))
    print("compiling:", lateness(hard, 2, {"PORTFOLIO_CACHE_DIR": str(folder / "cold")}))
    for moment in (1, 5, 9, 20):
        print(f"10 million clauses, at {moment} s:", lateness(large, moment, {}), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        start_up(Path(scratch))
        tiny_calls()
        stops(Path(scratch))
