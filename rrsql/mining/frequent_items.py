"""Drops the infrequent items from the baskets, and renumbers the others by rank, from 0 for the commonest."""

from typing import NamedTuple

import numpy as np

from rrsql.mining.jit import kernel
from rrsql.mining.llvm_intrinsics import COPIED
from rrsql.mining.packed_sets import Array, Sets, members_of, room_for
from rrsql.mining.thread_pool import Crew

_PIECE = 100_000
"""The baskets are split among threads only in pieces with at least this many item occurrences."""


class Ranked(NamedTuple):
    """This holds the baskets with only their frequent items, each known by its rank (0 is the commonest)."""

    baskets: Sets
    """This lists each basket's items as frequency ranks. It ends in padding, as vector copies read past the end."""
    holders: Sets
    """This lists, for each frequent item, the baskets that hold it."""
    masks: Array
    """On dense data, masks[g, b] has a bit for each of items 64g to 64g + 63 that basket b holds. Else it is empty."""
    counts: Array
    weights: Array
    """This holds a random number for each frequent item. The hash of an itemset is the sum of its items' numbers."""
    items: Array
    """This maps each item's frequency rank (0 is the commonest) to its number in the original baskets."""


def frequent_items(counts: Array, min_count: int) -> Array:
    frequent = np.flatnonzero(counts >= min_count)
    return frequent[np.argsort(-counts[frequent], kind="stable")].astype(np.int32)


def rank_items(baskets: Sets, counts: Array, min_count: int, crew: Crew) -> Ranked:
    items = frequent_items(counts, min_count)
    rank = np.full(len(counts), -1, np.int32)
    rank[items] = np.arange(len(items))
    return rank_as(baskets, counts, rank, len(items), crew)


def rank_as(baskets: Sets, counts: Array, rank: Array, ranks: int, crew: Crew | None = None) -> Ranked:
    """Return the baskets with each item replaced by its `rank`, or dropped where that is -1. A rank may go unused."""
    kept = np.flatnonzero(rank >= 0)
    items, ranked_counts = np.zeros((2, ranks), np.int32)
    items[rank[kept]], ranked_counts[rank[kept]] = kept, counts[kept]
    holders = room_for(ranked_counts)
    ranked = Sets(np.zeros_like(baskets.starts), np.empty(len(holders.members) + COPIED, np.int32))
    groups, rows = -(-ranks // 64), len(baskets.starts) - 1
    # Masks are made only where they take no more memory than the baskets do.
    masks = np.zeros((groups if 2 * groups * rows <= len(ranked.members) else 0, rows), np.uint64)
    pieces = min(crew.threads if crew else 1, len(baskets.members) // max(_PIECE, 8 * ranks) + 1)
    bounds = [rows * piece // pieces for piece in range(pieces + 1)]
    each = crew.in_order if crew and pieces > 1 else map
    # For each piece, how often each rank occurs in those before it.
    before = np.zeros((pieces, ranks + 1), np.int64)
    list(each(lambda at: _count(baskets, rank, bounds[at], bounds[at + 1], before[at + 1]), range(pieces - 1)))
    before = before[:, 1:].cumsum(axis=0)

    def translate(at: int) -> None:
        start, next_holder = int(before[at].sum()), holders.starts[:-1] + before[at]
        _translate(baskets, rank, bounds[at], bounds[at + 1], start, ranked, holders, next_holder, masks)

    list(each(translate, range(pieces)))
    return Ranked(ranked, holders, masks, ranked_counts, item_weights(ranks), items)


def item_weights(items: int) -> Array:
    return np.random.default_rng(0).integers(0, 1 << 64, items, np.uint64)


@kernel
def _count(baskets: Sets, rank: Array, first: int, last: int, counts: Array) -> None:
    """Count each item's occurrences in baskets `first` to `last`, adding to `counts` at its frequency rank plus 1."""
    for item in baskets.members[baskets.starts[first] : baskets.starts[last]]:
        counts[np.uint32(rank[np.uint32(item)] + 1)] += 1


@kernel
def _translate(
    baskets: Sets,
    rank: Array,
    first: int,
    last: int,
    written: int,
    ranked: Sets,
    holders: Sets,
    next_holder: Array,
    masks: Array,
) -> None:
    for basket in range(first, last):
        for member in members_of(baskets, basket):
            if rank[np.uint32(member)] >= 0:
                item = np.uint32(rank[np.uint32(member)])
                ranked.members[np.uint64(written)], holders.members[np.uint64(next_holder[item])] = item, basket
                written += 1
                next_holder[item] += 1
                if len(masks):
                    masks[item >> 6, basket] |= np.uint64(1) << np.uint64(item & 63)
        ranked.starts[basket + 1] = written
