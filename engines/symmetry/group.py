"""Generators of a problem's symmetries, along a chain of stabilizers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from ..jit import Unit
from ..jit.literals import decode
from ..problem import Array, Problem
from .graph import graph_of
from .matching import match
from .partition import fix, partition_by_colour, refine

UNIT = Unit(__package__)
LEAST_WORK, WORK_FOR_LITERAL = 30_000_000, 100  # the budget; the first is about 0.1 s
SLICE = 2_000_000  # work of refinement between two polls
MOST_LITERALS = 3_000_000  # the graph of a larger problem would take hundreds of megabytes
CALL_WORK, STEP_WORK = 3000, 50  # what a few calls of kernels or of NumPy cost, and a step in Python

Symmetry = dict[int, int]  # the image of each variable that moves, as a literal


def find_symmetries(problem: Problem, poll: Callable[[], None]) -> Iterator[Symmetry]:
    """Of a normal problem, as many as the budget allows. Each lists its variables in `variable_order`."""
    return _Search(problem, poll).run() if problem.size <= MOST_LITERALS else iter(())


def variable_order(problem: Problem) -> Array:
    """Of those that occur. A search is likely to decide the first: those of the objective, and the most frequent."""
    hard, soft, in_rows = (
        np.bincount(np.abs(part.literals), minlength=problem.variables + 1)[1:]
        for part in (problem.hard, problem.soft, problem.rows.terms)
    )
    totals = hard + soft + in_rows
    return np.lexsort((-totals, soft == 0))[: np.count_nonzero(totals)] + 1


class _Search:
    """Takes the variables in order. It finds where each can go while those before it stay, and then fixes it too."""

    def __init__(self, problem: Problem, poll: Callable[[], None]) -> None:
        self.order, self.poll, self.until = variable_order(problem), poll, LEAST_WORK + WORK_FOR_LITERAL * problem.size
        self.state = partition_by_colour(graph_of(problem), 2 * problem.variables + 2)
        self.ranks = np.zeros(problem.variables + 1, np.int64)
        self.ranks[self.order] = np.arange(len(self.order))
        # For a literal's code: the rank of the first variable that a symmetry moves, and the code of its image.
        self.moves: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def run(self) -> Iterator[Symmetry]:
        state = self.state
        if not self._refine():
            return
        cells = state.cells[state.cell_of[4 * self.order]]
        for variable in self.order[cells["end"] - cells["start"] > 2].tolist():
            start, end, *_ = state.cells[state.cell_of[4 * variable]].item()
            if end - start > 2:
                yield from self._complete_orbit(2 * variable, np.unique(state.members[start:end] >> 1).tolist())
                fix(state, 2 * variable)
                if not (self._spend(CALL_WORK + STEP_WORK * (end - start)) and self._refine()):
                    return

    def _refine(self) -> bool:
        while not refine(self.state, self.state.work + SLICE):
            if not self._spend(CALL_WORK):
                return False
        return True

    def _spend(self, work: int) -> bool:
        """False once the budget is spent."""
        self.poll()
        self.state.work += work
        return self.state.work < self.until

    def _complete_orbit(self, code: int, cell: list[int]) -> Iterator[Symmetry]:
        """Each is matched with the one before it. For k parts that can be swapped, k - 1 symmetries then sort them."""
        rank, last, orbit = int(self.ranks[code >> 1]), code, set[int]()
        self._grow(orbit, [code], rank)
        for other in cell:
            if other not in orbit and self._spend(CALL_WORK) and match(self.state, last, other, self.until):
                images = self._record()
                self._grow(orbit, [image for moved, image in images.items() if moved in orbit], rank)
                yield {moved >> 1: decode(image) for moved, image in images.items() if not moved & 1}
            if other in orbit:
                last = other

    def _grow(self, orbit: set[int], waiting: list[int], rank: int) -> None:
        """Add these, and their images under the symmetries that move nothing before `rank`."""
        while waiting:
            if (code := waiting.pop()) not in orbit:
                orbit.add(code)
                waiting += [image for first, image in self.moves[code] if first >= rank]
                self.state.work += STEP_WORK * len(self.moves[code])

    def _record(self) -> dict[int, int]:
        """Keep the last match. Returns the images of the literals that it moves, as codes and in order."""
        state = self.state
        moved = state.moved[: state.moved_count]
        codes = moved[moved < state.literals]
        codes = codes[np.argsort(self.ranks[codes >> 1])]
        first = int(self.ranks[codes[0] >> 1])
        images = dict(zip(codes.tolist(), state.images[codes].tolist(), strict=True))
        for code, image in images.items():
            self.moves[code].append((first, image))
        state.work += STEP_WORK * len(images)
        return images
