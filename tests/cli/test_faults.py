"""Signals, kills, closed pipes and a bad cache: never a wrong answer, a hang, a traceback or an orphan."""

import contextlib
import json
import os
import pty
import random
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from support import (
    PATIENCE,
    PORTFOLIO,
    as_formula,
    cli,
    gone,
    protocol_lines,
    started,
    too_hard,
    wait_for,
    workers_of,
    write,
)

import portfolio
from portfolio.engines.registry import ENGINES
from portfolio.instance import generators

pytestmark = pytest.mark.usefixtures("warm")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_gives_the_best_model(number):
    with started("solve", "-j2", write("hard", too_hard())) as process:
        workers = workers_of(process, 2)
        process.send_signal(number)
        output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, errors, protocol_lines(output, "s")) == (10, "", ["SATISFIABLE"])
    assert cli("verify", "hard", "-", input=output).returncode == 0
    assert gone(workers)


def test_a_time_limit_ends_a_read_that_would_wait_for_ever():
    with started("solve", "-t", 0.5, "-", stdin=subprocess.PIPE) as process:
        assert process.wait(PATIENCE) == 0
        assert protocol_lines(process.stdout.read(), "s") == ["UNKNOWN"]


def test_workers_end_with_a_killed_parent_even_when_suspended(tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with started("solve", "-j1", "--engines", "oll,bnb,mip", write("hard", too_hard()), env=environment) as process:
        workers = workers_of(process, 3)
        process.kill()
    assert wait_for(lambda: gone(workers))
    assert os.listdir(tmp_path) == ["hard"]


def test_a_closed_output_pipe():
    with started("solve", "-t", 3, write("hard", too_hard())) as process:
        process.stdout.close()
        assert (process.wait(PATIENCE), process.stderr.read()) == (141, "")


@pytest.mark.parametrize("seed", range(4))
def test_a_worker_killed_at_a_random_moment(seed):
    """If the search is over before the kill, it is run again with an earlier one."""
    rng, problem = random.Random(seed), generators.max_sat(55, 600, 3, seed=seed)
    best = portfolio.solve(as_formula(problem), engines=["bnb"], jobs=1).cost
    for latest in (1, 0.5, 0.2, 0.1, 0, 0):
        with started("solve", "--json", "-j2", "--engines", "bnb", write("p", problem)) as process:
            victim = rng.choice(workers_of(process, 2))
            time.sleep(rng.uniform(0, latest))
            with contextlib.suppress(psutil.NoSuchProcess):
                victim.kill()
            output, errors = process.communicate(timeout=PATIENCE)
        assert "Traceback" not in errors
        record = json.loads(output)
        assert (record["status"], record["cost"]) == ("optimum", best)
        if crashed := [row for row in record["engines"] if row["outcome"] == "crashed"]:
            break
    assert len(crashed) == 1 and "SIGKILL" in crashed[0]["detail"]


class TestColdCache:
    """`local` compiles fastest, and ends by itself on reaching cost 0."""

    @pytest.fixture(autouse=True)
    def _cold(self, tmp_path, monkeypatch):
        monkeypatch.setenv("PORTFOLIO_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setenv("TMPDIR", str(tmp_path))

    def test_a_folder_that_cannot_be_written_is_named(self):
        Path("cache").write_text("a file where the folder should be")
        words = "solve", "--engines", "local", "-j1", write("easy", generators.max_sat(60, 200, 3, seed=1))
        cold, warm = cli(*words), cli(*words)  # the second reads the spare folder
        assert cold.returncode == warm.returncode == 30
        assert cold.stdout.count("c compiling kernels") == cold.stdout.count("c kernels cannot be saved in") == 1
        assert "kernels" not in warm.stdout

    def test_others_search_while_a_terminal_shows_the_compiling_and_a_stop_leaves_no_compiler(self):
        ours, theirs = pty.openpty()
        command = [*PORTFOLIO, "solve", "--json", "-j1", write("hard", too_hard())]
        wide = os.environ | {"TERM": "xterm", "COLUMNS": "200"}
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=wide) as process:
            os.close(theirs)
            screen = b""
            while not (re.search(rb"compiling \S+: \d+%", screen) and re.search(rb"oll +running", screen)):
                screen += os.read(ours, 4096)
            family = psutil.Process(process.pid).children(recursive=True)
            process.terminate()
            with contextlib.suppress(OSError), open(ours, "rb") as rest:
                rest.read()
            assert json.load(process.stdout)["status"] == "satisfiable"
        assert wait_for(lambda: gone(family))

    @pytest.mark.parametrize("words", ["solve --engines local", "bench --engines none"])
    def test_a_terminal_shows_the_compiling_beside_the_progress_of_a_set(self, words):
        ours, theirs = pty.openpty()
        files, wide = [write(name, too_hard()) for name in "ab"], os.environ | {"TERM": "xterm", "COLUMNS": "200"}
        with started(*words.split(), "-j1", *files, stderr=theirs, env=wide), open(ours, "rb", 0) as terminal:
            os.close(theirs)
            screen = bytearray()
            wait_for(lambda: screen.extend(terminal.read(4096)) or re.search(rb"0/2[^\r]*compiling \S+: \d+%", screen))

    def test_the_calling_process_never_compiles(self):
        solve = "portfolio.solve('p', progress=lambda step: step.cost is not None and step.time > 1, time_limit=60)"
        program = f"import portfolio, sys; print({solve}.status, 'numba' in sys.modules)"
        write("p", too_hard())
        assert subprocess.check_output([sys.executable, "-c", program], text=True) == "satisfiable False\n"


@pytest.mark.parametrize("engine", [name for name, engine in ENGINES.items() if engine.compiled])
def test_a_warm_engine_runs_without_numba(engine, tmp_path, monkeypatch):
    Path("numba.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    problem = generators.max_sat(30, 20 if not ENGINES[engine].exact else 90 if engine == "lcg" else 150, 2)
    record = json.loads(cli("solve", "--json", "-j1", "--engines", engine, write("p", problem)).stdout)
    assert (record["status"], record["engines"][0]["outcome"]) == ("optimum", "won")


@pytest.mark.parametrize(
    ("problem", "winner"), [(generators.max_sat(45, 430, 3), "bnb"), (generators.max_cut(40, 320), "sdp")]
)
def test_a_small_instance_is_solved_by_its_compiled_favourite_without_a_worker(problem, winner, monkeypatch):
    monkeypatch.setattr("portfolio.features.attempts.SHORTEST_TURN", PATIENCE)
    expected = portfolio.solve(as_formula(problem), engines="bnb", jobs=1).cost
    monkeypatch.setattr(subprocess, "Popen", None)
    result = portfolio.solve(as_formula(problem), jobs=1)
    assert (result.status, result.cost, [row.name for row in result.engines]) == ("optimum", expected, [winner])
