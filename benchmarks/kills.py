"""Races in which a worker or the parent is killed at a random moment: no wrong answer, hang or orphan may follow."""

import argparse
import contextlib
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

import portfolio
from portfolio.instance import generators

TEAMS = [[], ["--engines=bnb"], ["--engines=bnb,oll,local"], ["--engines=sdp,bnb,mip"]]
TIMEOUT = 60  # seconds


def alive(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def race(path: Path, optimum: int, rng: random.Random) -> str:
    command = [sys.executable, "-m", "portfolio", "solve", "--json", "-j2", "-t3", *rng.choice(TEAMS), str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        parent, workers = psutil.Process(process.pid), set()
        while process.poll() is None and not workers:
            workers.update(parent.children(recursive=True))
            time.sleep(0.005)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(rng.uniform(0, 0.9))
        victim = "nobody"
        with contextlib.suppress(psutil.NoSuchProcess, IndexError):
            workers.update(present := parent.children(recursive=True))
            (target := parent if rng.random() < 0.2 else rng.choice(present)).kill()
            victim = "parent" if target is parent else "worker or nursery"
        try:
            output, errors = process.communicate(timeout=TIMEOUT)
        except subprocess.TimeoutExpired:
            process.kill()
            return "FAULT: hang"
    deadline = time.monotonic() + 2
    while any(map(alive, workers)):
        if time.monotonic() > deadline:
            return "FAULT: orphan"
        time.sleep(0.005)
    if "Traceback" in errors:
        return "FAULT: traceback"
    if victim == "parent":
        return "parent killed"
    record = json.loads(output)
    if not record["lower_bound"] <= optimum <= record["cost"] or record["error"]:
        return "FAULT: wrong answer"
    return f"{victim} killed, {record['status']}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--races", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = random.Random(arguments.seed)
    with tempfile.TemporaryDirectory() as folder:
        cases = []
        for seed in range(10):
            problem = generators.max_sat(*((55, 580, 3) if seed % 2 else (100, 800, 2)), max_weight=5, seed=seed)
            portfolio.Formula((), problem.soft, problem.weights).write(path := Path(folder, f"{seed}.wcnf"))
            cases.append((path, portfolio.solve(path, jobs=1).cost))
        outcomes = Counter(race(*rng.choice(cases), rng) for _ in range(arguments.races))
    for outcome, count in sorted(outcomes.items()):
        print(f"{count:4}  {outcome}")
    sys.exit(any(outcome.startswith("FAULT") for outcome in outcomes))


if __name__ == "__main__":
    main()
