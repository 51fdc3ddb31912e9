"""A problem as a coloured graph. An automorphism that keeps negations together keeps models and their costs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit.literals import encode
from ..problem import Array, Problem


class Graph(NamedTuple):
    """The first nodes are the literals, by their codes."""

    colours: Array  # from 0, without a gap
    starts: Array  # of each node's neighbours
    neighbours: Array


def graph_of(problem: Problem) -> Graph:
    """A hard pair is an edge. Any other constraint is a node, and so is a term whose coefficient is not 1."""
    hard, soft, rows = problem.hard, problem.soft, problem.rows
    pairs, clauses = encode(hard.select(hard.lengths == 2).literals), hard.select(hard.lengths != 2)
    is_weighted, terms = rows.coefficients != 1, encode(rows.terms.literals)
    literals = np.arange(2 * problem.variables + 2)
    labels = (0 * literals, np.zeros(len(clauses)), problem.weights, rows.bounds, rows.coefficients[is_weighted])
    first_clause, first_soft, first_row, first_term, nodes = np.cumsum([len(each) for each in labels])
    in_rows = terms.astype(np.int64)
    in_rows[is_weighted] = np.arange(first_term, nodes)
    edges = (
        (literals[2::2], literals[3::2]),
        (pairs[::2], pairs[1::2]),
        (first_clause + clauses.owners, encode(clauses.literals)),
        (first_soft + soft.owners, encode(soft.literals)),
        (first_row + rows.terms.owners, in_rows),
        (in_rows[is_weighted], terms[is_weighted]),
    )
    tails, heads = (np.concatenate(ends, dtype=np.int64) for ends in zip(*edges, strict=True))
    arcs = np.sort(np.concatenate((tails << 32 | heads, heads << 32 | tails)))
    starts = np.append(0, np.cumsum(np.bincount(arcs >> 32, minlength=nodes)))
    return Graph(_colours(labels), starts, arcs.astype(np.int32))


def _colours(labels: tuple[Array, ...]) -> Array:
    """Nodes have one colour if they are of one kind and have one label."""
    colours, used = [], 0
    for kind in labels:
        distinct, ranks = np.unique(kind, return_inverse=True)
        colours.append(used + ranks)
        used += len(distinct)
    return np.concatenate(colours)
