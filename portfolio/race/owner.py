"""The loop that runs a race: it hands out the cores and the cubes, and passes on what workers find."""

from __future__ import annotations

import contextlib
import queue
from typing import Any

from ..engines.cubes import CubeLedger
from ..features.plan import Entrant
from .clock import TICK
from .lane import Lane
from .pool import Pool
from .resources import default_memory_limit
from .scheduler import Scheduler
from .scoreboard import FalseModel, Scoreboard
from .segment import Segment, unpack_model
from .worker import Job

Message = tuple[Lane, str, tuple[Any, ...]]

SAMPLE_INTERVAL = 0.1  # seconds between two looks at the workers' memory
REAL_PROGRESS = 0.01  # the share of the gap that a slice must close to earn time
FAILURES = ("crashed", "rejected", "out of memory")
COMPILING_NOTE = "compiling kernels for this machine, once; `portfolio warmup` does all of them ahead"


class Race:
    def __init__(self, score: Scoreboard, entrants: list[Entrant], pool: Pool, jobs: int, memory_limit: int | None):
        self.score, self.clock, self.pool, self.memory_limit = score, score.clock, pool, memory_limit
        self.lanes = [Lane(entrant, index, score.row(entrant.name)) for index, entrant in enumerate(entrants)]
        self.scheduler = Scheduler({lane: lane.entrant.share for lane in self.lanes}, jobs)
        self.ledgers = {lane.engine.name: CubeLedger() for lane in self.lanes if lane.engine.splits}
        self.inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.segment: Segment
        self._published = 0, score.reduction.problem.total_weight + 1
        self._charged = self._slice_end = self._sample_due = self.clock.elapsed
        self._own_memory = score.input.problem.nbytes + score.reduction.problem.nbytes
        self._must_choose = True
        self._told_compiling = False

    def run(self) -> None:
        """Return when the race is settled or no worker is left; raise `Stopped` when it must stop."""
        try:
            self.segment = self.score.attend(lambda: Segment(self.score.reduction.problem, len(self.lanes)))
        except OSError as error:
            for lane in self.lanes:
                self._end(lane, "crashed", f"cannot share the instance: {error}")
            return
        try:
            while not self.score.settled and not all(lane.ended for lane in self.lanes):
                self.clock.poll()
                self._publish()
                self._schedule()
                messages = self._collect()
                self._charge()
                self._handle(messages)
                self._deal_cubes()
                self._watch_memory()
        finally:
            self.segment.close()
            self._charge()
            for lane in self.lanes:
                if lane.worker:
                    lane.end("stopped")

    def _publish(self) -> None:
        lower, upper = self.score.lower, self.score.upper
        if upper < self._published[1] and self.score.reduced_model is not None:
            self.segment.publish_model(upper, self.score.reduced_model)
        if lower != self._published[0]:
            self.segment.publish_lower(lower)
        self._published = lower, upper

    def _charge(self) -> None:
        now = self.clock.elapsed
        for lane in self.lanes:
            if lane.running:
                lane.hold_core(now, now - self._charged)
                self.scheduler.charge(lane, now - self._charged)
        self._charged = now

    def _schedule(self) -> None:
        now = self.clock.elapsed
        if now >= self._slice_end:
            self._slice_end, self._must_choose = now + self.scheduler.slice_length(now), True
            for lane in self.lanes:
                # A tree search moves no bound until it ends, so it cannot be judged by that.
                if lane.running and lane.searching and not lane.engine.splits:
                    self.scheduler.judge(lane, lane.progress >= REAL_PROGRESS)
                lane.progress = 0
        if self._must_choose:
            self._must_choose = False
            chosen = self._choose(now)
            for lane in self.lanes:
                if lane.running and lane not in chosen:
                    lane.leave_core()
            for lane in chosen:
                if not lane.running:
                    lane.take_core(now)
                if lane.worker is None:
                    self._start(lane)

    def _choose(self, now: float) -> list[Lane]:
        live = [lane for lane in self.lanes if not lane.ended]
        # One worker compiles an engine for all its siblings.
        compilers = {lane.engine.name: lane for lane in reversed(live) if lane.compiling}
        live = [lane for lane in live if compilers.get(lane.engine.name, lane) is lane]
        # However small their shares, engines that can search get as much as one that is still compiling.
        searchers = [lane for lane in live if not lane.engine.compiled]
        for lane in live:
            helps = searchers and lane is searchers[0]
            shares = [other.entrant.share for other in compilers.values() if helps]
            self.scheduler.shares[lane] = max([lane.entrant.share, *shares])
        chosen = self.scheduler.choose(live, now)
        for waiter in [lane for lane in chosen if lane.waiting]:
            # A worker that waits for a cube keeps its core while a sibling that could give one is running.
            holders = [lane for lane in live if lane in self.ledgers[waiter.engine.name].held]
            if holders and not any(holder in chosen for holder in holders):
                chosen[chosen.index(waiter)] = holders[0]
        return chosen

    def _start(self, lane: Lane) -> None:
        engine, entrant = lane.engine, lane.entrant
        worker, number = self.pool.acquire(engine.module, lambda kind, payload: self.inbox.put((lane, kind, payload)))
        job = Job(
            number, self.segment.layout, lane.position, engine.module, engine.compiled, entrant.options, entrant.seed
        )
        lane.attach(worker, job)

    def _collect(self) -> list[Message]:
        messages = []
        with contextlib.suppress(queue.Empty):
            messages.append(self.inbox.get(timeout=TICK))
            for _ in range(self.inbox.qsize()):
                messages.append(self.inbox.get_nowait())
        return messages

    def _handle(self, messages: list[Message]) -> None:
        # The cheapest model first: that spares the check of the others.
        models = sorted((message for message in messages if message[1] == "model"), key=lambda message: message[2][0])
        for lane, kind, payload in models + [message for message in messages if message[1] != "model"]:
            if not lane.ended:
                gap = self.score.upper - self.score.lower
                self._receive(lane, kind, payload)
                lane.progress += (gap - (self.score.upper - self.score.lower)) / gap if gap > 0 else 0

    def _receive(self, lane: Lane, kind: str, payload: tuple[Any, ...]) -> None:
        match kind:
            case "model":
                cost, bits = payload
                try:
                    self.score.offer(lane.name, unpack_model(bits, self.score.reduction.problem.variables), cost)
                except FalseModel as fault:
                    self._reject(lane.engine.name, str(fault))
            case "bound":
                self.score.prove(lane.name, *payload)
            case "counters":
                lane.count(*payload)
            case "compiling" if payload[0]:
                self._must_choose |= not lane.row.compile_time
                if not self._told_compiling:
                    self._told_compiling = True
                    self.score.observer.note(COMPILING_NOTE)
            case "take":
                lane.waiting = True
            case "share":
                self.ledgers[lane.engine.name].share(lane, *payload)
            case "close":
                ledger = self.ledgers[lane.engine.name]
                ledger.close(lane, *payload)
                if ledger.proven is not None:
                    self.score.prove(lane.name, ledger.proven)
            case "done":
                self._end(lane, *payload)
            case "died":
                self._end(lane, "crashed", *payload)

    def _reject(self, engine: str, detail: str) -> None:
        """Drop all workers of an engine, with their bounds: siblings share its fault, and its closed cubes."""
        for lane in self.lanes:
            if lane.engine.name == engine:
                self.score.bounds.pop(lane.name, None)
                if not lane.ended:
                    self._end(lane, "rejected", detail)

    def _end(self, lane: Lane, outcome: str, detail: str) -> None:
        lane.end(outcome, detail, kill=outcome in FAILURES)
        self._must_choose = True
        if lane.engine.splits:
            self.ledgers[lane.engine.name].release(lane)
        if outcome in FAILURES:
            self.score.observer.note(f"{lane.name} is out ({outcome}): {detail}")

    def _deal_cubes(self) -> None:
        for name, ledger in self.ledgers.items():
            team = [lane for lane in self.lanes if lane.engine.name == name and lane.worker]
            for lane in team:
                if lane.waiting and lane.running and lane.worker:
                    cube = ledger.take(lane)
                    if cube is not None or not ledger.held:
                        lane.waiting = False
                        lane.worker.send(cube)
            hungry = sum(lane.waiting and lane.running for lane in team)
            holders = [lane for lane in team if lane.running and lane in ledger.held]
            givers = sorted(holders, key=lambda lane: len(ledger.held[lane]))[:hungry]
            self._must_choose |= bool(hungry and not holders)
            for lane in team:
                self.segment.want_cube(lane.position, lane in givers)

    def _watch_memory(self) -> None:
        if self.clock.elapsed < self._sample_due:
            return
        self._sample_due = self.clock.elapsed + SAMPLE_INTERVAL
        self.memory_limit = self.memory_limit or default_memory_limit()
        for lane in self.lanes:
            lane.sample()
        self.score.observer.tick(list(self.score.rows.values()))
        hungriest = max(self.lanes, key=lambda lane: lane.memory)
        if hungriest.memory and self._own_memory + sum(lane.memory for lane in self.lanes) > self.memory_limit:
            used = f"it held {hungriest.memory >> 20} MiB when the race passed {self.memory_limit >> 20} MiB"
            self._end(hungriest, "out of memory", used)
