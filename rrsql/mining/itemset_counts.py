"""Goes through the baskets again to count those that hold each of a list of itemsets, by stratum.

A stratum is any class of baskets, such as those of one size. Counts add up over parts of the baskets, so Spark's blocks
run the same code as a local run does.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

import numpy as np
import pyarrow as pa

from rrsql.mining.jit import kernel, step
from rrsql.mining.llvm_intrinsics import lowest_bit
from rrsql.mining.packed_sets import Array, Sets, members_of
from rrsql.mining.thread_pool import Crew

NO_ITEM = -1
"""This value pads a row of items where an itemset is shorter than the longest."""

SCRATCH_BYTES = 1 << 25
"""The baskets are counted in batches whose bitmaps and group numbers need about this much memory."""

_LONGEST_STRETCH = 63 * 512
"""With a power of two, the rows of the bitmaps would all compete for the same few places in the processor's cache."""

_FEW_COUNTS = 1 << 20


class Strata(Protocol):
    """This is the interface for dividing the baskets into `width` strata, in one or more different ways (divisions)."""

    @property
    def width(self) -> int: ...

    @property
    def divisions(self) -> int: ...

    def of(self, baskets: Sets, first: int, /) -> Array:
        """Return the number of the group that each basket falls in, as int32, with a row for each way of grouping.

        These baskets are a stretch of all that are counted, which starts at the index `first`.
        """


class OneStratum:
    """This puts all the baskets into a single group, so that counting by group gives plain counts."""

    width = divisions = 1

    def of(self, baskets: Sets, _: int) -> Array:
        return np.zeros((1, len(baskets.starts) - 1), np.int32)


@dataclass(frozen=True)
class Recount:
    """This is a request to count itemsets. Its answer has a row for each itemset and a column for each basket group."""

    itemsets: Array
    """This has a row of item numbers for each itemset, padded with NO_ITEM."""
    strata: Strata
    division: Array | None = None
    """This says for each itemset which way of grouping the baskets to count it by. The default is the first."""
    any_two: bool = False
    """If this is true, count the baskets that have at least two of an itemset's items, and not those that have all."""

    @cached_property
    def items(self) -> Array:
        """Return the distinct item numbers that occur in the itemsets, in rising order."""
        return np.flatnonzero(np.bincount(self.itemsets.ravel() - NO_ITEM)[1:])

    def zeros(self) -> Array:
        """Return an all-zero table of counts, with a row for each itemset and a column for each group of baskets."""
        return np.zeros((len(self.itemsets), self.strata.width), np.int32)

    def places(self, items: int) -> Array:
        """Return a lookup array from each item number below `items` to its index in `self.items`, or to NO_ITEM."""
        places = np.full(items, NO_ITEM, np.int32)
        places[self.items] = np.arange(len(self.items))
        return places

    def placed(self) -> Array:
        """Return the itemsets with each item number replaced by its index in `self.items`."""
        # NO_ITEM picks the last place, which no item has.
        return np.asarray(self.places(int(self.items.max(initial=0)) + 2)[self.itemsets])

    def stretch_length(self) -> int:
        """Return how many baskets to count at a time."""
        return min(_LONGEST_STRETCH, SCRATCH_BYTES // (len(self.items) // 8 + 4 * self.strata.divisions) + 1)


def as_rows(sets: Sets, chosen: Array) -> Array:
    """Return the chosen sets as the rows of a matrix, padded with NO_ITEM."""
    starts = sets.starts[chosen]
    sizes = sets.starts[chosen + 1] - starts
    columns = np.arange(sizes.max(initial=0))
    filled = columns < sizes[:, None]
    rows = np.full(filled.shape, NO_ITEM, np.int32)
    rows[filled] = sets.members[(starts[:, None] + columns)[filled]]
    return rows


def distinct_rows(matrix: Array) -> tuple[Array, Array]:
    """Return the matrix's distinct rows, and each row's index among them. Hashing is far quicker than NumPy's sort."""
    matrix = np.ascontiguousarray(matrix, np.int32)
    as_bytes = pa.Array.from_buffers(pa.binary(4 * matrix.shape[1]), len(matrix), [None, pa.py_buffer(matrix)])
    places = as_bytes.dictionary_encode().indices.to_numpy().astype(np.int64)
    examples = np.empty(places.max(initial=-1) + 1, np.int64)
    examples[places] = np.arange(len(places))
    return matrix[examples], places


def add_counts(
    baskets: Sets, places: Array, recount: Recount, out: Array, crew: Crew, check: Callable[[], None] = lambda: None
) -> None:
    """Add to `out` how many of these baskets hold each itemset. `check` is called at times, and may raise to stop.

    `places` has, for each item as the baskets number it, its index in `recount.items`, or NO_ITEM.
    """
    if not len(recount.itemsets):
        return
    itemsets = recount.placed()
    division = np.zeros(len(itemsets), np.int32) if recount.division is None else recount.division.astype(np.int32)

    def prepared(first: int, stretch: Sets) -> tuple[Array, Array]:
        return bitmaps_of(stretch, places, len(recount.items)), recount.strata.of(stretch, first)

    def count(counts: Array, bitmaps: Array, strata: Array, first: int, last: int) -> Array:
        scratch = np.empty((2, bitmaps.shape[1]), np.uint64)
        some = slice(first, last)
        _count(bitmaps, strata, itemsets[some], division[some], recount.any_two, scratch, counts[some])
        return counts

    def count_alone(stretch: tuple[int, Sets]) -> Array:
        return count(recount.zeros(), *prepared(*stretch), 0, len(itemsets))

    stretches = _stretches(baskets, length := recount.stretch_length())
    if out.size <= _FEW_COUNTS and len(baskets.starts) > 4 * length:
        # Building the bitmaps takes the time, so each thread takes whole stretches.
        with closing(crew.in_order(count_alone, stretches)) as each:
            for counts in each:
                out += counts
                check()
        return
    for stretch in stretches:
        crew.over_ranges(partial(count, out, *prepared(*stretch)), len(itemsets))
        check()


def bitmaps_of(baskets: Sets, places: Array, items: int) -> Array:
    """Return a row of bits for each of the items that `places` numbers, with a bit set for each basket that has it."""
    # The first row takes the items that have no place, which is quicker than testing for them.
    bitmaps = np.zeros((items + 1, -(-(len(baskets.starts) - 1) // 64)), np.uint64)
    if items:
        _fill_bitmaps(baskets, places, bitmaps)
    return bitmaps[1:]


def _stretches(baskets: Sets, length: int) -> Iterator[tuple[int, Sets]]:
    for first in range(0, len(baskets.starts) - 1, length):
        starts = baskets.starts[first : first + length + 1]
        yield first, Sets(starts - starts[0], baskets.members[starts[0] : starts[-1]])


@kernel
def _fill_bitmaps(baskets: Sets, places: Array, bitmaps: Array) -> None:
    for basket in range(len(baskets.starts) - 1):
        bit = np.uint64(1) << np.uint64(basket & 63)
        for item in members_of(baskets, basket):
            bitmaps[np.uint32(places[np.uint32(item)] + 1), np.uint32(basket >> 6)] |= bit


@kernel
def _count(
    bitmaps: Array, strata: Array, itemsets: Array, division: Array, any_two: bool, scratch: Array, out: Array
) -> None:
    """For each basket that holds an itemset, add 1 to `out` in the itemset's row and the basket's group's column."""
    held = scratch[0]
    for own in range(len(itemsets)):
        mark_holders(bitmaps, itemsets[own], any_two, strata.shape[1], scratch)
        stratum_of, counts = strata[division[own]], out[own]
        for word in range(len(held)):
            bits = held[word]
            while bits:
                counts[np.uint32(stratum_of[np.uint32(64 * word + lowest_bit(bits))])] += 1
                bits &= bits - np.uint64(1)


@step
def mark_holders(bitmaps: Array, items: Array, any_two: bool, baskets: int, scratch: Array) -> None:
    """Set in `scratch[0]` the bits of the baskets that hold all the items, or any two of them."""
    if any_two:
        _mark_holders_of_two(bitmaps, items, scratch[0], scratch[1])
    else:
        _mark_holders_of_all(bitmaps, items, baskets, scratch[0])


@step
def _mark_holders_of_all(bitmaps: Array, items: Array, baskets: int, held: Array) -> None:
    for word in range(len(held)):
        held[word] = ~np.uint64(0)
    held[len(held) - 1] >>= np.uint64(-baskets & 63)
    for item in items:
        if item >= 0:
            bitmap = bitmaps[item]
            for word in range(len(held)):
                held[word] &= bitmap[word]


@step
def _mark_holders_of_two(bitmaps: Array, items: Array, held: Array, has_one: Array) -> None:
    for word in range(len(held)):
        held[word] = has_one[word] = 0
    for item in items:
        if item >= 0:
            bitmap = bitmaps[item]
            for word in range(len(held)):
                held[word] |= has_one[word] & bitmap[word]
                has_one[word] |= bitmap[word]
