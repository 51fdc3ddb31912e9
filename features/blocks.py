"""Prepares the race of an instance with interchangeable blocks, such as colours or tables, which `learn` exploits."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, islice

import numpy as np

from ..engines.contract import Declined
from ..engines.preprocess import Reduction, preprocess_evenly
from ..engines.preprocess.elimination import link_variables
from ..engines.problem import Problem
from ..engines.registry import ENGINES
from .classes import InstanceClass
from .numbers import FIRST_SYMMETRIES, LEAST_MOVED, MOST_COMPARED, MOST_FORGONE
from .plan import Wishes

LEARN = ENGINES["learn"]


def for_symmetry(
    problem: Problem, reduction: Reduction, kind: InstanceClass, wishes: Wishes, poll: Callable[[], None]
) -> tuple[Reduction, InstanceClass]:
    """A reduction in which the blocks are still alike, and the class marked as symmetric. Or else the given ones."""
    if _is_worth_a_look(problem, kind, wishes):
        from ..engines.jit.uncompiled import without_compiling

        with suppress(Declined), without_compiling():
            if symmetric := _symmetric_reduction(problem, reduction, poll):
                return symmetric, replace(kind, is_symmetric=True)
    return reduction, kind


def _is_worth_a_look(problem: Problem, kind: InstanceClass, wishes: Wishes) -> bool:
    takes_part = LEARN in wishes.chosen if wishes.chosen else LEARN.name in kind.provers
    is_on = LEARN.settings(wishes.options.get(LEARN.name, {}))["symmetry"]
    return takes_part and is_on and wishes.goal == "prove" and max(problem.size, problem.variables) <= MOST_COMPARED


def _symmetric_reduction(problem: Problem, usual: Reduction, poll: Callable[[], None]) -> Reduction | None:
    """The usual reduction if it has the blocks, or else the even one if that has, and is not much larger."""
    most = MOST_FORGONE * usual.problem.size
    if problem.size > most:
        return usual if _has_blocks(usual.problem, poll) else None
    if not _has_blocks(_without_links(problem), poll):  # one cheap test turns away nearly all instances
        return None
    if _has_blocks(usual.problem, poll):
        return usual
    even = preprocess_evenly(problem, poll)
    return even if even.problem.size <= most and _has_blocks(even.problem, poll) else None


def _has_blocks(problem: Problem, poll: Callable[[], None]) -> bool:
    """Whether the large symmetries together move more variables than there are.

    A reflection moves each at most once, but the swaps that sort three blocks or more move many twice. It only steers
    the race, so it does no harm that the problem may not be normal.
    """
    from ..engines.symmetry.group import find_symmetries, variable_order

    variables = len(variable_order(problem))
    sizes = map(len, islice(find_symmetries(problem, poll), FIRST_SYMMETRIES))
    return any(moved > variables for moved in accumulate(size for size in sizes if size >= LEAST_MOVED * variables))


def _without_links(problem: Problem) -> Problem:
    hard, is_link = problem.hard, link_variables(problem.variables, *problem.parts)
    return replace(problem, hard=hard.select(hard.count(is_link[np.abs(hard.literals)]) == 0))
