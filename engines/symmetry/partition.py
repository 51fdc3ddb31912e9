"""Colour refinement of two copies of a graph at once.

Node `x` has the vertices `2x` and `2x + 1`. A cell says that its nodes of the first copy map to those of the second, so
it needs as many of each. A cell of two vertices is a *pair*, and settles one image.
"""

from __future__ import annotations

import numpy as np

from ..jit import Struct, array, flag, inline, inner, integer, kernel
from .graph import Graph


class Cell(Struct):
    start = integer(np.int32)
    end = integer(np.int32)
    marked = integer(np.int32)  # so many of its first members are about to be split off
    parent = integer(np.int32)


class Partition(Struct):
    nodes = integer()
    literals = integer()  # the nodes below this
    starts = array(np.int64)
    neighbours = array(np.int32)
    members = array(np.int32)  # the vertices, cell by cell
    places = array(np.int32)
    cell_of = array(np.int32)
    cells = array(Cell)
    cell_count = integer()
    refined = integer()  # the cells below this have split the others
    is_balanced = flag()
    counts = array(np.int32, lambda self: 2 * self.nodes)  # zeros between two steps
    touched = array(np.int32, lambda self: 2 * self.nodes + 1)
    splitting = array(np.int32, lambda self: 2 * self.nodes)
    images = array(np.int32)  # of the last match
    moved = array(np.int32, "nodes")  # the nodes that are not their own image
    moved_count = integer()
    work = integer()


def partition_by_colour(graph: Graph, literals: int) -> Partition:
    nodes, cell_of = len(graph.colours), np.repeat(graph.colours, 2)
    members, places = np.argsort(cell_of, kind="stable"), np.empty(2 * nodes, np.int32)
    places[members] = np.arange(2 * nodes)
    cells, sizes = Cell.zeros(2 * nodes), np.bincount(cell_of)
    cells["end"][: len(sizes)] = np.cumsum(sizes)
    cells["start"][: len(sizes)] = np.cumsum(sizes) - sizes
    return Partition(
        nodes=nodes,
        literals=literals,
        starts=graph.starts,
        neighbours=graph.neighbours,
        members=members,
        places=places,
        cell_of=cell_of,
        cells=cells,
        cell_count=len(sizes),
        is_balanced=True,
        images=np.arange(nodes),
    )


@inline
def places_of(state: Partition, index: int) -> range:
    return range(state.cells[index].start, state.cells[index].end)


@inline
def edges_of(state: Partition, node: int) -> range:
    state.work += state.starts[node + 1] - state.starts[node] + 1
    return range(state.starts[node], state.starts[node + 1])


@inline
def is_paired(state: Partition, vertex: int) -> bool:
    cell = state.cells[state.cell_of[vertex]]
    return cell.end - cell.start <= 2


@inline
def mark(state: Partition, vertex: int) -> bool:
    """True if it is the first in its cell."""
    cell = state.cells[state.cell_of[vertex]]
    front, place = cell.start + cell.marked, state.places[vertex]
    other = state.members[front]
    state.members[front], state.members[place] = vertex, other
    state.places[other], state.places[vertex] = place, front
    cell.marked += 1
    return cell.marked == 1


@inner
def split(state: Partition, index: int) -> None:
    """Part the marked members from the others. The smaller side is the new cell, so only it need refine (Hopcroft)."""
    cell, new = state.cells[index], state.cells[state.cell_count]
    middle, cell.marked = cell.start + cell.marked, 0
    if middle == cell.end:
        return
    if middle - cell.start <= cell.end - middle:
        new.start, new.end, cell.start = cell.start, middle, middle
    else:
        new.start, new.end, cell.end = middle, cell.end, middle
    new.parent, seconds = index, 0
    for place in range(new.start, new.end):
        state.cell_of[state.members[place]] = state.cell_count
        seconds += state.members[place] & 1
    state.is_balanced &= 2 * seconds == new.end - new.start
    state.cell_count += 1


@inline
def count_neighbours(state: Partition, index: int) -> int:
    """For each vertex, those in this cell. Returns how many vertices have any, which are left in `touched`."""
    found = 0
    for place in places_of(state, index):
        vertex = state.members[place]
        for edge in edges_of(state, vertex >> 1):
            other = 2 * state.neighbours[edge] + (vertex & 1)
            state.touched[found] = other
            found += not state.counts[other]
            state.counts[other] += 1
    return found


@inline
def split_by_counts(state: Partition, left: int) -> None:
    """Split off the vertices with a count of at least 1, then of at least 2, and so on, which needs no sorting."""
    while left:
        kept = cells = 0
        for at in range(left):
            vertex = state.touched[at]
            if is_paired(state, vertex):
                state.counts[vertex] = 0
                continue
            state.splitting[cells] = state.cell_of[vertex]
            cells += mark(state, vertex)
            state.counts[vertex] -= 1
            state.touched[kept] = vertex
            kept += state.counts[vertex] > 0
        for at in range(cells):
            split(state, state.splitting[at])
        state.work += 2 * left
        left = kept


@inner
def settle(state: Partition, until: int) -> bool:
    """Refine until no cell splits another. False if one is out of balance, or the work has reached `until`."""
    while state.refined < state.cell_count and state.is_balanced and state.work < until:
        split_by_counts(state, count_neighbours(state, state.refined))
        state.refined += 1
    return state.is_balanced and state.refined == state.cell_count


@inner
def pair(state: Partition, vertex: int, other: int) -> None:
    """They are of one cell, and of different copies."""
    mark(state, vertex)
    mark(state, other)
    split(state, state.cell_of[vertex])


@inline
def merge_back(state: Partition, cell_count: int) -> None:
    """Undo the splits since the partition was settled with so many cells."""
    for index in range(state.cell_count - 1, cell_count - 1, -1):
        cell = state.cells[index]
        parent = state.cells[cell.parent]
        parent.start, parent.end = min(parent.start, cell.start), max(parent.end, cell.end)
        for place in range(cell.start, cell.end):
            state.cell_of[state.members[place]] = cell.parent
    state.cell_count = state.refined = cell_count
    state.is_balanced = True


@kernel
def refine(state: Partition, until: int) -> bool:
    """True once it is settled."""
    return settle(state, until)


@kernel
def fix(state: Partition, node: int) -> None:
    """From now on it is its own image. The partition must then be refined."""
    pair(state, 2 * node, 2 * node + 1)
