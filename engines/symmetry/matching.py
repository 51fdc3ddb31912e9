"""A greedy search for an automorphism that moves few nodes, after saucy (Darga, Sakallah and Markov 2008).

A node is *astray* if its two vertices are in different cells. Once each of those is in pairs, all the others can stay
where they are. The search never goes back on a choice, so it may miss an automorphism. What it finds is checked.
"""

from ..jit import inline, inner, kernel
from .partition import Partition, edges_of, is_paired, merge_back, pair, places_of, settle

NONE = -1


@inline
def is_astray(state: Partition, vertex: int) -> bool:
    return state.cell_of[vertex] != state.cell_of[vertex ^ 1]


@inline
def partner(state: Partition, vertex: int) -> int:
    """The other vertex of its pair."""
    start = state.cells[state.cell_of[vertex]].start
    return state.members[start] + state.members[start + 1] - vertex


@inner
def pair_strays(state: Partition, vertex: int) -> None:
    """Make a pair in the cell of this stray: one that completes a swap, or else the lowest stray of each copy.

    Encoders number like parts alike, so that tends to swap two whole parts, which is the most useful to break.
    """
    index = state.cell_of[vertex]
    if is_paired(state, vertex ^ 1) and state.cell_of[partner(state, vertex ^ 1) ^ 1] == index:
        pair(state, vertex, partner(state, vertex ^ 1) ^ 1)
        return
    first = second = 2 * state.nodes
    for place in places_of(state, index):
        member = state.members[place]
        if is_astray(state, member):
            first, second = (first, min(second, member)) if member & 1 else (min(first, member), second)
        state.work += 1
    pair(state, first, second)


@inline
def unpaired_stray(state: Partition, index: int, nodes: int) -> int:
    """A vertex of one of this cell's nodes below `nodes`, or NONE."""
    for place in places_of(state, index):
        vertex = state.members[place]
        state.work += 1
        if vertex >= 2 * nodes:
            break
        if is_astray(state, vertex) and not (is_paired(state, vertex) and is_paired(state, vertex ^ 1)):
            return vertex ^ 1 if is_paired(state, vertex) else vertex
    return NONE


@inner
def pair_all(state: Partition, first_cell: int, nodes: int, until: int) -> bool:
    """Put the strays below `nodes` in pairs. Each has a vertex in a cell from `first_cell` on."""
    index = first_cell
    while settle(state, until) and state.work < until:
        if index == state.cell_count:
            return True
        vertex = unpaired_stray(state, index, nodes)
        if vertex == NONE:
            index += 1
        else:
            pair_strays(state, vertex)
    return False


@inline
def read_images(state: Partition, first_cell: int) -> None:
    for index in range(first_cell, state.cell_count):
        for place in places_of(state, index):
            node = state.members[place] >> 1
            if is_astray(state, 2 * node) and state.images[node] == node:
                state.images[node] = partner(state, 2 * node) >> 1
                state.moved[state.moved_count] = node
                state.moved_count += 1


@inner
def keeps_neighbours(state: Partition, node: int) -> bool:
    """A literal must also take its negation along, since that edge looks like a clause's."""
    image = state.images[node]
    is_kept = node >= state.literals or state.images[node ^ 1] == image ^ 1
    for edge in edges_of(state, image):
        state.counts[state.neighbours[edge]] = 1
    for edge in edges_of(state, node):
        is_kept &= state.counts[state.images[state.neighbours[edge]]] == 1
    for edge in edges_of(state, image):
        state.counts[state.neighbours[edge]] = 0
    return is_kept


@kernel
def match(state: Partition, node: int, image: int, until: int) -> bool:
    """Seek an automorphism with this image, from the node's cell. The partition must be settled, and stays so."""
    for at in range(state.moved_count):
        state.images[state.moved[at]] = state.moved[at]
    first_cell, state.moved_count = state.cell_count, 0
    pair(state, 2 * node, 2 * image + 1)
    is_found = pair_all(state, first_cell, state.literals, until) and pair_all(state, first_cell, state.nodes, until)
    if is_found:
        read_images(state, first_cell)
    for at in range(state.moved_count):
        is_found = is_found and keeps_neighbours(state, state.moved[at])
    merge_back(state, first_cell)
    return is_found
