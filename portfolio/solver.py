"""`Solver`, for a formula that changes between solves."""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

from .control.clock import Clock, Flag
from .control.gap import Gap, checked_gap
from .control.idle_options import IdleOptions
from .control.loading import load_within
from .control.observing import LibraryObserver, ProgressCallback
from .control.scoreboard import Observer, Scoreboard
from .control.settings import Goal, checked_cancel, checked_goal, checked_settings, checked_time_limit
from .engines.board import Stopped
from .incremental.session import Session
from .modelling.assignments import Assignment, Values
from .modelling.formula import Formula
from .modelling.literal import Literal
from .modelling.sources import Source, load
from .result import Result


class Solver(Formula):
    """A `Formula` that can be solved, changed and solved again. It starts as a copy of `source`.

    Until it is closed, it keeps a search alive in this process, with all that it has learned. Only a solve that turns
    out hard goes to the race, whose workers stay warm.
    """

    def __init__(
        self,
        source: Source | None = None,
        *,
        jobs: int | None = None,
        engines: Iterable[str] | str | None = None,
        seed: int = 0,
        options: Mapping[str, object] | None = None,
        memory_limit: int | str | None = None,
        goal: Goal = "prove",
        gap: Gap | None = None,
        policy: str | os.PathLike[str] | None = None,
    ) -> None:
        super().__init__()
        self._settings = checked_settings(
            None, jobs, engines, options, seed, memory_limit, goal=goal, gap=gap, policy=policy
        )
        if source is not None:
            try:
                clock = Clock(memory_limit=self._settings.memory_limit)
                load_within(clock, source, lambda poll: self._load(load(source, poll)))
            except Stopped:
                raise MemoryError(f"loading the source takes more than the memory limit of {memory_limit}") from None
        self._open()
        self._idle = IdleOptions(self._settings)
        self._last_limit: float | None = None

    def _open(self) -> None:
        self._session, self._busy = Session(self._settings), threading.Lock()
        self._close = weakref.finalize(self, self._session.close)

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle has the formula and the settings, and starts a search of its own."""
        state = {name: value for name, value in vars(self).items() if name not in ("_session", "_busy", "_close")}
        return state | {"_settings": self._settings.arguments()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"_settings": checked_settings(**state["_settings"])})
        self._open()

    def __copy__(self) -> Self:
        twin = super().__copy__()
        twin._open()
        return twin

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the workers, and free the search."""
        try:
            self._session.pool.linger(Clock(self._last_limit))
        finally:
            self._close()

    def solve(
        self,
        *,
        time_limit: float | None = None,
        assumptions: Values = (),
        hint: Values | None = None,
        progress: ProgressCallback | None = None,
        cancel: Flag | None = None,
        goal: Goal | None = None,
        gap: Gap | None = None,
    ) -> Result:
        """As `portfolio.solve`. The assumptions hold for this call only, and so do a `goal` and a `gap` given here."""
        if not self._close.alive:
            raise RuntimeError("the solver is closed")
        self._last_limit = checked_time_limit(time_limit)
        clock = Clock(self._last_limit, checked_cancel(cancel), None, self._settings.memory_limit)
        given, observer = Assignment(assumptions, "assumptions", self), LibraryObserver(progress)
        hinted = None if hint is None else Assignment(hint, "hint", self).hinted_in
        settings = self._settings if goal is None else replace(self._settings, goal=checked_goal(goal))
        settings = settings if gap is None else replace(settings, gap=checked_gap(gap))
        if not self._busy.acquire(blocking=False):
            raise RuntimeError("the solver is already solving; use one solver for each thread")
        try:
            self._session.settings = settings
            by_name = given.assumed_in(self, clock.poll) if given.literals is None else {}
            result = self._session.solve(self, given.literals or list(by_name), hinted, clock, observer)
        except Stopped:  # before all the assumptions had a literal
            return Scoreboard(clock, Observer()).result(clock.stop_reason or "")
        finally:
            self._busy.release()
        self._idle.warn(result.engines)
        if result.blamed:
            result.blamed[:] = map(by_name.get if by_name else Literal, result.blamed)
        return result
