"""The checked settings of a run."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, Literal

import numpy as np

from ..engines.contract import Engine, Options
from ..engines.registry import ENGINES
from ..features.numbers import WEIGHTS, Weights
from ..features.plan import Wishes
from ..formats.reading import BY_CONTENT, Reading
from ..modelling.containers import items, keys_if_marked, wrong_type
from ..modelling.files import checked_reading
from ..modelling.values import checked_integer, require_short
from .clock import Flag
from .gap import Gap, checked_gap, gap_text
from .policy_file import PolicySource, checked_weights
from .resources import parse_size, usable_cores

MOST_JOBS = 1024
PROVE, IMPROVE = GOALS = ("prove", "improve")
Goal = Literal["prove", "improve"]


@dataclass(frozen=True)
class Settings:
    time_limit: float | None = None
    jobs: int | None = None
    engines: tuple[Engine, ...] | None = None
    options: Mapping[str, Options] = field(default_factory=dict)  # by engine, only those given
    seed: int = 0
    memory_limit: int | None = None
    reading: Reading = BY_CONTENT
    goal: str = PROVE
    gap: Fraction | None = None
    weights: Weights | None = None  # of the policy, if the user has fitted them
    policy_file: str | None = None  # where those are stored

    @property
    def cores(self) -> int:
        return self.jobs or usable_cores()

    @property
    def wishes(self) -> Wishes:
        return Wishes(self.cores, self.engines, self.options, self.seed, self.goal, self.weights or WEIGHTS)

    def arguments(self) -> dict[str, Any]:
        """Plain data from which `checked_settings` makes these settings again.

        Stored results are resumed only if theirs are equal, so the keys that some of them lack are left out at their
        defaults.
        """
        return {
            "time_limit": self.time_limit,
            "jobs": self.jobs,
            "engines": self.engines and [engine.name for engine in self.engines],
            "options": {f"{name}.{key}": value for name, given in self.options.items() for key, value in given.items()},
            "seed": self.seed,
            "memory_limit": self.memory_limit,
            **self.reading.given(),
            **({} if self.goal == PROVE else {"goal": self.goal}),
            **({} if self.gap is None else {"gap": gap_text(self.gap)}),
            **({} if self.weights is None else {"policy": self.weights}),
        }


def checked_settings(
    time_limit: float | None = None,
    jobs: int | None = None,
    engines: Iterable[str] | str | None = None,
    options: Mapping[str, object] | None = None,
    seed: int = 0,
    memory_limit: int | str | None = None,
    format: str | None = None,
    maximize: bool = False,
    goal: str = PROVE,
    gap: Gap | None = None,
    policy: PolicySource | None = None,
) -> Settings:
    """Raises TypeError or ValueError, with the argument and the cause, for anything that a run could not use."""
    if jobs is not None and not 1 <= checked_integer(jobs, "jobs") <= MOST_JOBS:
        raise ValueError(f"jobs must be from 1 to {MOST_JOBS}, not {jobs}")
    if not 0 <= checked_integer(int(seed) if isinstance(seed, bool) else seed, "seed") < 2**32:
        raise ValueError(f"the seed must be from 0 to 2^32 - 1, not {seed}")
    require_short(memory_limit, "memory_limit")
    if isinstance(memory_limit, bool) or not isinstance(memory_limit, str | Real | Decimal | None):
        raise wrong_type("memory_limit", "a number of bytes, or a size such as '4G'", memory_limit)
    return Settings(
        checked_time_limit(time_limit),
        None if jobs is None else int(jobs),
        None if engines is None else _checked_engines(engines),
        _checked_options(options),
        int(seed),
        None if memory_limit is None else parse_size(memory_limit),
        checked_reading(format, maximize),
        checked_goal(goal),
        checked_gap(gap),
        None if policy is None else checked_weights(policy),
        os.path.abspath(policy) if isinstance(policy, str | os.PathLike) else None,
    )


def checked_cancel(cancel: Flag | None) -> Flag | None:
    if cancel is not None and (isinstance(cancel, type) or not callable(getattr(cancel, "is_set", None))):
        raise wrong_type("cancel", "a threading.Event", cancel)
    return cancel


def checked_goal(goal: str) -> str:
    expected = " or ".join(map(repr, GOALS))
    if not isinstance(goal, str):
        raise wrong_type("goal", expected, goal)
    if goal not in GOALS:
        raise ValueError(f"the goal must be {expected}, not {goal!r}")
    return GOALS[GOALS.index(goal)]  # plain text, also for a member of the caller's enum


def checked_time_limit(time_limit: float | None) -> float | None:
    if time_limit is None:
        return None
    given: Any = time_limit[()] if isinstance(time_limit, np.ndarray) else time_limit
    if isinstance(given, bool | np.timedelta64) or not isinstance(given, Real | Decimal):
        raise wrong_type("time_limit", "a number of seconds, or None", given)
    require_short(given, "time_limit")
    if not (seconds := float(given)) >= 0:
        raise ValueError(f"the time limit must be a number of seconds, 0 or more, not {given}")
    return None if math.isinf(seconds) else seconds


def _checked_engines(engines: Iterable[str] | str) -> tuple[Engine, ...]:
    expected = "a sequence of engines' names"
    names = engines.split(",") if isinstance(engines, str) else [*items(keys_if_marked(engines), "engines", expected)]
    if not all(isinstance(name, str) for name in names):
        raise wrong_type("engines", expected, names)
    if not names:
        raise ValueError(f"name at least one of the engines: {', '.join(ENGINES)}")
    if isinstance(engines, set | frozenset):  # its order changes from run to run, and a seed must repeat
        names.sort()
    return tuple(map(engine_named, dict.fromkeys(name.strip() for name in names)))


def _checked_options(options: Any) -> dict[str, dict[str, object]]:
    if options is None or (isinstance(options, list | tuple) and not options):
        return {}
    if not hasattr(options, "items") or not all(isinstance(key, str) for key, _ in options.items()):
        raise wrong_type("options", "a dict such as {'bnb.preset': 'ahmaxsat'}", options)
    by_engine: dict[str, dict[str, object]] = {}
    for key, value in options.items():
        name, dot, option = key.partition(".")
        if not dot:
            raise ValueError(f"options are named ENGINE.OPTION, as in bnb.preset, not {key!r}")
        by_engine.setdefault(name, {})[option] = engine_named(name).settings({option: value})[option]
    return by_engine


def engine_named(name: str) -> Engine:
    if name not in ENGINES:
        raise ValueError(f"there is no engine {name!r}; there are {', '.join(ENGINES)}")
    return ENGINES[name]
