"""The proof of a bound: a dual point, checked by Cholesky in float64.

The float32 relaxation only proposes multipliers `mu` and a diagonal `d`. Whatever they are, the bound below holds.

Take a node with `m` variables, `x[0]` among them, and `T` triangles. Let `q(x)` be the part of the form that depends on
free variables; the rest is an exact integer. Every model has `t(x) >= 0` for each triangle `t`, and `t(x) = 0` for a
hard clause's. The multipliers are clamped to `mu >= 0`, except those of hard clauses. Let `A` be the symmetric matrix
with diagonal `d` and off-diagonal entries `C[i, j] - sum(mu[t] * (coefficient of X[i, j] in t))`. As `x[i]^2 = 1`,

    q(x)  >=  q(x) - sum(mu[t] t(x))  =  -sum(mu) - sum(d) / 2 + x'Ax / 2.

`certify` builds `A` afresh in float64 from the integer couplings, getting `B`, and runs Cholesky on it. Write
`u = 2^-53`, `g(k) = ku / (1 - ku)`, `D = sum(d)` and `S >= sum(|C|) + 4 sum(|mu|)`. There are three sources of error.

1. Building. Each `mu[t]` is a float32 times a power of two, so it is exact, and `d` is whatever was stored. An entry
   takes one conversion and at most `T` subtractions, and `sum(mu)` at most `T` additions. Together they move the right
   side by at most `g(T + 1) S`.
2. Cholesky. If every pivot is positive and finite, the computed factor has `R'R = B + E` with
   `|E| <= g(m + 3) |R|'|R|`. This is the standard backward error bound, which holds in any order of summation, with or
   without fused multiply-adds; the index allows for multiplying by a reciprocal square root. Column `i` of `R` has
   squared length at most `d[i] / (1 - g(m + 3))`. So by Cauchy-Schwarz, twice,
   `x'Bx = |Rx|^2 - x'Ex >= -m D g(m + 3) / (1 - g(m + 3))`.
3. Adding up. Every `d[i]` is positive, so `D` is off by at most `g(m) D`. The last two subtractions lose at most
   `2u (S + D)`.

The certificate returns `-sum(mu) - D / 2 - margin`, with

    margin = 2u ((T + 4)(S + 1) + (m + 4)^2 D).

That is at least twice the first-order terms, which covers the higher orders and the rounding of the margin itself. The
`+ 1` covers underflow. An infinity or a NaN fails a pivot test or the last comparison. Python compares the result with
the integer goal exactly.

A row's multipliers add up to a vector `p`, and `(a x)(p x)` is subtracted too. For an equation that is 0. Otherwise
`certify` raises `p[0]` above the sum of the other `|p[j]|`, so that `p x >= 0`. Each row adds `m + 4` to `T`, and
`sum(|a|) sum(|p|)` to `S`.
"""

import numpy as np

from portfolio.engines.jit import inner, kernel
from portfolio.engines.jit.vectors import Span, load, splat, store

from .assignment import Assignment
from .lanes import BLOCK, LANES, block_product, row_of
from .workspace import Workspace

ROUNDOFF = 2.0**-52  # twice the unit roundoff, to cover the second-order terms and the margin's own rounding
DIAGONAL_SHARE = 0.999  # of the slack over the goal, this goes to the diagonal; the rest covers the margin


@inner
def is_positive_definite(matrix: Span, size: int, stride: int) -> bool:
    """Whether Cholesky runs to its end. The upper triangle becomes the factor; the lower is never used."""
    for first in range(0, size, BLOCK):
        start = first & -LANES
        for column in range(start, size, LANES):
            known = block_product(matrix, first, 1, stride, matrix, column, stride, first)
            for row in range(BLOCK):
                at = (first + row) * stride + column
                store(matrix, at, load(matrix, at, LANES) - row_of(known, row))
        for row in range(first, min(first + BLOCK, size)):
            pivot = matrix[row * stride + row]
            if not 0 < pivot < np.inf:
                return False
            scale = 1 / np.sqrt(pivot)
            for at in range(row * stride + start, row * stride + size, LANES):
                entries = load(matrix, at, LANES)
                store(matrix, at, entries * splat(entries, scale))
            for later in range(row + 1, first + BLOCK):
                weight = matrix[row * stride + later]
                for column in range(start, size, LANES):
                    entries, at = load(matrix, row * stride + column, LANES), later * stride + column
                    store(matrix, at, load(matrix, at, LANES) - splat(entries, weight) * entries)
    return True


@inner
def _subtract_product(work: Workspace, assignment: Assignment, row: int) -> tuple[float, float]:
    """Of the exact row and its partner, which no model makes negative. Returns its constant, and its magnitudes."""
    size, sides, partner = work.size, work.exact_sides, work.exact_partner
    others = side_sum = constant = 0.0
    for i in range(size):
        sides[i] = assignment.graph.rows[row, work.variables[i]] if i else assignment.sums[row]
        partner[i] = work.partners[row, i] * work.row_scales[row] * work.unit
        others, side_sum = others + abs(partner[i]) if i else 0.0, side_sum + abs(sides[i])
    least = others * (1 + ROUNDOFF * (size + 4))
    if not (assignment.graph.is_equation[row] or partner[0] >= least):
        partner[0] = least
    for i in range(size):
        constant += sides[i] * partner[i]
        for j in range(i + 1, size):
            work.factor[i * work.stride + j] -= sides[i] * partner[j] + partner[i] * sides[j]
    return constant, side_sum * (others + abs(partner[0]))


@inner
def _build_lagrangian(work: Workspace, assignment: Assignment) -> tuple[float, float]:
    """Build the off-diagonal from the exact couplings. Returns the multipliers' sum, and that of all magnitudes."""
    matrix, variables = work.factor, work.variables
    size, stride = work.size, work.stride
    for index in range((size + BLOCK) * stride):
        matrix[index] = 0
    total = magnitudes = 0.0
    for i in range(size):
        row = assignment.graph.couplings[variables[i]] if i else assignment.field
        for j in range(i + 1, size):
            matrix[i * stride + j] = row[variables[j]]
        magnitudes += assignment.reach[variables[i]] + abs(assignment.field[variables[i]]) if i else 0
    for index in range(work.triangle_count):
        triangle = work.triangles[index]
        multiplier = max(triangle.applied, triangle.floor) * work.unit
        matrix[triangle.ij] -= multiplier * triangle.a
        matrix[triangle.ik] -= multiplier * triangle.b
        matrix[triangle.jk] -= multiplier * (triangle.a * triangle.b)
        total += multiplier
        magnitudes += 4 * abs(multiplier)
    for index in range(work.row_count):
        constant, magnitude = _subtract_product(work, assignment, index)
        total, magnitudes = total + constant, magnitudes + magnitude
    return total, magnitudes


@kernel
def certify(work: Workspace, assignment: Assignment, goal: float) -> float:
    """A proven lower bound, meant to be just over `goal`, on the free part of the form; minus infinity on failure."""
    size, stride = work.size, work.stride
    multipliers, magnitudes = _build_lagrangian(work, assignment)

    # The diagonal is `duals`, plus nearly all the slack over the goal, spread over the variables.
    spare, shares = -2 * (goal + multipliers), 0.0
    for i in range(size):
        spare -= work.duals[i] * work.unit
        work.scratch[i] = max(work.duals[i], 0) + work.norms[i] / 4
        shares += work.scratch[i]
    trace = 0.0
    for i in range(size):
        diagonal = work.duals[i] * work.unit + DIAGONAL_SHARE * spare * work.scratch[i] / shares
        work.factor[i * stride + i] = diagonal
        trace += diagonal
    if not is_positive_definite(work.factor, size, stride):
        return -np.inf
    terms = work.triangle_count + work.row_count * (size + 4)
    margin = ROUNDOFF * ((terms + 4) * (magnitudes + 1) + (size + 4) ** 2 * trace)
    return -multipliers - trace / 2 - margin
