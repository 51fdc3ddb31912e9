from collections import Counter

import pytest

from portfolio.race import resources
from portfolio.race.scheduler import Scheduler


def simulate(shares, jobs, seconds, moving=None):
    scheduler, held, now, slices = Scheduler(shares, jobs), Counter(), 0.0, 0
    while now < seconds:
        length, chosen = scheduler.slice_length(now), scheduler.choose(shares, now)
        assert len(chosen) == min(jobs, len(shares))
        for runner in chosen:
            scheduler.charge(runner, length)
            held[runner] += length
            if moving is not None:
                scheduler.judge(runner, runner in moving)
        now, slices = now + length, slices + 1
    return {runner: held[runner] / now for runner in shares}, slices


def test_time_follows_the_shares():
    shares = {"a": 1.0, "b": 0.6, "c": 0.3, "d": 0.1}
    assert simulate(shares, 2, 600)[0] == pytest.approx(shares, abs=0.06)


def test_slices_grow():
    assert simulate({"a": 0.5, "b": 0.5}, 1, 3600)[1] < 200


def test_progress_corrects_a_wrong_guess_but_nobody_starves():
    held, _ = simulate({"guess": 0.6, "right": 0.35, "long shot": 0.05}, 1, 600, moving={"right"})
    assert held["right"] > 2 * held["guess"]
    assert held["long shot"] > 0


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/a/b\n", {"a/cpu.max": "150000 100000", "a/b/cpu.max": "max 100000"}, 2),
        ("3:cpu,cpuacct:/\n", {"cpu,cpuacct/cpu.cfs_quota_us": "300000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, 3),
        ("3:cpu:/\n", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
        ("", {}, 8),
    ],
)
def test_usable_cores_follow_affinity_and_quota(monkeypatch, tmp_path, groups, files, cores):
    for name, content in {**files, "own": groups}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    monkeypatch.setattr(resources, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(resources, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(8)), raising=False)
    assert resources.usable_cores() == cores


def test_sizes():
    assert [resources.parse_size(size) for size in (1000, "512M", "1.5GiB", "2 kb")] == [1000, 1 << 29, 3 << 29, 2048]
    for bad in ("", "0", "-1G", "lots"):
        with pytest.raises(ValueError, match="512M"):
            resources.parse_size(bad)
