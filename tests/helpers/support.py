"""Running the product as a user does."""

import contextlib
import random
import subprocess
import sys
import time
from itertools import product
from pathlib import Path

import psutil

from portfolio import Formula
from portfolio.engines.problem import Problem
from portfolio.formats.writer import wcnf_lines, write_lines
from portfolio.instance import Instance, generators

ROOT = Path(__file__).parents[2]
PORTFOLIO = [sys.executable, "-m", "portfolio"]
PATIENCE = 120  # seconds after which something that should be prompt counts as a hang


def cli(*words, command=PORTFOLIO, **options):
    done = subprocess.run([*command, *map(str, words)], capture_output=True, text=True, timeout=PATIENCE, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


@contextlib.contextmanager
def started(*words, command=PORTFOLIO, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, *map(str, words)], **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value


def workers_now(pid=None):
    """On Linux they are the children of a nursery."""
    children = psutil.Process(pid).children()
    return [each for nursery in children for each in nursery.children()] if sys.platform == "linux" else children


def workers_of(process, count):
    return wait_for(lambda: len(found := workers_now(process.pid)) >= count and found)


def descendants(process, count):
    return wait_for(lambda: len(found := psutil.Process(process.pid).children(recursive=True)) >= count and found)


def searching(workers):
    """Whether all have used more time than starting takes. One that still waits for its job is not suspended."""
    return all(worker.cpu_times().user > 0.5 for worker in workers)


def stopped(processes):
    return [process.status() == psutil.STATUS_STOPPED for process in processes]


def gone(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True


def write(path, problem):
    write_lines(str(path), wcnf_lines(Instance(problem, problem.variables)))
    return str(path)


def as_formula(problem):
    formula = Formula(problem.hard, problem.soft, problem.weights)
    while formula.variables < problem.variables:
        formula.variable()
    return formula


def side_by_side(problems, seed=0):
    """With their variables shuffled among each other."""
    names = list(range(1, sum(problem.variables for problem in problems) + 1))
    random.Random(seed).shuffle(names)
    hard, soft, rows, count = [], [], [], len(names)
    for problem in problems:
        own = [0, *(names.pop() for _ in range(problem.variables))]
        own += [-name for name in reversed(own[1:])]
        hard += [[own[x] for x in clause] for clause in problem.hard]
        soft += [
            (w, [own[x] for x in clause]) for w, clause in zip(problem.weights.tolist(), problem.soft, strict=True)
        ]
        rows += [([own[x] for x in literals], *rest) for literals, *rest in problem.rows]
    return Problem.from_lists(hard, soft, count, rows)


def too_hard():
    """An instance that no engine proves within the life of a test."""
    return generators.max_sat(200, 3000, 3, seed=1)


def protocol_lines(output, kind):
    return [line[2:] for line in output.splitlines() if line.startswith(f"{kind} ")]


def with_adders(count, equations, soft):
    """Each (coefficients, total) as a network of full adders, whose digits the unit clauses fix."""
    hard, last = [], count

    def gate(inputs, function):
        nonlocal last
        last += 1
        for values in product((0, 1), repeat=len(inputs)):
            denied = [-each if value else each for each, value in zip(inputs, values, strict=True)]
            hard.append([*denied, last if function(sum(values)) else -last])
        return last

    for coefficients, total in equations:
        carries = []
        for digit in range(sum(coefficients).bit_length()):
            bits, carries = carries + [v for v, c in enumerate(coefficients, 1) if c >> digit & 1], []
            while len(bits) > 1:
                carries.append(gate(bits[:3], lambda ones: ones > 1))
                bits = [*bits[3:], gate(bits[:3], lambda ones: ones % 2)]
            hard += [[bit if total >> digit & 1 else -bit] for bit in bits]
    return Problem.from_lists(hard, soft, last)
