"""The innermost loop of a matrix product in 8 bits: on x86's byte multipliers, or else in plain integers.

Both sides are *quads*: an int32 that holds four bytes, neighbours along the sum. One side has a quad in
each lane of a vector. The other has one for each of a few outputs, which is repeated across the lanes.
"""

from collections.abc import Callable
from typing import Any, Literal

from llvmlite import ir
from numba.core import cgutils, types

from asr_engine.runtime.kernels.compiler import intrinsic
from asr_engine.runtime.kernels.processor import (
    HAS_VNNI,
    LANES,
    LINE,
    MULTIPLIES_BYTES,
    REGISTER,
    TILE,
)
from asr_engine.runtime.kernels.vectors import (
    INTEGER,
    address,
    call,
    fetch,
    read,
    repeated,
    write,
)

_SUMS = ir.VectorType(INTEGER, REGISTER)
_AHEAD = 1024  # quads; the processor does not fetch past the end of a page by itself


def tile_product(
    *,
    depth_stride: int,
    output_stride: int,
    outputs: int = TILE,
    lanes: int = LANES,
    signed_lanes: bool = False,
    streams: Literal["vectors", "quads"] | None = None,
) -> Callable[..., None]:
    """Makes `multiply(sums, at, vectors, at, quads, at, depth)` for one layout of `quads`.

    It stores, as (outputs, LANES) floats, the sum over d of
    vectors[d, lane] . quads[d * depth_stride + output * output_stride], for the first `lanes`.
    One side's bytes are unsigned, and the other's are within ±SIGNED_LIMIT. The side that `streams` from
    memory is asked for ahead of its use.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sums, vectors, quads = (
            address(context, builder, signature.args[i], *arguments[i : i + 2]) for i in (0, 2, 4)
        )

        def past(first: Any, offset: int) -> Any:
            return builder.gep(first, [INTEGER(offset)])

        starts = range(0, lanes, REGISTER)
        running = {
            (output, start): cgutils.alloca_once_value(builder, ir.Constant(_SUMS, None))
            for output in range(outputs)
            for start in starts
        }
        with cgutils.for_range(builder, arguments[6]) as loop:
            row, column = (
                builder.gep(first, [builder.mul(loop.index, loop.index.type(stride))])
                for first, stride in ((vectors, LANES), (quads, depth_stride))
            )
            if streams == "quads":
                fetch(builder, past(column, _AHEAD))
            for start in range(0, lanes if streams == "vectors" else 0, LINE):
                fetch(builder, past(row, _AHEAD + start))
            registers = {start: read(builder, past(row, start), REGISTER) for start in starts}
            for output in range(outputs):
                quad = repeated(builder, builder.load(past(column, output * output_stride)), REGISTER)
                for start, register in registers.items():
                    pair = (quad, register) if signed_lanes else (register, quad)
                    place = running[output, start]
                    builder.store(_add_products(builder, builder.load(place), *pair), place)
        for (output, start), place in running.items():
            floats = builder.sitofp(builder.load(place), ir.VectorType(ir.FloatType(), REGISTER))
            write(builder, past(sums, output * LANES + start), floats)

    @intrinsic
    def multiply(
        typing: Any, sums: Any, to: Any, vectors: Any, row: Any, quads: Any, column: Any, depth: Any
    ) -> Any:
        return types.void(sums, types.intp, vectors, types.intp, quads, types.intp, types.intp), build

    return multiply


def _add_products(builder: Any, sums: Any, unsigned: Any, signed: Any) -> Any:
    bits = 32 * REGISTER
    if not MULTIPLIES_BYTES:
        for place in range(4):
            up, down = (ir.Constant(_SUMS, [shift] * REGISTER) for shift in (8 * place, 24))
            a, b = builder.lshr(builder.shl(unsigned, up), down), builder.ashr(builder.shl(signed, up), down)
            sums = builder.add(sums, builder.mul(a, b))
        return sums
    if HAS_VNNI:
        return call(builder, f"x86.avx512.vpdpbusd.{bits}", _SUMS, sums, unsigned, signed)
    bytes_, pairs = (ir.VectorType(ir.IntType(size), bits // size) for size in (8, 16))
    multiply, widen = (
        ("avx512.pmaddubs.w.512", "avx512.pmaddw.d.512")
        if bits == 512
        else ("avx2.pmadd.ub.sw", "avx2.pmadd.wd")
    )
    halves = call(
        builder, f"x86.{multiply}", pairs, *(builder.bitcast(x, bytes_) for x in (unsigned, signed))
    )
    return builder.add(
        sums, call(builder, f"x86.{widen}", _SUMS, halves, ir.Constant(pairs, [1] * pairs.count))
    )
