"""Operations on vectors of floats, and the block product that all the dense kernels are built on."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from ..jit import inline
from ..jit.vectors import load, splat
from ..problem import Array

LANES = 16
BLOCK = 4  # rows that share each load of a vector


@intrinsic
def element(typing: Any, array: Any, index: Any) -> Any:
    """`array[index]` at a flat index, without the test for a negative one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]]))

    return array.dtype(array, index), generate


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


@intrinsic
def maximum(typing: Any, left: Any, right: Any) -> Any:
    return left(left, left), lambda context, builder, signature, arguments: _larger(builder, *arguments)


@intrinsic
def magnitude(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, name = arguments[0].type, f"llvm.fabs.v{vector.lanes}f{vector.dtype.bitwidth}"
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
        return builder.call(function, arguments)

    return vector(vector), generate


def _reduction(combine: Any) -> Any:
    """An intrinsic that folds a vector's lanes by halves."""

    @intrinsic
    def reduce(typing: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value, lanes, index = arguments[0], vector.lanes, ir.IntType(32)
            while lanes := lanes // 2:
                halves = [ir.Constant(ir.VectorType(index, lanes), list(range(at, at + lanes))) for at in (0, lanes)]
                value = combine(builder, *(builder.shuffle_vector(value, value, half) for half in halves))
            return builder.extract_element(value, index(0))

        return vector.dtype(vector), generate

    return reduce


lane_sum = _reduction(lambda builder, left, right: builder.fadd(left, right))
lane_max = _reduction(_larger)


@inline
def zeros(like: Array) -> Any:
    return splat(load(like, 0, LANES), 0)


@inline
def block_product(
    left: Array, at: int, across: int, along: int, right: Array, start: int, stride: int, terms: int
) -> Any:
    """For each `r < BLOCK`, the sum over `t < terms` of `left[at + r*across + t*along] * right[start + t*stride:]`."""
    first = second = third = fourth = zeros(right)
    for _ in range(terms):
        vector = load(right, start, LANES)
        first += splat(vector, element(left, at)) * vector
        second += splat(vector, element(left, at + across)) * vector
        third += splat(vector, element(left, at + 2 * across)) * vector
        fourth += splat(vector, element(left, at + 3 * across)) * vector
        at += along
        start += stride
    return first, second, third, fourth
