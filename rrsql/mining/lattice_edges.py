"""Finds the edges of the lattice, from each closed set to its maximal closed subsets, and uses them to find closures.

The closed sets just below Z are its largest subsets that hold none of Z's generators. So each is Z without a
minimal transversal of those generators. The transversals are listed depth first, as in Murakami and Uno's MMCS.
"""

from typing import NamedTuple

import numpy as np

from rrsql.mining.jit import kernel, step, wide
from rrsql.mining.lattice import Lattice, fill_index, new_index, slot_of
from rrsql.mining.packed_sets import INFINITY, Array, Sets, members_of, starts_of
from rrsql.mining.thread_pool import Crew


class Edges(NamedTuple):
    subsets: Sets
    """This lists, for each closed set, its maximal closed proper subsets."""
    dropped: Array
    """This holds, for each edge, one item that the larger closed set has and the subset lacks."""
    bmns: Array


class _Search(NamedTuple):
    """This is scratch space for listing the minimal item sets that intersect every generator of one closed set."""

    family: Array
    """This holds the generators of the closed set that is being searched."""
    hits: Array
    """This holds, for each generator, how many items it shares with the hitting set being built, and their sum."""
    last_holder: Array
    holders: Array
    """This holds a linked list for each item, of the generators that have the item. A link is (generator, next)."""
    critical: Array
    """This counts, for each item of a hitting set, the generators that only it hits. In a minimal set none is 0."""
    barred_at: Array
    """This holds the search depth at which each item was excluded, or -1, so that no hitting set is listed twice."""
    path: Array
    """This holds, for each depth of the hitting-set search, the generator to hit and the index of the item chosen."""
    rest: Array


def find_edges(lattice: Lattice, generator_items: Sets, crew: Crew) -> Edges:
    sets = len(lattice.closed)
    index = new_index(sets)
    fill_index(lattice.closed, True, index)
    degrees, bmns = np.empty(sets, np.int32), np.empty(sets, np.int32)
    widest_family = int(np.bincount(lattice.generators["closed"], lattice.generators["size"]).max()) + 1

    def find(first: int, last: int) -> Array:
        room = 2 * int(lattice.closed_items.starts[last] - lattice.closed_items.starts[first]) + 1
        while True:
            search, out = _new_search(len(lattice.weights), widest_family), np.empty((2, room), np.int32)
            found = _list_edges(lattice, generator_items, index, first, last, search, out, degrees, bmns, crew.stop)
            if found >= 0:
                return out[:, :found]
            room *= 4

    subsets, dropped = np.concatenate(crew.over_ranges(find, sets), axis=1)
    return Edges(Sets(starts_of(degrees), subsets), dropped, bmns)


def _new_search(items: int, family: int) -> _Search:
    return _Search(
        family=np.empty(family, np.int32),
        hits=np.zeros((family, 2), np.int64),
        last_holder=np.full(items, -1, np.int64),
        holders=np.empty((family, 2), np.int64),
        critical=np.zeros(items, np.int64),
        barred_at=np.full(items, -1, np.int64),
        path=np.empty((items + 1, 2), np.int64),
        rest=np.empty(items, np.int32),
    )


@kernel
def _list_edges(
    lattice: Lattice,
    generator_items: Sets,
    index: Array,
    first: int,
    last: int,
    search: _Search,
    out: Array,
    degrees: Array,
    bmns: Array,
    stop: Array,
) -> int:
    """Write the maximal closed subsets of closed sets `first` to `last` to `out`. Return how many, or -1 if full."""
    written = wide(0)
    for closed in range(first, last):
        family = search.family[: _gather_family(lattice, generator_items, closed, search)]
        end = _transversals(lattice, generator_items, index, closed, family, search, out, written, stop)
        if end < 0 or stop[0]:
            return 0 if stop[0] else -1
        degrees[closed], bmns[closed] = end - written, INFINITY
        for subset in out[0, written:end]:
            bmns[closed] = min(bmns[closed], lattice.closed[subset].count)
        for item in members_of(lattice.closed_items, closed):
            search.last_holder[item] = -1
        written = end
    return written


@step
def _gather_family(lattice: Lattice, generator_items: Sets, closed: int, search: _Search) -> int:
    size = links = 0
    generator = lattice.closed[closed].generator
    while generator >= 0:
        search.family[size] = generator
        for item in members_of(generator_items, generator):
            search.holders[links, 0], search.holders[links, 1] = size, search.last_holder[item]
            search.last_holder[item] = links
            links += 1
        size += 1
        generator = lattice.generators[generator].twin
    return size


@step
def _transversals(
    lattice: Lattice,
    generator_items: Sets,
    index: Array,
    closed: int,
    family: Array,
    search: _Search,
    out: Array,
    written: int,
    stop: Array,
) -> int:
    """Append a closed set's maximal closed subsets to `out`, via its generators. Return the new end, or -1 if full."""
    path, barred_at = search.path, search.barred_at
    depth, entering = 0, True
    path[0, 0] = 0
    while depth >= 0 and not stop[0]:
        items = members_of(generator_items, family[path[depth, 0]])
        if entering:
            for item in items:
                if barred_at[item] < 0:
                    barred_at[item] = depth
            at = 0
        else:
            at = path[depth, 1] + 1
            _choose(search, items[at - 1], wide(-1))
            barred_at[items[at - 1]] = -1
        while at < len(items) and barred_at[items[at]] != depth:
            at += 1
        path[depth, 1], entering = at, False
        if at == len(items):
            depth -= 1
        elif _choose(search, items[at], wide(1)):
            unhit = path[depth, 0] + 1
            while unhit < len(family) and search.hits[unhit, 0]:
                unhit += 1
            if unhit < len(family):
                depth, entering = depth + 1, True
                path[depth, 0] = unhit
            elif written == out.shape[1]:
                return -1
            else:
                out[0, written], out[1, written] = _without_chosen(lattice, index, closed, search), items[at]
                written += 1
    return written


@step
def _choose(search: _Search, item: int, change: int) -> bool:
    """Add an item to a hitting set of generators (+1) or remove it (-1). Return whether all its items are needed."""
    hits, critical, minimal = search.hits, search.critical, True
    link = search.last_holder[item]
    while link >= 0:
        generator, link = search.holders[link, 0], search.holders[link, 1]
        others = hits[generator, 0] - (change < 0)
        other_sum = hits[generator, 1] - item * (change < 0)
        if others == 0:
            critical[item] += change
        elif others == 1:
            critical[other_sum] -= change
            minimal &= critical[other_sum] > 0
        hits[generator, 0] += change
        hits[generator, 1] += change * item
    return minimal


@step
def _without_chosen(lattice: Lattice, index: Array, closed: int, search: _Search) -> int:
    hashed, size = lattice.closed[closed].hash, 0
    for item in members_of(lattice.closed_items, closed):
        if search.critical[item]:
            hashed -= lattice.weights[item]
        else:
            search.rest[size] = item
            size += 1
    return int(index[slot_of(lattice, index, hashed, search.rest[:size])])


@step
def closure_within(closed_items: Sets, edges: Edges, closed: int, marked: Array, size: int) -> int:
    """Return the smallest closed set with the `size` items flagged in `marked`, descending from superset `closed`."""
    starts = closed_items.starts
    edge, end = edges.subsets.starts[closed], edges.subsets.starts[closed + 1]
    while edge < end:
        subset = edges.subsets.members[edge]
        edge += 1
        if marked[edges.dropped[edge - 1]]:
            continue
        if starts[closed + 1] - starts[closed] > starts[subset + 1] - starts[subset] + 1:
            held = 0
            for item in members_of(closed_items, subset):
                held += marked[item]
            if held < size:
                continue
        closed = subset
        edge, end = edges.subsets.starts[closed], edges.subsets.starts[closed + 1]
    return closed
