"""The gap as the user writes it, and what it allows on one instance."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from ..engines.problem.tolerance import Tolerance
from ..instance import Instance, as_decimal, number_text
from ..modelling.containers import wrong_type
from ..modelling.values import require_short

Gap = float | Decimal | Fraction | str

GAP_REASON = "within the gap of"
_FORMS = "a fraction such as 0.01, or a percentage such as '1%'"
_WRITTEN = re.compile(r"(\d+/0*[1-9]\d*|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?) ?(%?)", re.ASCII)


def checked_gap(gap: Gap | None) -> Fraction | None:
    """None stands for no gap, and so does 0. A float counts as the decimal that it prints as."""
    if gap is None:
        return None
    if isinstance(gap, bool) or not isinstance(gap, str | Real | Decimal):
        raise wrong_type("gap", _FORMS, gap)
    require_short(gap, "gap")
    if not (written := _WRITTEN.fullmatch(str(gap).strip())):
        raise ValueError(f"the gap must be 0 or more, as {_FORMS}, not {gap!r}")
    number, percent = written.groups()
    fraction = Fraction(number) / (100 if percent else 1)
    if fraction >= 1 and not percent:
        choices = f"{number}% or, if you do mean {number} times the optimum, {gap_text(fraction)}"
        raise ValueError(f"a gap of {number} could be misread: write {choices}")
    return fraction or None


def gap_text(gap: Fraction) -> str:
    """The one spelling of a gap, which `checked_gap` reads back exactly."""
    return f"{number_text(as_decimal(100 * gap) or 100 * gap)}%"


def gap_reason(gap: Fraction) -> str:
    return f"{GAP_REASON} {gap_text(gap)}"


def tolerance_for(instance: Instance, gap: Fraction | None) -> Tolerance | None:
    """None if nothing short of a proof will do, as in a stage of ranked objectives that others follow."""
    ranking, ceiling = instance.ranking, instance.out_of_reach
    if gap is None or (ranking and not ranking.is_last):
        return None
    if ranking is None:
        return Tolerance(gap, instance.units.offset, ceiling, ceiling)
    last = ranking.objectives[-1]
    return Tolerance(gap, last.units.offset, last.span, ceiling)
