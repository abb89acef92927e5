"""Merges the results of the per-item searches into one prefix tree of generators, and gives each its closure."""

from typing import Any, NamedTuple

import numpy as np

from rrsql.mining.jit import kernel, step
from rrsql.mining.lattice import CLOSED, GENERATOR, Lattice, child_of, fill_index, new_index, slot_of
from rrsql.mining.llvm_intrinsics import prefetch
from rrsql.mining.packed_sets import INFINITY, Array, Sets, members_of, record

SIZES = record(np.int64, "generators closed indexed")


class Parts(NamedTuple):
    """This holds the candidate generators, as search-tree nodes, that one search over a range of items has found."""

    nodes: Array
    implied: Array
    closure_items: int
    """This is an upper bound on the total number of items in the closures of the generators that a search found."""
    roots: int = 0
    """This is how many leading nodes are single items, if the search went size by size. It is 0 if depth first."""


class Merger:
    """The merger builds the lattice from search results, which must be added commonest item first."""

    def __init__(self, counts: Array, weights: Array, baskets: int) -> None:
        self.universal = int(np.count_nonzero(counts == baskets))
        singles = counts[self.universal :]
        generators = np.zeros(1 + len(singles), GENERATOR)
        generators[0] = (-1, -1, 0, baskets, INFINITY, 1, 1 + len(singles), 0, -1)
        generators["item"][1:] = np.arange(self.universal, len(counts))
        top = (weights[: self.universal].sum(), baskets, singles.max(initial=0))
        closed = np.array([(*top, baskets if self.universal else INFINITY, 0)], CLOSED)
        items = Sets(np.array([0, self.universal], np.int64), np.arange(self.universal, dtype=np.int32))
        self._lattice = Lattice(generators, closed, items, weights)
        self._sizes = np.array([(len(generators), 1, 1)], SIZES)
        self._index = new_index(0)

    @property
    def generators(self) -> int:
        return int(self._sizes["generators"][0])

    def add(self, parts: Parts) -> None:
        generators, closed, (starts, members), weights = self._lattice
        more, sets = len(parts.nodes), int(self._sizes["closed"][0])
        items = Sets(with_room(starts, sets + 1, more), with_room(members, starts[sets], parts.closure_items))
        generators = with_room(generators, self.generators, more)
        self._lattice = Lattice(generators, with_room(closed, sets, more), items, weights)
        entries = int(self._sizes["indexed"][0]) + more
        if 2 * entries > len(self._index):
            self._index = new_index(2 * entries)
            fill_index(closed[:sets], False, self._index)
        places = np.empty((more, 2), np.int32)
        _merge(parts, self.universal, self._lattice, self._index, self._sizes, places)

    def lattice(self) -> Lattice:
        generators, closed, (starts, members), weights = self._lattice
        sets = int(self._sizes["closed"][0])
        items = Sets(starts[: sets + 1], members[: starts[sets]])
        return Lattice(generators[: self.generators], closed[:sets], items, weights)


def with_room(array: Array, used: int, more: int) -> Array:
    if used + more <= len(array):
        return array
    grown = np.empty(4 * used + 2 * more, array.dtype)
    grown[:used].view(np.uint8)[:] = array[:used].view(np.uint8)
    return grown


@kernel
def _merge(parts: Parts, universal: int, lattice: Lattice, index: Array, sizes: Array, places: Array) -> None:
    """Add to the lattice those of a search's candidate itemsets that are generators, each with its closure.

    `places` gets each candidate's generator index (-1 if it is none) and that of the set without its rarest item.
    """
    nodes, implied, generators, size = parts.nodes, parts.implied, lattice.generators, sizes[0]
    end_of_part = 0
    for at in range(len(nodes)):
        node = nodes[at]
        if at == end_of_part or at < parts.roots:
            places[at, 0], places[at, 1] = 1 + node.item - universal, 0
            _describe(generators, places[at, 0], 0, node, node.mns)
        end_of_part = max(end_of_part, at + 1, node.end_child)
        own, rest = places[at, 0], places[at, 1]
        if own < 0:
            places[node.first_child : node.end_child, 0] = -1
            continue
        if at + 12 < len(nodes):
            prefetch(index, np.int64(nodes[at + 12].hash) & (len(index) - 1))
        _close(lattice, own, node, implied[node.first_implied : node.end_implied], index, size)
        generators[own].first_child = size.generators
        for child in range(node.first_child, node.end_child):
            # A set that is free within a part is free in all the baskets, so this one is there.
            subset = child_of(generators, rest, nodes[child].item)
            places[child, 0], places[child, 1] = -1, subset
            if generators[subset].count > nodes[child].count:
                places[child, 0] = size.generators
                mns = min(nodes[child].mns, generators[subset].count)
                _describe(generators, size.generators, own, nodes[child], mns)
                size.generators += 1
        generators[own].end_child = size.generators


@step
def _describe(generators: Array, own: int, parent: int, node: Any, mns: int) -> None:
    generator = generators[own]
    generator.item, generator.parent, generator.size = node.item, parent, generators[parent].size + 1
    generator.count, generator.mns = node.count, mns


@step
def _close(lattice: Lattice, own: int, node: Any, implied: Array, index: Array, size: Any) -> None:
    """Give a generator its closure, and append that closure to the closed sets if it is new."""
    generator, sets = lattice.generators[own], lattice.closed_items
    inherited = members_of(sets, lattice.generators[generator.parent].closed)
    items = sets.members[sets.starts[size.closed] :]
    items = items[: _union(inherited, implied, items)]
    hashed, mns = node.hash, generator.mns
    # A closed set that is its own generator has no other, so it needs no place in the index.
    if len(items) > generator.size:
        slot = slot_of(lattice, index, hashed, items)
        if index[slot] >= 0:
            known = lattice.closed[index[slot]]
            generator.closed, generator.twin, known.generator = index[slot], known.generator, own
            return
        index[slot], mns = size.closed, node.count
        size.indexed += 1
    new = lattice.closed[size.closed]
    new.hash, new.count, new.mxs, new.mns, new.generator = hashed, node.count, node.mxs, mns, own
    generator.closed, generator.twin = size.closed, -1
    sets.starts[size.closed + 1] = sets.starts[size.closed] + len(items)
    size.closed += 1


@step
def _union(left: Array, right: Array, out: Array) -> int:
    """Write the union of two sorted arrays to `out`, and return its length."""
    at = written = 0
    for item in right:
        while at < len(left) and left[at] <= item:
            out[written] = left[at]
            written += left[at] != item
            at += 1
        out[written] = item
        written += 1
    for item in left[at:]:
        out[written] = item
        written += 1
    return written
