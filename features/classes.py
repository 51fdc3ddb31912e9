"""The classes of instances, and each one's shares of the cores. The first rule that fits wins."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .measure import Features


@dataclass(frozen=True)
class InstanceClass:
    name: str
    reason: str
    fits: Callable[[Features], bool]
    shares: Mapping[str, float]  # relative; the first engine is the favourite


CLASSES = (
    InstanceClass(
        "quadratic",
        "mostly soft clauses of at most two literals on few variables: the semidefinite bound is strongest",
        lambda f: f.longest_clause <= 2 and f.hard_share < 0.5 and f.variables <= 400,
        {"sdp": 90, "bnb": 4, "oll": 3, "mip": 1},
    ),
    InstanceClass(
        "dense",
        "mostly soft, with many clauses for each of few variables: cores are large, so branch and bound leads",
        lambda f: f.hard_share < 0.5 and f.ratio >= 3 and f.variables <= 400,
        {"bnb": 85, "oll": 8, "mip": 3, "prg-bcd": 1, "prg-bc": 1},
    ),
    InstanceClass(
        "structured",
        "many variables or many hard clauses: SAT-based search leads",
        lambda f: True,
        {"oll": 50, "mip": 22, "lsu": 20, "local": 5, "prg-bcd": 2, "prg-bc": 1},
    ),
)


def classify(features: Features) -> InstanceClass:
    return next(kind for kind in CLASSES if kind.fits(features))
