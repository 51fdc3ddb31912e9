"""The cores and the memory that this process may really use."""

from __future__ import annotations

import contextlib
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

CGROUP_ROOT = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _cgroup_folders("cpu"):
        quota = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if quota and quota[0] > 0:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores


def default_memory_limit() -> int:
    """Nine tenths of what is available, within the control group's limit."""
    import psutil

    available = psutil.virtual_memory().available
    for folder in _cgroup_folders("memory"):
        available = min([available, *_numbers(folder / "memory.max"), *_numbers(folder / "memory.limit_in_bytes")])
    return available * 9 // 10


def parse_size(size: int | str) -> int:
    """Bytes, from a number or a text such as `512M` or `1.5GiB`. The units are powers of 1024."""
    match = re.fullmatch(r"(\d+(?:\.\d*)?)\s*([kmgt]?)(?:i?b)?", str(size).strip().lower())
    if not match or float(match[1]) <= 0:
        raise ValueError(f"the memory limit must be a size such as 512M or 4G, not {size!r}")
    return int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " "))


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
