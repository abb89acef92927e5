"""Finds the frequent generators and closed sets of in-memory baskets, with their nearest subset and superset counts."""

import threading
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from rrsql.logs import progress
from rrsql.mining.depth_first_search import OUT_OF_ROOM, TOO_MANY, new_workspace, walk_parts
from rrsql.mining.frequent_items import Ranked
from rrsql.mining.lattice import Lattice
from rrsql.mining.merge_searches import Merger, Parts
from rrsql.mining.thread_pool import Crew

ROOM = 1 << 21
"""A thread first allocates room for this many search-tree nodes. A search that needs more restarts with more."""


class TooManyGenerators(Exception):
    """The search found more generators than the caller allows."""


def search(ranked: Ranked, min_count: int, max_generators: int, crew: Crew) -> Lattice:
    merger = Merger(ranked.counts, ranked.weights, len(ranked.baskets.starts) - 1)
    items, dense = len(ranked.counts), bool(len(ranked.masks))
    local = threading.local()

    def walk(batch: tuple[int, int]) -> Parts:
        if not hasattr(local, "work"):
            local.work = new_workspace(items, ROOM, dense=dense)
        while (outcome := walk_parts(ranked, *batch, min_count, max_generators, local.work, crew.stop)) == OUT_OF_ROOM:
            local.work = new_workspace(items, 4 * len(local.work.nodes), dense=dense)
        if outcome == TOO_MANY:
            raise TooManyGenerators
        nodes, implied, closure_items = local.work.used[0].item()
        copied = local.work.nodes[:nodes].view(np.int32).copy().view(local.work.nodes.dtype)
        return Parts(copied, local.work.implied[:implied].copy(), closure_items)

    with closing(crew.in_order(walk, _batches(merger.universal, items))) as walks:
        for parts in walks:
            merger.add(parts)
            if merger.generators > max_generators:
                raise TooManyGenerators
            done = int(parts.nodes["item"][0]) / items
            progress.info(f"Mining: {merger.generators:,} generators, {done:.0%} of the items")
    return merger.lattice()


def _batches(first: int, items: int) -> Iterator[tuple[int, int]]:
    """Yield ranges of item ranks to search. Common items go alone, and rare items in groups to spare Python calls."""
    while first < items:
        last = min(items, first + 1 + first // 16 * (first >= 64))
        yield first, last
        first = last
