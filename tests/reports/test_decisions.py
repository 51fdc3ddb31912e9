"""What the reports say to pin, and what differs between two runs."""

import json
from pathlib import Path

import pytest
from support import ROOT, cli

from portfolio.reports.pinning import advice_for_race, advice_for_set
from portfolio.runs.changes import changes, time_ratio
from portfolio.runs.records import BLANK


def record(file="a", seconds=10.0, cost=5, status="optimum", **more):
    given = {"file": file, "sha256": file, "wall_time": seconds, "cost": cost, "status": status}
    return {**BLANK, "solver": "portfolio", "settings": {"time_limit": 60}, **given, **more}


def race(winner, finder=None, file="a", **slices):
    rows = [{"name": name.replace("_", "#"), "slices": each} for name, each in slices.items()]
    history = [{"cost": 9, "engine": "lns"}, {"cost": 5, "engine": finder or winner}, {"cost": 5, "engine": winner}]
    return record(file, winner=winner, engines=rows, history=history)


def test_the_saving_is_the_time_that_the_winner_waited():
    turns = race("oll", oll=[[1, 2], [6, 10]], mip=[[2, 6]])
    assert advice_for_race(turns).startswith("--engines oll would save up to 4.0 s of 10.0 s")
    assert "found the best model" not in advice_for_race(turns)
    assert "local found the best model" in advice_for_race(race("oll", "local", oll=[[5, 10]], local=[[0, 5]]))


def test_nothing_is_promised_without_a_wait_or_a_proof():
    assert advice_for_race(race("bnb", bnb=[[0, 4]], bnb_2=[[3, 10]], oll=[[0, 10]])) is None
    assert advice_for_race(race(None, oll=[[0, 5]], mip=[[5, 10]])) is None
    assert advice_for_race(race("preprocess", oll=[[0, 5]])) is None


def test_a_set_names_the_usual_winner_and_the_risk():
    oll = [race("oll", file=name, oll=[[5, 10]], mip=[[0, 5]]) for name in "ab"]
    advice = advice_for_set([*oll, race("mip", file="c", oll=[[0, 9]], mip=[[9, 10]])])
    assert "--engines oll would save up to 10.0 s of 30.0 s, on the 2 files" in advice and "the 1 that others" in advice
    assert advice_for_set([race("oll", oll=[[0, 10]])]).startswith("pin no engine")


@pytest.mark.parametrize(("status", "start"), [("optimum", "--engines oll proves 2"), ("unknown", "pin no engine")])
def test_a_benchmark_advises_by_the_runs_alone(status, start):
    alone = [record("a", 2, solver="oll"), record("b", 3, solver="oll", status=status), record("a", 1, solver="mip")]
    assert advice_for_set([record("a"), record("b"), *alone]).startswith(start)


OPEN = {"status": "satisfiable", "lower_bound": 1}


@pytest.mark.parametrize(
    ("before", "after", "kind"),
    [
        ({}, OPEN, "lost"),
        (OPEN, {}, "gained"),
        ({}, {"seconds": 16}, "slower"),
        ({}, {"seconds": 6}, "faster"),
        ({}, {"seconds": 14}, "same"),
        ({"seconds": 0.01}, {"seconds": 0.1}, "same"),
        (OPEN, {**OPEN, "cost": 6}, "worse"),
        (OPEN, {"status": "unknown", "cost": None}, "worse"),
        (
            {**OPEN, "maximize": True, "lower_bound": 9},
            {**OPEN, "maximize": True, "lower_bound": 9, "cost": 6},
            "better",
        ),
        ({}, {"cost": 4}, "contradiction"),
        ({"status": "unsatisfiable", "cost": None}, OPEN, "contradiction"),
        ({}, {"cost": 4, "sha256": "edited"}, "changed"),
        ({}, {"cost": 9, "settings": {"maximize": True}}, "changed"),
        ({}, {"file": "moved/a", "sha256": "a"}, "same"),
        ({}, {"sha256": None}, "same"),
    ],
)
def test_each_kind_of_change(before, after, kind):
    assert [change.kind for change in changes([record(**before)], [record(**after)])] == [kind]


def test_the_ratio_is_over_what_both_prove():
    before, after = [record("a", 1), record("b", 8), record("c")], [record("a", 8), record("b", 4), record("c", **OPEN)]
    assert time_ratio(changes(before, after)) == (2, pytest.approx(2))


def test_the_command_compares_two_results_files():
    runs = {"old": [record("a"), record("b", 1), record("gone")], "new": [record("a", **OPEN), record("b", 4)]}
    for name, records in {**runs, "wrong": [record("a", cost=4)]}.items():
        Path(name).write_text("".join(json.dumps(each) + "\n" for each in records))
    done = cli("compare", "old", "new")
    assert [line.split()[:2] for line in done.stdout.splitlines()[1:4]] == [
        ["lost", "a"],
        ["slower", "b"],
        ["removed", "gone"],
    ]
    assert (done.returncode, cli("compare", "old", "wrong").returncode) == (0, 3)
    missing = cli("compare", "old", "none")
    assert missing.returncode == 1 and missing.stderr.startswith("none: ")


@pytest.mark.parametrize("release", ["version-1", "release-0.1.0"])
def test_the_results_of_earlier_releases_can_be_compared(release):
    folder = ROOT / "tests" / "stored" / release
    done = cli("compare", folder / "results.jsonl", folder / "report.json")
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)
