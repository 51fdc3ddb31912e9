"""Signals, kills, closed pipes and a bad cache: never a wrong answer, a hang, a traceback or an orphan."""

import contextlib
import json
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest
from support import PATIENCE, as_formula, cli, gone, protocol_lines, started, too_hard, wait_for, workers_of, write

import portfolio
from portfolio import generators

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
    rng, problem = random.Random(seed), generators.max_sat(55, 600, 3, seed=seed)
    best = portfolio.solve(as_formula(problem), engines=["bnb"], jobs=1).cost
    with started("solve", "--json", "-j2", "--engines", "bnb", write("p", problem)) as process:
        victim = rng.choice(workers_of(process, 2))
        time.sleep(rng.uniform(0, 1))
        with contextlib.suppress(psutil.NoSuchProcess):
            victim.kill()
        output, errors = process.communicate(timeout=PATIENCE)
    assert "Traceback" not in errors
    assert (json.loads(output)["status"], json.loads(output)["cost"]) == ("optimum", best)


class TestKernelCache:
    """On `local`, the engine that compiles fastest. It ends by itself on reaching cost 0."""

    @pytest.fixture(autouse=True)
    def _cold(self, tmp_path, monkeypatch):
        monkeypatch.setenv("PORTFOLIO_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setenv("TMPDIR", str(tmp_path))
        self.words = ("solve", "--engines", "local", "-j1", write("easy", generators.max_sat(60, 200, 3, seed=1)))

    def solve(self):
        done = cli(*self.words)
        assert done.returncode == 30
        return done.stdout.count("compiling")

    def test_two_cold_runs_at_once_then_damage(self):
        with started(*self.words) as first, started(*self.words) as second:
            assert first.wait(PATIENCE) == second.wait(PATIENCE) == 30
        assert self.solve() == 0
        for index, path in enumerate(Path("cache").glob("*/*")):
            content = path.read_bytes()
            path.write_bytes(content[:100] if index % 2 else content[:500] + b"damage" + content[506:])
        assert self.solve() == 1
        assert self.solve() == 0

    def test_a_folder_that_cannot_be_written(self):
        Path("cache").write_text("a file where the folder should be")
        assert self.solve() == 1
        assert self.solve() == 0  # from the spare folder

    def test_a_killed_run_keeps_the_kernels_that_it_finished(self):
        with started(*self.words):
            kept = wait_for(lambda: [path for path in Path("cache").glob("*/*") if path.suffix != ".part"])
        written = kept[0].stat().st_mtime_ns
        self.solve()
        assert kept[0].stat().st_mtime_ns == written
