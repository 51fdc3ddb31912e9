"""Runs are recorded, replayed and fitted, and the fitted weights are used."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from oracle import optimum
from support import ROOT, cli, write

import portfolio
from portfolio.features.fitting.regression import fit, fits_without_each_family
from portfolio.features.fitting.replay import Case, Replay, Step
from portfolio.features.measure import measure
from portfolio.features.numbers import WEIGHTS
from portfolio.features.plan import Wishes
from portfolio.instance import generators
from portfolio.runs.recording import case_line, read_cases

FEATURES = measure(generators.max_sat(9000, 27000, 3, hard=26400))


def case(file, winner, seconds=3):
    runs = {name: [Step(0.1, 0, 50, None)] for name in ("oll", "learn", "mip")}
    runs[winner].append(Step(seconds, 50, 50, None))
    return Case(file, FEATURES, 0.1, 0, 1000, runs)


def seconds(recorded, weights=WEIGHTS, jobs=1):
    return Replay(recorded, Wishes(jobs, weights=weights)).run(1000)


def test_a_replay_ends_no_sooner_than_its_engine_and_sooner_on_more_cores():
    recorded = case("a/1", "mip")
    assert (
        seconds(recorded)
        > seconds(recorded, jobs=2)
        >= seconds(recorded, jobs=8)
        == pytest.approx(recorded.alone, 0.01)
    )


def test_a_replay_joins_one_engines_bound_to_anothers_model():
    recorded = replace(case("a/1", "oll"), runs={"oll": [Step(1, 50, 90, None)], "local": [Step(0.05, 0, 50, None)]})
    assert 1 < seconds(recorded) < 5


def test_the_fit_follows_the_runs_and_leaves_a_family_out():
    cases = [case(f"{name}/{number}", "mip") for name in "abc" for number in range(4)] + [case("odd-one/1", "learn")]
    assert seconds(cases[0], fit(cases, WEIGHTS)) < seconds(cases[0]) / 2
    unseen = fits_without_each_family(cases, WEIGHTS)
    assert unseen[-1] == fit(cases[:-1], WEIGHTS) != unseen[0]
    assert fits_without_each_family(cases[:4], WEIGHTS) is None


def test_the_built_in_weights_are_the_fit_of_the_recorded_runs():
    cases = [each for each in read_cases(str(ROOT / "benchmarks/sets/runs.jsonl.xz")) if each.is_raced]
    assert fit(cases, dict.fromkeys(WEIGHTS, 0)) == pytest.approx(WEIGHTS, abs=0.1)
    assert not [each for each in cases if each.file.startswith("wide/")]


def test_the_command_records_each_engine_and_does_not_record_again(warm):
    problem = generators.max_sat(18, 200, 3, max_weight=9)
    words = "fit", write("a.wcnf", problem), "--runs", "runs.jsonl", "-t", 60
    assert cli(*words).returncode in (0, 1)  # 1 if this machine needs no race for it
    (recorded,) = read_cases("runs.jsonl")
    assert recorded.runs.keys() >= {"bnb", "oll", "mip", "local"}
    assert recorded.runs["bnb"][-1][1:3] == (optimum(problem) - recorded.offset,) * 2
    Path("bad.wcnf").write_text("<html>\n")
    again = cli(*words[:2], "bad.wcnf", *words[2:])
    assert (again.returncode, read_cases("runs.jsonl")) == (1, [recorded])
    assert "a.wcnf" not in again.stderr and "bad.wcnf:1: " in again.stderr
    with open("runs.jsonl", "a") as file:
        file.write(case_line(recorded)[:50])
    write("a.wcnf", generators.max_sat(5, 9, 2))
    edited = cli(*words, "-o", "policy.json")
    assert (edited.returncode, "nothing to fit" in edited.stderr, Path("policy.json").exists()) == (1, True, False)
    assert [each.features.variables <= 5 for each in read_cases("runs.jsonl")] == [True]


def test_fitted_weights_are_stored_and_change_the_race(warm):
    Path("runs").write_text("".join(case_line(case(f"{name}/1", "mip")) for name in "abcdef"))
    done = cli("fit", "--runs", "runs", "-o", "policy.json")
    assert "fitted without the family" in done.stdout and "simulated" in done.stdout
    stored = json.loads(Path("policy.json").read_text())
    assert stored["format_version"] == 1 and stored["weights"]["linear"] > WEIGHTS["linear"]
    Path("policy.json").write_text('{"format_version": 1, "weights": {"linear": 50, "a term of another release": 1}}')
    file = write("a.wcnf", generators.max_sat(6000, 15000, 3, hard=12000))
    for policy, first in ((None, "oll"), ("policy.json", "mip")):
        result = portfolio.solve(
            file, engines="oll,mip", jobs=1, policy=policy, progress=lambda step: step.engine in ("oll", "mip")
        )
        assert min((row.slices[0], row.name) for row in result.engines if row.slices)[1] == first
    file = write("b.wcnf", generators.max_sat(5, 9, 2))
    assert cli("solve", file, "--policy", "policy.json", "--results", "kept").returncode == 0
    assert "options have changed" in cli("solve", file, "--results", "kept", "--resume").stderr
    assert cli("bench", file, "--engines", "none", "--policy", "policy.json").stdout.count("optimum") >= 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("weights", "bad:1: not a policy"),
        ("[]", "no format_version"),
        ('{"format_version": 9}', "newer release"),
        ('{"format_version": 1}', "no weights"),
        ('{"format_version": 1, "weights": {"learn": NaN}}', "'learn' must be a number"),
        ('{"format_version": 1, "weights": {"learn": "1"}}', "'learn' must be a number"),
    ],
)
def test_a_bad_policy_is_named_with_the_cause(text, cause):
    Path("bad").write_text(text)
    with pytest.raises(portfolio.InputError, match=cause):
        portfolio.solve(portfolio.Formula([[1]]), policy="bad")


def test_the_command_refuses_what_is_not_its_own():
    file = write("a.wcnf", generators.max_sat(5, 9, 2))
    Path("notes").write_text("my notes\n")
    for words in (["fit"], ["fit", file, "-o", file], ["fit", file, "-o", "notes"], ["fit", file, "--runs", "notes"]):
        assert cli(*words).returncode == 2
    for words in (["fit", "--runs", "notes"], ["solve", file, "--policy", "notes"]):
        done = cli(*words)
        assert (done.returncode, done.stderr[:9]) == (1, "notes:1: ")
    assert Path("notes").read_text() == "my notes\n"
