"""The buckets of an elimination order, where each table will lie, and so the time and memory that they will take."""

from __future__ import annotations

import math
import operator

from portfolio.engines.contract import Forecast

from .limits import BLOCK, MOST_PACKED, WEIGHT_LIMIT
from .network import Network, Scope
from .order import Order

COST_BYTES = 8
ADDITION_SECONDS, BOX_SECONDS, ROW_SECONDS, BUCKET_SECONDS = 0.5e-9, 5e-9, 10e-9, 20e-6
INPUTS_PER_ADDITION = 20  # to find so many inputs for a block takes as long as one addition for each entry
OWN_ADDITIONS = 2  # what it costs to minimize and to store an entry


class BucketTree:
    """A variable's bucket adds up its inputs, minimizes over the variable, and sends the result to its parent.

    The given tables come first, and then each variable's message. Axes are in the order of elimination, so a table goes
    to the bucket of its first axis. The root is one more variable, of one value, whose message is the optimum.
    """

    def __init__(self, network: Network, order: Order) -> None:
        self.network, self.sizes, self.root = network, [*network.sizes, 1], len(network.sizes)
        turn = {variable: place for place, variable in enumerate(order)}
        scopes = [*network.scopes, *map(order.__getitem__, range(self.root)), ()]
        self.axes: list[Scope] = [tuple(sorted(scope, key=turn.__getitem__)) for scope in scopes]
        self.entries = [math.prod(map(self.sizes.__getitem__, axes)) for axes in self.axes]
        self.given = len(scopes) - len(self.sizes)
        self.inputs: list[list[int]] = [[] for _ in self.sizes]
        for table, axes in enumerate(self.axes[:-1]):
            self.inputs[axes[0] if axes else self.root].append(table)
        self._lay_out(order)
        self.width = max(map(len, self.axes[self.given :]))
        self.additions = list(map(self._additions, range(len(self.sizes))))
        self.forecast = self._forecast()

    def _lay_out(self, order: Order) -> None:
        """Buckets run in post-order. Messages lie on two stacks, by the parity of their depth, so none is moved.

        A bucket's children have left their messages on top of one stack, and it writes its own on the other.
        """
        children = [[table - self.given for table in inputs if table >= self.given] for inputs in self.inputs]
        below = self.entries[self.given :]
        for variable in order:
            below[variable] += sum(below[child] for child in children[variable])
        visits, pending = [], [(self.root, 0)]
        while pending:
            visits.append(visit := pending.pop())
            # The largest subtree comes last here, so it runs first, while no sibling's message waits.
            pending += [(child, 1 - visit[1]) for child in sorted(children[visit[0]], key=lambda each: -below[each])]
        visits.reverse()
        self.sequence = [variable for variable, _ in visits]
        self.starts, self.cells = [0] * len(self.axes), 0
        for table in range(self.given):
            self.starts[table], self.cells = self.cells, self.cells + self.entries[table]
        heights, peaks = [0, 0], [0, 0]
        for variable, side in visits:
            self.starts[self.given + variable] = heights[side]
            heights[side] += self.entries[self.given + variable]
            peaks[side] = max(peaks[side], heights[side])
            heights[1 - side] -= sum(self.entries[self.given + child] for child in children[variable])
        for variable, side in visits:
            self.starts[self.given + variable] += self.cells + side * peaks[0]
        self.cells += sum(peaks)

    def _additions(self, variable: int) -> int:
        """The work for one entry of the variable's message. Only inputs that straddle the block's edge add to it."""
        outer, block, inputs = list(self.axes[self.given + variable]), 1, self.inputs[variable]
        while outer and (block := block * self.sizes[outer[-1]]) <= BLOCK:
            outer.pop()
        tails = [self.axes[table][1:] for table in inputs]
        straddling = sum(tail[0] in outer and tail[-1] not in outer for tail in tails if tail) if outer else len(inputs)
        return self.sizes[variable] * (straddling + OWN_ADDITIONS + len(inputs) // INPUTS_PER_ADDITION)

    def _forecast(self) -> Forecast:
        """Only the best value of each entry, one bit or one byte, is kept to the end."""
        messages, network = self.entries[self.given :], self.network
        seconds = ADDITION_SECONDS * sum(map(operator.mul, messages, self.additions))
        seconds += ROW_SECONDS * sum(self.entries[self.given - len(network.row_scopes) : self.given])
        seconds += BOX_SECONDS * network.box_entries + BUCKET_SECONDS * len(self.axes)
        if network.problem.total_weight >= WEIGHT_LIMIT:
            seconds *= 2  # one pass on rounded weights finds the model, and one more proves it
        kept = sum(
            entries if size > MOST_PACKED else entries // 8 for entries, size in zip(messages, self.sizes, strict=True)
        )
        return Forecast(seconds, COST_BYTES * self.cells + max(messages) + kept)
