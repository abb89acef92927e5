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
    counts: Array
    items: Array
    """For each rank, the caller's number for the item."""


def rank_items(baskets: Sets, counts: Array, min_count: int) -> Ranked:
    frequent = np.flatnonzero(counts >= min_count)
    items = frequent[np.argsort(-counts[frequent], kind="stable")].astype(np.int32)
    rank = np.full(len(counts), -1, np.int32)
    rank[items] = np.arange(len(items))
    holders = room_for(counts[items])
    ranked = Sets(np.zeros_like(baskets.starts), np.empty_like(holders.members))
    _translate(baskets, rank, ranked, holders, holders.starts.copy())
    return Ranked(ranked, holders, counts[items].astype(np.int32), items)


@kernel
def _translate(baskets: Sets, rank: Array, ranked: Sets, holders: Sets, next_holder: Array) -> None:
    written = 0
    for basket in range(len(baskets.starts) - 1):
        for item in members_of(baskets, basket):
            if rank[item] >= 0:
                ranked.members[written] = rank[item]
                written += 1
                holders.members[next_holder[rank[item]]] = basket
                next_holder[rank[item]] += 1
        ranked.starts[basket + 1] = written
