"""Finds the generators level by level, one size at a time, for baskets that are spread over many machines.

Each machine counts one size's candidates in its own baskets. The sums of those counts give each generator's closure and
the generators of the next size, just as in the depth-first search on one machine.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rrsql.mining.depth_first_search import Workspace, add_children, new_workspace, settle
from rrsql.mining.frequent_items import Ranked
from rrsql.mining.item_counts import Counter, count_by_reading, pack, words_for
from rrsql.mining.jit import kernel
from rrsql.mining.llvm_intrinsics import count_both, intersect
from rrsql.mining.merge_searches import Parts, with_room
from rrsql.mining.packed_sets import INFINITY, Array, Sets, members_of, record, starts_of

MAX_COUNTS = 1 << 24
"""If the generators of one size need more counts than this, they are sent to Spark's workers in several batches."""

_LINEAGE = record(np.int64, "parent closure_size")


class Level(NamedTuple):
    """A level holds generators of one size, and the items to count within the baskets of each generator."""

    generators: Array
    """This has a row of items for each generator, rarest first. Rows with the same first item are together."""
    family: Array
    """This holds, for each generator, the index in `candidates` of the list of items that might extend it."""
    candidates: Sets
    slots: Array
    """This holds the offset at which each generator's counts start, followed by the total number of counts."""
    companions: Sets
    """This lists, for each item, the other items that occur with it often enough to be in a frequent set with it."""


@kernel
def count_level(ranked: Ranked, level: Level, counter: Counter, items: Array, counts: Array, out: Array) -> None:
    """Add to `out` each candidate item's count within each generator's baskets. `items` and `counts` are scratch."""
    bits, packed, words = counter.bits, -1, 0
    for generator in range(len(level.generators)):
        own, candidates = level.generators[generator], members_of(level.candidates, level.family[generator])
        rows, slot = members_of(ranked.holders, own[0]), level.slots[generator]
        if len(own) == 1:
            # The candidates of a single item are all the ranks from the first of them on.
            for at in range(count_by_reading(ranked.baskets, rows, 1, counter, items, counts)[0]):
                if items[at] >= candidates[0]:
                    out[slot + items[at] - candidates[0]] += counts[at]
            continue
        if own[0] != packed:
            packed, words = own[0], words_for(len(rows))
            pack(ranked.baskets, rows, members_of(level.companions, packed), words, counter)
        cover = counter.bitmap_of[own[1]]
        for item in own[2:]:
            intersect(bits, words, cover, counter.bitmap_of[item], 0)
            cover = 0
        for at in range(len(candidates)):
            out[slot + at] += count_both(bits, words, cover, counter.bitmap_of[candidates[at]])


class Tree:
    """The tree holds the generators that have been found so far, in order of size. Node 0 is the empty set."""

    def __init__(self, counts: Array, weights: Array, baskets: int, min_count: int) -> None:
        self._weights, self._min_count = weights, min_count
        self._work = new_workspace(len(counts), 1)
        self._work.nodes[0] = (0, INFINITY, baskets, INFINITY, 0, 0, 0, 0, 0)
        self._work.used["nodes"] = 1
        self._lineage = np.zeros(1, _LINEAGE)
        self._ends = np.zeros(2, np.int64)
        self._settled, self._sets = 0, np.empty((1, 0), np.int32)
        every, slots = np.arange(len(counts), dtype=np.int32), np.array([0, len(counts)])
        self.grow(Level(self._sets, np.zeros(1, np.int64), Sets(slots, every), slots, Sets(slots, every)), counts)

    @property
    def size(self) -> int:
        return int(self._work.used["nodes"][0])

    def levels(self) -> Iterator[Level]:
        """Yield batches of same-size generators to count. Pass each one's counts to `grow` before taking the next."""
        first = 0
        while self._settled < self.size:
            parents = self._lineage["parent"][self._settled : self.size].copy()
            newest = self._work.nodes["item"][self._settled : self.size]
            self._sets, first = np.column_stack([self._sets[parents - first], newest]), self._settled
            slots = starts_of(self._ends[parents + 1] - self._ends[parents])
            while (start := self._settled - first) < len(parents):
                end = max(start + 1, int(np.searchsorted(slots, slots[start] + MAX_COUNTS, "right")) - 1)
                family, own_slots = parents[start:end] - parents[start], slots[start : end + 1] - slots[start]
                candidates = self._extensions(parents[start], parents[end - 1])
                yield Level(self._sets[start:end], family, candidates, own_slots, self._companions())

    def grow(self, level: Level, counts: Array) -> None:
        """Given the counts for a batch of generators, find their closures and add the generators one item larger."""
        work, room = self._work, int(np.count_nonzero(counts >= self._min_count)) + 1
        cursor, used = work.frames[0], work.used[0]
        self._work = work._replace(
            nodes=with_room(work.nodes, self.size, room),
            implied=with_room(work.implied, used["implied"], room),
            items=with_room(work.items, cursor["end_item"], room),
            subsets=with_room(work.subsets, cursor["end_subset"], room * (level.generators.shape[1] + 1)),
        )
        self._lineage = with_room(self._lineage, self.size, room)
        self._ends = with_room(self._ends, self._settled + 1, len(level.generators))
        _grow(level, counts.astype(np.int32), self._min_count, self._weights, self._work, self._lineage, self._ends)
        self._settled += len(level.generators)

    def parts(self) -> Parts:
        """Return the search tree's generators, except the empty set, in the form from which the lattice is built."""
        nodes = self._work.nodes[1 : self.size]
        for link in ("first_child", "end_child"):
            nodes[link] -= 1
        return Parts(nodes, self._work.implied, int(self._work.used["closure_items"][0]), self._singles())

    def _singles(self) -> int:
        return int(self._ends[1])

    def _extensions(self, first: int, last: int) -> Sets:
        ends = self._ends[first : last + 2]
        return Sets(ends - ends[0], self._work.items[ends[0] : ends[-1]])

    def _companions(self) -> Sets:
        """Return, for each item, the items that form a frequent pair with it. Items in every basket get none."""
        singles = self._extensions(1, min(self._singles(), self._settled - 1))
        universal = np.zeros(len(self._weights) - self._singles(), np.int64)
        return Sets(np.concatenate([universal, singles.starts]), singles.members)


@kernel
def _grow(
    level: Level, counts: Array, min_count: int, weights: Array, work: Workspace, lineage: Array, ends: Array
) -> None:
    """Work out the closure of each generator in a batch, and add its one-item extensions to the search tree."""
    cursor, frame = work.frames[0], work.frames[1]
    for generator in range(len(level.generators)):
        own, candidates = cursor.next_child, members_of(level.candidates, level.family[generator])
        node, parent, items, found = work.nodes[own], lineage[own].parent, work.items[cursor.end_item :], 0
        for at in range(len(candidates)):
            items[found], work.counts[found] = candidates[at], counts[level.slots[generator] + at]
            found += work.counts[found] >= min_count
        cursor.closure_size = lineage[parent].closure_size
        extensions = items[: settle(node, cursor, frame, items[:found], work.nodes[parent].hash, weights, work)]
        add_children(node, cursor, frame, level.generators.shape[1], extensions, work)
        for child in range(node.first_child, node.end_child):
            lineage[child].parent = own
        lineage[own].closure_size, ends[own + 1] = frame.closure_size, frame.end_item
        cursor.end_item, cursor.end_subset = frame.end_item, frame.end_subset
