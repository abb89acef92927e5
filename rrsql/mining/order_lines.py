"""Holds the compiled loops over order lines, which compare their texts, and round, add up and hash their amounts."""

from typing import Any

import numpy as np

from rrsql.mining.details import DECIMALS
from rrsql.mining.dictionary_encode import mixed
from rrsql.mining.jit import kernel
from rrsql.mining.llvm_intrinsics import load_word, prefetch
from rrsql.mining.packed_sets import Array, Sets, room_for

_AHEAD = 12
"""Where baskets are visited out of order, their memory is fetched this many steps early."""

_SHORT = 256
"""A basket of more items than this is always searched by halves."""

_FIRST = np.array([(1 << 8 * min(8, max(0, size))) - 1 for size in range(-8, 17)], np.uint64)
"""The mask at index `size + 8` keeps the first `size` bytes of a word."""


def round_to(numbers: Array, decimals: int, units: Array) -> float:
    """Write the numbers to `units` as multiples of 10 to the power of `-decimals`, and return the largest's size.

    Return -1 if that loses digits which DECIMALS places would keep. Units that are too large for `units` are garbled.
    """
    within = 0.5 * 10.0 ** (decimals - DECIMALS) if decimals < DECIMALS else 1.0
    return _round_to(np.require(numbers, np.float64, ("C", "W")), 10.0**decimals, within, units)


def unlike_last(bounds: Array, data: Any) -> Array:
    """Return for each text but the first whether it differs from the one before it. `bounds` are offsets in `data`."""
    differs = np.empty(len(bounds) - 2, np.bool_)
    _unlike_last(_read_only(bounds), _read_only(np.frombuffer(data, np.uint8)), differs)
    return differs


def add_hashes(hashes: Array, baskets: Sets, weights: Array, units: Array, scale: int) -> None:
    """Add to each basket's hash one for each of its items, made of the item's weight and its amount times `scale`."""
    _add_hashes(hashes, baskets, weights, units, np.uint64(scale))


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


def keep_first(filed: Array, baskets: Array, numbers: Array) -> Array:
    """File each number under its basket unless that has one. Return the indexes of those that differ from the filed.

    A number or a basket of -1 is passed over.
    """
    others = np.empty(len(numbers), np.int32)
    baskets, numbers = np.require(baskets, np.int32, ("C", "W")), np.require(numbers, filed.dtype, ("C", "W"))
    return others[: _keep_first(filed, baskets, numbers, others)]


def pack(source: Array, starts: Array, chosen: Array, kept: Array, out: Array) -> tuple[Array, Array]:
    """Copy what `source` has for the `kept` members of the `chosen` baskets to `out`. Return new starts, and the copy.

    The indexes in `chosen` must rise, and `out` may then be `source` itself.
    """
    new_starts = np.zeros(len(chosen) + 1, np.int64)
    _pack(source, starts, chosen, kept, new_starts[1:], out)
    return new_starts, out[: new_starts[-1]]


def gathered(baskets: Sets, units: Array, chosen: Array) -> tuple[Sets, Array]:
    """Return the baskets at the `chosen` indexes, and their members' `units` as floats."""
    firsts = baskets.starts.take(chosen)
    some = room_for(baskets.starts[1:].take(chosen) - firsts)
    amounts = np.empty(len(some.members))
    _gather(baskets.members, units, firsts, some, amounts)
    return some, amounts


def sorted_by(keys: Array) -> Array:
    """Return the indexes that put the keys, which are -1 or more, in order. It is quicker than NumPy's stable sort."""
    keys = keys.astype(np.int32) + 1
    sizes, order = np.bincount(keys), np.empty_like(keys)
    _place_in_order(keys, sizes.cumsum() - sizes, order)
    return order


def _read_only(array: Array) -> Array:
    """Return a view that cannot be written, so that Numba compiles once for Arrow's buffers of either kind."""
    view = array.view()
    view.flags.writeable = False
    return view


@kernel
def mix_in(hashes: Array, numbers: Array) -> None:
    """Mix each of the whole numbers into its hash."""
    for at in range(len(hashes)):
        hashes[at] = mixed(hashes[at], np.uint64(np.int64(numbers[at])))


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
def _unlike_last(bounds: Array, text: Array, differs: Array) -> None:
    for row in range(len(differs)):
        above, start, end = np.int64(bounds[row]), np.int64(bounds[row + 1]), np.int64(bounds[row + 2])
        size, difference = end - start, np.uint64(0)
        if size <= 16 and start + 16 <= len(text):
            for at in (0, 8):
                difference |= (load_word(text, start + at) ^ load_word(text, above + at)) & _FIRST[
                    np.uint64(size + 8 - at)
                ]
        elif size == start - above:
            for at in range(size):
                difference |= np.uint64(text[np.uint64(start + at)] ^ text[np.uint64(above + at)])
        differs[row] = (size != start - above) | (difference != 0)


@kernel
def _add_hashes(hashes: Array, baskets: Sets, weights: Array, units: Array, scale: np.uint64) -> None:
    for basket in range(len(hashes)):
        total = np.uint64(0)
        for at in range(np.uint64(baskets.starts[basket]), np.uint64(baskets.starts[basket + 1])):
            total += mixed(weights[np.uint32(baskets.members[at])], np.uint64(np.int64(units[at])) * scale)
        hashes[basket] += total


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
            coming = np.uint32(max(0, baskets[min(last, row + _AHEAD)]))
            prefetch(sets.members, sets.starts[coming])
            prefetch(sets.members, (sets.starts[coming] + sets.starts[coming + np.uint32(1)]) >> 1)
            prefetch(sets.members, sets.starts[coming + np.uint32(1)] - 1)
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
def _keep_first(filed: Array, baskets: Array, numbers: Array, others: Array) -> int:
    found = 0
    for row in range(len(numbers)):
        prefetch(filed, np.int64(baskets[min(len(numbers) - 1, row + 4 * _AHEAD)]))
        basket, number = baskets[row], numbers[row]
        if basket >= 0 and number >= 0:
            first = filed[np.uint32(basket)]
            filed[np.uint32(basket)] = first = number if first < 0 else first
            others[np.uint32(found)] = row
            found += first != number
    return found


@kernel
def _pack(source: Array, starts: Array, chosen: Array, kept: Array, ends: Array, out: Array) -> None:
    written = np.uint64(0)
    for at in range(len(chosen)):
        for member in range(np.uint64(starts[chosen[at]]), np.uint64(starts[chosen[at] + 1])):
            out[written] = source[member]
            written += np.uint64(kept[member])
        ends[at] = written


@kernel
def _gather(members: Array, units: Array, firsts: Array, out: Sets, amounts: Array) -> None:
    for at in range(len(firsts)):
        coming = firsts[min(len(firsts) - 1, at + _AHEAD)]
        for ahead in (0, 14):
            prefetch(members, coming + ahead)
            prefetch(units, coming + ahead)
        source = np.uint64(firsts[at])
        for place in range(np.uint64(out.starts[at]), np.uint64(out.starts[at + 1])):
            out.members[place], amounts[place] = members[source], units[source]
            source += np.uint64(1)


@kernel
def _place_in_order(keys: Array, next_place: Array, order: Array) -> None:
    for at in range(len(keys)):
        order[next_place[keys[at]]] = at
        next_place[keys[at]] += 1
