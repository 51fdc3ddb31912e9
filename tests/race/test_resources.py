"""The cores and the memory that a race may use."""

import os
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest
from support import wait_for

from portfolio.control import resources
from portfolio.race.memory import MemoryWatch


def lay_out_groups(monkeypatch, folder, groups, files):
    for name, content in {**files, "own": groups}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
    monkeypatch.setattr(resources, "CGROUP_ROOT", folder)
    monkeypatch.setattr(resources, "OWN_CGROUPS", folder / "own")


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
    lay_out_groups(monkeypatch, tmp_path, groups, files)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(8)), raising=False)
    assert resources.usable_cores() == cores


@pytest.mark.parametrize(
    ("groups", "files", "room"),
    [
        ("0::/\n", {"memory.max": "5000", "memory.current": "4000"}, 1000),
        ("0::/\n", {"memory.max": "5000", "memory.current": "4000", "memory.stat": "anon 1\ninactive_file 2000"}, 3000),
        ("0::/a\n", {"memory.max": "5000", "memory.current": "4500", "a/memory.max": "900"}, 500),
        ("0::/\n", {"memory.max": "max", "memory.current": "4000"}, 9000),
        (
            "4:memory:/\n",
            {
                "memory/memory.limit_in_bytes": "5000",
                "memory/memory.usage_in_bytes": "4000",
                "memory/memory.stat": "active_file 7\ntotal_active_file 1000",
            },
            2000,
        ),
    ],
)
def test_the_default_memory_limit_leaves_out_what_is_in_use(monkeypatch, tmp_path, groups, files, room):
    lay_out_groups(monkeypatch, tmp_path, groups, files)
    monkeypatch.setattr(resources, "_available_memory", lambda: 9000)
    assert resources.default_memory_limit() == room * 9 // 10


def test_a_warm_workers_memory_is_not_counted_twice(monkeypatch, tmp_path):
    lay_out_groups(monkeypatch, tmp_path, "0::/\n", {"memory.max": "5000", "memory.current": "4000"})
    watch = MemoryWatch([slot := SimpleNamespace(memory=3000)], 0, None)
    assert watch.offender() is None
    slot.memory = 3700
    assert watch.offender()[0] is slot


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
def test_the_figures_of_a_process_and_of_the_machine_are_psutils():
    code = "import os, signal; held = b'x' * (50 << 20); sum(range(10**7)); os.kill(os.getpid(), signal.SIGSTOP)"
    with subprocess.Popen([sys.executable, "-c", code]) as child:
        try:
            process = psutil.Process(child.pid)
            assert wait_for(lambda: process.status() == psutil.STATUS_STOPPED)
            state = resources.process_state(child.pid)
            assert state.is_stopped and state.cpu_seconds == pytest.approx(sum(process.cpu_times()[:2]))
            assert state.resident == pytest.approx(process.memory_info().rss, rel=0.2)
        finally:
            child.kill()
    assert resources.process_state(child.pid) is None and not resources.process_state(os.getpid()).is_stopped
    assert resources._available_memory() == pytest.approx(psutil.virtual_memory().available, rel=0.3)


def test_sizes():
    sizes = (1 << 20, "512M", "1.5GiB", "2048 kb")
    assert [resources.parse_size(size) for size in sizes] == [1 << 20, 1 << 29, 3 << 29, 1 << 21]
    for bad, advice in (("", "512M"), ("0", "512M"), ("-1G", "512M"), ("lots", "512M"), (4000, "4000M"), ("8", "8G")):
        with pytest.raises(ValueError, match=advice):
            resources.parse_size(bad)
