"""Cardinality and pseudo-Boolean constraints as clauses, through PySAT's encoders."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from ..instance import Exact, common_denominator

MAX_COEFFICIENT_SUM = 2**61  # the encoder computes in 64 bits


def encode_at_most(literals: Sequence[int], coefficients: Sequence[Exact], bound: Exact) -> list[list[int]]:
    """Clauses for `sum of the coefficients of the true literals <= bound`.

    Variables above the largest in `literals` are auxiliary.
    """
    terms, limit = _normalize(literals, coefficients, bound)
    if limit < 0:
        return [[]]
    clauses = [[-literal] for literal, coefficient in terms.items() if coefficient > limit]
    terms = {literal: coefficient for literal, coefficient in terms.items() if coefficient <= limit}
    if sum(terms.values()) <= limit:
        return clauses
    divisor = math.gcd(*terms.values())
    weights, limit = [coefficient // divisor for coefficient in terms.values()], limit // divisor
    top = max(map(abs, literals))
    if max(weights) == 1:
        from pysat.card import CardEnc, EncType

        if limit == 1:
            encoding = EncType.pairwise if len(terms) <= 8 else EncType.seqcounter
        else:
            encoding = EncType.seqcounter if limit * (len(terms) - limit) <= 2000 else EncType.kmtotalizer
        return clauses + CardEnc.atmost(list(terms), limit, top_id=top, encoding=encoding).clauses
    if sum(weights) >= MAX_COEFFICIENT_SUM:
        raise ValueError("the coefficients, scaled to whole numbers, must add up to less than 2^61")
    from pysat.pb import EncType, PBEnc

    encoding = EncType.bdd if limit * len(terms) <= 200_000 else EncType.adder
    return clauses + PBEnc.leq(list(terms), weights, limit, top_id=top, encoding=encoding).clauses


def _normalize(literals: Sequence[int], coefficients: Sequence[Exact], bound: Exact) -> tuple[dict[int, int], int]:
    """The same constraint with whole, positive coefficients and each variable once."""
    scale = common_denominator(coefficients)
    limit = math.floor(bound * scale)
    by_variable: dict[int, int] = defaultdict(int)
    for literal, coefficient in zip(literals, coefficients, strict=True):
        whole = int(coefficient * scale)
        by_variable[abs(literal)] += whole if literal > 0 else -whole
        limit -= whole if literal < 0 else 0
    limit -= sum(min(coefficient, 0) for coefficient in by_variable.values())
    return {(v if c > 0 else -v): abs(c) for v, c in by_variable.items() if c}, limit
