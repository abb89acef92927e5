"""Holds the compiled loops over order lines, which round, add up, hash and reorder their amounts."""

import numpy as np

from rrsql.mining.details import DECIMALS
from rrsql.mining.jit import kernel
from rrsql.mining.llvm_intrinsics import prefetch
from rrsql.mining.packed_sets import Array, Sets

_AHEAD = 12
"""Where baskets are visited out of order, their memory is fetched this many steps early."""

_SHORT = 256
"""A basket of more items than this is always searched by halves."""


def round_to(numbers: Array, decimals: int, units: Array) -> float:
    """Write the numbers to `units` as multiples of 10 to the power of `-decimals`, and return the largest's size.

    Return -1 if that loses digits which DECIMALS places would keep. Units that are too large for `units` are garbled.
    """
    within = 0.5 * 10.0 ** (decimals - DECIMALS) if decimals < DECIMALS else 1.0
    return _round_to(np.require(numbers, np.float64, ("C", "W")), 10.0**decimals, within, units)


def mix_in(hashes: Array, units: Array, scale: int) -> None:
    """Mix each of the amounts, times `scale`, into its hash."""
    _mix_in(hashes, units, np.uint64(scale))


class Finder:
    """Finds where items stand among the members of baskets, whose items are numbered from 0 and in rising order."""

    def __init__(self, starts: Array, members: Array, items: int) -> None:
        self._sets, self._place_of = Sets(starts, members), np.full(items, -1, np.int64)

    def places(self, baskets: Array, items: Array) -> Array:
        """Return the index in `members` of each pair of a basket and an item, or -1 if there is no such pair."""
        places = np.empty(len(items), np.int64)
        baskets, items = (np.require(some, np.int32, ("C", "W")) for some in (baskets, items))
        _search(self._sets, baskets, items, self._place_of, places)
        return places


def add_at(totals: Array, places: Array, amounts: Array) -> None:
    """Add each amount to the total at its place, unless that is -1."""
    _add_at(totals, places, np.require(amounts, totals.dtype, ("C", "W")))


def gather(source: Array, starts: Array, order: Array, kept: Array, out: Array) -> Array:
    """Copy what `source` has for the `kept` members of the baskets in `order` to `out`, and return that.

    `out` needs one place to spare, which the result leaves out.
    """
    _gather(source, starts, order, kept, out)
    return out[:-1]


def grouped_by(keys: Array, baskets: Array) -> Array:
    """Return the baskets in the order of their keys, which are -1 or more, and otherwise as they are given."""
    keys = keys[baskets].astype(np.int32) + 1
    sizes, order = np.bincount(keys), np.empty_like(baskets)
    _place_in_order(keys, baskets, sizes.cumsum() - sizes, order)
    return order


@kernel
def count_into(counts: Array, members: Array) -> None:
    """Add 1 to the count of each of the members."""
    for member in members:
        counts[np.uint32(member)] += 1


@kernel
def _round_to(numbers: Array, scale: float, within: float, units: Array) -> float:
    largest = 0.0
    for at in range(len(numbers)):
        whole = np.rint(numbers[at] * scale)
        if abs(numbers[at] * scale - whole) >= within:
            return -1.0
        largest = max(largest, abs(whole))
        units[at] = np.int64(whole)
    return largest


@kernel
def _mix_in(hashes: Array, units: Array, scale: np.uint64) -> None:
    for at in range(len(hashes)):
        mixed = (hashes[at] ^ np.uint64(np.int64(units[at])) * scale) * np.uint64(0x9E3779B97F4A7C15)
        hashes[at] = mixed ^ (mixed >> np.uint64(32))


@kernel
def _search(sets: Sets, baskets: Array, items: Array, place_of: Array, out: Array) -> None:
    """Search each row's basket for its item. For a run of rows of one basket, note its items' places in `place_of`."""
    last, noted = len(items) - 1, -1
    for row in range(len(items)):
        basket, item = baskets[row], items[row]
        if basket < 0 or item < 0:
            out[row] = -1
            continue
        low, end = sets.starts[np.uint32(basket)], sets.starts[np.uint32(basket + 1)]
        if basket != noted:
            prefetch(sets.starts, np.int64(baskets[min(last, row + 2 * _AHEAD)]))
            prefetch(sets.members, sets.starts[max(0, baskets[min(last, row + _AHEAD)])])
            if end - low <= _SHORT and baskets[min(last, row + 1)] == basket:
                noted = basket
                for member in range(np.uint64(low), np.uint64(end)):
                    place_of[np.uint32(sets.members[member])] = member
        if basket == noted:
            found = place_of[np.uint32(item)]
            out[row] = found if low <= found < end else -1
            continue
        span = end - low
        while span > 1:
            half = span >> 1
            low += half * (sets.members[np.uint64(low + half)] <= item)
            span -= half
        out[row] = low if span > 0 and sets.members[np.uint64(low)] == item else -1


@kernel
def _add_at(totals: Array, places: Array, amounts: Array) -> None:
    for row in range(len(places)):
        prefetch(totals, places[min(len(places) - 1, row + _AHEAD)])
        if places[row] >= 0:
            totals[np.uint64(places[row])] += amounts[row]


@kernel
def _gather(source: Array, starts: Array, order: Array, kept: Array, out: Array) -> None:
    last, written = len(order) - 1, np.uint64(0)
    for at in range(len(order)):
        prefetch(starts, order[min(last, at + 2 * _AHEAD)])
        coming = starts[order[min(last, at + _AHEAD)]]
        prefetch(kept, coming)
        prefetch(source, coming)
        prefetch(source, coming + 12)
        for member in range(np.uint64(starts[order[at]]), np.uint64(starts[order[at] + 1])):
            out[written] = source[member]
            written += np.uint64(kept[member])


@kernel
def _place_in_order(keys: Array, baskets: Array, next_place: Array, order: Array) -> None:
    for at in range(len(keys)):
        order[next_place[keys[at]]] = baskets[at]
        next_place[keys[at]] += 1
