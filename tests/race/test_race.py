"""The race, with engines that are slow, crash or lie."""

import errno
import itertools
import os
import tempfile
from pathlib import Path

import numpy as np
import psutil
import pytest
from fake_engine import fake
from oracle import optimum
from support import as_formula, gone, workers_now

from portfolio import SolverError, solve
from portfolio.control.clock import Clock
from portfolio.control.scoreboard import Observer
from portfolio.control.settings import Settings
from portfolio.instance import generators
from portfolio.race import segment
from portfolio.race.context import Context
from portfolio.race.pool import Pool
from portfolio.solving.pipeline import solve_source

PROBLEM = generators.max_sat(7, 70, 3, max_weight=9, seed=3)
BEST = optimum(PROBLEM)


def race(*acts, jobs=2, time_limit=100, pool=None, observer=None, **more):
    settings = Settings(jobs=jobs, engines=tuple(fake(act) if isinstance(act, str) else act for act in acts), **more)
    with Pool() as own:
        result = solve_source(
            as_formula(PROBLEM), Context(settings, Clock(time_limit), pool or own, observer or Observer())
        )
    return result, {row.name: row for row in result.engines}


class Waiting(Observer):
    """Lets its engine solve only once the rows fit a condition, so that no test rests on who is faster."""

    def __init__(self, condition):
        self.condition, self.signal = condition, Path("told").absolute()
        self.engine = fake("solve when told", str(self.signal))

    def tick(self, rows):
        if self.condition({row.name: row for row in rows}):
            self.signal.touch()


def test_one_engines_bound_meets_anothers_model():
    result, rows = race("model only", "bound only")
    assert (result.status, result.cost, result.winner) == ("optimum", BEST, "bound only")
    assert rows["model only"].cost == rows["bound only"].lower_bound == BEST


def test_the_best_model_reaches_the_other_engines():
    assert race("echo", "model only")[0].winner == "echo"


def test_slow_and_deaf_engines_take_turns_and_are_stopped():
    before = psutil.Process().children(recursive=True)
    result, rows = race("slow", "deaf", "solve", jobs=1)
    assert (result.cost, result.winner) == (BEST, "solve")
    assert rows["slow"].outcome == rows["deaf"].outcome == "stopped"
    stretches = sorted(stretch for row in result.engines for stretch in row.slices)
    assert all(earlier[1] <= later[0] for earlier, later in itertools.pairwise(stretches))
    assert gone(set(psutil.Process().children(recursive=True)) - set(before))


@pytest.mark.parametrize(
    ("act", "outcome", "detail"),
    [
        ("raise", "crashed", "RuntimeError: on purpose"),
        ("abort", "crashed", "status 70"),
        ("decline", "declined", "not today"),
        ("false cost", "rejected", "its model costs"),
    ],
)
def test_a_failing_engine_is_reported_and_the_race_goes_on(act, outcome, detail):
    waiting = Waiting(lambda rows: rows[act].outcome not in ("unused", "running", "paused"))
    result, rows = race(act, "slow", waiting.engine, jobs=1, observer=waiting)
    assert (result.status, result.cost) == ("optimum", BEST)
    assert rows[act].outcome == outcome
    assert detail in rows[act].detail


def test_a_false_bound_is_an_error_that_names_the_engine():
    with pytest.raises(SolverError, match=f"false bound claimed a lower bound of {BEST + 1}") as caught:
        race("false bound", jobs=1)
    assert (caught.value.result.status, caught.value.result.cost) == ("satisfiable", BEST)


def test_when_every_engine_fails_the_result_says_why():
    result, _ = race("raise", "abort")
    assert result.status == "satisfiable"
    assert "on purpose" in result.reason
    assert "status 70" in result.reason


def test_an_engine_that_declares_a_limit_is_left_out_with_the_reason():
    result, rows = race(fake("slow", declines=lambda problem, options: "too small"), "solve")
    assert result.cost == BEST
    assert (rows["slow"].outcome, rows["slow"].detail) == ("declined", "too small")


def test_the_hungriest_engine_is_dropped():
    waiting = Waiting(lambda rows: rows["hog"].outcome == "out of memory")
    result, rows = race("hog", waiting.engine, memory_limit=300 << 20, observer=waiting)
    assert (result.cost, result.status, rows["hog"].outcome) == (BEST, "optimum", "out of memory")


def test_a_worker_starts_only_if_there_is_room_for_it():
    large = fake("slow", bytes_per_literal=1 << 20)
    result, rows = race("solve", large, memory_limit=200 << 20)
    assert (result.cost, rows["slow"].outcome) == (BEST, "unused")
    assert "it needs about" in rows["slow"].detail
    result, rows = race(fake("decline"), fake("solve", bytes_per_literal=1 << 20), memory_limit=200 << 20)
    assert (result.cost, rows["solve"].detail) == (BEST, "")
    assert race(fake("slow", exact=False), "solve", memory_limit=70 << 20)[0].cost == BEST


def test_workers_share_a_tree():
    result, rows = race(fake("patient tree", splits=True))
    assert (result.status, result.cost) == ("optimum", BEST)
    assert rows["patient tree"].counters["cubes"] and rows["patient tree#2"].counters["cubes"]


def test_the_cube_of_a_dead_worker_is_redone(tmp_path):
    result, rows = race(fake("patient tree", str(tmp_path / "fuse"), splits=True))
    assert (result.status, result.cost) == ("optimum", BEST)
    assert sorted(row.outcome == "crashed" for row in rows.values()) == [False, True]


def test_a_pool_reuses_its_workers():
    with Pool() as pool:
        race("solve", jobs=1, pool=pool)
        first = workers_now()
        assert race("solve", jobs=1, pool=pool)[0].cost == BEST
        assert first and workers_now() == first


@pytest.mark.parametrize("named", [False, True])
def test_without_memfd_a_temporary_file_serves_and_is_removed(monkeypatch, tmp_path, named):
    monkeypatch.delattr(os, "memfd_create", raising=False)
    monkeypatch.setattr(segment, "NEEDS_NAME", named)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert race("solve")[0].status == "optimum"
    assert not list(tmp_path.iterdir())


def fill_temporary_folder(monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "mkstemp", full)


@pytest.mark.skipif(not hasattr(os, "memfd_create"), reason="needs Linux")
def test_a_full_temporary_folder_does_not_matter_on_linux(monkeypatch):
    fill_temporary_folder(monkeypatch)
    assert race("solve")[0].status == "optimum"


def test_a_full_temporary_folder_is_reported_elsewhere(monkeypatch):
    fill_temporary_folder(monkeypatch)
    monkeypatch.delattr(os, "memfd_create", raising=False)
    result, _ = race("solve")
    assert result.status == "satisfiable"
    assert "No space left" in result.reason


def test_a_half_written_record_is_not_read():
    owner = segment.Segment(PROBLEM, 1)
    view = segment.SegmentView(owner.layout, owner._file)
    owner.publish_model(5, np.ones(7, bool))
    owner._memory[owner.layout.best.stop - 1] ^= 0x80
    assert view.new_model() is None
    owner.publish_model(4, np.ones(7, bool))
    assert view.new_model() == (4, b"\xfe")
    owner.close()
    assert view.stopped


def test_to_improve_local_search_gives_a_good_model_before_any_worker_starts(warm, monkeypatch):
    """A coin breaks 750 of these clauses, and the favourite's early models are no better."""
    monkeypatch.setattr("portfolio.solving.quick.GLANCE", 1)
    formula = as_formula(generators.max_sat(600, 6000, 3))
    result = solve(formula, jobs=1, goal="improve", progress=lambda step: step.cost is not None and step.cost < 400)
    local = next(row for row in result.engines if row.name == "local")
    assert result.cost < 400 and local.cost == result.cost
    assert not local.peak_memory  # only workers are measured
