"""Keeps the frequent items, and numbers them from the commonest down."""

from typing import NamedTuple

import numpy as np

from rrsql.mining.compiled import kernel
from rrsql.mining.sets import Array, Sets, members_of, room_for


class Ranked(NamedTuple):
    """Baskets in which an item is known by its rank."""

    baskets: Sets
    holders: Sets
    """For each rank, the baskets that hold it."""
    masks: Array
    """On dense data, masks[g, b] has a bit for each of ranks 64g to 64g + 63 that basket b holds. Else empty."""
    counts: Array
    weights: Array
    """For each rank, a random number. The hash of a set is the sum of its items' weights."""
    items: Array
    """For each rank, the caller's number for the item."""


def frequent_items(counts: Array, min_count: int) -> Array:
    frequent = np.flatnonzero(counts >= min_count)
    return frequent[np.argsort(-counts[frequent], kind="stable")].astype(np.int32)


def rank_items(baskets: Sets, counts: Array, min_count: int) -> Ranked:
    items = frequent_items(counts, min_count)
    rank = np.full(len(counts), -1, np.int32)
    rank[items] = np.arange(len(items))
    return rank_as(baskets, counts, rank, len(items))


def rank_as(baskets: Sets, counts: Array, rank: Array, ranks: int) -> Ranked:
    """`rank` has each item's rank, or -1 to leave it out. Some ranks may have no item in these baskets."""
    kept = np.flatnonzero(rank >= 0)
    items, ranked_counts = np.zeros((2, ranks), np.int32)
    items[rank[kept]], ranked_counts[rank[kept]] = kept, counts[kept]
    holders = room_for(ranked_counts)
    ranked = Sets(np.zeros_like(baskets.starts), np.empty(len(holders.members) + 1, np.int32))
    groups, rows = -(-ranks // 64), len(baskets.starts) - 1
    # Masks are made only where they take no more memory than the baskets do.
    masks = np.zeros((groups if 2 * groups * rows <= len(ranked.members) else 0, rows), np.uint64)
    _translate(baskets, rank, ranked, holders, holders.starts.copy(), masks)
    return Ranked(ranked, holders, masks, ranked_counts, item_weights(ranks), items)


def item_weights(items: int) -> Array:
    return np.random.default_rng(0).integers(0, 1 << 64, items, np.uint64)


@kernel
def _translate(baskets: Sets, rank: Array, ranked: Sets, holders: Sets, next_holder: Array, masks: Array) -> None:
    written = 0
    for basket in range(len(baskets.starts) - 1):
        first = written
        for item in members_of(baskets, basket):
            ranked.members[written] = rank[np.uint32(item)]
            written += rank[np.uint32(item)] >= 0
        ranked.starts[basket + 1] = written
        for at in range(first, written):
            item = np.uint32(ranked.members[at])
            holders.members[np.uint64(next_holder[item])] = basket
            next_holder[item] += 1
            if len(masks):
                masks[item >> 6, basket] |= np.uint64(1) << np.uint64(item & 63)
