"""A vector type for numba, lowered straight to LLVM's.

numba widens scalar integers to 64 bits, which defeats the auto-vectoriser on narrow types. A `Vector` keeps its
element type through every operator, wraps like hardware, and broadcasts scalars. LLVM splits it into whatever
registers the machine has, so the same source gives the same bits under AVX-512, AVX2, SSE and NEON.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

Lanes = Any  # a Vector value inside a kernel


class Vector(types.Type):  # type: ignore[misc]
    """`count` values of one scalar type."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(name=f"Vector({dtype} x {count})")

    @property
    def is_float(self) -> bool:
        return isinstance(self.dtype, types.Float)

    @property
    def is_signed(self) -> bool:
        return bool(getattr(self.dtype, "signed", False))


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), vector.count))


def broadcast(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    """`value` as a `vector`: unchanged if it is one, and otherwise cast and repeated."""
    if isinstance(kind, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), None)
    first = builder.insert_element(empty, context.cast(builder, value, kind, vector.dtype), ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), vector.count), None))


def common_vector(*kinds: Any) -> Vector | None:
    """The one vector type among operands that are otherwise scalars."""
    vectors = {kind for kind in kinds if isinstance(kind, Vector)}
    usable = all(isinstance(kind, Vector | types.Number) for kind in kinds)
    return vectors.pop() if usable and len(vectors) == 1 else None


def _define(function: Any, emit: Callable[[Any, Vector, Any, Any], Any], compares: bool = False) -> None:
    def result_type(a: Any, b: Any) -> Vector | None:
        vector = common_vector(a, b)
        return Vector(types.boolean, vector.count) if vector and compares else vector

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = common_vector(*signature.args)
        assert vector is not None
        a, b = (broadcast(context, builder, *pair, vector) for pair in zip(values, signature.args, strict=True))
        return emit(builder, vector, a, b)

    type_callable(function)(lambda _context: result_type)
    for operands in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(function, *operands)(lower)


def _arithmetic(name: str, signed: str, unsigned: str, floating: str) -> None:
    def emit(builder: Any, vector: Vector, a: Any, b: Any) -> Any:
        return getattr(builder, floating if vector.is_float else signed if vector.is_signed else unsigned)(a, b)

    for prefix in ("", "i"):
        _define(getattr(operator, f"__{prefix}{name}__"), emit)


def _comparison(function: Any, symbol: str) -> None:
    def emit(builder: Any, vector: Vector, a: Any, b: Any) -> Any:
        if vector.is_float:
            return builder.fcmp_ordered(symbol, a, b)
        return (builder.icmp_signed if vector.is_signed else builder.icmp_unsigned)(symbol, a, b)

    _define(function, emit, compares=True)


_arithmetic("add", "add", "add", "fadd")
_arithmetic("sub", "sub", "sub", "fsub")
_arithmetic("mul", "mul", "mul", "fmul")
_arithmetic("truediv", "sdiv", "udiv", "fdiv")
_arithmetic("and", "and_", "and_", "and_")
_arithmetic("or", "or_", "or_", "or_")
_arithmetic("xor", "xor", "xor", "xor")
_arithmetic("lshift", "shl", "shl", "shl")
_arithmetic("rshift", "ashr", "lshr", "ashr")
_comparison(operator.lt, "<")
_comparison(operator.gt, ">")
_comparison(operator.ne, "!=")
