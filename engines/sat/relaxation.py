"""The objective as OLL rewrites it: a lower bound, weighted literals, and a counter for each core.

A core says that one of its literals is false. To relax it with weight `w` moves `w` from each of its literals to the
offset, and charges `w` for each false literal after the first. That changes the cost of no model in which the core's
premises hold, whichever other cores are relaxed.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, repeat
from operator import le

from .encodings.totalizer import Totalizer
from .solver import SatSolver


class Refuted(Exception):
    """No model is left."""


@dataclass(eq=False, slots=True)
class Counter:
    """A soft cardinality constraint: `free` of the literals must be false, and each further one costs `weight`."""

    literals: tuple[int, ...]
    free: int = 1
    outputs: list[int] = field(default_factory=list)  # "at most `free` are false", "at most `free + 1`", and so on
    weight: int = 0
    totalizer: Totalizer | None = None
    variables: int = 0  # that its totalizer has added to the solver

    @property
    def reach(self) -> int:
        """Up to so many false literals, the outputs charge all that is owed."""
        return self.free + len(self.outputs)

    @property
    def is_complete(self) -> bool:
        return self.reach == len(self.literals)


@dataclass(eq=False, slots=True)
class WeightedCore:
    literals: Sequence[int]
    premises: frozenset[int]  # the assumptions outside the objective that it rests on
    counter: Counter  # which all cores over the same literals share
    weight: int = 0  # with which it is relaxed


class RelaxedSum:
    """A model costs `offset` plus the `weights` of its false literals, and more only past the reach of a counter."""

    encoding = Totalizer  # of the counters

    def __init__(self, solver: SatSolver) -> None:
        self.solver = solver
        self.offset = 0
        self.weights: dict[int, int] = {}
        self.counters: list[Counter] = []  # each after those whose outputs it counts
        self.due: dict[Counter, None] = {}  # they have no output yet, or a core has taken weight from their last
        self._by_literals: dict[tuple[int, ...], Counter] = {}
        self._by_last_output: dict[int, Counter] = {}

    def heavy(self, least: int) -> list[int]:
        """The literals that weigh at least so much."""
        return list(compress(self.weights, map(le, repeat(least), self.weights.values())))

    def reweigh(self, literals: Iterable[int], change: int) -> None:
        weights = self.weights
        for literal in literals:
            if weight := weights.get(literal, 0) + change:
                weights[literal] = weight
            elif change:
                del weights[literal]

    def add_core(self, literals: Sequence[int], premises: frozenset[int] = frozenset()) -> None:
        """Relax a new core of literals that have weight. Its counter gets no output before `extend`."""
        members = tuple(sorted(literals, key=abs))
        if not (counter := self._by_literals.get(members)):
            counter = self._by_literals[members] = Counter(members)
            self.counters.append(counter)
        self.relax(WeightedCore(literals, premises, counter))

    def add_at_most_one(self, literals: Sequence[int]) -> int:
        """Relax literals of which all but one must be false. Returns the only output: one of them is true."""
        self.solver.add_clause([*literals, -(output := self.solver.new_variable())])
        self.counters.append(counter := Counter(tuple(literals), len(literals) - 1, [output]))
        self.relax(WeightedCore(literals, frozenset(), counter))
        return output

    def relax(self, core: WeightedCore) -> None:
        """Move as much weight into the offset as the lightest literal has."""
        self.transfer(core, min(map(self.weights.__getitem__, core.literals)))
        for counter in filter(None, map(self._by_last_output.get, core.literals)):
            self.due[counter] = None
        if not core.counter.outputs and not core.counter.is_complete:
            self.due[core.counter] = None

    def transfer(self, core: WeightedCore, weight: int) -> None:
        counter = core.counter
        self.offset += counter.free * weight
        core.weight += weight
        counter.weight += weight
        self.reweigh(core.literals, -weight)
        self.reweigh(counter.outputs, weight)

    def place_of(self, literal: int) -> float:
        """A totalizer counts neighbours in this order first. Proofs are far shorter if those share constraints."""
        return abs(literal)

    def extend(self, counter: Counter) -> int:
        """Add the next output of an incomplete counter to the objective, and return it."""
        before = self.solver.variables
        counter.totalizer = counter.totalizer or self.encoding.over(
            [-literal for literal in sorted(counter.literals, key=self.place_of)]
        )
        output = -counter.totalizer.at_least(self.solver, counter.reach + 1)  # a stop in here changes no weight
        counter.variables += self.solver.variables - before
        if counter.outputs:
            del self._by_last_output[counter.outputs[-1]]
        counter.outputs.append(output)
        if not counter.is_complete:
            self._by_last_output[output] = counter
        self.due.pop(counter, None)
        self.reweigh([output], counter.weight)
        return output

    def refute(self) -> None:
        """End the search, because a core has no literal of the objective."""
        raise Refuted
