"""The loop that runs a race, and passes on what its workers report."""

from __future__ import annotations

from collections import defaultdict
from typing import assert_never

from ..control.instance_scoreboard import InstanceScoreboard
from ..control.scoreboard import FalseModel
from ..engines.problem import Problem
from ..features.latecomer import Latecomer
from ..features.numbers import LOADING
from ..features.plan import PlannedWorker
from ..features.policy import Policy
from . import messages
from .context import Context
from .cube_queue import CubeQueue
from .inbox import Inbox
from .memory import MemoryWatch
from .messages import Report
from .segment import Segment, unpack_model
from .slot import Slot

SAMPLE_INTERVAL = 0.1  # seconds between two looks at the workers
COMPILING_NOTE = "compiling kernels for this machine, once; `portfolio warmup` does all of them ahead"
FAILURES = ("crashed", "rejected", "out of memory")


class Race:
    def __init__(
        self,
        score: InstanceScoreboard,
        workers: list[PlannedWorker],
        context: Context,
        latecomer: Latecomer | None = None,
    ) -> None:
        self.score, self.clock, self.pool = score, score.clock, context.pool
        self.slots: list[Slot] = []
        self.cubes: dict[str, CubeQueue] = defaultdict(CubeQueue)  # for each engine that splits its search
        for slot in map(self._add_slot, workers):  # it keeps the bound of its attempt in this process
            slot.own_bound = score.reduced_bound(score.bounds.get(slot.name, 0))
        self.context, settings, problem = context, context.settings, score.reduction.problem
        own_memory, size = score.input.problem.nbytes + problem.nbytes, problem.size + problem.variables
        own_memory = max(own_memory, int(self.clock.memory_share * (settings.memory_limit or 0)))
        loading = LOADING * size
        self.memory = MemoryWatch(self.slots, own_memory, settings.memory_limit, size, loading)
        self.policy = Policy(
            self.slots,
            settings.wishes,
            self.clock.elapsed,
            score,
            time_limit=settings.time_limit,
            loading=loading,
            open_part=lambda slot: sum(self.cubes[slot.engine.name].open_parts.values()),
            has_room=self.memory.has_room,
        )
        self._latecomer, self._began = latecomer, self.clock.elapsed
        self.inbox: Inbox[tuple[Slot, Report]] = Inbox()
        self.segment: Segment
        self._published = 0, problem.total_weight + 1
        self._sample_due = self.clock.elapsed
        self._told: set[str] = set()
        self._fact_sources: set[str] = set()  # the engines whose facts are in the log
        self.restarts: list[PlannedWorker] = []  # those that must start afresh, because such facts are in doubt
        self._compiling: dict[Slot, tuple[str | None, bool]] = {}  # its unit, and whether it only waits

    def run(self) -> None:
        """Return when the race is settled or no worker is left; raise `Stopped` when it must stop."""
        problem, tolerance = self._shared_problem(), self.score.reduced_tolerance
        most_slots = len(self.slots) * self.context.settings.cores + (self._latecomer is not None)
        try:
            self.segment = self.score.attend(lambda: Segment(problem, most_slots, tolerance))
        except OSError as error:
            for slot in self.slots:
                self._end(slot, "crashed", f"cannot share the instance: {error}")
            return
        try:
            while not self.score.settled and not all(slot.ended for slot in self.slots):
                self.clock.poll()
                self._publish()
                self._move_cores()
                reports = self.inbox.collect()
                self.policy.charge(self.clock.elapsed)
                self._handle(reports)
                self._serve_cubes()
                self._sample()
        finally:
            self.segment.close()
            self.policy.charge(self.clock.elapsed)
            for slot in self.slots:
                if slot.worker:
                    slot.end("stopped")

    def _shared_problem(self) -> Problem:
        reduction, source = self.score.reduction, self.score.input.problem
        is_wanted = any(slot.engine.wants_origin(source, slot.planned.options) for slot in self.slots)
        return reduction.with_origin(source) if is_wanted else reduction.problem

    def _publish(self) -> None:
        lower, upper = self.score.lower, self.score.upper
        if upper < self._published[1] and self.score.reduced_model is not None:
            self.segment.publish_model(upper, self.score.reduced_model)
        if lower != self._published[0]:
            self.segment.publish_lower(lower)
        self._published = lower, upper

    def _add_slot(self, planned: PlannedWorker) -> Slot:
        self.slots.append(slot := Slot(planned, len(self.slots), self.score.row(planned.name), self._start))
        if slot.engine.splits:
            self.cubes[slot.engine.name].slots.append(slot)
        return slot

    def _move_cores(self) -> None:
        if self._latecomer and (planned := self._latecomer.due(self.clock.elapsed - self._began, self.clock.left)):
            self.policy.admit(self._add_slot(planned))
        self.policy.allot(self.clock.elapsed)
        while planned := self.policy.further_worker():
            self.policy.add(self._add_slot(planned))

    def _start(self, slot: Slot) -> None:
        slot.start(self.pool, self.segment, lambda report: self.inbox.put((slot, report)))

    def _serve_cubes(self) -> None:
        for queue in self.cubes.values():
            if not queue.serve(self.segment):
                self.policy.reconsider()

    def _handle(self, reports: list[tuple[Slot, Report]]) -> None:
        # Models first, and the cheapest of them first: that spares the check of the others.
        reports.sort(key=lambda each: (0, each[1].cost) if isinstance(each[1], messages.Found) else (1, 0))
        for slot, report in reports:
            if not slot.ended:
                self._receive(slot, report)

    def _receive(self, slot: Slot, report: Report) -> None:
        match report:
            case messages.Found(cost, bits):
                if cost < self.score.upper:
                    slot.found_at = slot.spent
                try:
                    self.score.offer(slot.name, unpack_model(bits, self.score.reduction.problem.variables), cost)
                except FalseModel as fault:
                    self._reject(slot.engine.name, str(fault))
            case messages.Proved(bound):
                self.score.prove(slot.name, bound)
            case messages.Shared(upper, fact):
                if upper >= self.score.upper:  # or else it rests on a model that never came
                    self._fact_sources.add(slot.engine.name)
                    self.segment.publish_fact(slot.position, upper, fact)
            case messages.Counted():
                slot.count(report)
            case messages.CubeWanted():
                slot.wants_cube = True
            case messages.CubeShared(kept, given, part):
                self.cubes[slot.engine.name].share(slot, kept, given, part)
            case messages.CubeBounded(bound):
                self.cubes[slot.engine.name].frontier.raise_bound(slot, bound)
                self._take_tree_bound(slot)
            case messages.CubeClosed(bound):
                self.cubes[slot.engine.name].frontier.close(slot, bound)
                self._take_tree_bound(slot)
            case messages.Ended(outcome, detail):
                self._end(slot, outcome, detail)
            case messages.Compiling(unit, share):
                self._follow_compiling(slot, (unit, share is None))
            case messages.Noted(text):
                self._tell(text)
            case messages.Ready():
                pass
            case _:
                assert_never(report)

    def _take_tree_bound(self, slot: Slot) -> None:
        frontier = self.cubes[slot.engine.name].frontier
        if slot.left is not None:  # a tree that gives no estimate reports its own bound itself
            slot.own_bound = max(slot.own_bound, frontier.bound)
        if frontier.bound > self.score.lower or frontier.proven is not None:
            self.score.prove(slot.name, frontier.bound)

    def _follow_compiling(self, slot: Slot, stage: tuple[str | None, bool]) -> None:
        self._tell(COMPILING_NOTE)
        slot.row.detail = slot.compilation.text
        if stage != self._compiling.get(slot):
            self._compiling[slot] = stage
            self.policy.reconsider()

    def _tell(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self.score.observer.note(text)

    def _reject(self, engine: str, detail: str) -> None:
        """Drop all workers of an engine, with their bounds, since they run the same code and share closed cubes."""
        for slot in self.slots:
            if slot.engine.name == engine:
                self.score.retract(slot.name)
                if not slot.ended:
                    self._end(slot, "rejected", detail)
        if engine in self._fact_sources:  # anyone may have built on its facts
            self.restarts = [slot.planned for slot in self.slots if slot.row.outcome not in FAILURES]
            for slot in self.slots:
                self.score.retract(slot.name)
                slot.row.lower_bound = slot.row.lower_bounds = None
                if not slot.ended:
                    self._end(slot, "stopped", "")

    def _end(self, slot: Slot, outcome: str, detail: str) -> None:
        slot.end(outcome, detail, kill=outcome in FAILURES)
        self.policy.reconsider()
        if slot.engine.splits:
            self.cubes[slot.engine.name].release(slot)
        if outcome in FAILURES:
            self.score.observer.note(f"{slot.name} is out ({outcome}): {detail}")

    def _sample(self) -> None:
        if self.clock.elapsed < self._sample_due:
            return
        self._sample_due = self.clock.elapsed + SAMPLE_INTERVAL
        for slot in self.slots:
            if slot.running and slot.worker:
                slot.sample()
                slot.worker.resume()  # it has stopped itself if this process was suspended
        self.score.observer.tick(list(self.score.rows.values()))
        if offender := self.memory.offender():
            self._end(offender[0], "out of memory", offender[1])
