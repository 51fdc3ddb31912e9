"""The checked settings of a run."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..engines.contract import Engine, Options
from ..engines.registry import ENGINES
from .resources import parse_size, usable_cores

MOST_JOBS = 1024


@dataclass(frozen=True)
class Settings:
    time_limit: float | None = None
    jobs: int | None = None
    engines: tuple[Engine, ...] | None = None
    options: Mapping[str, Options] = field(default_factory=dict)  # by engine, only those given
    seed: int = 0
    memory_limit: int | None = None

    @property
    def cores(self) -> int:
        return self.jobs or usable_cores()

    def arguments(self) -> dict[str, Any]:
        """Plain data from which `checked_settings` makes these settings again."""
        return {
            "time_limit": self.time_limit,
            "jobs": self.jobs,
            "engines": self.engines and [engine.name for engine in self.engines],
            "options": {f"{name}.{key}": value for name, given in self.options.items() for key, value in given.items()},
            "seed": self.seed,
            "memory_limit": self.memory_limit,
        }


def checked_settings(
    time_limit: float | None = None,
    jobs: int | None = None,
    engines: Iterable[str] | str | None = None,
    options: Mapping[str, object] | None = None,
    seed: int = 0,
    memory_limit: int | str | None = None,
) -> Settings:
    """Raises ValueError, with the cause, for anything that a run could not use."""
    if jobs is not None and not 1 <= operator.index(jobs) <= MOST_JOBS:
        raise ValueError(f"jobs must be from 1 to {MOST_JOBS}, not {jobs}")
    if not 0 <= operator.index(seed) < 2**32:
        raise ValueError(f"the seed must be from 0 to 2^32 - 1, not {seed}")
    chosen = None
    if engines is not None:
        names = [name.strip() for name in (engines.split(",") if isinstance(engines, str) else engines)]
        if not (chosen := tuple(map(engine_named, dict.fromkeys(names)))):
            raise ValueError(f"name at least one engine: {', '.join(ENGINES)}")
    by_engine: dict[str, dict[str, object]] = {}
    for key, value in (options or {}).items():
        name, dot, option = key.partition(".")
        if not dot:
            raise ValueError(f"an option is named ENGINE.OPTION, as in bnb.preset, not {key!r}")
        by_engine.setdefault(name, {})[option] = engine_named(name).settings({option: value})[option]
    return Settings(
        checked_time_limit(time_limit),
        None if jobs is None else int(jobs),
        chosen,
        by_engine,
        int(seed),
        None if memory_limit is None else parse_size(memory_limit),
    )


def checked_time_limit(time_limit: float | None) -> float | None:
    if time_limit is not None and not time_limit >= 0:
        raise ValueError(f"the time limit must be a number of seconds, 0 or more, not {time_limit}")
    return None if time_limit in (None, float("inf")) else float(time_limit or 0)


def engine_named(name: str) -> Engine:
    if name not in ENGINES:
        raise ValueError(f"there is no engine {name!r}; there are {', '.join(ENGINES)}")
    return ENGINES[name]
