"""Counts the items within a group of baskets: by reading the baskets, or on bitmaps packed from them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from rrsql.mining.compiled import step
from rrsql.mining.sets import Array, Sets, members_of, sort

BLOCK = 8
"""Words in the unit of a bitmap: 512 bits, which LLVM maps onto the widest vectors that the host has."""

BITMAP_WORDS = 1 << 24
"""Room for one thread's bitmaps. A group whose bitmaps need more is counted by reading."""


class Counter(NamedTuple):
    """One thread's scratch space. Between calls, `tally` is all 0 and `target` all -1."""

    tally: Array
    target: Array
    bitmap_of: Array
    """Where each packed item's bitmap starts in `bits`."""
    bits: Array


def new_counter(items: int) -> Counter:
    bits = np.empty(BITMAP_WORDS + BLOCK, np.uint64)
    aligned = bits[-bits.ctypes.data // 8 % BLOCK :][:BITMAP_WORDS]
    return Counter(np.zeros(items, np.int32), np.full(items, -1, np.int64), np.empty(items, np.int64), aligned)


@step
def count_by_reading(
    baskets: Sets, rows: Array, min_count: int, counter: Counter, items: Array, counts: Array
) -> tuple[int, int]:
    """Write the items frequent in `rows`, rising, with their counts. Gives their number, and entries read."""
    tally = counter.tally
    seen = entries = 0
    for row in rows:
        basket = members_of(baskets, row)
        entries += len(basket)
        for item in basket:
            items[seen] = item
            seen += tally[np.uint32(item)] == 0
            tally[np.uint32(item)] += 1
    found = 0
    for item in items[:seen]:
        if tally[item] >= min_count:
            items[found] = item
            found += 1
        else:
            tally[item] = 0
    sort(items[:found])
    for at in range(found):
        counts[at] = tally[items[at]]
        tally[items[at]] = 0
    return found, entries


@step
def deal_rows(baskets: Sets, rows: Array, target: Array, out: Array) -> None:
    """Append each row to `out` at `target[item]`, for each of its items that has a target."""
    for row in rows:
        for item in members_of(baskets, row):
            if target[item] >= 0:
                out[target[item]] = row
                target[item] += 1


@step
def words_for(rows: int) -> int:
    return (rows + 64 * BLOCK - 1) // (64 * BLOCK) * BLOCK


@step
def pack(baskets: Sets, rows: Array, items: Array, first_word: int, counter: Counter) -> None:
    """Give each of `items` a bitmap over `rows`, from `first_word` on."""
    words = words_for(len(rows))
    bits, target = counter.bits, counter.target
    bits[first_word : first_word + len(items) * words] = 0
    for at in range(len(items)):
        target[items[at]] = counter.bitmap_of[items[at]] = first_word + at * words
    for at in range(len(rows)):
        word, bit = at >> 6, np.uint64(1) << np.uint64(at & 63)
        for item in members_of(baskets, rows[at]):
            bitmap = target[np.uint32(item)]
            if bitmap >= 0:
                bits[np.uint64(bitmap + word)] |= bit
    for item in items:
        target[item] = -1


def _blocks_of_both(context: Any, builder: Any, signature: Any, values: Any, each: Callable[..., None]) -> None:
    """Emit a loop that hands `each` the AND of two bitmaps, a block at a time."""
    bits, words, left, right = values[:4]
    data = context.make_array(signature.args[0])(context, builder, bits).data
    block = ir.VectorType(ir.IntType(64), BLOCK)
    with cgutils.for_range_slice(builder, words.type(0), words, words.type(BLOCK)) as (offset, _):

        def address(start: Any) -> Any:
            return builder.bitcast(builder.gep(data, [builder.add(start, offset)]), block.as_pointer())

        each(builder.and_(builder.load(address(left), align=8), builder.load(address(right), align=8)), address)


@intrinsic  # type: ignore[untyped-decorator]
def count_both(_: Any, bits: Any, words: Any, left: Any, right: Any) -> Any:
    """The number of bits set in both bitmaps. It is written as vector code, and left to no optimiser."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = ir.IntType(64)
        block = ir.VectorType(word, BLOCK)
        total = cgutils.alloca_once_value(builder, block(None))

        def call(name: str, result: Any, value: Any) -> Any:
            kind = ir.FunctionType(result, [block])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])

        def add(both: Any, _: Any) -> None:
            builder.store(builder.add(builder.load(total), call(f"llvm.ctpop.v{BLOCK}i64", block, both)), total)

        _blocks_of_both(context, builder, signature, values, add)
        return call(f"llvm.vector.reduce.add.v{BLOCK}i64", word, builder.load(total))

    return types.int64(bits, types.int64, types.int64, types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def intersect(_: Any, bits: Any, words: Any, left: Any, right: Any, out: Any) -> Any:
    """Write the AND of two bitmaps at `out`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def store(both: Any, address: Callable[[Any], Any]) -> None:
            builder.store(both, address(values[4]), align=8)

        _blocks_of_both(context, builder, signature, values, store)

    return types.void(bits, types.int64, types.int64, types.int64, types.int64), emit


@step
def count_by_bitmaps(
    cover: int, words: int, candidates: Array, min_count: int, counter: Counter, items: Array, counts: Array
) -> int:
    """Write the candidates frequent within the bitmap at `cover`, with their counts. Gives their number."""
    found = 0
    for item in candidates:
        count = count_both(counter.bits, words, cover, counter.bitmap_of[np.uint32(item)])
        items[found], counts[found] = item, count
        found += count >= min_count
    return found
