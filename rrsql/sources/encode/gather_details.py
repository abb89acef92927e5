"""Adds up each item's quantity and value in each basket, and gives each basket one date, customer and group."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.mining.details import BLANK, Amounts, Details, Fact, smallest_type
from rrsql.sources.encode.numbering import Numbered, Numbering, as_texts
from rrsql.sources.rows.batches import Index
from rrsql.sources.rows.cell_text import Codes
from rrsql.sources.rows.coded_batches import Coded, Items, Statements
from rrsql.sources.rows.prefetch import overlapped
from rrsql.system import free_memory


class _Batch(NamedTuple):
    amounts: list[tuple[Index | None, Mapping[str, Amounts]]]
    """For each of the batch's arrays of items, this has the items' rows and their amounts."""
    facts: dict[str, tuple[Index | None, NDArray[Any] | None]]
    """For each fact, this has the rows that state it, and its numbers unless it is text."""


class DetailCollector:
    """Keeps the details of each batch until the baskets are known. It is false if no batch has had any."""

    def __init__(self) -> None:
        self._batches: list[_Batch] = []
        self._texts: dict[str, Numbering] = defaultdict(lambda: Numbering(share=0.2))
        self._baskets: list[Numbered] = []
        self._items: deque[Numbered] = deque()

    def __bool__(self) -> bool:
        return bool(self._batches)

    def add(self, items: list[Items], facts: Mapping[str, Statements]) -> None:
        """Add the details of a batch. Either all batches have some, or none has."""
        for name, (_, values) in facts.items():
            if isinstance(values, Coded):
                self._texts[name].add(values)
        numbers = {
            name: (rows, None if isinstance(values, Coded) else values) for name, (rows, values) in facts.items()
        }
        if facts or any(some.amounts for some in items):
            self._batches.append(_Batch([(some.rows, some.amounts) for some in items], numbers))

    def keep_numbers(self, baskets: Iterable[Numbered], items: Iterable[Numbered]) -> None:
        """Keep the basket numbers of each batch and the numbers of each array of items, if there are details."""
        if self:
            self._baskets, self._items = list(baskets), deque(items)

    def result(self, starts: Index, members: Codes, ranks: Codes, order: Index | None) -> Details:
        """Return the details of the finished baskets, which were put in `order`. `ranks` maps items to `members`."""
        free_memory.release()
        places = None
        if order is not None:
            places = np.full(len(order) + 1, -1, np.int32)
            places[order] = np.arange(len(order))
        with ThreadPoolExecutor(1) as beside:
            facts = beside.submit(self._facts, len(starts) - 1, slice(None) if order is None else order)
            details = Details(self._amounts(starts, members, ranks, places), facts.result())
        self._batches, self._baskets = [], []
        return details

    def _amounts(self, starts: Index, members: Codes, ranks: Codes, places: Codes | None) -> dict[str, Amounts]:
        if not (totals := self._zeros(len(starts) - 1, len(members))):
            return {}
        from rrsql.mining.order_lines import Finder, add_at

        finder = Finder(starts, members, len(ranks))

        def placed(batch: _Batch, baskets: Numbered) -> list[tuple[Index, Mapping[str, Amounts]]]:
            owners, lines = baskets.of_rows(places), [batch.amounts.pop(0) for _ in range(len(batch.amounts))]
            return [
                (finder.places(_at(owners, rows), self._items.popleft().of_rows(ranks)), amounts)
                for rows, amounts in lines
            ]

        for at, lines in enumerate(
            overlapped(lambda pair: placed(*pair), zip(self._batches, self._baskets, strict=True))
        ):
            for found, amounts in lines:
                for name, (units, decimals) in amounts.items():
                    scale = 10 ** (totals[name].decimals - decimals)
                    add_at(totals[name].units, found, units if scale == 1 else units * float(scale))
            if at % 24 == 23:
                # The totals fill up as the batches are let go.
                free_memory.release()
        if (quantities := totals.get("quantity")) and quantities.largest(quantities.decimals) < 128:
            totals["quantity"] = quantities._replace(units=quantities.units.astype(np.int8))
        return totals

    def _zeros(self, baskets: int, members: int) -> dict[str, Amounts]:
        """Return zeros of a type that any sum fits for each member."""
        by_name = defaultdict(list)
        for batch in self._batches:
            for name, some in (pair for _, amounts in batch.amounts for pair in amounts.items()):
                by_name[name].append(some)
        rows = np.zeros(baskets + 1, np.int32)
        for numbered in self._baskets if by_name else ():
            runs = numbered.repeats
            np.add.at(rows, *((numbered.of_rows(), np.int32(1)) if runs is None else (numbered.numbers, runs)))
        # A row of a stored copy can hold two spellings of one item.
        longest, zeros = 2 * int(rows[:-1].max()), {}
        for name, parts in by_name.items():
            decimals = max(some.decimals for some in parts)
            kind = smallest_type(longest * max(some.largest(decimals) for some in parts), (np.int16, np.int32))
            zeros[name] = Amounts(np.zeros(members, kind), decimals)
        return zeros

    def _facts(self, count: int, order: Index | slice) -> dict[str, Fact]:
        """Return each basket's facts. Of several values it gets the least, which does not depend on the rows' order."""
        texts = {name: _sorted(numbering) for name, numbering in self._texts.items()}
        first = self._batches[0].facts
        kinds = {name: np.dtype(np.int32) if numbers is None else numbers.dtype for name, (_, numbers) in first.items()}
        least = {name: np.full(count + 1, BLANK, kind) for name, kind in kinds.items()}
        greatest = {name: least[name].copy() for name in texts}
        for batch, numbered in zip(self._batches, self._baskets, strict=True):
            baskets, last_rows = numbered.of_rows(), None
            owners = baskets
            while batch.facts:
                name, (rows, numbers) = batch.facts.popitem()
                owners, last_rows = owners if rows is last_rows else _at(baskets, rows), rows
                if numbers is None:
                    numbers = next(texts[name][1])
                    np.maximum.at(greatest[name], owners, numbers)
                # Without its sign, BLANK is above all else.
                unsigned = f"u{kinds[name].itemsize}"
                np.minimum.at(least[name].view(unsigned), owners, numbers.view(unsigned))
        facts = {name: Fact(numbers[:-1][order]) for name, numbers in least.items() if name not in texts}
        for name, (names, _) in texts.items():
            disputed = int(np.count_nonzero((least[name] != greatest[name])[:-1]))
            facts[name] = Fact(least[name][:-1], names, disputed).of(order)
        return facts


def _at(baskets: Codes, rows: Index | None) -> Codes:
    return baskets if rows is None else baskets.take(rows)


def _sorted(numbering: Numbering) -> tuple[Any, Iterator[Codes]]:
    """Return the distinct texts in order, and for each batch its rows' indexes among those."""
    batches, _, distinct = numbering.result()
    names = as_texts(distinct)
    order = pc.sort_indices(names).to_numpy()
    ranks = np.append(np.argsort(order), BLANK).astype(np.int32)
    return names.take(order), (batches.popleft().of_rows(ranks) for _ in range(len(batches)))
