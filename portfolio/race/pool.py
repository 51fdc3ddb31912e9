"""Worker processes as the owner sees them: started when needed, kept warm, and never left behind."""

from __future__ import annotations

import contextlib
import itertools
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from .clock import TICK, Clock

Listener = Callable[[str, tuple[Any, ...]], None]

GRACE = 0.5  # seconds that a worker gets to unwind after its race, before it is killed
MOST_LINGERING = 8.0  # seconds
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_job_numbers = itertools.count(1)


class Worker:
    """A process, and the thread that starts it and reads from it.

    Linux signals a child when the *thread* that started it ends, so that thread lives as long as the child.
    """

    def __init__(self) -> None:
        self.module = ""  # of its last job
        self.loading = False  # it is still importing its engine
        self.compiling = 0  # how many kernels deep
        self.kernels_saved = self.jobs_taken = 0
        self.idle = threading.Event()
        self.idle.set()
        self.dead = False
        self.in_use = False
        self._assignment: tuple[int, Listener | None] = (0, None)
        self._process: subprocess.Popen[bytes] | None = None
        self._handle: Any = None
        self._failure = "the worker could not start"
        self._spawned = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="portfolio-worker", daemon=True)
        self._timer: threading.Timer | None = None

    def start(self) -> None:
        self._thread.start()
        self._spawned.wait()

    def assign(self, module: str, listener: Listener) -> int:
        """Route the messages of the next job to `listener`, and return the number to give that job."""
        if self._timer:
            self._timer.cancel()
        self.module, self.loading, self.in_use = module, True, True
        self._assignment = next(_job_numbers), listener
        self.jobs_taken += 1
        self.idle.clear()
        if self.dead:
            listener("died", (self._failure,))
        return self._assignment[0]

    def send(self, message: object) -> None:
        if self._process and self._process.stdin:
            with contextlib.suppress(OSError, ValueError):  # its death arrives as a message
                self._process.stdin.write(pickle.dumps(message))
                self._process.stdin.flush()

    def release(self) -> None:
        """Its race is over. Loading and compiling are worth finishing; a search that does not stop is killed."""
        self._assignment, self.in_use = (self._assignment[0], None), False
        if not self.idle.is_set() and not self.dead:
            self.send(None)  # in case it waits for a cube
            self.resume()
            self._kill_later(self._assignment[0])

    def _kill_later(self, job: int) -> None:
        def check() -> None:
            if self._assignment[0] != job or self.idle.is_set():
                return
            if self.loading or self.compiling:
                self._kill_later(job)
            else:
                self.kill()

        self._timer = threading.Timer(GRACE, check)
        self._timer.daemon = True
        self._timer.start()

    def suspend(self) -> None:
        self._control(lambda process: process.suspend())

    def resume(self) -> None:
        self._control(lambda process: process.resume())

    def usage(self) -> tuple[float, int] | None:
        """CPU seconds and resident bytes."""
        return self._control(lambda process: (sum(process.cpu_times()[:2]), process.memory_info().rss))

    def _control(self, action: Callable[[Any], Any]) -> Any:
        import psutil

        with contextlib.suppress(psutil.Error):
            if self._process and not self.dead:
                self._handle = self._handle or psutil.Process(self._process.pid)
                return action(self._handle)
        return None

    def kill(self) -> None:
        self.dead = True
        if self._timer:
            self._timer.cancel()
        if self._thread.ident is not None:
            self._spawned.wait()
        if self._process:
            self._process.kill()

    def join(self) -> None:
        if self._thread.ident is not None and not sys.is_finalizing():  # by then the thread is frozen
            self._thread.join()

    def _serve(self) -> None:
        try:
            self._process = process = spawn(f"{__package__}.worker")
        except OSError as error:
            self._failure, self.dead = f"the worker could not start: {error}", True
            return
        finally:
            self._spawned.set()
        assert process.stdin and process.stdout
        with contextlib.suppress(Exception):  # a worker can be killed halfway through a message
            while True:
                self._deliver(*pickle.load(process.stdout))
        process.kill()
        self._failure, self.dead = _describe_exit(process.wait()), True
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()
        self._deliver(self._assignment[0], "died", (self._failure,))

    def _deliver(self, job: int, kind: str, payload: tuple[Any, ...]) -> None:
        current, listener = self._assignment
        if kind == "compiling":
            self.compiling += 1 if payload[0] else -1
            self.kernels_saved += not payload[0]
        elif job != current:
            return
        elif kind == "ready":
            self.loading = False
        elif kind in ("done", "died"):
            self.loading, self.compiling = False, 0
            self.idle.set()
        if listener:
            listener(kind, payload)


def spawn(module: str, *arguments: str) -> subprocess.Popen[bytes]:
    """A fresh interpreter that finds modules where this one does, and calls `module.main(parent, *arguments)`."""
    # A group of its own keeps the terminal's Ctrl-C away from the worker: the owner decides what stops.
    apart: dict[str, Any] = {"process_group": 0}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    paths = [os.path.abspath(path) for path in sys.path if isinstance(path, str)]
    code = f"import sys; sys.path[:] = {paths!a}; from {module} import main; main(*{(os.getpid(), *arguments)!a})"
    return subprocess.Popen(
        [sys.executable, "-c", code],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _ONE_THREAD,
        **apart,
    )


def _describe_exit(code: int) -> str:
    with contextlib.suppress(ValueError):
        return f"killed by {signal.Signals(-code).name}"
    return f"the worker exited with status {code}"


class Pool:
    """The workers of one caller. Several races may draw on it at once."""

    def __init__(self) -> None:
        self._workers: list[Worker] = []
        self._lock = threading.Lock()

    def __enter__(self) -> Pool:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def acquire(self, module: str, listener: Listener) -> tuple[Worker, int]:
        """A worker, if possible one that has this engine loaded, and the number of its next job."""
        with self._lock:
            self._workers = [worker for worker in self._workers if worker._thread.is_alive()]
            free = [worker for worker in self._workers if not worker.in_use and not worker.dead]
            ready = (w for w in free if w.module == module and (w.loading or w.compiling or w.idle.wait(2 * TICK)))
            worker = next(ready, None) or next((w for w in free if not w.module), None) or self._add()
            return worker, worker.assign(module, listener)

    def prestart(self, count: int) -> None:
        """Have `count` workers start their interpreters now, while the caller is busy reading."""
        with self._lock:
            for _ in range(count - len(self._workers)):
                self._add()

    def _add(self) -> Worker:
        self._workers.append(worker := Worker())
        worker.start()
        return worker

    def linger(self, clock: Clock) -> None:
        """If the run was too short to compile even one kernel, wait for one: else the cache would never warm up."""
        end = time.monotonic() + MOST_LINGERING
        while not clock.stop_reason and time.monotonic() < end:
            if any(w.kernels_saved for w in self._workers) or not any(w.compiling for w in self._workers):
                return
            time.sleep(TICK)

    def close(self) -> None:
        with self._lock:
            for worker in self._workers:
                worker.kill()
            for worker in self._workers:
                worker.join()
            self._workers = []
