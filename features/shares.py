"""From the engines' terms to their shares of the time, and from a share to workers."""

from __future__ import annotations

from collections.abc import Sequence
from math import exp
from typing import NamedTuple

from ..engines.contract import Engine
from .evidence import Terms
from .numbers import LEAST_SHARE, Weights


class Claim(NamedTuple):
    """What speaks for giving an engine time."""

    terms: Terms
    preference: float = 0  # relative; its part of the time that is set aside, as for better models
    least_share: float = LEAST_SHARE


def shares_of(claims: Sequence[Claim], weights: Weights, set_aside: float) -> list[float]:
    """They add up to 1. The part that is `set_aside` goes by preference, and the rest by score."""
    scores = [sum(weights[name] * value for name, value in claim.terms.items()) for claim in claims]
    best = max(scores, default=0)
    shares = _normalized([exp(score - best) for score in scores])
    if any(claim.preference for claim in claims):
        preferred = _normalized([claim.preference for claim in claims])
        shares = [(1 - set_aside) * own + set_aside * more for own, more in zip(shares, preferred, strict=True)]
    return _normalized([max(share, claim.least_share) for share, claim in zip(shares, claims, strict=True)])


def workers_for(engine: Engine, cores: float) -> int:
    """A tree gains from half a core. Another search needs a whole one, and a seed that sets it apart."""
    return max(1, round(cores) if engine.splits else int(cores) if engine.varies else 1)


def _normalized(values: list[float]) -> list[float]:
    total = sum(values)
    return [value / total for value in values]
