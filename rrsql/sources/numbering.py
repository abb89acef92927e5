"""Numbers the items and the baskets as batches arrive, which gives the arrays that the miner takes.

Only the distinct texts are kept, and two small integers for each row.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.calls import option
from rrsql.errors import LimitError
from rrsql.mining.baskets import Baskets
from rrsql.sources.spelling import TEXT, Codes
from rrsql.sources.table import no_baskets

MAX_ITEM_LENGTH = 10_000
MAX_BASKET_WIDTH = 100_000

UNSETTLED = 2_000_000
"""So many values may wait before they are looked up among those of earlier batches."""


class Coded(NamedTuple):
    """Places in `distinct`. A code of -1 is no value, and nor is a NULL."""

    codes: Codes
    distinct: Any


class Items(NamedTuple):
    """Items of one batch, and the row of each; or None, for one item in each row."""

    rows: NDArray[Any] | None
    coded: Coded


class Numbering:
    """Gives equal values one number, from 0 in the order of their arrival. It compares them, and trusts no hash."""

    def __init__(self) -> None:
        self.distinct = pa.array([], pa.int64())
        self._numbers: list[Codes] = []
        self._waiting: list[Coded] = []

    def add(self, values: Coded) -> None:
        self._waiting.append(values)
        if sum(len(waiting.distinct) for waiting in self._waiting) > max(UNSETTLED, 3 * len(self.distinct)):
            self._settle()

    def numbers(self) -> list[Codes]:
        """For each batch that was added, with -1 for no value."""
        self._settle()
        return self._numbers

    def _settle(self) -> None:
        parts = [self.distinct, *(waiting.distinct for waiting in self._waiting)]
        kinds = {part.type for part in parts if len(part)}
        kind = kinds.pop() if len(kinds) == 1 else TEXT
        merged = pa.concat_arrays([part.cast(kind) for part in parts]).dictionary_encode()
        lookup, at = merged.indices.fill_null(-1).to_numpy(), len(self.distinct)
        self.distinct = merged.dictionary
        while self._waiting:
            codes, distinct = self._waiting.pop(0)
            self._numbers.append(np.append(lookup[at : at + len(distinct)], np.int32(-1))[codes])
            at += len(distinct)


class Collector:
    """Baskets are in the order of their first rows, or `with_keys`, in that of their ids."""

    def __init__(self, label: str, *, with_keys: bool = False) -> None:
        self._label, self._with_keys = label, with_keys
        self._keys, self._items = Numbering(), Numbering()
        self._sizes: list[int] = []
        self._rows: list[tuple[int, NDArray[Any] | None]] = []
        """For each addition of items, its batch and its rows."""
        self.first: list[int] = []
        """The source's first few baskets that are not empty."""

    def add(self, size: int, keys: Coded | None, items: list[Items]) -> None:
        """One batch. Without keys, each of its rows is a basket."""
        if keys:
            self._keys.add(keys)
        for rows, coded in items:
            self._items.add(coded)
            self._rows.append((len(self._sizes), rows))
        self._sizes.append(size)

    def baskets(self, rename: Callable[[Any], Any]) -> Baskets:
        """`rename` gives the items their final names, under which some may become one, and NULL to those left out."""
        of_row, count, keys = self._baskets_of_rows()
        skipped = sum(int(np.count_nonzero(baskets < 0)) for baskets in of_row)
        if not count:
            raise no_baskets(self._label, skipped)
        top = dict.fromkeys(of_row[0][:1000].tolist())
        numbers = self._items.numbers()
        renamed = rename(self._items.distinct.cast(TEXT)).dictionary_encode()
        order = pc.sort_indices(renamed.dictionary).to_numpy()
        # A number of -1, for no item, finds the -1 at the end.
        ranks = np.append(np.argsort(order), -1).astype(np.int32)[np.append(renamed.indices.fill_null(-1), -1)]
        pairs, end = np.empty(sum(map(len, numbers)), np.int64), 0
        while numbers:
            items, (batch, rows) = ranks[numbers.pop()], self._rows.pop()
            baskets = of_row[batch] if rows is None else of_row[batch][rows]
            kept = (baskets >= 0) & (items >= 0)
            start, end = end, end + int(np.count_nonzero(kept))
            pairs[start:end] = baskets[kept].astype(np.int64) << 32 | items[kept]
        del of_row[:]
        starts, members = _group(pairs[:end], count)
        del pairs
        self.first = [at for at in top if at >= 0 and starts[at] < starts[at + 1]][:5]
        check_width(int(np.diff(starts).max()), self._label)
        counts = _counts(members, len(order))
        if not counts.all():
            # Some were only in rows that have no id.
            members = (np.cumsum(counts > 0) - 1).astype(np.int32)[members]
        names = renamed.dictionary.take(order[counts > 0])
        check_lengths(names, self._label)
        return Baskets(starts, members, names, counts[counts > 0], keys, skipped)

    def _baskets_of_rows(self) -> tuple[list[Codes], int, Any]:
        """Each row's basket, by batch; the number of baskets; and their ids, if those are to be kept."""
        of_row = self._keys.numbers()
        if not of_row:
            ends = np.cumsum(self._sizes, dtype=np.int64)
            rows = [np.arange(end - size, end, dtype=np.int32) for end, size in zip(ends, self._sizes, strict=True)]
            return rows, sum(self._sizes), None
        if not self._with_keys:
            return of_row, len(self._keys.distinct), None
        keys = self._keys.distinct.cast(TEXT)
        order = pc.sort_indices(keys).to_numpy()
        ranks = np.full(len(order) + 1, -1, np.int32)
        ranks[order] = np.arange(len(order))
        for at, numbers in enumerate(of_row):
            of_row[at] = ranks[numbers]
        return of_row, len(keys), keys.take(order)


def _group(pairs: NDArray[np.int64], baskets: int) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """A pair has the basket in its high half and the item in its low half. They are sorted in place."""
    pairs.sort()
    repeats = np.flatnonzero(pairs[1:] == pairs[:-1])
    bounds = np.searchsorted(pairs, np.arange(baskets + 1, dtype=np.int64) << 32)
    return bounds - np.searchsorted(repeats, bounds), np.delete(pairs.view(np.int32)[::2], repeats)


def _counts(members: NDArray[np.int32], items: int) -> NDArray[np.int64]:
    """In steps, as bincount would make a copy of twice the size."""
    step = max(UNSETTLED, items)
    steps = (np.bincount(members[at : at + step], minlength=items) for at in range(0, len(members), step))
    return sum(steps, np.zeros(items, np.int64))


def check_lengths(names: Any, label: str) -> None:
    long = names.filter(pc.greater(pc.utf8_length(names), MAX_ITEM_LENGTH))
    if len(long):
        raise LimitError(
            f"{label} has an item of more than {MAX_ITEM_LENGTH:,} characters, starting {long[0].as_py()[:40]!r}. "
            f"Check {option('item')}, {option('split')} and {option('delimiter')}."
        )


def check_width(widest: int, label: str) -> int:
    if widest > MAX_BASKET_WIDTH:
        raise LimitError(
            f"{label} has a basket of {widest:,} items, and the limit is {MAX_BASKET_WIDTH:,}. "
            f"Check {option('basket')} and {option('layout')}."
        )
    return widest
