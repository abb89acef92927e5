"""Finds the Duquenne-Guigues basis of the exact rules: P → closure(P) ∖ P for each frequent pseudo-closed set P.

A generator of X is saturated by adding the closures of its subsets, other than X, until nothing more comes. The
pseudo-closed sets with closure X are the minimal saturated generators that fall short of X.
"""

from typing import NamedTuple

import numpy as np

from rrsql.mining.jit import kernel, step, wide
from rrsql.mining.lattice import Lattice, child_of
from rrsql.mining.lattice_edges import Edges, closure_within
from rrsql.mining.packed_sets import Array, Sets, mark, members_of, record, starts_of
from rrsql.mining.thread_pool import Crew

IMPLICATION = record(np.int32, "closed size consequent_count")


class _Found(NamedTuple):
    implications: Array
    premises: Sets
    held: Array
    """This flags the items of the antecedent that is being built for a rule of 100% confidence."""
    shared: Array
    """This flags the items of a set whose closure is about to be looked up."""


def find_implications(lattice: Lattice, generator_items: Sets, edges: Edges, crew: Crew) -> tuple[Array, Sets]:
    """Return the minimum basis of the rules with 100% confidence (Duquenne-Guigues): their records and antecedents."""

    def find(first: int, last: int) -> tuple[Array, Array]:
        room = 1024 + len(lattice.weights)
        while True:
            premises = Sets(np.zeros(room + 1, np.int64), np.empty(8 * room, np.int32))
            held, shared = np.zeros((2, len(lattice.weights)), np.int8)
            found = _Found(np.empty(room, IMPLICATION), premises, held, shared)
            size = _list_premises(lattice, generator_items, edges, first, last, found, crew.stop)
            if size >= 0:
                return found.implications[:size], premises.members[: premises.starts[size]]
            room *= 8

    implications, members = map(np.concatenate, zip(*crew.over_ranges(find, len(lattice.closed)), strict=True))
    return implications, Sets(starts_of(implications["size"]), members)


@kernel
def _list_premises(
    lattice: Lattice, generator_items: Sets, edges: Edges, first: int, last: int, found: _Found, stop: Array
) -> int:
    """Write the basis of 100%-confidence rules for closed sets `first` to `last`. Return how many, or -1 if no room."""
    size, premises = wide(0), found.premises
    for closed in range(first, last):
        if lattice.closed[closed].mns > lattice.closed[closed].count:
            continue
        items, rivals = members_of(lattice.closed_items, closed), size
        generator = lattice.closed[closed].generator
        while generator >= 0 and not stop[0]:
            if size == len(found.implications) or premises.starts[size] + len(items) > len(premises.members):
                return -1
            held = _add_subset_closures(lattice, generator, members_of(generator_items, generator), found.held)
            if held < len(items) and _saturate(lattice, edges, closed, held, found) < len(items):
                size = _keep_if_minimal(lattice, edges, closed, rivals, size, found)
            mark(found.held, items, 0)
            generator = lattice.generators[generator].twin
    return size


@step
def _add(held: Array, items: Array) -> int:
    """Flag the items in `held`, and return how many of them were not flagged before."""
    new = 0
    for item in items:
        new += 1 - held[item]
        held[item] = 1
    return new


@step
def _add_subset_closures(lattice: Lattice, generator: int, items: Array, held: Array) -> int:
    """Flag the generator's items and the closures of its subsets with one item fewer. Return how many are flagged."""
    generators = lattice.generators
    whole = len(members_of(lattice.closed_items, generators[generator].closed))
    size, ancestor = _add(held, items), generator
    for left_out in range(len(items)):
        subset = ancestor = generators[ancestor].parent
        for at in range(left_out - 1, -1, -1):
            subset = child_of(generators, subset, items[at])
        size += _add(held, members_of(lattice.closed_items, generators[subset].closed))
        if size == whole:
            break
    return size


@step
def _saturate(lattice: Lattice, edges: Edges, closed: int, size: int, found: _Found) -> int:
    """Grow an antecedent by the closures of its overlaps with `closed`'s subsets until stable. Return its size."""
    sets, before = lattice.closed_items, -1
    while before < size < len(members_of(sets, closed)):
        before = size
        for below in members_of(edges.subsets, closed):
            shared = 0
            for item in members_of(sets, below):
                found.shared[item] = found.held[item]
                shared += found.held[item]
            closure = closure_within(sets, edges, wide(below), found.shared, wide(shared))
            mark(found.shared, members_of(sets, below), 0)
            size += _add(found.held, members_of(sets, closure))
    return size


@step
def _keep_if_minimal(lattice: Lattice, edges: Edges, closed: int, rivals: int, size: int, found: _Found) -> int:
    """Keep a new antecedent unless it contains another with the same closure, and drop those that contain it."""
    premises, items = found.premises, members_of(lattice.closed_items, closed)
    own = 0
    for item in items:
        own += found.held[item]
    kept = rivals
    for rival in range(rivals, size):
        start, length, shared = premises.starts[rival], found.implications[rival].size, 0
        for item in premises.members[start : start + length]:
            shared += found.held[item]
        if shared == length:
            # No rival holds another, so none has been dropped yet.
            return size
        if shared < own:
            for at in range(length):
                premises.members[premises.starts[kept] + at] = premises.members[start + at]
            moved = found.implications[kept]
            moved.size, moved.consequent_count = length, found.implications[rival].consequent_count
            if kept < rival:
                premises.starts[kept + 1] = premises.starts[kept] + length
            kept += 1
    end = premises.starts[kept]
    for item in items:
        premises.members[end] = item
        end += found.held[item]
        found.shared[item] = 1 - found.held[item]
    consequent = closure_within(lattice.closed_items, edges, closed, found.shared, len(items) - own)
    mark(found.shared, items, 0)
    new = found.implications[kept]
    new.closed, new.size, new.consequent_count = closed, own, lattice.closed[consequent].count
    premises.starts[kept + 1] = end
    return kept + 1
