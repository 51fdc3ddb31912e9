"""Bucket elimination (Dechter 1999): run a planned tree of buckets, and read an optimal model back from it.

To eliminate a variable, add up the tables that name it and minimize over its values. The last table is the optimum, and
the values that attained each minimum give the model.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate, chain

import numpy as np

from portfolio.engines.board import Board, Cube
from portfolio.engines.problem import Array

from .bucket_tree import BucketTree
from .cutset import Cutset
from .limits import BLOCK, MOST_PACKED
from .tables import Boxes, Bucket, Input, Tables, add_boxes, eliminate, open_bucket

SLICE = 20_000_000  # additions between polls
CALL = 20_000  # additions that take as long as one bucket's calls from Python
FULL_INPUTS = 256  # so many inputs of one bucket have room for the offsets of a whole block


class Branches:
    """A `cubes.Tree` that solves only its whole problem, once."""

    def __init__(self, plan: Cutset, budget: int = SLICE) -> None:
        self._trees, self._budget = plan.trees(), budget
        self._left, self._current = plan.branches, Elimination(next(self._trees), budget)

    def start(self, cube: Cube) -> None:
        assert not cube

    def split(self) -> None:
        return None

    def advance(self, board: Board) -> bool:
        if self._current.advance(board):
            self._left -= 1
            if self._left:
                board.counters["branches"] += 1
                del self._current  # its tables must go before the next are made
                self._current = Elimination(next(self._trees), self._budget)
        return not self._left


class Elimination:
    """The tables of one branch."""

    def __init__(self, tree: BucketTree, budget: int = SLICE) -> None:
        self.tree, self.budget = tree, budget
        self.tables = Tables(
            top=tree.network.problem.total_weight + 1,
            sizes=tree.sizes,
            axes=list(chain.from_iterable(tree.axes)),
            axis_starts=[0, *accumulate(map(len, tree.axes))],
            starts=tree.starts,
            costs=np.zeros(tree.cells, np.int64),
        )
        self.choices: dict[int, Array] = {}  # by variable; for one of two values, eight to a byte
        self._steps = chain(self._fill_given(), self._eliminate_all())

    def advance(self, board: Board) -> bool:
        """Work for one slice. At the end, offer an optimal model if there is one, and return True."""
        budget = self.budget
        for work in self._steps:
            if (budget := budget - work) <= 0:
                return False
        board.counters["width"] = max(board.counters["width"], self.tree.width)
        if (optimum := int(self.tables.costs[self.tree.starts[-1]])) < self.tables.top:
            board.offer(self.tree.network.model(self._best_values()), optimum)
        return True

    def _fill_given(self) -> Iterator[int]:
        """Yields the work of each step, as `_eliminate_all` does."""
        tree, network, top = self.tree, self.tree.network, self.tables.top
        problem = network.problem
        weights: Array = np.concatenate((np.full(len(problem.hard), top), problem.weights))[network.box_clauses]
        scopes, places = network.box_scopes
        boxes = Boxes(
            starts=network.box_starts,
            variables=network.box_variables,
            values=network.box_values,
            weights=weights,
            tables=places,
        )
        box = 0
        while (box := add_boxes(self.tables, boxes, box, self.budget)) < len(weights):
            yield self.budget
        for table, row in enumerate(problem.rows, len(scopes)):
            broken = network.broken(row, tree.axes[table])
            self.tables.costs[tree.starts[table] :][: len(broken)] = broken * top
            yield 20 * len(broken) + 10 * CALL

    def _eliminate_all(self) -> Iterator[int]:
        tree = self.tree
        firsts = [0, *accumulate(map(len, tree.inputs))]
        inputs = Input.zeros(firsts[-1])
        inputs["table"] = list(chain.from_iterable(tree.inputs))
        offsets = np.zeros(max(FULL_INPUTS * BLOCK, len(inputs)), np.int32)
        choices = np.zeros(max(tree.entries[tree.given :]), np.uint8)
        bucket = Bucket(inputs=inputs, choices=choices, offsets=offsets)
        for variable in tree.sequence:
            bucket.variable, bucket.message = variable, tree.given + variable
            bucket.first_input, bucket.end_input = firsts[variable], firsts[variable + 1]
            block = open_bucket(self.tables, bucket)
            blocks, additions = tree.entries[tree.given + variable] // block, block * tree.additions[variable]
            at_once = max(self.budget // additions, 1)
            for first in range(0, blocks, at_once):
                end = min(first + at_once, blocks)
                eliminate(self.tables, bucket, first, end)
                yield (end - first) * additions + (0 if first else CALL)
            self._keep_choices(variable, choices[: blocks * block])

    def _keep_choices(self, variable: int, chosen: Array) -> None:
        is_packed = self.tree.sizes[variable] <= MOST_PACKED
        self.choices[variable] = np.packbits(chosen, bitorder="little") if is_packed else chosen.copy()

    def _choice(self, variable: int, entry: int) -> int:
        chosen = self.choices[variable]
        return int(chosen[entry >> 3] >> (entry & 7) & 1 if self.tree.sizes[variable] <= MOST_PACKED else chosen[entry])

    def _best_values(self) -> list[int]:
        """From the root down, each variable takes the value that its bucket chose for those of its ancestors."""
        tree, values = self.tree, [0] * len(self.tree.sizes)
        for variable in reversed(tree.sequence):
            entry = 0
            for axis in tree.axes[tree.given + variable]:
                entry = entry * tree.sizes[axis] + values[axis]
            values[variable] = self._choice(variable, entry)
        return values
