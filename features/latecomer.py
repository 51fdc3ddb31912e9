"""Decides whether and when `elimination` joins a race. It is in no class's plan, because it forecasts its own time."""

from __future__ import annotations

import time
from collections.abc import Mapping

from ..engines.contract import Forecast, Options
from ..engines.problem import Problem
from ..engines.registry import ENGINES
from .numbers import FIRST_LOOK, GLANCE, HEAD_START, LOOKING_SHARE, MEMORY_SHARE
from .plan import PlannedWorker
from .shares import Claim

ENGINE = ENGINES["elimination"]


class Latecomer:
    def __init__(self, problem: Problem, options: Mapping[str, Options], seed: int, memory_limit: int | None) -> None:
        settings = ENGINE.settings(options.get(ENGINE.name, {}))
        if memory_limit:
            settings["memory"] = max(1, min(settings["memory"], int(MEMORY_SHARE * memory_limit) >> 20))
        self.planned = PlannedWorker(ENGINE.name, ENGINE, settings, seed, share=0, claim=Claim({"reserve": 1}))
        self._forecaster = ENGINE.forecaster(problem, settings)
        self._counted = self._measured = 0.0  # seconds of the forecast; on a large problem, the count is too low

    def forecast(self, age: float = 0) -> Forecast | None:
        """The best that can be found by the time that the race is `age` seconds old."""
        if self._forecaster is None:
            return None
        room, start = FIRST_LOOK + LOOKING_SHARE * age - max(self._counted, self._measured), time.thread_time()
        self._counted += min(max(room, 0), GLANCE)
        forecast = self._forecaster.advance(self._counted)
        self._measured += time.thread_time() - start
        return forecast

    def due(self, age: float, time_left: float) -> PlannedWorker | None:
        """The worker, once, when it should join. It proves nothing before its end, so it must have the time for all."""
        forecast = self.forecast(age)
        if forecast is None or age < HEAD_START * forecast.seconds or forecast.seconds > time_left:
            return None
        self._forecaster = None
        return self.planned
