"""One worker process as the owner sees it."""

from __future__ import annotations

import contextlib
import itertools
import pickle
import socket
import sys
import threading
from collections.abc import Callable
from typing import IO

from .messages import Compiling, CubeAssigned, Ended, Job, Order, Ready, Report
from .nursery import Forked, Nursery
from .process import Child, ProcessGroup, current_user
from .segment import Segment

Listener = Callable[[Report], None]

GRACE = 0.5  # seconds that a worker gets to unwind after its race, before it is killed
_job_numbers = itertools.count(1)


class Worker:
    """A process, and the thread that starts it and reads from it, which lives as long as the process."""

    def __init__(self, nursery: Nursery | None) -> None:
        """Without a nursery, it is a fresh interpreter."""
        self._nursery = nursery
        self.module = ""  # of its last job
        self.loading = False  # it is still importing its engine
        self.compilation = Compiling(None)  # its last such report
        self.jobs_taken = self.units_compiled = 0
        self.idle = threading.Event()
        self.idle.set()
        self.dead = False
        self.in_use = False
        self._user = current_user()
        self._assignment: tuple[int, Listener | None] = (0, None)
        self._child: ProcessGroup | None = None
        self._socket: socket.socket | None = None  # reports come out of it, and segments go in
        self._failure = "the worker could not start"
        self._spawned = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="portfolio-worker", daemon=True)
        self._timer: threading.Timer | None = None

    @property
    def free(self) -> bool:
        """A worker from before the program changed its user has rights that the program gave up."""
        return not self.in_use and not self.dead and self._user == current_user()

    @property
    def preparing(self) -> bool:
        return self.loading or self.compilation.unit is not None

    @property
    def gone(self) -> bool:
        return not self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()
        self._spawned.wait()

    def assign(self, module: str, listener: Listener) -> int:
        """Route the reports of the next job to `listener`, and return the number to give that job."""
        if self._timer:
            self._timer.cancel()
        self.module, self.loading, self.in_use = module, True, True
        self._assignment = next(_job_numbers), listener
        self.jobs_taken += 1
        self.idle.clear()
        if self.dead:
            listener(Ended("crashed", self._failure))
        return self._assignment[0]

    def begin(self, job: Job, segment: Segment) -> None:
        if self._socket and job.layout.path is None:
            try:
                socket.send_fds(self._socket, [b"\0"], [segment.descriptor])
            except OSError:  # it would wait for ever
                self.kill()
        self.send(job)

    def send(self, order: Order) -> None:
        if self._child:
            with contextlib.suppress(OSError, ValueError):  # its death arrives as a report
                self._child.input.write(pickle.dumps(order))
                self._child.input.flush()

    def release(self) -> None:
        """Its race is over. Loading and compiling are worth finishing; a search that does not stop is killed."""
        self._assignment, self.in_use = (self._assignment[0], None), False
        if not self.idle.is_set() and not self.dead:
            self.send(CubeAssigned(None))  # in case it waits for a cube
            self._kill_later(self._assignment[0])

    def _kill_later(self, job: int) -> None:
        def check() -> None:
            if self._assignment[0] != job or self.idle.is_set() or self.dead:
                return
            if self.preparing:
                self._kill_later(job)
            else:
                self.kill()

        self.resume()
        self._timer = threading.Timer(GRACE, check)
        self._timer.daemon = True
        self._timer.start()

    def suspend(self) -> None:
        if self._child:
            self._child.suspend()

    def resume(self) -> None:
        if self._child:
            self._child.resume()

    def usage(self) -> tuple[float, int] | None:
        """CPU seconds and resident bytes."""
        return self._child.usage() if self._child and not self.dead else None

    def kill(self) -> None:
        self.dead = True
        if self._timer:
            self._timer.cancel()
        if self._thread.ident is not None:
            self._spawned.wait()
        if self._child:
            self._child.kill()

    def join(self) -> None:
        if self._thread.ident is not None and not sys.is_finalizing():  # by then the thread is frozen
            self._thread.join()

    def _serve(self) -> None:
        with contextlib.ExitStack() as stack:
            try:
                child, reports = self._spawn(stack)
                self._child = child
                self._spawned.set()
                child.await_start()
            except OSError as error:
                self._failure, self.dead = f"the worker could not start: {error}", True
            else:
                with contextlib.suppress(Exception):  # a worker can be killed halfway through a report
                    while True:
                        self._deliver(*pickle.load(reports))
                self._failure, self.dead = child.close(), True
            finally:
                self._spawned.set()
        self._deliver(self._assignment[0], Ended("crashed", self._failure))

    def _spawn(self, stack: contextlib.ExitStack) -> tuple[ProcessGroup, IO[bytes]]:
        module = f"{__package__}.worker"
        if sys.platform == "win32":
            child = Child(module)
            assert child.process.stdout
            return child, child.process.stdout
        ours, theirs = socket.socketpair()
        self._socket = stack.enter_context(ours)
        with theirs:
            for end in (ours, theirs):
                end.setblocking(True)  # whatever default timeout the program has set
            reports, end_of_worker = stack.enter_context(ours.makefile("rb")), theirs.fileno()
            if self._nursery:
                return Forked(self._nursery, end_of_worker), reports
            return Child(module, stdout=end_of_worker), reports

    def _deliver(self, job: int, report: Report) -> None:
        current, listener = self._assignment
        if isinstance(report, Compiling):
            self.units_compiled += report.unit is None and self.compilation.share is not None
            self.compilation = report
        elif job != current:
            return
        elif isinstance(report, Ready):
            self.loading = False
        elif isinstance(report, Ended):
            self.loading, self.compilation = False, Compiling(None)
            self.idle.set()
        if listener:
            listener(report)
