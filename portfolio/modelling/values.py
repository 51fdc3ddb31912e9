"""Checks of the literals and weights that callers pass."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import SupportsIndex

import numpy as np

from ..instance import MAX_VARIABLE, Exact, Number

Literals = Iterable[SupportsIndex]
Weight = Number | np.integer | np.floating


def checked_literals(literals: Literals) -> list[int]:
    try:
        given = literals.tolist() if isinstance(literals, np.ndarray) else list(literals)
        checked = list(map(operator.index, given))
    except TypeError:
        raise TypeError(f"expected a sequence of integer literals, not {literals!r}") from None
    if bool in map(type, given) or isinstance(literals, bytes):
        raise TypeError(f"expected a sequence of integer literals, not {literals!r}")
    if 0 in checked:
        raise ValueError(f"0 is not a literal, in {checked[:20]}; variables count from 1, and no closing 0 is needed")
    if checked and max(map(abs, checked)) > MAX_VARIABLE:
        raise ValueError(f"variable {max(map(abs, checked))} is above the limit of {MAX_VARIABLE}")
    return checked


def checked_weight(weight: Weight) -> tuple[Exact, type]:
    """The exact value, and the type in which costs should come back. A float counts as the decimal that it prints."""
    if isinstance(weight, int | np.integer):
        return int(weight), int
    if isinstance(weight, Rational):
        return Fraction(weight), Fraction
    if not isinstance(weight, float | np.floating | Decimal):
        raise TypeError(f"a weight must be an int, float, Decimal or Fraction, not {weight!r}")
    if not (weight.is_finite() if isinstance(weight, Decimal) else math.isfinite(weight)):
        raise ValueError(f"a weight must be finite, not {weight}; a clause that must hold is a hard clause")
    return Fraction(Decimal(str(weight))), Decimal if isinstance(weight, Decimal) else float


def cost_type(kinds: Iterable[type]) -> type:
    """Of the weights' types, the one that loses least."""
    return max(kinds, key=(int, float, Decimal, Fraction).index, default=int)
