"""Numbers the items and the baskets as batches arrive, which gives the arrays that the miner takes.

Only the distinct texts are kept, and two small integers for each row.
"""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.calls import option
from rrsql.errors import LimitError
from rrsql.mining.baskets import Baskets
from rrsql.sources.encode.group_pairs import Pairs, grouped, reordered
from rrsql.sources.rows.cell_text import TEXT, Codes, is_text
from rrsql.sources.rows.coded_batches import Coded, Items
from rrsql.sources.rows.table import no_baskets
from rrsql.sources.rows.text_bytes import encoded

MAX_ITEM_LENGTH = 10_000
MAX_BASKET_WIDTH = 100_000

UNSETTLED = 2_000_000
"""When ids or items are numbered, this many values may queue before being matched with those of earlier batches."""

_NO_BASKET = 2**31 - 1


class Numbered(NamedTuple):
    """The numbers given to one batch's ids or items, stored per row, as run lengths, or as indexes into `numbers`."""

    places: NDArray[Any] | None
    """This has each row's index into `numbers`. It is None if `numbers` is per row, or if run lengths are used."""
    numbers: Codes
    repeats: NDArray[Any] | None = None
    """Where equal values come in runs of rows, this has the length of each run."""

    @staticmethod
    def of(codes: Codes, numbers: Codes) -> "Numbered":
        """Store a batch's id or item numbers in the smallest form: per row, as run lengths, or dictionary-coded."""
        if len(codes) > 2 * len(numbers) and codes[0] >= 0 and (codes[1:] >= codes[:-1]).all():
            return Numbered(None, numbers.copy(), np.bincount(codes, minlength=len(numbers)).astype(np.int32))
        kept = Numbered(codes, np.append(numbers, np.int32(-1)))
        return kept if codes.nbytes + numbers.nbytes < 4 * len(codes) else Numbered(None, kept.of_rows())

    def size(self) -> int:
        if self.repeats is not None:
            return int(self.repeats.sum())
        return len(self.numbers if self.places is None else self.places)

    def of_rows(self, ranks: Codes | None = None) -> Codes:
        numbers = self.numbers if ranks is None else ranks[self.numbers]
        if self.repeats is not None:
            return numbers.repeat(self.repeats)
        return numbers if self.places is None else numbers.take(self.places)


class Numbering:
    """Gives each distinct value a number, from 0 in order of arrival. Values are compared, and no hash is trusted."""

    def __init__(self) -> None:
        self._known: list[Any] = []
        self._count = 0
        self._numbered: deque[Numbered] = deque()
        self._waiting: list[Coded] = []
        self._unsettled = 0
        self._rising = True
        """True while each new value has been greater than the last, so that none has needed looking up."""

    def add(self, values: Coded) -> None:
        codes, distinct = values
        if len(distinct) < 2**15:
            codes = codes.astype(np.int16)
        last = self._known[-1][-1:] if self._known else distinct[:0]
        again = bool(len(last)) and last.equals(distinct[:1])
        self._rising = (
            self._rising and last.type == distinct.type and _rises(pa.concat_arrays([last, distinct[again:]]))
        )
        if self._rising:
            first, self._count = self._count - again, self._count + len(distinct) - again
            self._known += [distinct[again:]] * (len(distinct) > again)
            self._numbered.append(Numbered.of(codes, np.arange(first, self._count, dtype=np.int32)))
            return
        self._waiting.append(Coded(codes, distinct))
        self._unsettled += len(distinct)
        if self._unsettled > max(UNSETTLED, 3 * self._count):
            self._settle()

    def result(self) -> tuple[deque[Numbered], int, list[Any]]:
        """Return and forget each batch's values as numbers, the count of distinct values, and those in chunks."""
        if self._waiting:
            self._settle()
        numbered, known, self._numbered, self._known = self._numbered, self._known, deque(), []
        return numbered, self._count, known

    def _settle(self) -> None:
        parts = [*self._known, *(waiting.distinct for waiting in self._waiting)]
        kinds = {part.type for part in parts if len(part)}
        kind = kinds.pop() if len(kinds) == 1 else TEXT
        merged = encoded(pa.concat_arrays([part.cast(kind) for part in parts]))
        lookup, at = merged.indices.fill_null(-1).to_numpy(), self._count
        self._known, self._count = [merged.dictionary] * bool(len(merged.dictionary)), len(merged.dictionary)
        self._unsettled = 0
        while self._waiting:
            codes, distinct = self._waiting.pop(0)
            self._numbered.append(Numbered.of(codes, lookup[at : at + len(distinct)]))
            at += len(distinct)


def _rises(values: Any) -> bool:
    """Return True if each value is greater than the one before it. Longer text counts as greater, as with numbers."""
    if values.null_count or len(values) < 2:
        return not values.null_count
    greater = pc.greater(values[1:], values[:-1]).to_numpy(zero_copy_only=False)
    if not is_text(values.type):
        return bool(greater.all())
    growth = np.diff(pc.binary_length(values).to_numpy())
    return bool(((growth > 0) | ((growth == 0) & greater)).all())


def _texts(parts: list[Any]) -> Any:
    return pa.concat_arrays([pa.array([], TEXT), *(part.cast(TEXT) for part in parts)])


class Collector:
    """Builds baskets from batches of ids and items, in order of first appearance, or of id if `with_keys` is set."""

    def __init__(self, label: str, *, with_keys: bool = False) -> None:
        self._label, self._with_keys = label, with_keys
        self._keys, self._items = Numbering(), Numbering()
        self._batches: deque[tuple[int, list[NDArray[Any] | None]]] = deque()
        """For each batch read, this has its number of rows and, for each of its arrays of items, the items' rows."""
        self._skipped = 0
        """This counts the rows that were left out because they have no basket id."""
        self.first: list[int] = []
        """These are the indexes of the source's first few non-empty baskets, which messages show as examples."""

    def add(self, size: int, keys: Coded | None, items: list[Items]) -> None:
        """Add the ids and the items of a batch of `size` rows. Without keys, each of its rows is a basket."""
        if keys:
            self._keys.add(keys)
        for _, coded in items:
            self._items.add(coded)
        self._batches.append((size, [rows for rows, _ in items]))

    def baskets(self, rename: Callable[[Any], Any]) -> Baskets:
        """Return all the baskets. `rename` maps item names to their final ones, with NULL for any to leave out."""
        of_rows, count, ids = self._keys.result()
        keys = _texts(ids) if of_rows and self._with_keys else None
        del ids
        if not of_rows:
            firsts = list(accumulate((size for size, _ in self._batches), initial=0))
            of_rows = deque(Numbered(None, np.arange(*span, dtype=np.int32)) for span in pairwise(firsts))
            count = firsts[-1]
        if not count:
            raise no_baskets(self._label, sum(size for size, _ in self._batches))
        top = np.array([at for at in dict.fromkeys(of_rows[0].of_rows()[:1000].tolist()) if at >= 0], np.int64)
        items, _, distinct = self._items.result()
        renamed = rename(_texts(distinct)).dictionary_encode()
        by_name = pc.sort_indices(renamed.dictionary).to_numpy()
        # A number of -1, for no item, finds the -1 at the end.
        ranks = np.append(np.argsort(by_name), -1).astype(np.int32)[np.append(renamed.indices.fill_null(-1), -1)]
        pa.default_memory_pool().release_unused()
        with ThreadPoolExecutor(1) as beside:
            by_id = None if keys is None else beside.submit(pc.sort_indices, keys)
            rows = sum(batch.size() for batch in items)
            starts, members, counts = grouped(self._pairs(of_rows, items, ranks), rows, count, len(by_name))
        top = top[starts[top] < starts[top + 1]][:5]
        if by_id and keys is not None:
            order = by_id.result().to_numpy()
            top = np.array([(order == at).argmax() for at in top])
            keys, (starts, members) = keys.take(order), reordered(starts, members, order)
        self.first = top.tolist()
        check_width(int(np.diff(starts).max()), self._label)
        if not counts.all():
            # Some were only in rows that have no id.
            members = (np.cumsum(counts > 0) - 1).astype(np.int32)[members]
        names = renamed.dictionary.take(by_name[counts > 0])
        check_lengths(names, self._label)
        return Baskets(starts, members, names, counts[counts > 0], keys, self._skipped)

    def _pairs(self, of_rows: deque[Numbered], items: deque[Numbered], ranks: Codes) -> Iterator[Pairs]:
        """Yield the (basket, item) pairs of each batch as numbers, and free the batch once it is used."""
        lowest = [int(batch.numbers.view(np.uint32).min(initial=_NO_BASKET)) for batch in of_rows]
        for to_come in reversed(list(accumulate(reversed(lowest[1:]), min, initial=_NO_BASKET))):
            baskets = of_rows.popleft().of_rows()
            self._skipped += int(np.count_nonzero(baskets < 0))
            for rows in self._batches.popleft()[1]:
                yield Pairs(baskets if rows is None else baskets[rows], items.popleft().of_rows(ranks), 0)
            yield Pairs(baskets[:0], baskets[:0], to_come)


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
