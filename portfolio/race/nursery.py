"""A process that has imported what all workers need, and forks them. A try of an engine then costs milliseconds.

The caller's own process is no place to fork workers from: it may have threads, and it grows with the instance.
"""

from __future__ import annotations

import contextlib
import contextvars
import gc
import importlib
import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Sequence
from typing import NoReturn

from ..control.resources import own_memory
from .parent_watch import end_with
from .process import ONE_THREAD, Child, ProcessGroup, current_user, exit_text

MOST_COPIED = 128 << 20  # bytes; each worker would count those of a larger caller as its own
THREAD_ENDING = 0.004  # seconds to wait for a thread to end; a new interpreter takes thirty times as long
FORK = 0  # a request; any other is the number of a killed worker, whose exit status is wanted
LONGEST_MESSAGE = 32


class Nursery:
    """The owner's end. It is for Linux, where a fork without a new program is safe and children can follow a parent."""

    def __init__(self, may_copy: bool) -> None:
        """With `may_copy` it may begin as a copy of this process, which spares the start of an interpreter."""
        self._owner, self._user, self._turn = os.getpid(), current_user(), threading.Lock()
        self._failure = "the process that starts the workers has ended"
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._pid: int | None = None
        self._keeper: threading.Thread | None = None
        self._closing = threading.Event()
        with theirs:
            for end in (self._socket, theirs):
                end.setblocking(True)  # whatever default timeout the program has set
            with contextlib.suppress(OSError):
                if may_copy and own_memory() <= MOST_COPIED and _is_only_thread():
                    _import_for_workers()  # here, since this process is likely to need the kernels too
                    self._pid = _copy_of_this_process(theirs.fileno())
            if self._pid is None:
                started = threading.Event()
                self._keeper = threading.Thread(
                    target=self._keep, args=(theirs.fileno(), started), name="portfolio-nursery", daemon=True
                )
                try:
                    self._keeper.start()
                    started.wait()
                except KeyboardInterrupt:
                    self._closing.set()
                    self._socket.close()
                    raise

    @property
    def usable(self) -> bool:
        """Not in a fork of its owner. Nor after a change of user, since it has rights that the program gave up."""
        return (self._owner, self._user) == (os.getpid(), current_user()) and not self.has_ended

    @property
    def has_ended(self) -> bool:
        hung_up = select.poll()
        hung_up.register(self._socket, select.POLLHUP)
        return bool(hung_up.poll(0))

    def ask(self, request: int, descriptors: Sequence[int] = ()) -> int:
        with self._turn:
            try:
                socket.send_fds(self._socket, [b"%d" % request], descriptors)
                return int(self._socket.recv(LONGEST_MESSAGE))
            except (OSError, ValueError):
                raise OSError(self._failure) from None

    def close(self) -> None:
        """It kills the workers that are left, and waits for them."""
        if self._owner != os.getpid():
            self._socket.close()
            return
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._closing.set()
        if self._pid:
            with contextlib.suppress(ChildProcessError):
                os.waitpid(self._pid, 0)
        elif self._keeper and not sys.is_finalizing():  # by then the thread is frozen
            self._keeper.join()
        self._socket.close()

    def _keep(self, requests: int, started: threading.Event) -> None:
        """A child dies with the thread that made it, so this one lives as long as it is wanted."""
        try:
            child = Child(__name__, stdout=requests)
        except OSError as error:
            self._failure = str(error)
            return
        finally:
            started.set()
        self._closing.wait()
        with contextlib.suppress(OSError):
            child.process.terminate()  # it heeds this only while it starts, and has no workers
        child.process.wait()
        child.close()


class Forked(ProcessGroup):
    """A worker from a nursery. It takes orders and signals at once, even while the nursery is still starting."""

    def __init__(self, nursery: Nursery, stdout: int) -> None:
        reading, writing = os.pipe()
        super().__init__(open(writing, "wb"))  # noqa: SIM115
        self._nursery, self._its_ends = nursery, (reading, os.dup(stdout))
        self._early_signal: str | None = None
        self._birth = threading.Lock()

    def await_start(self) -> None:
        try:
            if (pid := self._nursery.ask(FORK, self._its_ends)) < 0:
                raise OSError(-pid, os.strerror(-pid))
        except OSError:
            self.close_input()
            raise
        finally:
            for descriptor in self._its_ends:
                os.close(descriptor)
        with self._birth:
            self.pid = pid
            if self._early_signal:
                super().send_signal(self._early_signal)

    def send_signal(self, name: str) -> None:
        with self._birth:
            if self._early_signal != "SIGKILL":
                self._early_signal = name
            super().send_signal(name)

    def close(self) -> str:
        self.kill()
        self.close_input()
        with self._birth:
            pid, self.pid = self.pid, None  # once it is reaped, its number may be another's
        assert pid, "it has started"
        try:
            return exit_text(self._nursery.ask(pid))
        except OSError as error:
            return str(error)


def _is_only_thread() -> bool:
    """One that has just handed over its result may still be ending, above all on a single core."""
    deadline = time.monotonic() + THREAD_ENDING
    while len(os.listdir("/proc/self/task")) > 1:
        if time.monotonic() > deadline:
            return False
        time.sleep(THREAD_ENDING / 20)
    return True


def _import_for_workers() -> None:
    for module in (".worker", "..engines.sat.cdcl.solver", "..engines.sat.objective"):
        with contextlib.suppress(Exception):  # an engine that needs it will report the fault
            importlib.import_module(module, __package__)


def _copy_of_this_process(requests: int) -> int:
    owner = os.getpid()
    if pid := os.fork():
        return pid
    try:
        os.setpgid(0, 0)
        for number in signal.valid_signals():
            if callable(signal.getsignal(number)):
                signal.signal(number, signal.SIG_DFL)
        os.environ.update(ONE_THREAD)
        os.dup2(requests, 1)
        nothing = os.open(os.devnull, os.O_RDWR)
        # Pipes and locks must not stay open here. The numbers stay taken, since the caller's objects still hold them.
        for descriptor in {*map(int, os.listdir("/proc/self/fd"))} - {1, nothing}:
            os.dup2(nothing, descriptor, inheritable=descriptor <= 2)
        contextvars.Context().run(main, owner)
    finally:
        os._exit(1)


def main(owner: int) -> NoReturn:
    end_with(owner)
    requests = socket.socket(fileno=os.dup(1))
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    gc.disable()  # importing makes many objects and no garbage
    _import_for_workers()
    gc.freeze()  # or else a worker's first collection would copy every page
    gc.enable()
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if the owner ignores it, no exit status would be kept
    workers: set[int] = set()
    with contextlib.suppress(OSError):
        while True:
            request, descriptors, _, _ = socket.recv_fds(requests, LONGEST_MESSAGE, 2)
            if not request:
                break
            if (pid := int(request)) == FORK:
                workers.add(answer := _fork_worker(owner, requests, descriptors))
            else:
                workers.discard(pid)
                answer = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            requests.send(b"%d" % answer)
    for pid in workers:
        if pid > 0:
            os.killpg(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
    os._exit(0)


def _fork_worker(owner: int, requests: socket.socket, descriptors: Sequence[int]) -> int:
    """The worker's number, or the negative number of the error."""
    nursery = os.getpid()
    try:
        if pid := os.fork():
            os.setpgid(pid, pid)  # before the owner can signal the group
            return pid
        try:
            from .worker import serve

            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            requests.close()
            for standard, descriptor in enumerate(descriptors):
                os.dup2(descriptor, standard)
                os.close(descriptor)
            serve(owner, nursery)
        finally:
            os._exit(1)
    except OSError as error:
        return -(error.errno or 1)
    finally:
        for descriptor in descriptors:
            os.close(descriptor)
