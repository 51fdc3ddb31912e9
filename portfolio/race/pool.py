"""Worker processes: started when needed, kept warm, and never left behind. An easy instance imports none of it."""

from __future__ import annotations

import sys
import threading
import time
from typing import TYPE_CHECKING

from ..control.clock import TICK, Clock

if TYPE_CHECKING:
    from .handle import Listener, Worker
    from .nursery import Nursery

FORKS = sys.platform == "linux"
MOST_LINGERING = 8.0  # seconds for which a finished run may wait for kernels to compile


class Pool:
    """The workers of one caller. Several races may draw on it at once."""

    def __init__(self, may_copy: bool = False) -> None:
        """`may_copy` says that this process is our own command, and so holds nothing that a fork could harm."""
        self._may_copy = may_copy
        self._nurseries: list[Nursery] = []  # the last is in use
        self._workers: list[Worker] = []
        self._lock = threading.Lock()

    def __enter__(self) -> Pool:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def acquire(self, module: str, listener: Listener) -> tuple[Worker, int]:
        """A worker, if possible one that has this engine loaded, and the number of its next job."""
        with self._lock:
            self._workers = [worker for worker in self._workers if not worker.gone]
            free = [worker for worker in self._workers if worker.free]
            ready = (w for w in free if w.module == module and (w.preparing or w.idle.wait(2 * TICK)))
            worker = next(ready, None) or next((w for w in free if not w.module), None) or self._add()
            return worker, worker.assign(module, listener)

    def prestart(self, count: int) -> None:
        """Have `count` workers start their interpreters now, while the caller is busy reading."""
        with self._lock:
            for _ in range(count - len(self._workers)):
                self._add()

    def _add(self) -> Worker:
        from .handle import Worker
        from .nursery import Nursery

        if FORKS and not (self._nurseries and self._nurseries[-1].usable):
            if self._nurseries and self._nurseries[-1].has_ended:
                self._nurseries.pop().close()
            self._nurseries.append(Nursery(self._may_copy))
        self._workers.append(worker := Worker(self._nurseries[-1] if FORKS else None))
        worker.start()
        return worker

    def linger(self, clock: Clock) -> None:
        """If the run was too short to compile one unit of kernels, wait for one, or else the cache would never fill."""
        end = time.monotonic() + MOST_LINGERING
        while any(worker.compilation.unit is not None for worker in self._workers):
            if clock.stop_reason or time.monotonic() >= end or any(worker.units_compiled for worker in self._workers):
                return
            time.sleep(TICK)

    def close(self) -> None:
        with self._lock:
            for worker in self._workers:
                worker.kill()
            for nursery in self._nurseries:
                nursery.close()
            for worker in self._workers:
                worker.join()
            self._workers, self._nurseries = [], []
