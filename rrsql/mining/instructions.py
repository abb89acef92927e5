"""Operations written in LLVM's own terms, so that they compile to the host's vector and prefetch instructions."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

BLOCK = 8
"""Words in the unit of a bitmap: 512 bits, which LLVM maps onto the widest vectors that the host has."""


_WORD = ir.IntType(64)
_BLOCK = ir.VectorType(_WORD, BLOCK)


@contextmanager
def _each_block(context: Any, builder: Any, signature: Any, values: Any, bitmaps: int) -> Iterator[list[Any]]:
    """Emit a loop over the blocks of bitmaps, and give their addresses. `values` is (bits, words, *starts)."""
    bits, words, *starts = values[: 2 + bitmaps]
    data = context.make_array(signature.args[0])(context, builder, bits).data
    with cgutils.for_range_slice(builder, _WORD(0), words, _WORD(BLOCK)) as (offset, _):
        places = [builder.gep(data, [builder.add(start, offset)]) for start in starts]
        yield [builder.bitcast(place, _BLOCK.as_pointer()) for place in places]


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic  # type: ignore[untyped-decorator]
def count_both(_: Any, bits: Any, words: Any, left: Any, right: Any) -> Any:
    """The number of bits set in both bitmaps."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total = cgutils.alloca_once_value(builder, _BLOCK(None))
        with _each_block(context, builder, signature, values, 2) as blocks:
            both = builder.and_(*(builder.load(block, align=8) for block in blocks))
            ones = _call(builder, f"llvm.ctpop.v{BLOCK}i64", _BLOCK, both)
            builder.store(builder.add(builder.load(total), ones), total)
        return _call(builder, f"llvm.vector.reduce.add.v{BLOCK}i64", _WORD, builder.load(total))

    return types.int64(bits, *[types.int64] * 3), emit


@intrinsic  # type: ignore[untyped-decorator]
def intersect(_: Any, bits: Any, words: Any, left: Any, right: Any, out: Any) -> Any:
    """Write the AND of two bitmaps at `out`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        with _each_block(context, builder, signature, values, 3) as (*blocks, result):
            builder.store(builder.and_(*(builder.load(block, align=8) for block in blocks)), result, align=8)

    return types.void(bits, *[types.int64] * 4), emit


@intrinsic  # type: ignore[untyped-decorator]
def swap_bits(_: Any, bits: Any, words: Any, left: Any, right: Any, shift: Any, mask: Any) -> Any:
    """In each pair of words, exchange the left one's bits `mask << shift` with the right one's bits `mask`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        first_lane = ir.VectorType(ir.IntType(32), BLOCK)(None)
        lanes = [builder.insert_element(_BLOCK(None), value, _WORD(0)) for value in values[4:]]
        by, within = (builder.shuffle_vector(lane, lane, first_lane) for lane in lanes)
        with _each_block(context, builder, signature, values, 2) as blocks:
            high, low = (builder.load(block, align=8) for block in blocks)
            differing = builder.and_(builder.xor(builder.lshr(high, by), low), within)
            builder.store(builder.xor(high, builder.shl(differing, by)), blocks[0], align=8)
            builder.store(builder.xor(low, differing), blocks[1], align=8)

    return types.void(bits, *[types.int64] * 3, types.uint64, types.uint64), emit


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring `array[index]` into the cache. The index may be out of bounds."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address, small = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t), ir.IntType(32)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, small(0), small(3), small(1))

    return types.void(array, types.int64), emit
