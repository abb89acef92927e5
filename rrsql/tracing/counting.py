"""Counts given itemsets in baskets, with a bitmap for each item."""

from collections.abc import Callable, Iterable
from functools import reduce
from operator import and_

import numpy as np

from rrsql.mining.baskets import Baskets

BITS = 1 << 28
"""The baskets are taken in stretches whose bitmaps have about so many bits together."""


def counts(
    baskets: Baskets, itemsets: Iterable[frozenset[str]], check: Callable[[], None]
) -> dict[frozenset[str], int]:
    """None of the sets is empty. `check` is called now and then."""
    found = dict.fromkeys(itemsets, 0)
    wanted = {item: at for at, item in enumerate(frozenset().union(*found))}
    codes = np.array([wanted.get(name, -1) for name in baskets.names.to_pylist()], np.int64)
    width = min(BITS // max(1, len(wanted)), len(baskets), 1 << 20) // 8 + 1
    for first in range(0, len(baskets), 8 * width):
        starts = baskets.starts[first : first + 8 * width + 1]
        items = codes[baskets.members[starts[0] : starts[-1]]]
        owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))[items >= 0]
        packed = np.zeros(len(wanted) * width, np.uint8)
        np.add.at(packed, items[items >= 0] * width + (owners >> 3), (1 << (owners & 7)).astype(np.uint8))
        bitmaps = {item: int.from_bytes(packed[at * width : (at + 1) * width].tobytes()) for item, at in wanted.items()}
        for itemset in found:
            found[itemset] += reduce(and_, map(bitmaps.__getitem__, itemset)).bit_count()
        check()
    return found
