"""Finds where given items stand in given baskets, so that each order line's amounts can be added up there."""

import numpy as np

from rrsql.mining.jit import kernel
from rrsql.mining.packed_sets import Array, Sets


def places_of(starts: Array, members: Array, baskets: Array, items: Array) -> Array:
    """Return for each pair of a basket and an item its index in `members`, or -1 if the basket lacks the item.

    Basket `i` holds `members[starts[i] : starts[i + 1]]`, in rising order. A basket or an item of -1 stands for none.
    """
    places = np.empty(len(items), np.int64)
    _search(Sets(starts, members), baskets.astype(np.int32), items.astype(np.int32), places)
    return places


@kernel
def _search(sets: Sets, baskets: Array, items: Array, out: Array) -> None:
    for row in range(len(items)):
        basket, item = baskets[row], items[row]
        low = sets.starts[max(0, basket)]
        span = sets.starts[basket + 1] - low
        while span > 1:
            half = span >> 1
            low += half if sets.members[np.uint64(low + half)] <= item else 0
            span -= half
        out[row] = low if span > 0 and sets.members[np.uint64(low)] == item else -1
