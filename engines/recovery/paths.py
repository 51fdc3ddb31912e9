"""Bounds a weighted sum over a cone, from its inputs up. On a decision diagram that is a shortest path."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import reduce
from itertools import chain, product
from math import prod
from operator import neg, or_

from .cones import Cone
from .gates import Lists

MOST_CHOICES = 256  # of one literal from each clause of a gate


class Paths:
    """For each literal that the outputs need, its *picks*: sets of literals, of which one is all true where it is."""

    def __init__(self, cone: Cone) -> None:
        self._cone, self._steps = cone, list[tuple[int, list[tuple[int, ...]]]]()
        # A bit for each input that a literal's cost may come from.
        self._supports = {sign * each: 1 << place for place, each in enumerate(cone.inputs) for sign in (1, -1)}
        needed = set(cone.outputs)
        for gate in reversed(cone.gates):
            for literal, clauses in (gate.literal, gate.clauses), (-gate.literal, gate.converse):
                if literal in needed:
                    self._steps.append((literal, picks := _picks(clauses, gate.reads)))
                    needed.update(*picks)
        self._steps.reverse()
        for literal, picks in self._steps:
            self._supports[literal] = reduce(or_, map(self._supports.__getitem__, chain(*picks)), 0)

    def least(self, weights: Mapping[int, int]) -> int:
        """A bound on the sum in every model, counted from the least that any values of the inputs give."""
        costs = {sign * each: max(sign * weights[each], 0) for each in self._cone.inputs for sign in (1, -1)}
        supports = self._supports

        def cost_of(literals: Collection[int]) -> int:
            """Costs add up only if they come from different inputs."""
            total = taken = 0
            for literal in sorted(literals, key=costs.__getitem__, reverse=True) if len(literals) > 1 else literals:
                if not taken & supports[literal]:
                    total, taken = total + costs[literal], taken | supports[literal]
            return total

        for literal, picks in self._steps:
            costs[literal] = min(map(cost_of, picks), default=0)
        return cost_of(self._cone.outputs)


def _picks(clauses: Lists, reads: frozenset[int]) -> list[tuple[int, ...]]:
    """One literal from each clause. There are no picks if they would be too many, or would leave the cone."""
    if prod(map(len, clauses)) > MOST_CHOICES or not reads.issuperset(map(abs, chain(*clauses))):
        return []
    return [pick for pick in product(*clauses) if set(pick).isdisjoint(map(neg, pick))]
