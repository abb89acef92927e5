"""Counts, for each generator of one size, how many of its baskets hold each of some candidate items.

The generators that share their rarest item form a part, and are counted within the baskets of that item: on bitmaps
where those are quicker, and otherwise by reading the generator's own baskets.
"""

import threading
from collections.abc import Callable, Generator
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from rrsql.mining.frequent_items import Ranked
from rrsql.mining.item_counts import (
    BITMAP_WORDS,
    Counter,
    count_by_reading,
    masks_are_quicker,
    new_counter,
    pack,
    pack_from_masks,
    words_for,
)
from rrsql.mining.jit import kernel, step, wide
from rrsql.mining.llvm_intrinsics import BLOCK, count_both, intersect, lowest_bit
from rrsql.mining.packed_sets import Array, place_in, starts_of
from rrsql.mining.thread_pool import Crew

Result = TypeVar("Result")

_MOST_AT_ONCE = 1 << 20
"""One task counts about this many candidates at most."""

_UNPACKED, _COMMONER, _ALL, _ALL_REORDERED = range(4)
"""These say which items of a part have bitmaps. In the last case, the bits are not in the order of the baskets."""


class Lists(NamedTuple):
    """This gives the generator with the id `g` the rising item ranks `items[first[g] : end[g]]`."""

    first: Array
    end: Array
    items: Array


class Level(NamedTuple):
    """A level is the generators of one size, with the items to count in the baskets of each."""

    generators: Array
    """This is the whole prefix tree, in order of size. The level has the ids from `first` up to `end`."""
    first: int
    end: int
    candidates: Lists
    companions: Lists
    """This gives each generator of one item all the other items and candidates of the larger ones in its part."""


class Extensions(NamedTuple):
    """This has the frequent candidates of some generators in a row, with their counts. Each has `sizes` of them."""

    sizes: Array
    items: Array
    counts: Array


class _Scratch(NamedTuple):
    counter: Counter
    rows: Array
    items: Array
    counts: Array


class ExtensionCounter:
    """This counts extensions in one set of baskets, and keeps each thread's scratch space between the levels."""

    def __init__(self, ranked: Ranked, crew: Crew) -> None:
        self._ranked, self._crew, self._local = ranked, crew, threading.local()

    def in_batches(
        self, level: Level, min_count: Callable[[], int], finish: Callable[[int, Extensions], Result]
    ) -> Generator[Result, None, None]:
        """Count a level in batches. Yield in order what `finish` makes of each one's first id and its extensions."""
        some = slice(level.first, level.end)
        room = starts_of(level.candidates.end[some] - level.candidates.first[some])
        effort = room + starts_of(level.generators["count"][some] // 8)
        each = min(_MOST_AT_ONCE, int(effort[-1]) // (8 * self._crew.threads) + 1000)
        cuts = np.unique(np.append(np.searchsorted(effort, np.arange(0, effort[-1], each)), [0, len(room) - 1]))

        def count(batch: tuple[int, int]) -> Result:
            (first, end), most = batch, room[batch[1]] - room[batch[0]] + 1
            out = Extensions(np.zeros(end - first, np.int32), np.empty(most, np.int32), np.empty(most, np.int32))
            part = level._replace(first=level.first + first, end=level.first + end)
            found = _count_level(self._ranked, part, min_count(), self._scratch(), out, self._crew.stop)
            return finish(part.first, Extensions(out.sizes, out.items[:found].copy(), out.counts[:found].copy()))

        return self._crew.in_order(count, pairwise(cuts.tolist()))

    def whole(self, level: Level, min_count: int) -> Extensions:
        """Count a level that is not empty, and return the extensions of all its generators."""
        batches = self.in_batches(level, lambda: min_count, lambda _, found: found)
        return Extensions(*map(np.concatenate, zip(*batches, strict=True)))

    def _scratch(self) -> _Scratch:
        if not hasattr(self._local, "scratch"):
            counts = self._ranked.counts.astype(np.int64)
            # There is always room for the bitmaps of the items that are commoner than a part's own.
            needed = (np.arange(2, len(counts) + 2) * (counts // 64 + 2 * BLOCK)).max(initial=BITMAP_WORDS)
            items, found = np.empty((2, len(counts) + 1), np.int32)
            rows = np.empty(counts.max(initial=0), np.int32)
            self._local.scratch = _Scratch(new_counter(len(counts), int(needed)), rows, items, found)
        scratch: _Scratch = self._local.scratch
        return scratch


@kernel
def _count_level(ranked: Ranked, level: Level, min_count: int, scratch: _Scratch, out: Extensions, stop: Array) -> int:
    """Write the frequent candidates of the level's generators to `out`, and return how many there are in all."""
    generators, counter = level.generators, scratch.counter
    width = len(ranked.baskets.members) / (len(ranked.baskets.starts) - 1)
    packed_part, packed, written = wide(-1), wide(_UNPACKED), wide(0)
    for own in range(level.first, level.end):
        wanted = level.candidates.items[level.candidates.first[own] : level.candidates.end[own]]
        if stop[0] or not len(wanted) or generators[own].count < min_count:
            continue
        part = own
        while generators[part].size > 1:
            part = generators[part].parent
        rarest, before = generators[part].item, written
        rows = ranked.holders.members[ranked.holders.starts[rarest] : ranked.holders.starts[rarest + 1]]
        words = words_for(len(rows))
        if part != packed_part:
            packed_part, packed = part, _pack_part(ranked, level, part, rows, counter)
        if packed != _UNPACKED:
            _mark_cover(generators, own, words, counter)
        if packed == _ALL_REORDERED or (
            packed == _ALL and len(wanted) * words < 4 * width * count_both(counter.bits, words, 0, 0)
        ):
            for item in wanted:
                count = count_both(counter.bits, words, 0, counter.bitmap_of[np.uint32(item)])
                out.items[written], out.counts[written] = item, count
                written += count >= min_count
        else:
            if packed != _UNPACKED:
                rows = scratch.rows[: _list_rows(counter.bits[:words], rows, scratch.rows)]
            written = _read(ranked, rows, wanted, min_count, scratch, out, written)
        out.sizes[own - level.first] = written - before
    return written


@step
def _pack_part(ranked: Ranked, level: Level, part: int, rows: Array, counter: Counter) -> int:
    """Build the bitmaps that are worth having for a part, behind room for one more, and return which those are."""
    words, items = words_for(len(rows)), len(ranked.counts)
    if masks_are_quicker(ranked, len(rows)) and (items + 1) * words <= len(counter.bits):
        pack_from_masks(ranked.masks, rows, words, counter)
        return _ALL_REORDERED
    if part >= level.first:
        return _UNPACKED
    companions = level.companions.items[level.companions.first[part] : level.companions.end[part]]
    fit = (len(companions) + 1) * words <= len(counter.bits)
    packed = len(companions) if fit else place_in(companions, level.generators[part].item)
    pack(ranked.baskets, rows, companions[:packed], words, counter)
    return _ALL if fit else _COMMONER


@step
def _mark_cover(generators: Array, own: int, words: int, counter: Counter) -> None:
    """Write to the start of the bitmaps which of its part's baskets hold a generator."""
    cover = counter.bitmap_of[generators[own].item]
    while True:
        intersect(counter.bits, words, cover, counter.bitmap_of[generators[own].item], 0)
        cover, own = 0, generators[own].parent
        if generators[own].size < 2:
            break


@step
def _list_rows(cover: Array, rows: Array, out: Array) -> int:
    """Write to `out` the `rows` whose bit is set, and return their number."""
    found = 0
    for word in range(len(cover)):
        bits = cover[word]
        while bits:
            out[found] = rows[64 * word + lowest_bit(bits)]
            found, bits = found + 1, bits & (bits - np.uint64(1))
    return found


@step
def _read(
    ranked: Ranked, rows: Array, wanted: Array, min_count: int, scratch: _Scratch, out: Extensions, written: int
) -> int:
    """Append to `out` the `wanted` items that are frequent in the baskets `rows`, and return its new length."""
    found = count_by_reading(ranked.baskets, rows, min_count, scratch.counter, scratch.items, scratch.counts)[0]
    for at in range(found):
        item = scratch.items[at]
        if item > wanted[len(wanted) - 1]:
            break
        out.items[written], out.counts[written] = item, scratch.counts[at]
        written += wanted[place_in(wanted, item)] == item
    return written
