"""Groups (basket, item) pairs of numbers into each basket's sorted, distinct items, using little memory."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rrsql.sources.rows.prefetch import overlapped

STEP = 250_000
"""This many rows are processed at once, so that the intermediate arrays stay in the processor's cache."""


class Pairs(NamedTuple):
    """A batch of (basket, item) pairs as two parallel arrays of numbers. A pair with a -1 is ignored."""

    baskets: NDArray[np.int32]
    items: NDArray[np.int32]
    lowest_to_come: int
    """No later batch has a basket number below this, so the baskets below it are complete."""


def grouped(arriving: Iterable[Pairs], rows: int, baskets: int, items: int) -> tuple[Any, Any, Any]:
    """Group the pairs by basket. Return each basket's start offset, all their items, and each item's count."""
    buffer, written = _Buffer(rows, max(STEP, items)), 0
    sizes, counts = np.zeros(baskets + 1, np.int64), np.zeros(items, np.int64)
    for pairs in overlapped(_distinct, buffer.pieces(arriving)):
        lowest, members = int(pairs[0] >> 32), pairs & 0xFFFFFFFF
        more = np.bincount((pairs >> 32) - lowest)
        sizes[lowest + 1 : lowest + 1 + len(more)] += more
        counts += np.bincount(members, minlength=items)
        buffer.array.view(np.int32)[written : written + len(members)] = members
        written += len(members)
    buffer.array.resize((written + 1) // 2, refcheck=False)
    return np.cumsum(sizes, out=sizes), buffer.array.view(np.int32)[:written], counts


class _Buffer:
    """An array that holds the finished baskets' items at its front, and behind them the pairs still to be sorted.

    A pair has the basket in its high half and the item in its low half. Pages that are never touched cost nothing,
    so rows that come in the order of their baskets take 4 bytes each, and others 8.
    """

    def __init__(self, rows: int, step: int) -> None:
        self.array, self._step = np.empty(rows + 1, np.int64), step
        self._given = self._first = self._end = 0

    def pieces(self, arriving: Iterable[Pairs]) -> Iterator[NDArray[np.int64]]:
        """Yield arrays of (basket, item) pairs as their baskets become complete, in rising ranges of basket number."""
        done = reached = 0
        for baskets, items, lowest_to_come in arriving:
            self._add(baskets, items)
            reached = max(reached, int(baskets.max(initial=-1)) + 1)
            # Those that wait are sorted once half of their baskets are complete.
            if lowest_to_come > done and 2 * lowest_to_come >= done + reached:
                yield from self._below(done := lowest_to_come)

    def _add(self, baskets: NDArray[np.int32], items: NDArray[np.int32]) -> None:
        if min(baskets.min(initial=0), items.min(initial=0)) < 0:
            kept = (baskets >= 0) & (items >= 0)
            baskets, items = baskets[kept], items[kept]
        halves = self.array[self._end : self._end + len(items)].view(np.int32)
        halves[1::2], halves[::2] = baskets, items
        self._end += len(items)

    def _below(self, basket: int) -> Iterator[NDArray[np.int64]]:
        waiting = self.array[self._first : self._end]
        owners = waiting.view(np.int32)[1::2]
        if len(waiting) > 8 * self._step or (owners[1:] < owners[:-1]).any():
            waiting.sort()
        ready = int(np.searchsorted(waiting, basket << 32))
        cuts = np.searchsorted(waiting, waiting[: ready : 2 * self._step] >> 32 << 32)
        for first, last in pairwise(sorted({*cuts.tolist(), ready})):
            yield waiting[first:last].copy()
        self._given += ready
        self._first = (self._given + 1) // 2
        self._end = self._first + len(waiting) - ready
        self.array[self._first : self._end] = waiting[ready:]


def _distinct(pairs: NDArray[np.int64]) -> NDArray[np.int64]:
    if (pairs[1:] < pairs[:-1]).any():
        pairs.sort()
    new = np.append(True, pairs[1:] != pairs[:-1])
    return pairs if new.all() else pairs[new]


def reordered(starts: NDArray[np.int64], members: NDArray[np.int32], order: NDArray[Any]) -> tuple[Any, Any]:
    """Return the start offsets and the items of the baskets, after rearranging the baskets into `order`."""
    firsts = starts[order]
    sizes = starts[order + 1] - firsts
    bounds, moved = np.append(0, sizes.cumsum()), np.empty_like(members)
    for first, last in pairwise([0, *np.searchsorted(bounds, range(STEP, len(members), STEP)), len(order)]):
        shifts = (firsts[first:last] - bounds[first:last]).repeat(sizes[first:last])
        moved[bounds[first] : bounds[last]] = members.take(shifts + np.arange(bounds[first], bounds[last]))
    return bounds, moved
