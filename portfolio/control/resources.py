"""The cores and the memory that this process may really use, and what a process does use.

On Linux the figures come from /proc, since importing psutil takes longer than many a solve.
"""

from __future__ import annotations

import contextlib
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

CGROUP_ROOT = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")
OWN_PAGES = Path("/proc/self/statm")  # in all, resident, and backed by files
MEMORY_INFO = Path("/proc/meminfo")
LEAST_MEMORY = 1 << 20  # bytes; a smaller limit is a number that lacks its unit
MOST_LIKELY_GIGABYTES = 100  # a larger number without a unit is more likely meant as megabytes

# In each version of the hierarchy: the limit, the use, and how `memory.stat` marks sums over the groups below.
_MEMORY_FILES = (("memory.max", "memory.current", ""), ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"))


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _cgroup_folders("cpu"):
        quota = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if quota and quota[0] > 0:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores


def own_memory() -> int:
    """The bytes that this process holds. On Linux they leave out mapped files."""
    if pages := _numbers(OWN_PAGES):
        return (pages[1] - pages[2]) * os.sysconf("SC_PAGE_SIZE")
    import psutil

    return psutil.Process().memory_info().rss


class ProcessState(NamedTuple):
    is_stopped: bool
    cpu_seconds: float
    resident: int  # bytes


def process_state(pid: int) -> ProcessState | None:
    """None if it is gone."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, IndexError), open(f"/proc/{pid}/stat", "rb") as stat:
            fields = stat.read().rpartition(b") ")[2].split()  # from the third on, since the name may hold anything
            ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
            return ProcessState(fields[0] == b"T", ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE"))
    else:
        import psutil

        with contextlib.suppress(psutil.Error), (process := psutil.Process(pid)).oneshot():
            is_stopped = sys.platform != "win32" and process.status() == psutil.STATUS_STOPPED
            return ProcessState(is_stopped, sum(process.cpu_times()[:2]), process.memory_info().rss)
    return None


def default_memory_limit(held: int = 0) -> int:
    """Nine tenths of what the machine and the control groups have left, and of what the run has `held` already."""
    room = [_available_memory(), *map(_room_in, _cgroup_folders("memory"))]
    return (min(size for size in room if size is not None) + held) * 9 // 10


def _available_memory() -> int:
    with contextlib.suppress(OSError):
        if line := re.search(rb"^MemAvailable: *([1-9]\d*) kB", MEMORY_INFO.read_bytes(), re.MULTILINE):
            return int(line[1]) << 10
    import psutil

    return psutil.virtual_memory().available


def _room_in(group: Path) -> int | None:
    """The group's limit less its use. Cached files do not count as use: the kernel drops them at need."""
    for limit_file, use_file, prefix in _MEMORY_FILES:
        if limit := _numbers(group / limit_file):
            used, cached = sum(_numbers(group / use_file)), 0
            with contextlib.suppress(OSError, ValueError):
                sizes = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
                cached = sum(int(sizes.get(prefix + name, 0)) for name in ("active_file", "inactive_file"))
            return max(0, limit[0] - max(0, used - cached))
    return None


def parse_size(size: int | str) -> int:
    """Bytes, from a number or a text such as `512M` or `1.5GiB`. The units are powers of 1024."""
    match = re.fullmatch(r"(\d+(?:\.\d*)?)\s*([kmgt]?)(?:i?b)?", str(size).strip().lower())
    if not match or float(match[1]) <= 0:
        raise ValueError(f"the memory limit must be a size such as 512M or 4G, not {size!r}")
    count = int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " "))
    if count < LEAST_MEMORY:
        meant = "512M or 4G" if match[2] else match[1] + ("G" if float(match[1]) < MOST_LIKELY_GIGABYTES else "M")
        raise ValueError(f"a memory limit of {size} is only {count} bytes; give it with a unit, as in {meant}")
    return count


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's control groups and their ancestors, in both versions of the hierarchy. None outside Linux."""
    with contextlib.suppress(OSError):
        for line in OWN_CGROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                path = Path(group.lstrip("/"))
                yield from (CGROUP_ROOT / controllers / part for part in (path, *path.parents))


def _numbers(*files: Path) -> list[int]:
    try:
        return [int(word) for file in files for word in file.read_text().split()]
    except (OSError, ValueError):  # absent, or "max"
        return []
