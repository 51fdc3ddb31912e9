"""The sizes for which the bit-parallel kernels are compiled."""

from typing import NamedTuple

from ..problem import Problem

LONGEST_CLAUSE = 7  # the most that a three-bit counter holds


class Shape(NamedTuple):
    clauses: int
    variables: int

    @property
    def words(self) -> int:
        return self.clauses // 64


SHAPES = (Shape(1024, 191), Shape(3072, 511))


def shape_for(problem: Problem) -> Shape | None:
    """The smallest shape that holds the problem."""
    if problem.longest_clause > LONGEST_CLAUSE:
        return None
    clauses = len(problem.hard) + len(problem.soft)
    return next((shape for shape in SHAPES if clauses <= shape.clauses and problem.variables <= shape.variables), None)
