"""Explicit vector arithmetic for kernels: a type of `LANES` floats, with the usual operators.

The compiler vectorises simple loops by itself, but does not keep several sums in registers. These are
LLVM's portable vector operations, so they compile for any processor. Nothing checks bounds: an offset
counts elements from the start of a C-contiguous array, and `LANES` of them must be there.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types

from asr_engine.runtime.kernels.compiler import intrinsic
from asr_engine.runtime.kernels.processor import LANES

INTEGER = ir.IntType(32)
_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(INTEGER, LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float32x{LANES}")


@extending.register_model(_VectorType)
class _VectorModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_VECTOR = _VectorType()


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}"), arguments)


def address(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [offset])


def read(builder: Any, first: Any, lanes: int) -> Any:
    return builder.load(
        builder.bitcast(first, ir.VectorType(first.type.pointee, lanes).as_pointer()), align=1
    )


def write(builder: Any, first: Any, vector: Any) -> None:
    builder.store(vector, builder.bitcast(first, vector.type.as_pointer()), align=1)


def repeated(builder: Any, value: Any, lanes: int) -> Any:
    first = builder.insert_element(ir.Constant(ir.VectorType(value.type, lanes), None), value, INTEGER(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(INTEGER, lanes), None))


def fetch(builder: Any, first: Any) -> None:
    for_reading, into_all_caches, of_data = INTEGER(0), INTEGER(3), INTEGER(1)
    place = builder.bitcast(first, cgutils.voidptr_t)
    call(builder, "prefetch.p0", ir.VoidType(), place, for_reading, into_all_caches, of_data)


def _lanewise(builder: Any, name: str, *arguments: Any, result: Any = _FLOATS) -> Any:
    value = call(builder, f"{name}.v{LANES}f32", result, *arguments)
    value.fastmath.add("fast")
    return value


def _all(value: float, kind: Any = _FLOATS) -> Any:
    return ir.Constant(kind, [value] * LANES)


def _operation(result: Any, parameters: Sequence[Any], build: Callable[..., Any]) -> tuple[Any, Any]:
    return result(*parameters), lambda context, builder, signature, arguments: build(builder, *arguments)


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    extending.type_callable(function)(lambda _: lambda a, b: _VECTOR if a == b == _VECTOR else None)
    extending.lower_builtin(function, _VECTOR, _VECTOR)(
        lambda context, builder, signature, pair: getattr(builder, instruction)(*pair, flags=("contract",))
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """From float32, or from bfloat16 held as uint16."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = read(builder, address(context, builder, array, *arguments), LANES)
        if array.dtype == types.uint16:
            values = builder.shl(builder.zext(values, _INTEGERS), _all(16, _INTEGERS))
        return builder.bitcast(values, _FLOATS)

    return (_VECTOR(array, types.intp), build) if array.layout == "C" else None


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    """To float32, or rounded to bfloat16 or to a byte."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values = arguments[2]
        if array.dtype == types.uint16:
            nearest = builder.add(builder.bitcast(values, _INTEGERS), _all(2**15, _INTEGERS))
            upper = builder.lshr(nearest, _all(16, _INTEGERS))
            values = builder.trunc(upper, ir.VectorType(ir.IntType(16), LANES))
        elif array.dtype == types.int8:
            values = builder.trunc(_rounded(builder, values), ir.VectorType(ir.IntType(8), LANES))
        write(builder, address(context, builder, array, *arguments[:2]), values)

    return (types.void(array, types.intp, _VECTOR), build) if array.layout == "C" else None


@intrinsic
def store_quads(typing: Any, array: Any, offset: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Rounds four vectors to bytes, signed or not, and stores each lane's four in one int32."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        quads = _all(0, _INTEGERS)
        for place, vector in enumerate(arguments[2:]):
            byte = builder.and_(_rounded(builder, vector), _all(255, _INTEGERS))
            quads = builder.or_(quads, builder.shl(byte, _all(8 * place, _INTEGERS)))
        write(builder, address(context, builder, array, *arguments[:2]), quads)

    return types.void(array, types.intp, *[_VECTOR] * 4), build


def _rounded(builder: Any, vector: Any) -> Any:
    """Right in the low 22 bits: beside so large a number, a float has room only for the whole part."""
    finished = _lanewise(builder, "arithmetic.fence", vector)  # or the large number might be added too early
    shifted = builder.fadd(finished, _all(1.5 * 2**23))
    return builder.bitcast(shifted, _INTEGERS)


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Asks for memory ahead of its use. This alone may point outside the array."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        fetch(builder, address(context, builder, array, *arguments))

    return types.void(array, types.intp), build


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """One number in every lane."""
    return _operation(_VECTOR, [types.float32], lambda builder, value: repeated(builder, value, LANES))


@intrinsic
def maximum(typing: Any, a: Any, b: Any) -> Any:
    return _operation(_VECTOR, [_VECTOR] * 2, lambda builder, *ab: _lanewise(builder, "maxnum", *ab))


@intrinsic
def minimum(typing: Any, a: Any, b: Any) -> Any:
    return _operation(_VECTOR, [_VECTOR] * 2, lambda builder, *ab: _lanewise(builder, "minnum", *ab))


@intrinsic
def floor(typing: Any, vector: Any) -> Any:
    return _operation(_VECTOR, [_VECTOR], lambda builder, vector: _lanewise(builder, "floor", vector))


@intrinsic
def square_root(typing: Any, vector: Any) -> Any:
    return _operation(_VECTOR, [_VECTOR], lambda builder, vector: _lanewise(builder, "sqrt", vector))


def _reduction(name: str, *start: Any) -> tuple[Any, Any]:
    def build(builder: Any, vector: Any) -> Any:
        return _lanewise(builder, f"vector.reduce.{name}", *start, vector, result=ir.FloatType())

    return _operation(types.float32, [_VECTOR], build)


@intrinsic
def largest(typing: Any, vector: Any) -> Any:
    return _reduction("fmax")


@intrinsic
def smallest(typing: Any, vector: Any) -> Any:
    return _reduction("fmin")


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    return _reduction("fadd", ir.FloatType()(0))


def _power_of_two(*coefficients: float) -> tuple[Any, Any]:
    """The exponent's whole part goes into the float's exponent bits, and a polynomial gives the rest."""

    def build(builder: Any, exponent: Any) -> Any:
        exponent = _lanewise(builder, "maxnum", exponent, _all(-60.0))
        whole = _lanewise(builder, "rint", exponent)
        rest, result = builder.fsub(exponent, whole), _all(coefficients[0])
        for coefficient in coefficients[1:]:
            result = _lanewise(builder, "fmuladd", result, rest, _all(coefficient))
        bits = builder.shl(builder.fptosi(whole, _INTEGERS), _all(23, _INTEGERS))
        return builder.bitcast(builder.add(builder.bitcast(result, _INTEGERS), bits), _FLOATS)

    return _operation(_VECTOR, [_VECTOR], build)


@intrinsic
def power_of_two(typing: Any, exponent: Any) -> Any:
    """To four parts in a million, for exponents up to 126. Those under -60 count as -60."""
    return _power_of_two(0.001333356, 0.009618129, 0.05550411, 0.2402265, 0.6931472, 1.0)


@intrinsic
def rough_power_of_two(typing: Any, exponent: Any) -> Any:
    """To two parts in a thousand: enough for what is then rounded to a byte."""
    return _power_of_two(0.2384289, 0.7034480, 1.0004431)
