"""One worker's place in a race: its process, which follows what the policy decides, and its row of the report."""

from __future__ import annotations

from collections.abc import Callable

from ..features.plan import PlannedWorker
from ..features.worker_state import WorkerState
from ..result import EngineReport
from .handle import Listener, Worker
from .messages import Compiling, Counted, Job
from .pool import Pool
from .segment import Segment


class Slot(WorkerState):
    def __init__(
        self, planned: PlannedWorker, position: int, row: EngineReport, launch: Callable[[Slot], None]
    ) -> None:
        """`launch` is called at its first turn, and must `start` it."""
        super().__init__(planned)
        self.position, self.row, self.evidence, self._launch = position, row, row.evidence, launch
        self.worker: Worker | None = None  # None until its first turn, and again when it has ended
        self.memory = 0
        self._cpu_seen = 0.0
        self._earlier_counters = dict(row.counters)

    @property
    def searching(self) -> bool:
        return bool(self.worker and not self.worker.preparing)

    @property
    def compilation(self) -> Compiling:
        return self.worker.compilation if self.worker else Compiling(None)

    def start(self, pool: Pool, segment: Segment, listener: Listener) -> None:
        engine, planned = self.engine, self.planned
        worker, number = pool.acquire(engine.module, listener)
        self.worker = worker
        if worker.jobs_taken > 1 and (usage := worker.usage()):
            self._cpu_seen = usage[0]
        job = Job(number, segment.layout, self.position, engine.module, engine.compiled, planned.options, planned.seed)
        worker.begin(job, segment)

    def take_core(self, now: float) -> None:
        if self.worker:
            self.worker.resume()
        else:
            self._launch(self)
        self.running, self.row.outcome = True, "running"
        self.row.slices.append((round(now, 3), round(now, 3)))

    def hold_core(self, now: float, seconds: float) -> None:
        self.row.slices[-1] = self.row.slices[-1][0], round(now, 3)
        self.row.wall_time += seconds
        self.row.compile_time += seconds * (self.compilation.unit is not None)

    def leave_core(self) -> None:
        self.running, self.row.outcome = False, "paused"
        if self.worker:
            self.worker.suspend()
            self.sample()

    def count(self, report: Counted) -> None:
        counters, self.own_bound, self.left = report.counters, max(self.own_bound, report.own_bound), report.left
        self.row.counters.update({name: self._earlier_counters.get(name, 0) + n for name, n in counters.items()})

    def sample(self) -> None:
        if self.worker and (usage := self.worker.usage()):
            self.row.cpu_time += usage[0] - self._cpu_seen
            self._cpu_seen, self.memory = usage
            self.row.peak_memory = max(self.row.peak_memory, self.memory)

    def end(self, outcome: str, detail: str = "", kill: bool = False) -> None:
        self.sample()
        self.row.outcome, self.row.detail = outcome, detail
        self.ended, self.running, self.wants_cube, self.memory = True, False, False, 0
        if worker := self.worker:
            self.worker = None
            if kill:
                worker.kill()
            worker.release()
