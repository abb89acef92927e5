"""Finds the generators of up to a given size, a size at a time, and can raise the min count to keep them few.

With a target it finds only those that are frequent together with it, which it counts in the target's baskets alone.
It finds no closures, so it counts only the extensions by a commoner item.
"""

from contextlib import closing
from typing import NamedTuple

import numpy as np

from rrsql.logs import progress
from rrsql.mining.extension_counts import ExtensionCounter, Extensions, Level, Lists
from rrsql.mining.frequent_items import Ranked
from rrsql.mining.jit import kernel, step
from rrsql.mining.lattice import GENERATOR, child_of
from rrsql.mining.packed_sets import INFINITY, Array, record
from rrsql.mining.search import TooManyGenerators
from rrsql.mining.thread_pool import Crew

DEEPEST = 32
"""No generator has this many items, as its subsets are generators too, and their ids have 31 bits."""

_CHILD = record(np.int32, "parent item joint mns")


class Budget(NamedTuple):
    """A search may keep `most` generators. Past that it raises its min count if it `may_rise`, and else it fails."""

    min_count: int
    most: int
    may_rise: bool = False


class Tree(NamedTuple):
    """This is a prefix tree of generators, in order of size. If the min count rose, some of them are below it."""

    generators: Array
    joint: Array
    """This has each generator's count together with the target, or its own count if there is no target."""
    min_count: int

    def levels(self) -> list[range]:
        """Return the ids of the generators of each size, from the empty set up."""
        ends = np.bincount(self.generators["size"]).cumsum().tolist()
        return list(map(range, [0, *ends], ends))


class _Cutoff:
    """This holds the lowest min count at which the generators that were seen so far are within a budget."""

    def __init__(self, budget: Budget, tree: Tree) -> None:
        self.min_count, self._budget = tree.min_count, budget
        self._counts, self._seen = [tree.joint], len(tree.joint)

    def add(self, counts: Array) -> None:
        self._counts.append(counts)
        self._seen += len(counts)
        if self._seen > self._budget.most * (1.25 if self._budget.may_rise else 1):
            self.settle()

    def settle(self) -> None:
        counts, most = np.concatenate(self._counts), self._budget.most
        if len(counts) > most:
            if not self._budget.may_rise:
                raise TooManyGenerators
            self.min_count = max(self.min_count, int(np.partition(counts, -most - 1)[-most - 1]) + 1)
        self._counts = [counts[counts >= self.min_count]]
        self._seen = len(self._counts[0])


def search_short(every: Ranked, with_target: Ranked | None, largest: int, budget: Budget, crew: Crew) -> Tree:
    """Return the generators of at most `largest` items. `with_target` has the baskets of a target, without that item.

    With a target, the supersets of a generator that always has it are left out, as none can be more confident.
    """
    searched, aimed = with_target or every, with_target is not None
    root = np.zeros(1, GENERATOR)
    root[0] = (-1, -1, 0, len(every.baskets.starts) - 1, INFINITY, 0, 0, 0, -1)
    tree = Tree(root, np.array([len(searched.baskets.starts) - 1], np.int32), budget.min_count)
    counter, in_all = ExtensionCounter(searched, crew), ExtensionCounter(every, crew)
    first = 0
    for size in range(1, largest + 1):
        progress.info(f"Mining: {len(tree.joint):,} generators, and next those of size {size}")
        cutoff, end = _Cutoff(budget, tree), len(tree.joint)
        if size == 1:
            cutoff.add((children := _single_items(searched, every, tree, aimed=aimed))["joint"])
        else:
            children = _children(tree, range(first, end), counter, cutoff, aimed=aimed)
        cutoff.settle()
        tree, children = tree._replace(min_count=cutoff.min_count), children[children["joint"] >= cutoff.min_count]
        counts = children["joint"]
        if aimed:
            counts = _count_in_all(tree, first, children, in_all) if size > 1 else every.counts[children["item"]]
        if not (is_generator := counts < children["mns"]).any():
            break
        tree, first = _grown(tree, first, children[is_generator], counts[is_generator]), end
    return tree


def _single_items(searched: Ranked, every: Ranked, tree: Tree, *, aimed: bool) -> Array:
    baskets = tree.generators["count"][0]
    may_gain = not aimed or tree.joint[0] < baskets
    items = np.flatnonzero((searched.counts >= tree.min_count) & (every.counts < baskets) & may_gain)
    children = np.zeros(len(items), _CHILD)
    children["item"], children["joint"], children["mns"] = items, searched.counts[items], baskets
    return children


def _children_of(generators: Array) -> Lists:
    first, end = (generators[name].astype(np.int64) for name in ("first_child", "end_child"))
    return Lists(first, end, generators["item"].copy())


def _children(tree: Tree, ids: range, counter: ExtensionCounter, cutoff: _Cutoff, *, aimed: bool) -> Array:
    """Return each frequent set of a generator and a commoner item whose other subsets are in the tree too."""
    generators, lists = tree.generators, _children_of(tree.generators)
    earlier_siblings = Lists(lists.first[generators["parent"]], np.arange(len(generators)), lists.items)

    def checked(first: int, found: Extensions) -> Array:
        out = np.empty(len(found.items), _CHILD)
        return out[: _check_subsets(tree, first, found, aimed, np.empty((2, DEEPEST), np.int64), out)]

    level, parts = Level(generators, ids.start, ids.stop, earlier_siblings, lists), []
    with closing(counter.in_batches(level, lambda: cutoff.min_count, checked)) as batches:
        for children in batches:
            parts.append(children[children["joint"] >= cutoff.min_count])
            cutoff.add(parts[-1]["joint"])
    return np.concatenate(parts)


def _count_in_all(tree: Tree, first: int, children: Array, counter: ExtensionCounter) -> Array:
    """Return the counts, in all baskets, of the children of the tree's last level, which starts at the id `first`."""
    generators = _grown(tree, first, children, children["joint"]).generators
    lists = _children_of(generators)
    return counter.whole(Level(generators, first, len(tree.joint), lists, lists), tree.min_count).counts


def _grown(tree: Tree, first: int, children: Array, counts: Array) -> Tree:
    """Return a copy of the tree with children for its last level, which starts at the id `first`."""
    end = len(tree.joint)
    generators = np.zeros(end + len(children), GENERATOR)
    generators[:end].view(np.uint8)[:] = tree.generators.view(np.uint8)
    bounds = end + np.searchsorted(children["parent"], np.arange(first, end + 1))
    generators["first_child"][first:end], generators["end_child"][first:end] = bounds[:-1], bounds[1:]
    added = generators[end:]
    added["size"], added["count"] = generators["size"][first] + 1, counts
    for name in ("item", "parent", "mns"):
        added[name] = children[name]
    return Tree(generators, np.concatenate([tree.joint, children["joint"]]), tree.min_count)


@step
def list_subsets(generators: Array, own: int, items: Array, out: Array) -> None:
    """Write to `out` the ids of a generator's subsets with one item fewer. `items` is scratch space."""
    size = generators[own].size
    for at in range(size - 1, -1, -1):
        items[at], out[at] = generators[own].item, generators[own].parent
        own = generators[own].parent
    for dropped in range(size):
        for at in range(dropped + 1, size):
            out[dropped] = child_of(generators, out[dropped], items[at])


@kernel
def _check_subsets(tree: Tree, first: int, found: Extensions, aimed: bool, scratch: Array, out: Array) -> int:
    """Write to `out` the extensions that may be generators, as far as their subsets tell, and return their number."""
    generators, subsets, end, written = tree.generators, scratch[1], 0, 0
    for own in range(first, first + len(found.sizes)):
        start, end = end, end + found.sizes[own - first]
        if start == end or (aimed and tree.joint[own] == generators[own].count):
            continue
        list_subsets(generators, own, scratch[0], subsets)
        for at in range(start, end):
            item, mns = found.items[at], generators[own].count
            for smaller in subsets[: generators[own].size]:
                subset = min(child_of(generators, smaller, item), len(generators) - 1)
                is_there = generators[subset].parent == smaller and generators[subset].item == item
                if not is_there or (aimed and tree.joint[subset] == generators[subset].count):
                    mns = 0
                    break
                mns = min(mns, generators[subset].count)
            if mns > found.counts[at]:
                child = out[written]
                child.parent, child.item, child.joint, child.mns = own, item, found.counts[at], mns
                written += 1
    return written
