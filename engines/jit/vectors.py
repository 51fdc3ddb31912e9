"""A value type backed by an LLVM vector, which LLVM lowers to whatever SIMD the processor has.

Vectors support `+ - *`, and for integers `& | ^ ~`, lane by lane. Everything here works only inside kernels.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class Vector(types.Type):
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), vector.lanes))


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, vector: Vector) -> Any:
    first = builder.gep(context.make_array(array_type)(context, builder, array).data, [index])
    return builder.bitcast(first, context.get_value_type(vector).as_pointer())


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """`lanes` (a constant) elements of a contiguous array, from the flat `index` on."""
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    vector = Vector(array.dtype, lanes.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, arguments[0], arguments[1], vector), align=1)

    return vector(array, types.intp, lanes), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write `vector` into a contiguous array, from the flat `index` on."""
    if vector.dtype != array.dtype:
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, array, arguments[0], arguments[1], vector), align=1)

    return types.void(array, types.intp, vector), generate


@intrinsic
def splat(typing: Any, like: Any, value: Any) -> Any:
    """A vector of the type of `like` with `value` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        empty = ir.Constant(context.get_value_type(like), ir.Undefined)
        first = builder.insert_element(empty, arguments[1], ir.IntType(32)(0))
        return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), like.lanes), None))

    return like(like, like.dtype), generate


def _define(operation: Any, arity: int, on_integers: str, on_floats: str | None = None) -> None:
    @type_callable(operation)
    def typing(context: Any) -> Any:
        def binary(left: Any, right: Any) -> Any:
            return unary(left) if left == right else None

        def unary(value: Any) -> Any:
            fits = isinstance(value, Vector) and (on_floats or isinstance(value.dtype, types.Integer))
            return value if fits else None

        return binary if arity == 2 else unary

    @lower_builtin(operation, *[Vector] * arity)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if on_floats and isinstance(signature.return_type.dtype, types.Float):
            return getattr(builder, on_floats)(*arguments, flags=("contract",))
        return getattr(builder, on_integers)(*arguments)


for _operations, *_instructions in (
    ((operator.add, operator.iadd), "add", "fadd"),
    ((operator.sub, operator.isub), "sub", "fsub"),
    ((operator.mul, operator.imul), "mul", "fmul"),
    ((operator.and_, operator.iand), "and_"),
    ((operator.or_, operator.ior), "or_"),
    ((operator.xor, operator.ixor), "xor"),
):
    for _operation in _operations:
        _define(_operation, 2, *_instructions)
_define(operator.invert, 1, "not_")
