"""The library in the places where people call it."""

import itertools
import json
import logging
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import setuptools
from oracle import optimum, random_problem
from support import PATIENCE, ROOT, as_formula, gone, started, too_hard, wait_for, workers_now, workers_of, write

import portfolio
from portfolio.control import clock
from portfolio.engines.registry import ENGINES
from portfolio.instance import generators

pytestmark = pytest.mark.usefixtures("warm")

SMALL = generators.max_sat(12, 120, 2, max_weight=5, seed=1)
BEST = optimum(SMALL)
CALL = "portfolio.solve('small.wcnf', engines=['oll'], jobs=1).cost"  # a named engine always runs in a worker


def script(text, name="script.py"):
    write("small.wcnf", SMALL)
    with open(name, "w") as file:
        file.write(f"import portfolio\n{text}\n")
    done = subprocess.run([sys.executable, name], capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("engine", [name for name, engine in ENGINES.items() if engine.exact])
def test_each_engine_through_the_whole_race(engine):
    problems = [random_problem(seed, (6, 11), longest=2) for seed in range(12)]
    for (path, result), problem in zip(
        sorted(portfolio.solve_many([write(f"{i:02}", p) for i, p in enumerate(problems)], engines=[engine], jobs=1)),
        problems,
        strict=True,
    ):
        declined = any(row.outcome == "declined" for row in result.engines)
        assert declined or (result.cost, result.reason) == (optimum(problem), "proven"), path


@pytest.mark.parametrize("most_exhaustive", [0, 22])
def test_the_default_race_agrees_with_brute_force(monkeypatch, most_exhaustive):
    monkeypatch.setattr("portfolio.engines.methods.elimination.exhaustive.MOST_VARIABLES", most_exhaustive)
    for seed in range(200):
        problem = random_problem(seed, weights="huge" if seed % 10 == 0 else None)
        result = portfolio.solve(as_formula(problem))
        assert (result.cost, result.reason) == (optimum(problem), "proven")


def test_a_script_with_no_main_guard_beside_the_users_own_modules():
    for name in ("features.py", "engines.py"):
        with open(name, "w") as file:
            file.write("raise SystemExit('the wrong module')")
    assert script(f"print({CALL})") == f"{BEST}\n"


def test_in_a_daemonic_pool_worker():
    text = f"def work(_): return {CALL}\nif __name__ == '__main__':\n"
    text += "    import multiprocessing\n    with multiprocessing.Pool(1) as pool: print(pool.map(work, [0]))"
    assert script(text) == f"[{BEST}]\n"


def test_in_a_jupyter_kernel():
    from jupyter_client.manager import start_new_kernel

    write("small.wcnf", SMALL)
    manager, client = start_new_kernel()
    try:
        reply = client.execute_interactive("import portfolio", user_expressions={"cost": CALL}, timeout=PATIENCE)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["user_expressions"]["cost"]["data"]["text/plain"] == str(BEST)


def test_in_threads():
    with ThreadPoolExecutor(3) as threads:
        results = threads.map(lambda e: portfolio.solve(as_formula(SMALL), engines=e, jobs=1), ["oll", "prg", None])
    assert [result.cost for result in results] == [BEST] * 3


def test_a_solvers_workers_stay_warm_across_threads_and_end_with_it():
    with portfolio.Solver(as_formula(SMALL), engines=["oll"], jobs=1) as solver:
        with ThreadPoolExecutor(1) as thread:
            first = thread.submit(solver.solve).result()
        workers = workers_now()
        again = solver.solve()
        assert (again.cost, again.engines) == (BEST, [])  # the last model and bound were enough
        solver.add_hard([-literal for literal in first.model])
        assert solver.solve().cost >= BEST
        assert workers_now() == workers
    assert gone(workers)
    with pytest.raises(RuntimeError, match="closed"):
        solver.solve()


def test_it_neither_prints_nor_touches_signals_and_imports_nothing_heavy():
    text = "import signal, sys\nbefore = [signal.getsignal(n) for n in (2, 15)]\n"
    text += f"portfolio.solve(portfolio.Formula([[1]])); {CALL}\n"
    text += "assert before == [signal.getsignal(n) for n in (2, 15)]\n"
    text += "assert not {'numba', 'highspy', 'rich', 'matplotlib', 'dask'} & set(sys.modules)"
    assert script(text) == ""


def test_warnings_go_to_logging(tmp_path, caplog):
    (tmp_path / "f").write_text("p cnf 1 9\n1 0\n")
    with caplog.at_level(logging.WARNING, "portfolio"):
        portfolio.solve(tmp_path / "f")
    assert "the header says 9 clauses" in caplog.text


def test_a_time_limit_gives_the_best_so_far(monkeypatch):
    """The clock jumps past the limit at the first model that an engine finds."""

    def run_out(step):
        if step.cost is not None and step.engine in ENGINES:
            monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: time.monotonic() + 1000))

    result = portfolio.solve(as_formula(too_hard()), time_limit=1000, progress=run_out)
    assert (result.status, result.reason) == ("satisfiable", "time limit")
    assert result.lower_bound < result.cost == len(result.falsified)


def test_the_callback_sees_the_bounds_close_and_can_stop():
    steps = []
    result = portfolio.solve(as_formula(too_hard()), progress=lambda step: steps.append(step) or len(steps) >= 2)
    assert result.reason == "stopped by the callback"
    assert [step.cost for step in steps] == sorted((step.cost for step in steps), reverse=True)
    assert result.cost == steps[-1].cost


def test_an_error_in_the_callback_stops_the_workers():
    before = psutil.Process().children()
    with pytest.raises(ZeroDivisionError):
        portfolio.solve(as_formula(too_hard()), engines=["oll"], progress=lambda step: step.engine == "oll" and 1 / 0)
    assert psutil.Process().children() == before


def test_cancelling_from_another_thread():
    cancel, moved = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(portfolio.solve, as_formula(too_hard()), cancel=cancel, progress=lambda _: moved.set())
        moved.wait()
        cancel.set()
    assert (running.result().status, running.result().reason) == ("satisfiable", "cancelled")


def test_ctrl_c_raises_with_the_best_result():
    text = "import portfolio, signal, sys\nsignal.signal(2, signal.default_int_handler)\n"
    text += "try: portfolio.solve(sys.argv[1], jobs=2)\nexcept KeyboardInterrupt as stop: print(stop.result.status)"
    with started("-c", text, write("hard.wcnf", too_hard()), command=[sys.executable]) as process:
        workers = workers_of(process, 2)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=PATIENCE) == ("satisfiable\n", "")
    assert wait_for(lambda: gone(workers))


def test_a_hint_is_the_first_model():
    best = portfolio.solve(as_formula(SMALL))
    result = portfolio.solve(as_formula(SMALL), hint=best.model, time_limit=0)
    assert (result.model, result.history[0].engine) == (best.model, "hint")


@pytest.mark.parametrize("engine", ["bnb", "oll"])
def test_one_engine_on_one_core_repeats(engine):
    formula = as_formula(generators.max_sat(30, 170, 3, seed=2))
    first, second = (portfolio.solve(formula, engines=[engine], jobs=1, seed=5) for _ in range(2))
    assert (first.status, first.model) == ("optimum", second.model)


def test_calls_leak_no_descriptors_threads_or_processes():
    def held():
        return psutil.Process().num_fds(), threading.active_count(), psutil.Process().children()

    portfolio.solve(as_formula(SMALL), engines=["oll"])
    before = held()
    for engines in [["oll"]] * 3 + [None] * 3:
        portfolio.solve(as_formula(SMALL), engines=engines)
    assert wait_for(lambda: all(now <= then for now, then in zip(held()[:2], before[:2], strict=True)))
    assert held()[2] == before[2]


def test_a_result_survives_pickling():
    result = portfolio.solve(as_formula(SMALL))
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"jobs": 0}, "jobs"),
        ({"engines": ["magic"]}, "no engine 'magic'"),
        ({"engines": []}, "at least one"),
        ({"options": {"bnb.magic": 1}}, "no option 'magic'"),
        ({"options": {"oll.backend": "magic"}}, "expected one of"),
        ({"assumptions": [0]}, "not a literal"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        portfolio.solve(portfolio.Formula(), **arguments)


def test_every_package_is_found_for_the_wheel():
    rule = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]["find"]
    found = setuptools.find_packages(ROOT, include=rule["include"])
    tree = os.walk(ROOT / "portfolio", followlinks=True)
    folders = [folder for folder, _, files in tree if any(name.endswith(".py") for name in files)]
    assert {"portfolio.engines.methods.oll", "portfolio.features"} <= set(found)
    assert sorted(found) == sorted(os.path.relpath(folder, ROOT).replace(os.sep, ".") for folder in folders)


def test_every_public_name_exists():
    assert all(callable(getattr(portfolio, name)) for name in portfolio.__all__)


def test_an_earlier_bound_that_falls_between_two_possible_costs():
    triangle = [[sign * a, sign * b] for a, b in ((1, 2), (2, 3), (1, 3)) for sign in (1, -1)]
    with portfolio.Solver(portfolio.Formula([], triangle, [5] * 6), engines="oll", jobs=1) as solver:
        assert solver.solve().cost == 5
        for index in range(6):
            solver.set_weight(index, 6)
        result = solver.solve()
    assert (result.status, result.cost) == ("optimum", 6)


@pytest.mark.parametrize("weight", [1, 1000])
def test_an_earlier_bound_above_all_that_the_reduced_problem_can_cost(weight):
    pigeons = [[4 * pigeon + hole for hole in range(1, 5)] for pigeon in range(5)]
    apart = [[-a, -b] for one, other in itertools.combinations(pigeons, 2) for a, b in zip(one, other, strict=True)]
    formula = portfolio.Formula([[*clause, 21] for clause in pigeons] + apart, [[-21]], [weight])
    with portfolio.Solver(formula, engines="oll", jobs=1) as solver:
        assert solver.solve().cost == weight
        assert solver.solve(assumptions=[-21]).status == "unsatisfiable"


def test_a_script_can_exit_halfway_through_a_set():
    write("hard.wcnf", too_hard())
    text = "results = portfolio.solve_many(['small.wcnf', 'hard.wcnf'], engines='bnb', jobs=2)\n"
    assert script(text + "print(next(results)[1].cost)") == f"{BEST}\n"


def test_json_data_has_the_names_and_the_labels():
    formula = portfolio.Formula()
    labels = ["thirst", ("day", np.int64(2)), 7, float("inf"), frozenset([1])]
    for name, label in zip(["tea", ("cake", np.int64(1)), 3, np.str_("milk"), None], labels, strict=True):
        formula.add_hard([variable := formula.variable(name)])
        formula.add_soft([-variable], label=label)
    data = json.loads(json.dumps(portfolio.solve(formula).to_dict(), allow_nan=False))
    assert data["values"] == {"tea": True, "('cake', 1)": True, "3": True, "milk": True}
    assert data["given_up"] == ["thirst", ["day", 2], 7, "inf", "frozenset({1})"]
    formula.add_hard([-formula.variable("3")])
    assert portfolio.solve(formula).to_dict()["values"].items() >= {"3": True, "'3'": False}.items()
    formula.add_hard([])
    assert portfolio.solve(formula).to_dict().items() >= {"values": {}, "given_up": []}.items()


@pytest.mark.parametrize("scale", [1, 10**12], ids=["together", "in stages"])
def test_the_timing_table_has_costs_and_bounds_at_each_rank(scale):
    rng, formula = random.Random(1), portfolio.Formula()
    for index in range(80):
        clause = [variable * rng.choice([1, -1]) for variable in rng.sample(range(1, 15), 2)]
        formula.add_soft(clause, rng.randint(1, 9) * scale + 1, rank=index % 2)
    with portfolio.Solver(formula) as solver:
        results = portfolio.solve(formula, engines="oll", jobs=1), solver.solve()
    for result in results:
        assert result.costs in [row.costs for row in result.engines]
        assert (result.engines[-1].lower_bound, len(result.engines[-1].lower_bounds)) == (result.cost, 2)
        assert all(row.cost == (row.costs and row.costs[0]) for row in result.engines)
        assert list(result.costs) in [row.get("costs") for row in result.to_dict()["engines"]]
