"""Defines the arrays that hold the generators and closed sets, and a hash index to find a closed set by its items."""

from typing import NamedTuple

import numpy as np

from rrsql.mining.jit import kernel, step
from rrsql.mining.packed_sets import Array, Sets, members_of, record

GENERATOR = record(np.int32, "item parent size count mns first_child end_child closed twin")
"""This record holds a generator as its `parent` generator plus `item`. `twin` is the next with its closure, or -1."""

CLOSED = record(np.int32, "count mxs mns generator", hash=np.uint64)
"""This record holds a closed set's counts, the `hash` of its items, and the first `generator` in its linked list."""


class Lattice(NamedTuple):
    """The lattice holds the frequent generators and closed sets, with each set's items as ranks in rising order.

    Generator 0 is the empty set, and closed set 0 is its closure.
    """

    generators: Array
    closed: Array
    closed_items: Sets
    weights: Array


def new_index(sets: int) -> Array:
    """Return an empty open-addressing hash table that `sets` entries will fill at most half."""
    return np.full(1 << (2 * sets).bit_length(), -1, np.int32)


@step
def slot_of(lattice: Lattice, index: Array, hashed: np.uint64, items: Array) -> int:
    """Return the index slot of the closed set with exactly these items, or the free slot where it belongs."""
    mask = len(index) - 1
    slot = np.int64(hashed) & mask
    while index[slot] >= 0:
        known = index[slot]
        if lattice.closed[known].hash == hashed and _equal(members_of(lattice.closed_items, known), items):
            break
        slot = (slot + 1) & mask
    return slot  # type: ignore[return-value]


@step
def _equal(left: Array, right: Array) -> bool:
    if len(left) != len(right):
        return False
    difference = 0
    for at in range(len(left)):
        difference |= left[at] ^ right[at]
    return difference == 0


@step
def child_of(generators: Array, parent: int, item: int) -> int:
    """Return the generator that extends `parent` by `item`, found by binary search. The generator must exist."""
    low: int = generators[parent].first_child
    span = generators[parent].end_child - low
    while span > 1:
        half = span >> 1
        low += half if generators[low + half].item <= item else 0
        span -= half
    return low


@kernel
def fill_index(closed: Array, with_generators: bool, index: Array) -> None:
    """Enter the closed sets in the hash index. Skip any that is its own generator, unless `with_generators` is set."""
    mask = len(index) - 1
    for known in range(len(closed)):
        if with_generators or closed[known].mns == closed[known].count:
            slot = np.int64(closed[known].hash) & mask
            while index[slot] >= 0:
                slot = (slot + 1) & mask
            index[slot] = known


@kernel
def spell_generators(generators: Array, out: Sets) -> None:
    """Write each generator's items to `out`, in rising order. A parent must come before its children."""
    for generator in range(1, len(generators)):
        items, inherited = members_of(out, generator), members_of(out, generators[generator].parent)
        items[0] = generators[generator].item
        for at in range(len(inherited)):
            items[at + 1] = inherited[at]
