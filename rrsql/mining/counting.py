"""Counts the items within a group of baskets: by reading the baskets, or on bitmaps packed from them."""

from typing import Any, NamedTuple

import numpy as np

from rrsql.mining.compiled import step
from rrsql.mining.instructions import BLOCK, SHORT, count_both, prefetch, swap_bits
from rrsql.mining.sets import Array, Sets, members_of, sort

BITMAP_WORDS = 1 << 24
"""Room for one thread's bitmaps, of which sparse data gets a quarter. A group that needs more is counted by reading."""


class Counter(NamedTuple):
    """One thread's scratch space. Between calls, `tally` is all 0 and `target` all -1."""

    tally: Array
    target: Array
    bitmap_of: Array
    """Where each packed item's bitmap starts in `bits`."""
    bits: Array
    tile: Array


def new_counter(items: int, words: int | None = None, *, dense: bool = False) -> Counter:
    words = words or (BITMAP_WORDS if dense else BITMAP_WORDS // 4)
    bits = np.empty(words + BLOCK, np.uint64)
    aligned = bits[-bits.ctypes.data // 8 % BLOCK :][:words]
    tally, target = np.zeros(items, np.int32), np.full(items, -1, np.int64)
    return Counter(tally, target, np.empty(items, np.int64), aligned, np.empty(64 * BLOCK, np.uint64))


@step
def _fetch_ahead(baskets: Sets, rows: Array, at: int) -> None:
    if at + 24 < len(rows):
        prefetch(baskets.starts, rows[at + 24])
        start = baskets.starts[np.uint32(rows[at + 8])]
        prefetch(baskets.members, start)
        prefetch(baskets.members, start + 15)


@step
def count_by_reading(
    baskets: Sets, rows: Array, min_count: int, counter: Counter, items: Array, counts: Array
) -> tuple[int, int]:
    """Write the items frequent in `rows`, rising, with their counts. Gives their number, and entries read."""
    tally = counter.tally
    seen = entries = 0
    for at in range(len(rows)):
        _fetch_ahead(baskets, rows, at)
        basket = members_of(baskets, rows[at])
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
    for at in range(len(rows)):
        _fetch_ahead(baskets, rows, at)
        for item in members_of(baskets, rows[at]):
            if target[item] >= 0:
                out[target[item]] = rows[at]
                target[item] += 1


@step
def words_for(rows: int) -> int:
    return SHORT if rows <= 64 * SHORT else (rows + 64 * BLOCK - 1) // (64 * BLOCK) * BLOCK


@step
def pack(baskets: Sets, rows: Array, items: Array, first_word: int, counter: Counter) -> None:
    """Give each of `items` a bitmap over `rows`, from `first_word` on.

    The bits of other items go to a spare bitmap before those, which is quicker than asking which they are.
    """
    words = words_for(len(rows))
    bits, target = counter.bits, counter.target
    bits[first_word : first_word + len(items) * words] = 0
    for at in range(len(items)):
        target[items[at]] = at * words + words - 1
        counter.bitmap_of[items[at]] = first_word + at * words
    for at in range(len(rows)):
        _fetch_ahead(baskets, rows, at)
        word, bit = first_word - words + 1 + (at >> 6), np.uint64(1) << np.uint64(at & 63)
        for item in members_of(baskets, rows[at]):
            bits[np.uint64(word + target[np.uint32(item)])] |= bit
    for item in items:
        target[item] = -1


@step
def pack_from_masks(masks: Array, rows: Array, first_word: int, counter: Counter) -> None:
    """Give every item a bitmap over `rows`, by transposing the rows' masks 64 items by 512 rows at a time."""
    words, tile = words_for(len(rows)), counter.tile
    for group in range(len(masks)):
        for word in range(0, words, BLOCK):
            # Bitmaps may hold the rows in any one order, so the tile is filled straight through.
            tile_rows = rows[64 * word : 64 * (word + BLOCK)]
            for at in range(len(tile_rows)):
                tile[at] = masks[group, np.uint32(tile_rows[at])]
            tile[len(tile_rows) :] = 0
            _transpose(tile)
            for bit in range(min(64, len(counter.bitmap_of) - 64 * group)):
                start = np.uint64(first_word + (64 * group + bit) * words + word)
                for lane in range(BLOCK):
                    counter.bits[start + np.uint64(lane)] = tile[bit * BLOCK + lane]
    for item in range(len(counter.bitmap_of)):
        counter.bitmap_of[item] = first_word + item * words


@step
def _transpose(tile: Array) -> None:
    """Transpose BLOCK interleaved squares of 64 by 64 bits, by swapping ever smaller corners."""
    side, low_halves = 32, np.uint64(0xFFFFFFFF)
    while side:
        shift = np.uint64(side)
        for first in range(0, 64 * BLOCK, 2 * side * BLOCK):
            swap_bits(tile, side * BLOCK, first, first + side * BLOCK, shift, low_halves)
        side >>= 1
        low_halves ^= low_halves << np.uint64(side)


@step
def count_by_bitmaps(
    node: Any,
    cover: int,
    words: int,
    candidates: Array,
    bounds: Array,
    min_count: int,
    counter: Counter,
    items: Array,
    counts: Array,
) -> int:
    """Write the candidates frequent within the bitmap at `cover`, with their counts. Gives their number.

    An item that is rarer than the node's gives it no child. If its bound cannot raise the node's mxs either, that
    stands for its count. Short bitmaps are quicker to count than to decide about.
    """
    found = mxs = 0
    if words < 4 * BLOCK:
        for item in candidates:
            count = count_both(counter.bits, words, cover, counter.bitmap_of[np.uint32(item)])
            items[found], counts[found] = item, count
            found += count >= min_count
        return found
    for at in range(len(candidates)):
        item, count = candidates[at], np.int64(bounds[at])
        if item < node.item or (item > node.item and count > mxs):
            count = count_both(counter.bits, words, cover, counter.bitmap_of[np.uint32(item)])
            mxs = max(mxs, count if count < node.count else 0)
        items[found], counts[found] = item, node.count if item == node.item else count
        found += count >= min_count
    return found
