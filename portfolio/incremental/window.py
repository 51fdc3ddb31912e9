"""Listing models whose costs nearly all differ.

Cores would have to prove each of those costs, and each takes more of them than the last. So all the models within a
window of costs are found in any order, and wait for their turn.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from statistics import median_low

from ..engines.problem import Model
from ..engines.sat.editing import EditableSum
from .listed import Listed

MOST_MODELS = 200  # in one window; a fuller one is halved


class Reformulation:
    """The objective as the cores had rewritten it at one moment. Later cores would only make it larger."""

    def __init__(self, objective: EditableSum) -> None:
        self._objective, self.offset, self._weights = objective, objective.offset, dict(objective.weights)
        self._counters = [(each, len(each.outputs), each.weight) for each in objective.counters if each.weight]

    def __len__(self) -> int:
        return len(self._weights)

    def weights_within(self, gap: int) -> dict[int, int]:
        """With so many outputs that a model whose false literals weigh at most `gap` is charged in full."""
        weights = dict(self._weights)
        for counter, count, weight in self._counters:
            charged = sum(weights.get(output, 0) for output in counter.outputs[:count])
            while charged <= gap and counter.free + count < len(counter.literals):
                output = counter.outputs[count] if count < len(counter.outputs) else self._objective.extend(counter)
                weights[output], count, charged = weight, count + 1, charged + weight
        return weights


class Window:
    """Each model that costs less than `start` is listed, or waits here, or is no cheaper than one like it that does."""

    def __init__(self, start: int, width: int, encode: Callable[[int], list[int]]) -> None:
        """`encode` gives the assumptions under which a model costs at most so much."""
        self.start, self._end, self._encode = start, start + width, encode
        self._waiting: list[tuple[int, int, Model]] = []
        self._assumed: list[int] | None = None
        self._added = self._found = 0  # in all, and since the end last moved
        self._stride = 2

    def cheapest(self, listed: Listed) -> tuple[int, Model] | None:
        while self._waiting and self._waiting[0][2] in listed:
            heapq.heappop(self._waiting)
        return (self._waiting[0][0], self._waiting[0][2]) if self._waiting else None

    def assumptions(self) -> list[int]:
        if self._assumed is None:
            self._assumed = self._encode(self._end - 1)
        return self._assumed

    def add(self, cost: int, model: Model) -> None:
        heapq.heappush(self._waiting, (cost, self._added, model))
        self._added, self._found = self._added + 1, self._found + 1
        if self._found > MOST_MODELS and self._end > self.start + 1:
            middle = median_low(each for each, _, _ in self._waiting if each < self._end)
            self._move(self.start, max(middle - self.start, 1))

    def close(self) -> None:
        """No model is left under the assumptions."""
        width = self._end - self.start
        self._stride = 2 if self._found else self._stride**2  # the next cost may be of another magnitude
        self._move(self._end, self._stride * width if 4 * self._found < MOST_MODELS else width)

    def _move(self, start: int, width: int) -> None:
        self.start, self._end, self._assumed, self._found = start, start + width, None, 0
