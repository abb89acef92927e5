"""Builds the interval table, from which the rules at any confidence above a floor are read without mining again.

It has a row for each closed set X and generator Y ⊂ X with n(X)/n(Y) at or above the floor. Counts only grow on the
way down from X, so the rows are reached from X and no other pair is ever looked at.
"""

from typing import NamedTuple

import numpy as np

from rrsql.mining.jit import kernel, step
from rrsql.mining.lattice import Lattice
from rrsql.mining.lattice_edges import Edges, closure_within
from rrsql.mining.packed_sets import Array, Sets, mark, members_of
from rrsql.mining.thread_pool import Crew

BUDGET = 2_000_000
"""By default, rules are precomputed down to the lowest whole percent of confidence that fits in this many rows."""

MAX_ROWS = 100_000_000

COLUMNS = ("closed_id", "generator_id", "consequent_count", "closed_consequent_count", "hundredth")
"""These are the columns of the table of precomputed rules, sorted by `hundredth` (confidence in whole percent).

For closed set X and generator Y, `closed_consequent_count` is n(X ∖ closure(Y)) on one row per closure ≠ X, else 0.
"""

_SAMPLE = 61


class TooManyIntervals(Exception):
    """Raised if precomputing the rules down to the requested confidence would take more than MAX_ROWS rows."""


class _Below(NamedTuple):
    """This is scratch space for a breadth-first search of the closed subsets of one closed set."""

    queue: Array
    seen_from: Array


class Intervals:
    def __init__(self, lattice: Lattice, generator_items: Sets, edges: Edges, crew: Crew) -> None:
        self._lattice, self._generator_items, self._edges, self._crew = lattice, generator_items, edges, crew
        self._counts = np.ascontiguousarray(lattice.closed["count"])
        self._families = np.bincount(lattice.generators["closed"]).astype(np.int32)
        self._sets = len(lattice.closed)

    def build(self, floor: float | None) -> tuple[float, Array]:
        """Precompute the rules of confidence `floor` or more (chosen here if None). Return the floor and the rows."""
        if floor is None:
            floor, sizes = self._lowest_floor()
        else:
            sizes = self._tally(floor, MAX_ROWS)
            if sizes.sum() > MAX_ROWS:
                raise TooManyIntervals
        out = np.empty((len(COLUMNS), sizes.sum()), np.int32)
        offsets = np.cumsum(sizes.T).reshape(sizes.T.shape).T - sizes
        next_rows = dict(zip(self._crew.ranges(self._sets), offsets, strict=True))

        def fill(first: int, last: int) -> None:
            shape = self._lattice, self._generator_items, self._edges, self._counts
            marked = np.zeros(len(self._lattice.weights), np.int8)
            at = next_rows[first, last].copy()
            _fill(*shape, first, last, floor, self._scratch(), marked, out, at, self._crew.stop)

        self._crew.over_ranges(fill, self._sets)
        return floor, out

    def _lowest_floor(self) -> tuple[float, Array]:
        """Return the lowest confidence whose precomputed rules fit in BUDGET rows, and the row counts per percent."""
        start = _lowest_fit(self._rows(0, self._sets, _SAMPLE, 0.0, BUDGET // _SAMPLE), BUDGET // _SAMPLE)
        drop = 1
        while True:
            start = max(0, start - drop)
            rows = self._tally(start / 100, BUDGET)
            floor = _lowest_fit(rows.sum(axis=0), BUDGET)
            if floor > start or start == 0:
                rows[:, :floor] = 0
                return floor / 100, rows
            drop *= 3

    def _tally(self, floor: float, budget: int) -> Array:
        """Return how many precomputed rules each thread's range of closed sets gives at each percent of confidence."""
        rows = self._crew.over_ranges(lambda first, last: self._rows(first, last, 1, floor, budget), self._sets)
        return np.array(rows)

    def _rows(self, first: int, last: int, stride: int, floor: float, budget: int) -> Array:
        rows = np.zeros(101, np.int64)
        shape = self._lattice, self._edges.subsets, self._counts, self._families
        _count_rows(*shape, first, last, stride, floor, budget, self._scratch(), rows, self._crew.stop)
        return rows

    def _scratch(self) -> _Below:
        return _Below(np.empty(self._sets, np.int32), np.zeros(self._sets, np.int32))


def _lowest_fit(rows: Array, budget: int) -> int:
    """Return the lowest whole percent of confidence that has at most `budget` rules at or above it, capped at 100."""
    return min(100, int(np.count_nonzero(np.cumsum(rows[::-1]) > budget)))


@step
def _descend(subsets: Sets, counts: Array, closed: int, floor: float, below: _Below) -> int:
    """Queue the closed set X and each of its closed subsets W with n(X)/n(W) ≥ floor. Return how many were queued."""
    below.queue[0], size, at = closed, 1, 0
    while at < size and floor < 1:
        for subset in members_of(subsets, below.queue[at]):
            if below.seen_from[subset] != closed + 1:
                below.seen_from[subset] = closed + 1
                below.queue[size] = subset
                size += counts[closed] / counts[subset] >= floor
        at += 1
    return size


@kernel
def _count_rows(
    lattice: Lattice,
    subsets: Sets,
    counts: Array,
    families: Array,
    first: int,
    last: int,
    stride: int,
    floor: float,
    budget: int,
    below: _Below,
    rows: Array,
    stop: Array,
) -> None:
    """Count the rules to precompute at each percent of confidence, giving up on low percents once over `budget`."""
    lowest = total = 0
    for closed in range(first, last, stride):
        if stop[0]:
            return
        for subset in below.queue[: _descend(subsets, counts, closed, max(floor, lowest / 100), below)]:
            more = families[subset] - (subset == closed and lattice.closed[closed].mns > counts[closed])
            rows[100 * np.int64(counts[closed]) // counts[subset]] += more
            total += more
        while total > budget and lowest < 100:
            total -= rows[lowest]
            lowest += 1


@kernel
def _fill(
    lattice: Lattice,
    generator_items: Sets,
    edges: Edges,
    counts: Array,
    first: int,
    last: int,
    floor: float,
    below: _Below,
    marked: Array,
    out: Array,
    next_row: Array,
    stop: Array,
) -> None:
    """Write a row for each rule from a generator to one of closed sets `first` to `last`, if confidence ≥ `floor`."""
    sets = lattice.closed_items
    for closed in range(first, last):
        if stop[0]:
            return
        if floor == 1 and lattice.closed[closed].mns > counts[closed]:
            continue
        mark(marked, members_of(sets, closed), 1)
        for subset in below.queue[: _descend(edges.subsets, counts, closed, floor, below)]:
            is_generator = lattice.closed[subset].mns > counts[subset]
            if subset == closed and is_generator:
                continue
            closed_rest, hundredth = 0, 100 * np.int64(counts[closed]) // counts[subset]
            if subset != closed:
                closed_rest = counts[_closure_of_rest(sets, edges, closed, members_of(sets, subset), marked)]
            generator = lattice.closed[subset].generator
            while generator >= 0:
                rest = closed_rest
                if not is_generator:
                    items = members_of(generator_items, generator)
                    rest = counts[_closure_of_rest(sets, edges, closed, items, marked)]
                row = next_row[hundredth]
                out[0, row], out[1, row], out[2, row], out[3, row] = closed, generator, rest, closed_rest
                out[4, row], next_row[hundredth], closed_rest = hundredth, row + 1, 0
                generator = lattice.generators[generator].twin
        mark(marked, members_of(sets, closed), 0)


@step
def _closure_of_rest(sets: Sets, edges: Edges, closed: int, antecedent: Array, marked: Array) -> int:
    mark(marked, antecedent, 0)
    size = sets.starts[closed + 1] - sets.starts[closed] - len(antecedent)
    closure = closure_within(sets, edges, closed, marked, size)
    mark(marked, antecedent, 1)
    return closure
