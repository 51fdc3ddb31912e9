"""Writing both WCNF formats."""

from __future__ import annotations

import importlib
import os
from collections.abc import Iterable, Iterator
from fractions import Fraction

from ..engines.problem import Clauses
from ..instance import Instance, as_decimal, number_text

_COMPRESSORS = {".gz": "gzip", ".xz": "lzma", ".bz2": "bz2"}


def wcnf_lines(instance: Instance, header: bool = False, scaled: bool = False) -> Iterator[str]:
    """The file's lines: with a `p wcnf` header and a top weight, or in the `h` format.

    Unless `scaled`, the weights are the user's own, and ValueError is raised at once if the format cannot hold them.
    """
    problem, units = instance.problem, instance.units
    denominator = 1 if scaled else units.denominator
    if not scaled and (units.offset or as_decimal(Fraction(1, denominator)) is None):
        raise ValueError("WCNF has no negative weights and no fractions; pass scaled=True to write whole weights")

    def weight_text(weight: int) -> str:
        return number_text(weight if denominator == 1 else as_decimal(Fraction(weight, denominator)) or 0)

    def lines() -> Iterator[str]:
        if scaled and (units.offset or units.denominator != 1):
            yield f"c original cost = (cost - {number_text(-units.offset)}) / {number_text(units.denominator)}\n"
        top = number_text(problem.total_weight // denominator + 1) if header else "h"
        if header:
            yield f"p wcnf {problem.variables} {len(problem.hard) + len(problem.soft)} {top}\n"
        yield from _clause_lines([top] * len(problem.hard), problem.hard)
        yield from _clause_lines(map(weight_text, problem.weights.tolist()), problem.soft)

    return lines()


def _clause_lines(weights: Iterable[str], clauses: Clauses) -> Iterator[str]:
    for weight, clause in zip(weights, clauses, strict=True):
        yield " ".join((weight, *map(str, clause), "0\n"))


def write_lines(path: str, lines: Iterable[str]) -> None:
    """Write a text file, compressed if its name ends in .gz, .xz or .bz2."""
    module = importlib.import_module(_COMPRESSORS.get(os.path.splitext(path)[1], "io"))
    with module.open(path, "wt", encoding="ascii", newline="\n") as file:
        file.writelines(lines)
