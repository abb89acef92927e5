"""Counts the items within a group of baskets, either by reading the baskets or on bitmaps packed from them."""

from typing import Any, NamedTuple

import numpy as np

from rrsql.mining.frequent_items import Ranked
from rrsql.mining.jit import step, wide
from rrsql.mining.llvm_intrinsics import BLOCK, COPIED, copy_some, count_both, prefetch, swap_bits
from rrsql.mining.packed_sets import Array, Sets, members_of

BITMAP_WORDS = 1 << 24
"""A thread has this many 64-bit words for basket bitmaps (a quarter if sparse). What does not fit is scanned."""

PIECE = 4096
"""This many item occurrences are counted at once, so that they stay in the processor's cache."""


class Counter(NamedTuple):
    """This is one thread's scratch space for counting items. Between calls, `tally` is all 0 and `target` all -1."""

    tally: Array
    target: Array
    bitmap_of: Array
    """This holds, for each item, the offset in `bits` of the bitmap that shows which baskets hold it."""
    bits: Array
    tile: Array
    piece: Array
    word_of: Array
    """This holds, for each item, the 64-bit word of its bitmap of baskets that is now being filled."""


def new_counter(items: int, words: int | None = None, *, dense: bool = False) -> Counter:
    words = words or (BITMAP_WORDS if dense else BITMAP_WORDS // 4)
    bits = np.empty(words + BLOCK, np.uint64)
    aligned = bits[-bits.ctypes.data // 8 % BLOCK :][:words]
    tally, target = np.zeros(items, np.int32), np.full(items, -1, np.int64)
    tile, piece = np.empty(64 * BLOCK, np.uint64), np.empty(PIECE + 2 * items + COPIED, np.int32)
    return Counter(tally, target, np.empty(items, np.int64), aligned, tile, piece, np.empty(items, np.uint64))


@step
def _fetch_ahead(baskets: Sets, rows: Array, at: int) -> None:
    if at + 48 < len(rows):
        prefetch(baskets.starts, rows[at + 48])
    if at + 24 < len(rows):
        start = baskets.starts[np.uint32(rows[at + 24])]
        prefetch(baskets.members, start)
        prefetch(baskets.members, start + COPIED - 1)


@step
def _gather(baskets: Sets, rows: Array, first: int, counter: Counter) -> tuple[int, int]:
    """Copy the items of baskets `rows[first:]` into a buffer until it is full. Return the next index and items copied.

    A loop over each basket would end where the processor does not expect it, which costs as much as the counting.
    """
    size, piece = 0, counter.piece
    while first < len(rows) and size + len(counter.tally) + COPIED <= len(piece):
        _fetch_ahead(baskets, rows, first)
        row = np.uint32(rows[first])
        start, length = baskets.starts[row], baskets.starts[row + 1] - baskets.starts[row]
        copy_some(baskets.members, start, piece, size)
        for more in range(COPIED, length, COPIED):
            copy_some(baskets.members, start + more, piece, size + more)
        first, size = first + 1, size + length
    return first, size


@step
def count_by_reading(
    baskets: Sets, rows: Array, min_count: int, counter: Counter, items: Array, counts: Array
) -> tuple[int, int]:
    """Write the frequent items of baskets `rows`, sorted, with counts. Return how many, and the occurrences read."""
    tally = counter.tally
    done, entries = wide(0), 0
    while done < len(rows):
        done, size = _gather(baskets, rows, done, counter)
        entries += size
        if done < len(rows) or 2 * entries > len(tally):
            for item in counter.piece[:size]:
                tally[np.uint32(item)] += 1
        else:
            found = _count_few(counter.piece[:size], min_count, tally, items, counts)
            if found >= 0:
                return found, entries
    found = 0
    for item in range(len(tally)):
        items[np.uint64(found)], counts[np.uint64(found)] = item, tally[item]
        found += tally[item] >= min_count
    tally[:] = 0
    return found, entries


@step
def _count_few(entries: Array, min_count: int, tally: Array, items: Array, counts: Array) -> int:
    """Count the items in a short array and write the frequent ones. Return how many, or -1 if a full scan is faster."""
    found = 0
    for item in entries:
        count = tally[np.uint32(item)] + 1
        tally[np.uint32(item)], counts[np.uint64(found)] = count, item
        found += count == min_count
    if found * found > 8 * len(tally):
        return -1
    for item in counts[:found]:
        place = np.int32(0)
        for at in range(found):
            place = np.int32(place + (counts[at] < item))
        items[place] = item
    for at in range(found):
        counts[at] = tally[np.uint32(items[at])]
    for item in entries:
        tally[np.uint32(item)] = 0
    return found


@step
def deal_rows(baskets: Sets, rows: Array, target: Array, out: Array) -> None:
    """Group baskets by item: append each basket number in `rows` to `out` at `target[item]`, for each item it holds.

    If an item's target is -1, the number goes to the last element of `out`, which is quicker than a branch.
    """
    for at in range(len(rows)):
        _fetch_ahead(baskets, rows, at)
        for item in members_of(baskets, rows[at]):
            place = target[np.uint32(item)]
            out[min(np.uint64(place), np.uint64(len(out) - 1))] = rows[at]
            target[np.uint32(item)] = place + (place >= 0)


@step
def words_for(rows: int) -> int:
    return (rows + 64 * BLOCK - 1) // (64 * BLOCK) * BLOCK


@step
def pack(baskets: Sets, rows: Array, items: Array, first_word: int, counter: Counter) -> None:
    """Build a bitmap for each of `items` that shows which of the baskets `rows` hold it, from offset `first_word`."""
    words, word_of = words_for(len(rows)), counter.word_of
    counter.bits[first_word : first_word + len(items) * words] = 0
    for at in range(len(items)):
        counter.bitmap_of[items[at]], word_of[items[at]] = first_word + at * words, 0
    for first in range(0, len(rows), 64):
        for at in range(first, min(first + 64, len(rows))):
            _fetch_ahead(baskets, rows, at)
            for item in members_of(baskets, rows[at]):
                word_of[np.uint32(item)] |= np.uint64(1) << np.uint64(at & 63)
        for at in range(len(items)):
            counter.bits[np.uint64(first_word + at * words + (first >> 6))] = word_of[np.uint32(items[at])]
            word_of[np.uint32(items[at])] = 0


@step
def masks_are_quicker(ranked: Ranked, rows: int) -> bool:
    """Return whether to pack every item of so many baskets from their masks, or else to read those baskets first."""
    to_pack = len(ranked.counts) * words_for(rows)
    to_read = rows * len(ranked.baskets.members) / (len(ranked.baskets.starts) - 1)
    return len(ranked.masks) > 0 and to_pack <= max(1 << 14, to_read)


@step
def pack_from_masks(masks: Array, rows: Array, first_word: int, counter: Counter) -> None:
    """Build each item's bitmap of the baskets `rows` that hold it, by transposing the baskets' bitmasks of items."""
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
    """Write the candidate items that are frequent in a search node's baskets (bitmap `cover`). Return how many.

    Their counts are written too. For an item rarer than the node's own, an upper bound stands in if it cannot raise the
    node's highest superset count. Short bitmaps are always counted, which is quicker than deciding.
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
