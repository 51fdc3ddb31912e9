"""`portfolio warmup`: every kernel compiled ahead, on all cores."""

from __future__ import annotations

import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import closing

from ..control.resources import usable_cores
from ..engines.jit import Unit
from ..engines.jit.cache import CacheFile
from ..engines.jit.loading import prepare_all
from ..engines.jit.storage import SHIPPED, writable_folder
from ..engines.jit.watching import Watcher, watched
from ..engines.registry import ENGINES, kernel_units
from .messages import note


class _Progress(Watcher):
    def __init__(self, units: list[Unit], show: Callable[[float], None]) -> None:
        self.shares = {str(unit): 0.0 for unit in units if CacheFile(unit).read() is None}
        self.seconds: dict[str, float] = {}  # until each was ready
        self._start, self._notes, self._lock = time.monotonic(), set[str](), threading.Lock()
        self._show = show
        if self.shares:
            note("compiling kernels for this machine, once")

    def compiling(self, unit: str, share: float) -> None:
        with self._lock:
            self.shares[unit] = share
            self._show(sum(self.shares.values()) / len(self.shares))

    def ready(self, unit: str) -> None:
        self.seconds[unit] = time.monotonic() - self._start
        self.compiling(unit, 1)

    def note(self, text: str) -> None:
        if text not in self._notes:
            self._notes.add(text)
            note(f"warning: {text}")


def compile_engines(show: Callable[[float], None] = lambda share: None) -> dict[str, float]:
    """For each unit that was not in the cache, the seconds until it was. `show` is told the share that is done."""
    units = kernel_units()
    with watched(progress := _Progress(units, show)):
        prepare_all(units, usable_cores())
    return progress.seconds


def warmup(arguments: Namespace) -> int:
    is_shipped = all(CacheFile(unit).shipped() for unit in kernel_units())
    if (folder := SHIPPED if is_shipped else writable_folder()) is None:
        raise OSError("no folder for compiled kernels is writable; name one in PORTFOLIO_CACHE_DIR")
    if sys.stderr.isatty():
        from .views import ProgressBar

        with closing(ProgressBar(100)) as bar:
            seconds = compile_engines(lambda share: bar.show(100 * share))
    else:
        seconds = compile_engines()
    if unsaved := [str(unit) for unit in kernel_units() if CacheFile(unit).read() is None]:
        raise OSError(f"the kernels of {', '.join(unsaved)} were not saved")
    for engine in ENGINES.values():
        if engine.compiled:
            print(f"{engine.name}: ready in {max(seconds.get(str(unit), 0) for unit in engine.load().kernels()):.1f} s")
    print(f"the kernels are in {folder}")
    return 0
