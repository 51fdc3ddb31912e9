"""Gives the independent parts of a problem their turns."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from itertools import count

from ..control.instance_scoreboard import InstanceScoreboard
from ..engines.board import Stopped
from ..engines.problem.components import split
from ..features.classes import InstanceClass
from ..features.numbers import BATCH, MOST_IMPROVED, MOST_IN_ONE, RACED_BATCH
from ..features.parts import Round
from ..race.context import Context
from .part_sum import PartSum
from .quick import SLOW_TO_PREPARE, attempt_local_search, attempt_simplified
from .warm_start import model_by_pieces

PartSearch = Callable[[InstanceScoreboard, Context, InstanceClass], None]


def solve_apart(score: InstanceScoreboard, context: Context, race: PartSearch) -> None:
    """Return with `score` unsettled if the problem does not fall apart, or is better raced as a whole."""
    problem, batch = score.reduction.problem, BATCH if context.settings.engines is None else RACED_BATCH
    if problem.size < 2 * batch or problem.integer_form:  # a part would have only the bits
        return
    parts = score.attend(lambda: split(problem, batch, score.clock.poll))
    if max(part.problem.size for part in parts) > MOST_IN_ONE * problem.size:
        return
    # Or else the sum would have no model until the last part has had its turn.
    if score.reduced_model is None and (score.model is None or problem.size <= SLOW_TO_PREPARE):
        score.try_model("preprocess", score.attend(lambda: model_by_pieces(problem, score.clock.poll)))
    # A gap on the last rank alone, or only below a top cost, cannot be shared out.
    tolerance = score.reduced_tolerance if score.input.ranking is None and score.input.ceiling is None else None
    if _solve_all(PartSum(score, parts, tolerance), context, race) and tolerance and not score.settled:
        # The parts' gaps add up to more than the whole's if their shares of the objective differ in sign.
        _solve_all(PartSum(score, parts, None), context, race)


def _solve_all(total: PartSum, context: Context, race: PartSearch) -> bool:
    """Give the open parts ever longer turns. Returns whether all were settled."""
    with closing(total):
        if context.settings.engines is not None or _attempt_all(total, context):
            numbers = count()
            while total.unsolved and _round(total, context, race, next(numbers)):
                pass
    return not total.unsolved and not total.whole.rejected


def _attempt_all(total: PartSum, context: Context) -> bool:
    """What needs no worker. Returns whether to race the open parts one by one."""
    if not _round(total, context, attempt_simplified):
        return False
    if len(total.unsolved) <= 1:
        return True
    if context.settings.goal == "improve":  # local moves need no parts, and in the whole none has to wait
        return False
    return len(total.unsolved) > MOST_IMPROVED or _round(total, context, _improve)


def _improve(score: InstanceScoreboard, context: Context, kind: InstanceClass) -> None:
    attempt_local_search(score, context)


def _round(total: PartSum, context: Context, search: PartSearch, number: int | None = None) -> bool:
    """Whether it pays to go on in parts. Only a round of races has a `number`."""
    clock = total.whole.clock
    start, turns = clock.elapsed, Round(len(total.unsolved), clock.left, number)
    for index in list(total.unsolved):
        clock.poll()
        if (seconds := turns.next_turn(clock.elapsed - start, clock.left)) is None:
            return False
        with total.turn_of(index, seconds) as score:
            try:
                search(score, context._replace(clock=score.clock, observer=total), score.kind)
                has_no_engine = number is not None and not score.settled
            except Stopped:
                clock.poll()
                has_no_engine = False
        if has_no_engine or total.whole.settled or total.whole.rejected:
            return False
        turns.end_turn(seconds, score.settled)
    return True
