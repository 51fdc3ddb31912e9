"""From the engines' terms to their shares of the time, and from a share to workers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import exp
from typing import NamedTuple, TypeVar

from ..engines.contract import Engine
from .evidence import Terms
from .numbers import LEAST_SHARE, Weights

Key = TypeVar("Key")


class Claim(NamedTuple):
    """What speaks for giving an engine time."""

    terms: Terms
    preference: float = 0  # relative; its part of the time that is set aside, as for better models
    least_share: float = LEAST_SHARE  # of the time that goes by score


def shares_of(claims: Sequence[Claim], weights: Weights, set_aside: float) -> list[float]:
    """They add up to 1. The part that is `set_aside` goes by preference, and the rest by score."""
    scores = [sum(weights[name] * value for name, value in claim.terms.items()) for claim in claims]
    best = max(scores, default=0)
    shares = _lifted([exp(score - best) for score in scores], [claim.least_share for claim in claims])
    if not any(claim.preference for claim in claims):
        return shares
    preferred = _normalized([claim.preference for claim in claims])
    return [(1 - set_aside) * own + set_aside * more for own, more in zip(shares, preferred, strict=True)]


def _lifted(odds: list[float], floors: list[float]) -> list[float]:
    """Shares in proportion to the odds, except that none is below its floor while the floors leave room."""
    room, rest = 1.0, sum(odds)
    for own, floor in sorted(zip(odds, floors, strict=True), key=lambda pair: pair[0] / pair[1])[:-1]:
        if own * room < floor * rest:
            room, rest = room - floor, rest - own
    return _normalized([max(own * room / rest, floor) for own, floor in zip(odds, floors, strict=True)])


def workers_for(engine: Engine, cores: float) -> int:
    """A tree gains from half a core. Another search needs a whole one, and a seed that sets it apart."""
    return max(1, round(cores) if engine.splits else int(cores) if engine.varies else 1)


def neediest(wants: Mapping[Key, tuple[Engine, float]]) -> Key | None:
    """Who gets an idle core: of the engines that can use a further worker, the one with the most cores to fill."""
    takers = (key for key, (engine, _) in wants.items() if engine.splits or engine.varies)
    return max(takers, key=lambda key: wants[key][1], default=None)


def _normalized(values: list[float]) -> list[float]:
    total = sum(values)
    return [value / total for value in values]
