"""The terms of an engine's score: what speaks for it before the race, and what the race shows."""

from __future__ import annotations

from math import inf, log10
from typing import NamedTuple, Protocol

from ..engines.contract import Engine
from .measure import Sizes
from .numbers import LONG_RACE, NARROWEST_GAP, PATIENCE, SHORTEST_TURN, USUAL_LITERALS

Terms = dict[str, float]  # by the name of the weight

# These raise a bound as they go. The others know little more than the root's until they end.
RAISE_A_BOUND = ("oll", "mip", "cutting", "ihs", "prg", "prg-bc", "prg-bcd")


class Bounds(Protocol):
    """Where the race stands. `cost` and `bound` are the input's, `upper` and `lower` the preprocessed problem's."""

    @property
    def cost(self) -> int | None: ...
    @property
    def bound(self) -> int: ...
    @property
    def upper(self) -> int: ...
    @property
    def lower(self) -> int: ...


class Evidence(NamedTuple):
    """What all the workers of one engine have shown."""

    spent: float = 0  # seconds of search
    bound: int = 0  # their own
    finds: float = 0  # when they last found a better model, as a part of their time
    left: float | None = None  # the part of their tree, if they measure one

    @property
    def forecast(self) -> float:
        """The seconds that the rest of the tree would take at the pace so far."""
        return inf if self.left is None or self.left >= 1 else self.spent * self.left / (1 - self.left)

    def gap(self, bounds: Bounds) -> float:
        return max(bounds.upper - self.bound, 1) / max(bounds.upper, 1)

    def behind(self, bounds: Bounds) -> float:
        return max(min(bounds.lower, bounds.upper) - self.bound, 0) / max(bounds.upper - self.bound, 1)


def opening_terms(engine: Engine, sizes: Sizes, is_specialist: bool) -> Terms:
    if is_specialist:
        return {"specialist": 1}
    match engine.name:
        case "oll":
            return {}
        case "learn":
            return {"learn": 1, **_lateness(0)}
        case "mip":
            return {"linear": 1, "mip size": max(log10((sizes.literals + 1) / USUAL_LITERALS), -1)}
        case "cutting" if sizes.row_share:
            return {"linear": 1}
        case "bnb" | "sdp" | "simplex":
            return {"tree": 1}
    return {"reserve": 1}


def progress_terms(engine: Engine, opening: Terms, evidence: Evidence, bounds: Bounds, age: float) -> Terms:
    """Silence is not failure: only a bound that an engine has reported is held against it."""
    if engine.name == "learn":
        return _lateness(age)
    if evidence.left is not None:
        return {"near": PATIENCE / (PATIENCE + evidence.forecast / (age + 1))}
    if engine.name not in RAISE_A_BOUND or not evidence.bound:
        return {}
    terms = {"behind": evidence.behind(bounds)}
    if engine.name in ("oll", "mip") and "specialist" not in opening:
        terms["gap"] = log10(max(evidence.gap(bounds), NARROWEST_GAP))
    return terms


def _lateness(age: float) -> Terms:
    return {"learn late": log10(min(age + SHORTEST_TURN, LONG_RACE))}
