"""Functions on vectors, for use inside kernels. Arrays keep their lanes in the last axis."""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros as trailing_zeros
from numba.extending import intrinsic as _numba_intrinsic
from numpy.typing import DTypeLike, NDArray

from codesign.simd.vector import Vector, broadcast, common_vector

LANES = 16  # frames side by side in the link and the detector
DECODER_LANES = 64  # codewords side by side in the decoder: one machine word of decisions for each state
LINE_BYTES = 64

Array = NDArray[Any]
intrinsic: Callable[[Callable[..., Any]], Any] = _numba_intrinsic
_INT32 = ir.IntType(32)

# Freeing one large block raises glibc's thresholds for returning memory to the system. Without that, every
# working array of a few MB is unmapped when it is freed and faulted in again, which halves the speed.
np.empty(31 << 20, np.uint8)


def empty(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """`np.empty` on a cache-line boundary, so that no vector load straddles two lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + LINE_BYTES, np.uint8)
    return np.ndarray(shape, dtype, memory, -ctypes.addressof(ctypes.c_char.from_buffer(memory.data)) % LINE_BYTES)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    vector = arguments[0].type
    element = {"float": "f32", "double": "f64"}.get(str(vector.element), str(vector.element))
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{vector.count}{element}")
    return builder.call(function, arguments)


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: Vector) -> Any:
    """Where `array[index]` starts; axes that the index leaves out are 0."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    index = [
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    ]
    index += [context.get_constant(types.intp, 0)] * (array_type.ndim - len(index))
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, context.get_value_type(vector).as_pointer())


def _in_line(dtype: Any) -> int:
    """How many values fill a cache line."""
    return int(8 * LINE_BYTES // dtype.bitwidth)


def _loader(count: Callable[[Any], int]) -> Any:
    def load(_typing: Any, array: Any, index: Any) -> Any:
        vector = Vector(array.dtype, count(array.dtype))

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = _address(context, builder, signature, values, vector)
            return builder.load(address, align=1, typ=context.get_value_type(vector))

        return (vector(array, index), emit) if array.layout == "C" else None

    return intrinsic(load)


load = _loader(lambda _: LANES)
load_line = _loader(_in_line)


@intrinsic
def line_lanes(_typing: Any, array: Any) -> Any:
    """The number of lanes that `load_line` loads, as a constant."""
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, _in_line(array.dtype))


@intrinsic
def store(_typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, value), align=1)

    return (types.none(array, index, value), emit) if array.layout == "C" and array.dtype == value.dtype else None


@intrinsic
def full(_typing: Any, like: Any, value: Any) -> Any:
    """`value` in every lane, in the element type of an array, a vector or a numpy scalar type."""
    vector = Vector(like.dtype, getattr(like, "count", LANES))
    return vector(like, value), lambda context, builder, _, values: broadcast(
        context, builder, values[1], value, vector
    )


@intrinsic
def convert(_typing: Any, value: Any, like: Any) -> Any:
    """Each lane cast as C would, to the element type of `like`."""
    result = Vector(like.dtype, value.count)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        if value.is_float != result.is_float:
            name = "fptosi" if value.is_float else "sitofp" if value.is_signed else "uitofp"
        elif getattr(value.dtype, "bitwidth", 1) > result.dtype.bitwidth:
            name = "fptrunc" if value.is_float else "trunc"
        else:
            name = "fpext" if value.is_float else "sext" if value.is_signed else "zext"
        return getattr(builder, name)(values[0], context.get_value_type(result))

    return result(value, like), emit


@intrinsic
def reinterpret(_typing: Any, value: Any, like: Any) -> Any:
    """The same bits, read as the element type of `like`."""
    result = Vector(like.dtype, value.count * value.dtype.bitwidth // like.dtype.bitwidth)
    return result(value, like), lambda context, builder, _, v: builder.bitcast(v[0], context.get_value_type(result))


def _elementwise(*kinds: Any, emit: Callable[..., Any]) -> Any:
    vector = common_vector(*kinds)
    assert vector is not None

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return emit(builder, *(broadcast(context, builder, *pair, vector) for pair in zip(values, kinds, strict=True)))

    return vector(*kinds), lower


@intrinsic
def select(_typing: Any, condition: Any, a: Any, b: Any) -> Any:
    signature, lower = _elementwise(a, b, emit=lambda _builder, x, y: (x, y))

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.select(values[0], *lower(context, builder, signature, values[1:]))

    return signature.return_type(condition, a, b), emit


@intrinsic
def fma(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`; floats round once, as IEEE 754 defines, so every machine agrees."""

    def emit(builder: Any, x: Any, y: Any, z: Any) -> Any:
        if isinstance(x.type.element, ir.IntType):
            return builder.add(builder.mul(x, y), z)
        return _call(builder, "fma", x.type, x, y, z)

    return _elementwise(a, b, c, emit=emit)


@intrinsic
def negate(_typing: Any, a: Any) -> Any:
    return _elementwise(a, emit=lambda builder, x: builder.fneg(x) if a.is_float else builder.sub(x.type(None), x))


@intrinsic
def sqrt(_typing: Any, a: Any) -> Any:
    return _elementwise(a, emit=lambda builder, x: _call(builder, "sqrt", x.type, x))


@intrinsic
def floor(_typing: Any, a: Any) -> Any:
    return _elementwise(a, emit=lambda builder, x: _call(builder, "floor", x.type, x))


@intrinsic
def round_to_even(_typing: Any, a: Any) -> Any:
    return _elementwise(a, emit=lambda builder, x: _call(builder, "rint", x.type, x))


@intrinsic
def leading_zeros(_typing: Any, a: Any) -> Any:
    return _elementwise(a, emit=lambda builder, x: _call(builder, "ctlz", x.type, x, ir.IntType(1)(0)))


@intrinsic
def reduce_or(_typing: Any, a: Any) -> Any:
    return a.dtype(a), lambda _c, builder, _s, v: _call(builder, "vector.reduce.or", v[0].type.element, v[0])


@intrinsic
def reduce_sum(_typing: Any, a: Any) -> Any:
    """Of floating-point lanes, added by halves, so that every machine rounds alike."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        total, count = values[0], a.count
        while count := count // 2:
            halves = (ir.VectorType(_INT32, count)(list(range(first, first + count))) for first in (0, count))
            total = builder.fadd(*[builder.shuffle_vector(total, total, half) for half in halves])
        return builder.extract_element(total, _INT32(0))

    return a.dtype(a), emit


@intrinsic
def mask_bits(_typing: Any, condition: Any) -> Any:
    """A comparison as one word, lane 0 in the lowest bit."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(condition.count)), ir.IntType(64))

    return types.uint64(condition), emit


@intrinsic
def store_mask(_typing: Any, array: Any, index: Any, condition: Any) -> Any:
    """Store a comparison in an array of bytes, as one bit for each lane. Lane 0 is the lowest bit."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        word = ir.IntType(condition.count)
        address = builder.bitcast(_address(context, builder, signature, values, condition), word.as_pointer())
        builder.store(builder.bitcast(values[2], word), address, align=1)

    return types.none(array, index, condition), emit


@intrinsic
def interleave(_typing: Any, a: Any, b: Any) -> Any:
    """a0 b0 a1 b1 ..., as two vectors."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        order = [lane // 2 + lane % 2 * a.count for lane in range(2 * a.count)]
        masks = (ir.VectorType(_INT32, a.count)(order[first : first + a.count]) for first in (0, a.count))
        return context.make_tuple(builder, signature.return_type, [builder.shuffle_vector(*values, m) for m in masks])

    return types.UniTuple(a, 2)(a, b), emit


@intrinsic
def gather(_typing: Any, table: Any, index: Any) -> Any:
    """`table[index]`, lane by lane."""
    result = Vector(table.dtype, index.count)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data = context.make_array(table)(context, builder, values[0]).data
        gathered = context.get_value_type(result)(None)
        for lane in map(_INT32, range(index.count)):
            entry = builder.load(builder.gep(data, [builder.extract_element(values[1], lane)]))
            gathered = builder.insert_element(gathered, entry, lane)
        return gathered

    return result(table, index), emit


@intrinsic
def dot_pairs(_typing: Any, a: Any, b: Any) -> Any:
    """For int32 lanes that each hold two int16: low * low + high * high. One `pmaddwd` on x86."""

    def emit(builder: Any, x: Any, y: Any) -> Any:
        halves, wide = ir.VectorType(ir.IntType(16), 2 * a.count), ir.VectorType(_INT32, 2 * a.count)
        products = builder.mul(*(builder.sext(builder.bitcast(value, halves), wide) for value in (x, y)))
        even, odd = (
            builder.shuffle_vector(products, products, x.type(list(range(first, 2 * a.count, 2)))) for first in (0, 1)
        )
        return builder.add(even, odd)

    return _elementwise(a, b, emit=emit)
