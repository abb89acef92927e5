"""Searches depth first for the generators whose rarest item is a given item.

A set grows by ever commoner items, and children are visited commonest first. That order reaches every subset of a set
before the set, so a candidate is tested against the nodes of its subsets, with no hashing. The one subset that another
item's search finds, the set without its rarest item, is tested when the results are merged.
"""

from typing import Any, NamedTuple

import numpy as np

from rrsql.mining.frequent_items import Ranked
from rrsql.mining.item_counts import (
    Counter,
    count_by_bitmaps,
    count_by_reading,
    deal_rows,
    masks_are_quicker,
    new_counter,
    pack,
    pack_from_masks,
    words_for,
)
from rrsql.mining.jit import kernel, step, wide
from rrsql.mining.llvm_intrinsics import BLOCK, intersect
from rrsql.mining.packed_sets import INFINITY, Array, Sets, members_of, record

DEPTHS = 36
"""The search never gets this deep, as a generator of k items comes after its 2^k subsets, and ids have 31 bits."""

DONE, OUT_OF_ROOM, TOO_MANY, STOPPED = range(4)

NODE = record(np.int32, "item count mns mxs first_child end_child first_implied end_implied", hash=np.uint64)
"""This record holds a search node: its parent's itemset plus `item`, and the items that it adds to the closure."""

FRAME = record(
    np.int64,
    "next_child end_child first_item end_item next_row end_row next_subset end_subset closure_size",
    hash=np.uint64,
)
"""This record tracks a node on the depth-first search path: its unvisited children and its slices of the stacks."""

USED = record(np.int64, "nodes implied closure_items")


class Workspace(NamedTuple):
    nodes: Array
    implied: Array
    used: Array
    frames: Array
    items: Array
    """This stack holds, for each node on the search path, the frequent items that extend it outside its closure."""
    bounds: Array
    """This holds an upper bound on the count of each item that could extend an itemset on the search path."""
    counts: Array
    """This holds, for each item that could extend the itemset being searched, the number of baskets with both."""
    rows: Array
    """This stack holds the basket numbers of each search node still to be visited, unless bitmaps hold them."""
    subsets: Array
    """This stack holds, for each search node still to be visited, the nodes of its subsets with one item fewer."""
    cursors: Array
    counter: Counter


def new_workspace(items: int, room: int, *, dense: bool = False) -> Workspace:
    """Allocate one thread's search arrays for `room` nodes. Untouched pages cost no memory, so be generous."""
    return Workspace(
        nodes=np.empty(room, NODE),
        implied=np.empty(min(4 * room, INFINITY), np.int32),
        used=np.zeros(1, USED),
        frames=np.zeros(DEPTHS + 1, FRAME),
        items=np.empty(DEPTHS * (items + 1), np.int32),
        bounds=np.empty(DEPTHS * (items + 1), np.int32),
        counts=np.empty(items + 1, np.int32),
        rows=np.empty(4 * room, np.int32),
        subsets=np.empty(room, np.int32),
        cursors=np.empty((DEPTHS, 2), np.int64),
        counter=new_counter(items, dense=dense),
    )


@kernel
def walk_parts(
    ranked: Ranked, first: int, last: int, min_count: int, max_generators: int, work: Workspace, stop: Array
) -> int:
    """Search the generators whose rarest item is in `first` to `last`, into `work.nodes`. Return a status code."""
    used = work.used[0]
    used.nodes = used.implied = used.closure_items = 0
    for item in range(first, last):
        rows = members_of(ranked.holders, item)
        if used.nodes == len(work.nodes) or len(rows) > len(work.rows):
            return OUT_OF_ROOM
        root, start = work.nodes[used.nodes], work.frames[0]
        root.item, root.count, root.mns = item, len(rows), len(ranked.baskets.starts) - 1
        start.next_child, start.end_child = used.nodes, used.nodes + 1
        words = _place_rows(ranked, rows, start, work)
        used.nodes += 1
        # Without its rarest item, each node is a different generator: a part never outnumbers them.
        outcome = _walk_part(ranked, words, min_count, used.nodes + max_generators, work, stop)
        if outcome != DONE:
            return outcome
    return DONE


@step
def _place_rows(ranked: Ranked, rows: Array, start: Any, work: Workspace) -> int:
    """Load an item's baskets for the search as bitmaps and return the words in each, or as a list and return 0."""
    items, words = len(work.counter.tally), words_for(len(rows))
    if masks_are_quicker(ranked, len(rows)) and (DEPTHS + items) * words <= len(work.counter.bits):
        work.counter.bits[:words] = ~np.uint64(0)
        pack_from_masks(ranked.masks, rows, DEPTHS * words, work.counter)
        for item in range(items):
            work.items[item], work.bounds[item] = item, INFINITY
        start.end_item = items
        return words
    for at in range(len(rows)):
        work.rows[at] = rows[at]
    start.next_row, start.end_row, start.end_item = 0, len(rows), 0
    return 0


@step
def _walk_part(ranked: Ranked, words: int, min_count: int, node_limit: int, work: Workspace, stop: Array) -> int:
    """Search depth first for the generators that have one given item as their rarest, and return a status code."""
    # Below the depth `packed`, the baskets are bitmaps.
    baskets, used, counter = ranked.baskets, work.used[0], work.counter
    depth, packed = wide(0), -1 if words else DEPTHS
    while depth >= 0:
        parent, frame = work.frames[depth], work.frames[depth + 1]
        if parent.next_child == parent.end_child:
            depth -= 1
            continue
        if stop[0] or used.nodes > node_limit:
            return STOPPED if stop[0] else TOO_MANY
        node = work.nodes[parent.next_child]
        items, rows, entries = work.items[parent.end_item :], work.rows[:0], 0
        if depth > packed:
            cover = (depth + 1) * words
            intersect(counter.bits, words, cover - words, counter.bitmap_of[node.item], cover)
            candidates = work.items[parent.first_item : parent.end_item]
            bounds = work.bounds[parent.first_item :]
            found = count_by_bitmaps(node, cover, words, candidates, bounds, min_count, counter, items, work.counts)
        else:
            packed = DEPTHS
            rows = work.rows[parent.next_row : parent.next_row + node.count]
            parent.next_row += node.count
            found, entries = count_by_reading(baskets, rows, min_count, counter, items, work.counts)
        if not _has_room(work, parent, found, depth):
            return OUT_OF_ROOM
        # Reading finds the whole closure. Bitmaps find only what the parent's closure lacks.
        inherited = parent.hash if depth > packed else np.uint64(0)
        extensions = items[: settle(node, parent, frame, items[:found], inherited, ranked.weights, work)]
        add_children(node, parent, frame, depth, extensions, work)
        if node.first_child == node.end_child:
            continue
        for at in range(len(extensions)):
            work.bounds[frame.first_item + at] = work.counts[at]
        if depth < packed:
            words = words_for(len(rows))
            fits = (DEPTHS + len(extensions)) * words <= len(counter.bits)
            if fits and _bitmaps_are_quicker(node, len(extensions), entries, work.nodes):
                packed = depth
                counter.bits[(depth + 1) * words : (depth + 2) * words] = ~np.uint64(0)
                pack(baskets, rows, extensions, DEPTHS * words, counter)
            elif not _deal_to_children(baskets, rows, node, parent, frame, work):
                return OUT_OF_ROOM
        depth += 1
    return DONE


@step
def _bitmaps_are_quicker(node: Any, extensions: int, entries: int, nodes: Array) -> bool:
    """Return whether a search node's extensions are estimated to be quicker to count on bitmaps than by scanning."""
    rows = 0
    for child in nodes[node.first_child : node.end_child]:
        rows += child.count
    by_bitmaps = (node.end_child - node.first_child + 2) * extensions * (words_for(node.count) // BLOCK + 2)
    return bool(by_bitmaps <= 2 * rows * (entries / node.count))


@step
def _has_room(work: Workspace, parent: Any, found: int, depth: int) -> bool:
    used = work.used[0]
    return bool(
        used.nodes + found <= len(work.nodes)
        and used.implied + found <= len(work.implied)
        and parent.end_subset + found * (depth + 1) <= len(work.subsets)
    )


@step
def settle(node: Any, parent: Any, frame: Any, items: Array, hashed: np.uint64, weights: Array, work: Workspace) -> int:
    """Add the items in all a search node's baskets to its closure. Note the rest's highest count; return how many."""
    used, counts = work.used[0], work.counts
    implied, extensions, mxs = used.implied, 0, 0
    for at in range(len(items)):
        item, count = items[at], counts[at]
        inside = count == node.count
        work.implied[implied] = items[extensions] = item
        counts[extensions] = count
        implied += inside
        extensions += not inside
        mxs = max(mxs, 0 if inside else count)
    node.mxs, node.first_implied, node.end_implied = mxs, used.implied, implied
    for item in work.implied[used.implied : implied]:
        hashed += weights[item]
    node.hash = frame.hash = hashed
    frame.first_item, frame.end_item = parent.end_item, parent.end_item + extensions
    frame.closure_size = parent.closure_size + implied - used.implied
    used.closure_items += frame.closure_size
    used.implied = implied
    return extensions


@step
def add_children(node: Any, parent: Any, frame: Any, depth: int, extensions: Array, work: Workspace) -> None:
    """Extend a search node's itemset by each commoner item that gives a lower count than all the new set's subsets."""
    nodes, used, cursors = work.nodes, work.used[0], work.cursors
    top = frame.next_subset = parent.end_subset
    node.first_child = frame.next_child = used.nodes
    for at in range(len(extensions)):
        if extensions[at] > node.item:
            break
        if at == 0:
            for side in range(depth):
                subset = nodes[work.subsets[parent.next_subset + side]]
                cursors[side, 0], cursors[side, 1] = subset.first_child, subset.end_child
        mns = min(node.count, _find_subsets(nodes, cursors, extensions[at], work.subsets[top : top + depth]))
        if mns > work.counts[at]:
            work.subsets[top + depth] = parent.next_child
            top += depth + 1
            child = nodes[used.nodes]
            child.item, child.count, child.mns = extensions[at], work.counts[at], mns
            used.nodes += 1
    node.end_child = frame.end_child = used.nodes
    frame.end_subset = top
    parent.next_child += 1
    parent.next_subset += depth


@step
def _find_subsets(nodes: Array, cursors: Array, item: int, subsets: Array) -> int:
    """Find the search nodes for a candidate itemset's subsets. Return their least count, or 0 if one is missing."""
    least = INFINITY
    for side in range(len(subsets)):
        at, end = cursors[side, 0], cursors[side, 1]
        while at < end and nodes[at].item < item:
            at += 1
        if at == end or nodes[at].item != item:
            cursors[side, 0] = at
            return 0
        cursors[side, 0], subsets[side] = at + 1, at
        least = min(least, nodes[at].count)
    return least


@step
def _deal_to_children(baskets: Sets, rows: Array, node: Any, parent: Any, frame: Any, work: Workspace) -> bool:
    """Push the basket numbers of each child of a search node on a stack. Return False if the stack has no room."""
    children, target = work.nodes[node.first_child : node.end_child], work.counter.target
    top = frame.next_row = parent.end_row
    for child in children:
        target[child.item] = top
        top += child.count
    frame.end_row = top
    if top < len(work.rows):
        deal_rows(baskets, rows, target, work.rows)
    for child in children:
        target[child.item] = -1
    return bool(top < len(work.rows))
