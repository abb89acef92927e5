"""Gathers pairs of a basket and an item into each basket's distinct, rising items, in little memory."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

STEP = 250_000
"""Rows that are worked on at once, so that what is made on the way stays in the processor's cache."""


class Grouper:
    """One buffer has the finished members at its front, and behind them the pairs that wait.

    A pair has the basket in its high half and the item in its low half. Pages that are never touched cost nothing,
    so rows that come in the order of their baskets take 4 bytes each, and others 8.
    """

    def __init__(self, rows: int, baskets: int, items: int) -> None:
        self._pairs = np.empty(rows + 1, np.int64)
        self._sizes = np.zeros(baskets + 1, np.int64)
        self._counts = np.zeros(items, np.int64)
        self._written = self._first = self._end = 0
        self._done = self._reached = 0
        """The baskets below the first are finished, and none from the second on has been seen."""

    def add(self, baskets: NDArray[np.int32], items: NDArray[np.int32]) -> None:
        """A -1 on either side makes no pair."""
        if min(baskets.min(initial=0), items.min(initial=0)) < 0:
            kept = (baskets >= 0) & (items >= 0)
            baskets, items = baskets[kept], items[kept]
        halves = self._pairs[self._end : self._end + len(items)].view(np.int32)
        halves[1::2], halves[::2] = baskets, items
        self._end, self._reached = self._end + len(items), max(self._reached, int(baskets.max(initial=-1)) + 1)

    def finish_below(self, basket: int) -> None:
        """No later pair has a basket below this one. They are sorted once that holds for half of those that wait."""
        if basket <= self._done or 2 * basket < self._done + self._reached:
            return
        waiting = self._pairs[self._first : self._end]
        waiting.sort()
        ready, last = int(np.searchsorted(waiting, basket << 32)), -1
        step = max(STEP, len(self._counts))
        for at in range(0, ready, step):
            pairs = waiting[at : min(ready, at + step)]
            new = np.append(pairs[0] != last, pairs[1:] != pairs[:-1])
            last = int(pairs[-1])
            self._write(pairs if new.all() else pairs[new])
        self._done, self._first = basket, (self._written + 1) // 2
        self._end = self._first + len(waiting) - ready
        self._pairs[self._first : self._end] = waiting[ready:]

    def _write(self, pairs: NDArray[np.int64]) -> None:
        if len(pairs):
            lowest, items = int(pairs[0] >> 32), pairs & 0xFFFFFFFF
            sizes = np.bincount((pairs >> 32) - lowest)
            self._sizes[lowest + 1 : lowest + 1 + len(sizes)] += sizes
            self._counts += np.bincount(items, minlength=len(self._counts))
            self._pairs.view(np.int32)[self._written : self._written + len(items)] = items
            self._written += len(items)

    def result(self) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int64]]:
        """Where each basket starts, the members, and each item's count."""
        self.finish_below(len(self._sizes))
        self._pairs.resize((self._written + 1) // 2, refcheck=False)
        return np.cumsum(self._sizes, out=self._sizes), self._pairs.view(np.int32)[: self._written], self._counts


def reordered(starts: NDArray[np.int64], members: NDArray[np.int32], order: NDArray[Any]) -> tuple[Any, Any]:
    """All the baskets, in that order."""
    firsts = starts[order]
    sizes = starts[order + 1] - firsts
    bounds, moved = np.append(0, sizes.cumsum()), np.empty_like(members)
    for first, last in pairwise([0, *np.searchsorted(bounds, range(STEP, len(members), STEP)), len(order)]):
        shifts = (firsts[first:last] - bounds[first:last]).repeat(sizes[first:last])
        moved[bounds[first] : bounds[last]] = members.take(shifts + np.arange(bounds[first], bounds[last]))
    return bounds, moved
