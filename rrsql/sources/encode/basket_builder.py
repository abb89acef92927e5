"""Numbers the items and the baskets as batches arrive, which gives the arrays that the miner takes.

Only the distinct texts are kept, and two small integers for each row.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate, pairwise
from types import MappingProxyType
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.calls import option
from rrsql.errors import LimitError
from rrsql.mining.baskets import Baskets
from rrsql.mining.details import Details
from rrsql.sources.encode.gather_amounts import AmountCollector
from rrsql.sources.encode.gather_facts import FactCollector
from rrsql.sources.encode.group_pairs import Pairs, grouped, reordered
from rrsql.sources.encode.numbering import Numbered, Numbering, as_texts
from rrsql.sources.rows.cell_text import Codes
from rrsql.sources.rows.coded_batches import Coded, Items, Statements
from rrsql.sources.rows.table import no_baskets

MAX_ITEM_LENGTH = 10_000
MAX_BASKET_WIDTH = 100_000

_NO_BASKET = 2**31 - 1


class Collector:
    """Builds baskets from batches of ids and items, in order of first appearance, or of id if `with_keys` is set."""

    def __init__(self, label: str, *, with_keys: bool = False) -> None:
        self._label, self._with_keys = label, with_keys
        self._keys, self._items = Numbering(), Numbering()
        self._batches: deque[tuple[int, list[NDArray[Any] | None]]] = deque()
        """For each batch read, this has its number of rows and, for each of its arrays of items, the items' rows."""
        self._amounts, self._facts = AmountCollector(), FactCollector()
        self._skipped = 0
        """This counts the rows that were left out because they have no basket id."""
        self.first: list[int] = []
        """These are the indexes of the source's first few non-empty baskets, which messages show as examples."""

    def add(
        self, size: int, keys: Coded | None, items: list[Items], facts: Mapping[str, Statements] = MappingProxyType({})
    ) -> None:
        """Add the ids, the items and any facts of a batch of `size` rows. Without keys, each row is a basket."""
        if keys:
            self._keys.add(keys)
        for some in items:
            self._items.add(some.coded)
        self._batches.append((size, [some.rows for some in items]))
        self._amounts.add(items)
        self._facts.add(facts)
        if keys:
            self._facts.catch_up(self._keys)

    def baskets(self, rename: Callable[[Any], Any]) -> Baskets:
        """Return all the baskets. `rename` maps item names to their final ones, with NULL for any to leave out."""
        of_rows, count, ids = self._keys.result()
        keys = as_texts(ids) if of_rows and self._with_keys else None
        del ids
        if not of_rows:
            firsts = list(accumulate((size for size, _ in self._batches), initial=0))
            of_rows = deque(Numbered(None, np.arange(*span, dtype=np.int32)) for span in pairwise(firsts))
            count = firsts[-1]
        if not count:
            raise no_baskets(self._label, sum(size for size, _ in self._batches))
        top = np.array([at for at in dict.fromkeys(of_rows[0].of_rows()[:1000].tolist()) if at >= 0], np.int64)
        items, _, distinct = self._items.result()
        renamed = rename(as_texts(distinct)).dictionary_encode()
        by_name = pc.sort_indices(renamed.dictionary).to_numpy()
        # A number of -1, for no item, finds the -1 at the end.
        ranks = np.append(np.argsort(by_name), -1).astype(np.int32)[np.append(renamed.indices.fill_null(-1), -1)]
        self._amounts.keep_numbers(of_rows, items)
        pa.default_memory_pool().release_unused()
        with ThreadPoolExecutor(1) as beside:
            by_id = None if keys is None else beside.submit(pc.sort_indices, keys)
            as_read = beside.submit(self._facts.result, list(of_rows), count)
            rows = sum(batch.size() for batch in items)
            starts, members, counts = grouped(self._pairs(of_rows, items, ranks), rows, count, len(by_name))
            top = top[starts[top] < starts[top + 1]][:5]
            order = None
            if by_id and keys is not None:
                order = by_id.result().to_numpy()
                top = np.array([(order == at).argmax() for at in top])
                keys, (starts, members) = keys.take(order), reordered(starts, members, order)
            self.first = top.tolist()
            check_width(int(np.diff(starts).max()), self._label)
            in_order = slice(None) if order is None else order
            facts = beside.submit(lambda: {name: fact.of(in_order) for name, fact in as_read.result().items()})
            details = Details(self._amounts.result(starts, members, ranks, order), facts.result())
        if not counts.all():
            # Some were only in rows that have no id.
            members = (np.cumsum(counts > 0) - 1).astype(np.int32)[members]
        names = renamed.dictionary.take(by_name[counts > 0])
        check_lengths(names, self._label)
        return Baskets(starts, members, names, counts[counts > 0], keys, self._skipped, details=details)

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
