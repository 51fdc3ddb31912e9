"""Whether the independent parts of a problem are solved apart, and how much time each of them gets."""

from __future__ import annotations

import math

from .numbers import FAIR_TRIAL, LONGEST_TRY, MOST_LOST, ROUND_GROWTH, SPARE_TURNS


class Round:
    """A turn for each of the open parts. Rounds of races have a `number`, from 0; short attempts limit themselves."""

    def __init__(self, parts: int, seconds_left: float, number: int | None) -> None:
        self._parts, self._is_first = parts, number == 0
        self._longest = math.inf if number is None else LONGEST_TRY * ROUND_GROWTH**number
        self._affordable, self._lost = MOST_LOST * seconds_left, 0.0
        self._done = self._failures = 0

    def next_turn(self, seconds_spent: float, seconds_left: float) -> float | None:
        """Its length, or None if the time that is left is better spent on the whole problem."""
        waiting = self._parts - self._done
        if self._failures >= FAIR_TRIAL and seconds_spent / self._done * waiting > seconds_left:
            return None
        if self._is_first and self._lost >= self._affordable and seconds_left < SPARE_TURNS * LONGEST_TRY * waiting:
            return None
        if waiting + self._failures == 1:  # the last open part has all the time
            return math.inf
        return min(self._longest, max(seconds_left / waiting, min(LONGEST_TRY, self._affordable)))

    def end_turn(self, seconds: float, solved: bool) -> None:
        self._done += 1
        if not solved:
            self._failures, self._lost = self._failures + 1, self._lost + seconds
