"""The worker process. It takes jobs on standard input, runs one engine for each, and reports on standard output."""

from __future__ import annotations

import contextlib
import gc
import importlib
import os
import pickle
import socket
import threading
import time
from typing import IO

from ..engines.board import Board, Cube, Stopped
from ..engines.contract import Declined
from ..engines.problem import Clauses, Model
from . import messages
from .messages import Ended, Job, Order, Report
from .parent_watch import end_with, leave, pause_with
from .segment import Layout, SegmentView, pack_model, unpack_model

COUNTER_INTERVAL = 0.1  # seconds


class _Channel:
    """The connection to the owner. When it breaks the owner is gone, and so is the worker."""

    def __init__(self) -> None:
        self._input: IO[bytes] = open(0, "rb", closefd=False)  # noqa: SIM115
        self._output = open(os.dup(1), "wb")  # noqa: SIM115
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # native libraries may print
        self.job = 0

    def send(self, report: Report) -> None:
        try:
            self._output.write(pickle.dumps((self.job, report)))
            self._output.flush()
        except OSError:
            leave()

    def receive(self) -> Order:
        try:
            return pickle.load(self._input)
        except (EOFError, OSError, pickle.UnpicklingError):
            leave()

    def open_segment(self, layout: Layout) -> IO[bytes]:
        """Called once for each job. The descriptor of a segment without a name arrives on the reports' socket."""
        if layout.path is not None:
            return open(layout.path, "rb")
        with socket.socket(fileno=os.dup(self._output.fileno())) as duplicate:
            if not (descriptors := socket.recv_fds(duplicate, 1, 1)[1]):
                raise OSError("its descriptor did not arrive")
        return open(descriptors[0], "rb")


class _RaceBoard(Board):
    def __init__(self, view: SegmentView, channel: _Channel, position: int) -> None:
        super().__init__(view.problem)
        self._view, self._channel, self._position = view, channel, position
        self._counters_due, self.tolerance = 0.0, view.tolerance
        self._part = 1.0  # of the whole tree, for the cube that was assigned last
        self._early: list[tuple[int, int, bytes]] = []  # facts that rest on a model which has not been seen here yet

    def poll(self) -> None:
        if (bound := self._view.new_lower()) is not None:
            self.lower = max(self.lower, bound)
        if (best := self._view.new_model()) and best[0] < self.upper:
            self.upper, self.model = best[0], unpack_model(best[1], self.problem.variables)
        if self._view.stopped or self.lower >= self.upper:
            raise Stopped
        if time.monotonic() >= self._counters_due:
            self._send_counters()

    def publish_model(self, model: Model, cost: int) -> None:
        self._channel.send(messages.Found(cost, pack_model(model)))

    def publish_bound(self, bound: int) -> None:
        self._send_counters()  # this bound may end the race
        self._channel.send(messages.Proved(bound))

    def share(self, fact: Clauses) -> None:
        self.counters["facts_given"] += 1
        self._channel.send(messages.Shared(self.upper, pickle.dumps(fact)))

    def facts(self, start: int = 0) -> list[Clauses]:
        entries = self._early + [entry for entry in self._view.new_facts() if entry[0] != self._position]
        self._early = [entry for entry in entries if entry[1] < self.upper]
        self._facts += [pickle.loads(fact) for _, upper, fact in entries if upper >= self.upper]
        if self._facts:
            self.counters["facts_taken"] = len(self._facts)
        return super().facts(start)

    def take_cube(self) -> Cube | None:
        self._channel.send(messages.CubeWanted())
        answer = self._channel.receive()
        assert isinstance(answer, messages.CubeAssigned), "the owner answers before it sends another job"
        self._part = answer.part
        return answer.cube

    def cube_wanted(self) -> bool:
        return self._view.cube_wanted(self._position)

    def share_cube(self, kept: Cube, given: Cube, part: float) -> None:
        self._channel.send(messages.CubeShared(kept, given, self._part * part))
        self._send_counters()

    def bound_cube(self, bound: int) -> None:
        self._send_counters()
        self._channel.send(messages.CubeBounded(bound))

    def close_cube(self, bound: int) -> None:
        self._send_counters()
        self._channel.send(messages.CubeClosed(bound))

    def _send_counters(self) -> None:
        self._counters_due = time.monotonic() + COUNTER_INTERVAL
        counters = {name: int(count) for name, count in self.counters.items()}
        self._channel.send(messages.Counted(counters, self.own_bound, self.left and self._part * self.left))


def _report_compiling(channel: _Channel) -> None:
    from ..engines.jit import watching

    class Reporter(watching.Watcher):
        def waiting(self, unit: str) -> None:
            channel.send(messages.Compiling(unit))

        def compiling(self, unit: str, share: float) -> None:
            channel.send(messages.Compiling(unit, share))

        def ready(self, unit: str) -> None:
            channel.send(messages.Compiling(None))

        def note(self, text: str) -> None:
            channel.send(messages.Noted(text))

    watching.current.set(Reporter())


def _run(job: Job, channel: _Channel) -> Ended:
    with contextlib.ExitStack() as files:
        try:
            view = SegmentView(job.layout, files.enter_context(channel.open_segment(job.layout)))
        except OSError as error:
            return Ended("crashed", f"cannot open the shared memory: {error}")
        return Ended("stopped") if view.stopped else _search(job, view, channel)


def _search(job: Job, view: SegmentView, channel: _Channel) -> Ended:
    board = _RaceBoard(view, channel, job.position)
    try:
        gc.disable()  # importing makes many objects and no garbage
        if job.compiled:
            _report_compiling(channel)
        engine = importlib.import_module(job.module)
        gc.freeze()
        gc.enable()
        channel.send(messages.Ready())
        board.poll()
        engine.run(board.problem, board, job.options, job.seed)
    except Stopped:
        return Ended("stopped")
    except Declined as reason:
        return Ended("declined", str(reason))
    except MemoryError:
        return Ended("out of memory", "an allocation failed")
    except Exception as error:
        return Ended("crashed", f"{type(error).__name__}: {error}")
    finally:
        board._send_counters()
    return Ended("finished")


def main(owner: int) -> None:
    serve(owner, owner)


def serve(owner: int, parent: int) -> None:
    end_with(parent)
    channel, busy = _Channel(), threading.Event()
    pause_with(owner, busy, parent)
    while True:
        if isinstance(job := channel.receive(), Job):  # anything else is a late answer to the job before
            channel.job = job.number
            busy.set()
            channel.send(_run(job, channel))
            busy.clear()
            gc.collect()
