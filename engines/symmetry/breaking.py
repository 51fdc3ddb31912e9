"""Lex-leader clauses (Crawford, Ginsberg, Luks and Roy 1996), as compact as BreakID's (Devriendt et al. 2016).

Read a model as a binary number, with its digits in a fixed order of the variables. Of the optimal models, the greatest
is at least its image under every symmetry, and the clauses ask no more than that. The order depends on the problem
alone, so all workers keep that same model, whichever symmetries each has found.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

from ..problem import Problem
from .group import Symmetry, find_symmetries

MOST_DIGITS = 50  # that a symmetry compares; later ones seldom decide


def breaking_clauses(problem: Problem, new_variable: Callable[[], int], poll: Callable[[], None]) -> list[list[int]]:
    """Clauses that keep an optimal model of a normal problem."""
    symmetries = find_symmetries(problem, poll)
    return [clause for symmetry in symmetries for clause in _at_least_image(symmetry, new_variable)]


def _at_least_image(symmetry: Symmetry, new_variable: Callable[[], int]) -> Iterator[list[int]]:
    digits = list(islice(_deciding_digits(symmetry), MOST_DIGITS))
    unless_decided: list[int] = []  # false if the digits so far are all equal to their images
    for place, (digit, image) in enumerate(digits, 1):
        if image == -digit:
            yield [*unless_decided, digit]
            return
        yield [*unless_decided, digit, -image]
        if place < len(digits):
            still_equal = new_variable()
            yield from ([*unless_decided, digit, still_equal], [*unless_decided, -image, still_equal])
            unless_decided = [-still_equal]


def _deciding_digits(symmetry: Symmetry) -> Iterator[tuple[int, int]]:
    """The second variable of a swap is left out, since it is equal to its image if the first is."""
    seen = set()
    for digit, image in symmetry.items():
        seen.add(digit)
        if abs(image) == digit or abs(image) not in seen or symmetry[abs(image)] != (digit if image > 0 else -digit):
            yield digit, image
