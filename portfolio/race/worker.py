"""The worker process. It takes jobs on standard input, runs one engine for each, and reports on standard output."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import importlib
import os
import pickle
import signal
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import IO, Any

from ..engines.board import Board, Cube, Stopped
from ..engines.contract import Declined
from ..engines.problem import Model
from .segment import Layout, SegmentView, pack_model, unpack_model

COUNTER_INTERVAL = 0.1  # seconds
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Job:
    number: int
    layout: Layout
    position: int  # among the race's workers
    module: str
    compiled: bool
    options: Mapping[str, Any]
    seed: int


class _Channel:
    """The pipes to the owner. When they break the owner is gone, and so is the worker."""

    def __init__(self) -> None:
        self._input: IO[bytes] = sys.stdin.buffer
        self._output = open(os.dup(1), "wb")  # noqa: SIM115
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # native libraries may print
        self.job = 0

    def send(self, kind: str, *payload: object) -> None:
        try:
            self._output.write(pickle.dumps((self.job, kind, payload)))
            self._output.flush()
        except OSError:
            os._exit(0)

    def receive(self) -> Any:
        try:
            return pickle.load(self._input)
        except (EOFError, OSError, pickle.UnpicklingError):
            os._exit(0)

    def report_compiling(self, begins: bool) -> None:
        self.send("compiling", begins)


class _RaceBoard(Board):
    def __init__(self, view: SegmentView, channel: _Channel, position: int) -> None:
        super().__init__(view.problem)
        self._view, self._channel, self._position = view, channel, position
        self._counters_due = 0.0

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
        self._channel.send("model", cost, pack_model(model))

    def publish_bound(self, bound: int) -> None:
        self._send_counters()  # this bound may end the race
        self._channel.send("bound", bound)

    def take_cube(self) -> Cube | None:
        self._channel.send("take")
        return self._channel.receive()

    def cube_wanted(self) -> bool:
        return self._view.cube_wanted(self._position)

    def share_cube(self, kept: Cube, given: Cube) -> None:
        self._channel.send("share", kept, given)

    def close_cube(self, bound: int) -> None:
        self._send_counters()
        self._channel.send("close", bound)

    def _send_counters(self) -> None:
        self._counters_due = time.monotonic() + COUNTER_INTERVAL
        self._channel.send("counters", {name: int(count) for name, count in self.counters.items()})


def _run(job: Job, channel: _Channel) -> tuple[str, str]:
    """The job's outcome and its detail."""
    try:
        board = _RaceBoard(SegmentView(job.layout), channel, job.position)
    except OSError as error:
        return "crashed", f"cannot open the shared memory: {error}"
    try:
        gc.disable()  # importing numba makes many objects and no garbage
        if job.compiled:
            from ..engines.jit.cache import listeners

            listeners[:] = [channel.report_compiling]
        engine = importlib.import_module(job.module)
        gc.freeze()
        gc.enable()
        channel.send("ready")
        board.poll()
        engine.run(board.problem, board, job.options, job.seed)
    except Stopped:
        return "stopped", ""
    except Declined as reason:
        return "declined", str(reason)
    except MemoryError:
        return "out of memory", "an allocation failed"
    except Exception as error:
        return "crashed", f"{type(error).__name__}: {error}"
    finally:
        board._send_counters()
    return "finished", ""


def end_with(parent: int) -> None:
    """Ask Linux for a SIGKILL when the parent dies. Elsewhere the worker ends at its next report, on a broken pipe."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(0)


def main(parent: int) -> None:
    end_with(parent)
    channel = _Channel()
    while True:
        if isinstance(job := channel.receive(), Job):  # anything else is a late answer to the job before
            channel.job = job.number
            channel.send("done", *_run(job, channel))
            gc.collect()
