"""Adds up each item's quantity and value in each basket."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping

import numpy as np

from rrsql.mining.details import Amounts, smallest_type
from rrsql.sources.encode.numbering import Numbered
from rrsql.sources.rows.batches import Index
from rrsql.sources.rows.cell_text import Codes
from rrsql.sources.rows.coded_batches import Items
from rrsql.sources.rows.prefetch import overlapped
from rrsql.system import free_memory

_Batch = list[tuple[Index | None, Mapping[str, Amounts]]]
"""For each of a batch's arrays of items, this has the items' rows and their amounts."""


class AmountCollector:
    """Keeps the amounts of each batch until the baskets are known."""

    def __init__(self) -> None:
        self._batches: deque[_Batch] = deque()
        self._baskets: deque[Numbered] = deque()
        self._items: deque[Numbered] = deque()

    def add(self, items: list[Items]) -> None:
        """Add the amounts of a batch. Either all batches have some, or none has."""
        if any(some.amounts for some in items):
            self._batches.append([(some.rows, some.amounts) for some in items])

    def keep_numbers(self, baskets: Iterable[Numbered], items: Iterable[Numbered]) -> None:
        """Keep the basket numbers of each batch and the numbers of each array of items, if there are amounts."""
        if self._batches:
            self._baskets, self._items = deque(baskets), deque(items)

    def result(self, starts: Index, members: Codes, ranks: Codes, order: Index | None) -> dict[str, Amounts]:
        """Return the amounts of the finished baskets, which were put in `order`. `ranks` maps items to `members`."""
        if not self._batches:
            return {}
        from rrsql.mining.order_lines import Finder, add_at

        free_memory.release()
        totals, finder, places = self._zeros(len(starts) - 1, len(members)), Finder(starts, members, len(ranks)), None
        if order is not None:
            places = np.full(len(order) + 1, -1, np.int32)
            places[order] = np.arange(len(order))

        def placed(_: int) -> list[tuple[Index, Mapping[str, Amounts]]]:
            owners = self._baskets.popleft().of_rows(places)
            return [
                (finder.places(owners if rows is None else owners[rows], self._items.popleft().of_rows(ranks)), amounts)
                for rows, amounts in self._batches.popleft()
            ]

        for at, lines in enumerate(overlapped(placed, range(len(self._batches)))):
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
        from rrsql.mining.order_lines import add_at

        by_name = defaultdict(list)
        for name, some in (pair for batch in self._batches for _, amounts in batch for pair in amounts.items()):
            by_name[name].append(some)
        rows = np.zeros(baskets, np.int32)
        for numbered in self._baskets:
            owners = numbered.of_rows() if numbered.repeats is None else numbered.numbers
            runs = np.ones(len(owners), np.int32) if numbered.repeats is None else numbered.repeats
            add_at(rows, owners.astype(np.int64), runs)
        # A row of a stored copy can hold two spellings of one item.
        longest, zeros = 2 * int(rows.max()), {}
        for name, parts in by_name.items():
            decimals = max(some.decimals for some in parts)
            kind = smallest_type(longest * max(some.largest(decimals) for some in parts), (np.int16, np.int32))
            zeros[name] = Amounts(np.zeros(members, kind), decimals)
        return zeros
