"""Defines small operations in LLVM IR, so that they compile to the processor's vector and prefetch instructions."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

BLOCK = 8
"""Bitmaps are handled in blocks of this many words: 512 bits, which LLVM maps onto the widest vectors available."""

COPIED = 16
"""One vector copy moves this many 32-bit numbers at once."""

_WORD = ir.IntType(64)
_BLOCK = ir.VectorType(_WORD, BLOCK)


@contextmanager
def _each_block(context: Any, builder: Any, signature: Any, values: Any, bitmaps: int) -> Iterator[list[Any]]:
    """Emit a loop over the blocks of bitmaps, and yield the blocks' addresses. `values` is (bits, words, *starts)."""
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
    """Return the number of bits that are set in both of two bitmaps."""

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
    """Write the bitwise AND of two bitmaps at the offset `out`."""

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
def lowest_bit(_: Any, word: Any) -> Any:
    """Return the position of the lowest bit that is set in a word, which must not be 0."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.uint64), emit


@intrinsic  # type: ignore[untyped-decorator]
def popcount(_: Any, word: Any) -> Any:
    """Return the number of bits that are set in a word."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.uint64), emit


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring `array[index]` into the cache. The index may be out of bounds."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address, small = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t), ir.IntType(32)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, small(0), small(3), small(1))

    return types.void(array, types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def load_word(_: Any, array: Any, index: Any) -> Any:
    """Return the 8 bytes that start at `array[index]` as one unsigned number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        return builder.load(builder.bitcast(builder.gep(data, [values[1]]), _WORD.as_pointer()), align=1)

    return types.uint64(array, types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def copy_some(_: Any, source: Any, start: Any, out: Any, place: Any) -> Any:
    """Copy 16 32-bit numbers from `source[start:]` to `out[place:]` as one vector. Both must have that room."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        some = ir.VectorType(ir.IntType(32), COPIED).as_pointer()
        arrays = (context.make_array(signature.args[at])(context, builder, values[at]) for at in (0, 2))
        old, new = (builder.gep(array.data, [index]) for array, index in zip(arrays, values[1::2], strict=True))
        builder.store(builder.load(builder.bitcast(old, some), align=4), builder.bitcast(new, some), align=4)

    return types.void(source, types.int64, out, types.int64), emit


LANES = 8
"""The vectorised minimum and greatest-fraction operations work on this many 32-bit numbers at once."""

_HALF = ir.IntType(32)
_LANES = ir.VectorType(_HALF, LANES)


def _rows(context: Any, builder: Any, signature: Any, values: Any, vectors: int) -> list[list[Any]]:
    """Return the addresses of the vectors in some rows of an array. `values` is (array, *rows)."""
    data = builder.bitcast(context.make_array(signature.args[0])(context, builder, values[0]).data, _LANES.as_pointer())
    starts = [builder.mul(row, _WORD(vectors)) for row in values[1:]]
    return [[builder.gep(data, [builder.add(start, _WORD(at))]) for at in range(vectors)] for start in starts]


@intrinsic  # type: ignore[untyped-decorator]
def keep_least(_: Any, array: Any, row: Any, other: Any) -> Any:
    """Replace `array[row]` with the element-wise minimum of itself and `array[other]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        (own,), (theirs,) = _rows(context, builder, signature, values, 1)
        left, right = builder.load(own, align=4), builder.load(theirs, align=4)
        builder.store(builder.select(builder.icmp_signed("<", right, left), right, left), own, align=4)

    return types.void(array, types.int64, types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def keep_greatest_quotient(_: Any, array: Any, row: Any, other: Any) -> Any:
    """Replace each fraction in `array[row]` with that in `array[other]` if greater. Numerators precede denominators."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        own, theirs = _rows(context, builder, signature, values, 2)
        left, right = ([builder.load(vector, align=4) for vector in row] for row in (own, theirs))
        a, b, c, d = (builder.zext(vector, ir.VectorType(_WORD, LANES)) for vector in (*left, *right))
        greater = builder.icmp_signed(">", builder.mul(c, b), builder.mul(a, d))
        for address, old, new in zip(own, left, right, strict=True):
            builder.store(builder.select(greater, new, old), address, align=4)

    return types.void(array, types.int64, types.int64), emit
