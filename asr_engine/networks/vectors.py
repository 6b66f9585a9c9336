"""Explicit vector arithmetic for numba kernels.

The compiler vectorises simple loops by itself, but does not keep several sums in registers. These are
LLVM's portable vector operations, so they compile for any processor. Nothing checks bounds: an offset
counts elements from the start of a C-contiguous array, and `LANES` of them must be there.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import models, register_model

kernel = numba.njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic  # callers leave out the first parameter

# Two registers, so that five sums keep both multipliers busy and still fit the register file.
LANES = 32 if binding.get_host_cpu_features().get("avx512f") else 16

_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float32x{LANES}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_VECTOR = _VectorType()


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, arguments, fastmath=("fast",))


def _pointer(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [offset])
    return builder.bitcast(first, ir.VectorType(context.get_data_type(kind.dtype), LANES).as_pointer())


def _operation(result: Any, parameters: list[Any], build: Callable[..., Any]) -> tuple[Any, Any]:
    return result(*parameters), lambda context, builder, signature, arguments: build(builder, *arguments)


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """From float32 or int8."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = builder.load(_pointer(context, builder, array, *arguments), align=1)
        return values if array.dtype == types.float32 else builder.sitofp(values, _FLOATS)

    return (_VECTOR(array, types.intp), build) if array.layout == "C" else None


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, array, *arguments[:2]), align=1)

    return (types.void(array, types.intp, _VECTOR), build) if array.layout == "C" else None


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Asks for memory ahead of its use. This alone may point outside the array."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(_pointer(context, builder, array, *arguments), cgutils.voidptr_t)
        number = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        for_reading, into_all_caches, of_data = number(0), number(3), number(1)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, for_reading, into_all_caches, of_data])

    return types.void(array, types.intp), build


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def build(builder: Any, value: Any) -> Any:
        first = builder.insert_element(ir.Constant(_FLOATS, None), value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.Constant(_INTEGERS, None))

    return _operation(_VECTOR, [types.float32], build)


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    return _operation(_VECTOR, [_VECTOR] * 3, lambda builder, *abc: _call(builder, "fmuladd", _FLOATS, *abc))


@intrinsic
def maximum(typing: Any, a: Any, b: Any) -> Any:
    return _operation(_VECTOR, [_VECTOR] * 2, lambda builder, *ab: _call(builder, "maxnum", _FLOATS, *ab))


@intrinsic
def largest(typing: Any, vector: Any) -> Any:
    return _operation(
        types.float32, [_VECTOR], lambda b, v: _call(b, "vector.reduce.fmax", ir.FloatType(), v)
    )


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    def build(builder: Any, vector: Any) -> Any:
        return _call(builder, "vector.reduce.fadd", ir.FloatType(), ir.FloatType()(0), vector)

    return _operation(types.float32, [_VECTOR], build)


@intrinsic
def power_of_two(typing: Any, exponent: Any) -> Any:
    """For exponents within ±126: the whole part goes into the float's exponent bits, and a Taylor
    polynomial gives the rest to four parts in a million."""

    def build(builder: Any, exponent: Any) -> Any:
        whole = _call(builder, "rint", _FLOATS, exponent)
        rest, result = builder.fsub(exponent, whole), ir.Constant(_FLOATS, [0.001333356] * LANES)
        for coefficient in (0.009618129, 0.05550411, 0.2402265, 0.6931472, 1.0):
            result = _call(
                builder, "fmuladd", _FLOATS, result, rest, ir.Constant(_FLOATS, [coefficient] * LANES)
            )
        bits = builder.shl(builder.fptosi(whole, _INTEGERS), ir.Constant(_INTEGERS, [23] * LANES))
        return builder.bitcast(builder.add(builder.bitcast(result, _INTEGERS), bits), _FLOATS)

    return _operation(_VECTOR, [_VECTOR], build)
