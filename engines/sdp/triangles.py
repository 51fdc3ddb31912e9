"""Triangle inequalities: the pool, its multipliers, and the search for violated ones."""

from typing import Any

import numpy as np

from ..jit import inline, inner
from ..jit.vectors import load, splat
from .lanes import LANES, element, lane_max, magnitude, maximum, zeros
from .workspace import GRADES, Workspace

LEAST_GRADE = 12  # weaker violations are not worth an inequality; the strongest, 1/2, has the top grade
STEP = 3.6
LOOK_AHEAD = np.float32(1.4)
FORGETTING = np.float32(0.33)


@inline
def apply(work: Workspace, triangle: Any, multiplier: float) -> None:
    """Make `matrix` hold a triangle with this multiplier."""
    stride = np.uint64(work.shape[0].stride)
    change, a, b = multiplier - triangle.applied, np.float32(triangle.a), np.float32(triangle.b)
    ij, ik, jk = triangle.i * stride + triangle.j, triangle.i * stride + triangle.k, triangle.j * stride + triangle.k
    triangle.applied = multiplier
    work.matrix[ij] -= change * a
    work.matrix[ik] -= change * b
    work.matrix[jk] -= change * (a * b)


@inner
def clear_pool(work: Workspace, expected: int) -> None:
    """Empty the pool, and size its hash table for at most `expected` triangles."""
    shape = work.shape[0]
    shape.triangles, shape.mask = 0, 1
    while shape.mask < 2 * min(expected, len(work.triangles)):
        shape.mask = 2 * shape.mask + 1
    for slot in range(shape.mask + 1):
        work.slots[slot] = 0


@inline
def find_or_add(work: Workspace, p: int, q: int, r: int) -> Any:
    """The inequality `1 + p q + p r + q r >= 0` on literals of three variables. A new one has no multiplier."""
    shape = work.shape[0]
    low, high = min(p, q, r), max(p, q, r)
    middle = p + q + r - low - high
    i, j, k = low >> 1, middle >> 1, high >> 1
    a, b = 1 - 2 * ((low ^ middle) & 1), 1 - 2 * ((low ^ high) & 1)
    slot = (((i << 12 | j) << 12 | k) * 8 + 2 * a + b) * 0x2545F4914F6CDD1D >> 36 & shape.mask
    while work.slots[slot]:
        triangle = work.triangles[work.slots[slot] - 1]
        if triangle.i == i and triangle.j == j and triangle.k == k and triangle.a == a and triangle.b == b:
            return triangle
        slot = slot + 1 & shape.mask
    triangle = work.triangles[shape.triangles]
    shape.triangles += 1
    work.slots[slot] = shape.triangles
    triangle.i, triangle.j, triangle.k, triangle.a, triangle.b = i, j, k, a, b
    triangle.floor = triangle.multiplier = triangle.applied = triangle.average = 0
    return triangle


@inline
def literals_of(triangle: Any) -> tuple[int, int, int]:
    i, j, k = np.int64(triangle.i), np.int64(triangle.j), np.int64(triangle.k)
    return 2 * i + 1, 2 * j + (triangle.a > 0), 2 * k + (triangle.b > 0)


@inner
def drop_slack(work: Workspace, room: int) -> None:
    """Drop the inequalities without a multiplier, and leave the hash table room for more."""
    count = work.shape[0].triangles
    clear_pool(work, count + room)
    for index in range(count):
        old = work.triangles[index]
        floor, multiplier, applied, average = old.floor, old.multiplier, old.applied, old.average
        if floor < 0 or multiplier > 0 or applied > 0:
            p, q, r = literals_of(old)
            new = find_or_add(work, p, q, r)
            new.floor, new.multiplier, new.applied, new.average = floor, multiplier, applied, average


@inline
def _grade_pairs(work: Workspace) -> int:
    """List the pairs i < j that are in a violated triangle with some later k, and return how many there are."""
    size, stride, gram = work.shape[0].size, work.shape[0].stride, work.gram
    for grade in range(GRADES):
        work.histogram[grade] = 0
    count = 0
    for i in range(size):
        for j in range(i + 1, size - 1):
            apart = together = zeros(gram)
            for k in range(j & -LANES, size, LANES):
                first, second = load(gram, i * stride + k, LANES), load(gram, j * stride + k, LANES)
                together = maximum(magnitude(first + second), together)
                apart = maximum(magnitude(first - second), apart)
            product = splat(apart, element(gram, i * stride + j))
            violation = lane_max(maximum(together - product, apart + product)) - np.float32(1)
            if violation * (2 * GRADES) >= LEAST_GRADE:
                candidate = work.candidates[count]
                candidate.i, candidate.j, candidate.grade = i, j, int(min(violation * (2 * GRADES), GRADES - 1))
                work.histogram[candidate.grade] += 1
                count += 1
    return count


@inline
def _add_most_violated(work: Workspace, i: int, j: int) -> None:
    size, stride, gram = work.shape[0].size, work.shape[0].stride, work.gram
    product, third, worst = element(gram, i * stride + j), j + 1, np.float32(0)
    for k in range(j & -LANES, size):
        first, second = element(gram, i * stride + k), element(gram, j * stride + k)
        violation = max(abs(first + second) - product, abs(first - second) + product)
        if violation > worst and k != i and k != j:
            third, worst = k, violation
    first, second = element(gram, i * stride + third), element(gram, j * stride + third)
    agree = abs(first + second) - product > abs(first - second) + product
    find_or_add(work, 2 * i + 1, 2 * j + agree, 2 * third + ((first + second if agree else first - second) < 0))


@inner
def separate(work: Workspace, wanted: int) -> None:
    """Add up to `wanted` of the most violated inequalities, at most one for each pair of variables."""
    count = _grade_pairs(work)
    wanted = min(wanted, len(work.triangles) - work.shape[0].triangles)
    lowest = GRADES - 1
    while lowest > 0 and work.histogram[lowest] < wanted:
        wanted -= work.histogram[lowest]
        lowest -= 1
    for index in range(count):
        candidate = work.candidates[index]
        if candidate.grade > lowest or (candidate.grade == lowest and wanted > 0):
            wanted -= candidate.grade == lowest
            _add_most_violated(work, np.int64(candidate.i), np.int64(candidate.j))


@inner
def choose_steps(work: Workspace) -> None:
    """Take short steps where the vectors turn easily (a small dual) or many triangles pull on them."""
    size, triangles, sensitivity = work.shape[0].size, work.triangles, work.scratch
    for variable in range(size):
        sensitivity[variable] = 5
    for index in range(work.shape[0].triangles):
        for corner in (triangles[index].i, triangles[index].j, triangles[index].k):
            sensitivity[corner] += np.float32(1)
    for variable in range(size):
        sensitivity[variable] /= max(work.duals[variable], 0) + 0.05 * work.norms[variable]
    for index in range(work.shape[0].triangles):
        triangle = triangles[index]
        triangle.step = np.float32(STEP) / (sensitivity[triangle.i] + sensitivity[triangle.j] + sensitivity[triangle.k])


@inner
def raise_multipliers(work: Workspace) -> None:
    """A projected gradient step. The vectors see the multipliers a little further on, which damps oscillation."""
    stride, gram = np.uint64(work.shape[0].stride), work.gram
    for index in range(work.shape[0].triangles):
        triangle = work.triangles[index]
        i, j, k, a, b = triangle.i, triangle.j, triangle.k, np.float32(triangle.a), np.float32(triangle.b)
        slack = np.float32(1) + a * gram[i * stride + j] + b * gram[i * stride + k] + a * b * gram[j * stride + k]
        move = triangle.step * slack
        multiplier = max(triangle.multiplier - move, triangle.floor)
        triangle.multiplier = multiplier
        triangle.average += FORGETTING * (multiplier - triangle.average)
        apply(work, triangle, max(multiplier - LOOK_AHEAD * move, triangle.floor))
