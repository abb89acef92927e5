"""Leaves out the totals of a pivot table that is read as one-hot, as they would be an item and a basket."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from math import isclose

import numpy as np

from rrsql.sources.rows.batches import Batch, Patched, plain
from rrsql.sources.rows.cell_text import as_python
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import ReadRequest, places_named
from rrsql.sources.stats.cell_types import amount
from rrsql.sources.stats.margins import is_margin, names_a_total


def without_margins(table: Table, request: ReadRequest) -> Table:
    """Return a table with its last column spare if that holds each row's total, and then without any row of totals."""
    reading, names = request.reading, table.names
    may_be_one_hot = reading.layout == "onehot" or not (reading.layout or reading.column or reading.bin)
    if reading.item or not may_be_one_hot or len(names) < 3 or not table.stream.head:
        return table
    named = [at for name in reading.named_columns() for at in places_named(names, name)]
    # The ids come before the items, but Parquet has a frame's index after them.
    for last in [at for at in range(len(names)) if at not in table.spare][:-3:-1]:
        if last in named:
            break
        if reading.column:
            if named and names_a_total(names[last]):
                items = [at for name in reading.column for at in places_named(names, name)]
                return table.with_batches(_without_total_row(table, request, items or named, []))
            continue
        for first in dict.fromkeys([0, 1, reading.leading_ids or len(reading.basket)]):
            rows = ((row[last], row[first:last]) for row in table.sample[:200])
            if is_margin(names[last], rows) and names[last] not in request.known_items():
                request.notes.warn(f'Skipped the column "{names[last]}" of {request.label}, which is a total.')
                labels = [0, *range(last + 1, len(names))]
                batches = _without_total_row(table, request, range(first, last + 1), labels)
                return replace(table.with_batches(batches), spare=table.spare | {last})
    return table


def _without_total_row(table: Table, request: ReadRequest, items: Sequence[int], labels: list[int]) -> Iterator[Batch]:
    """Yield the batches without a last row that is labelled as a total, or that has every item and adds up the rest.

    `labels` are the columns that could hold a row's label, and the last of `items` is the column that is added up.
    """
    every = 0.0
    for batch, following in pairwise(chain(table.stream, [None])):
        assert batch is not None
        amounts = [amount(cell) or 0 for cell in as_python(batch.column(items[-1]))]
        every += sum(amounts)
        if words := [cell for cell in _last_cells(batch, labels) if amount(cell) is None]:
            found = any(names_a_total(word) or word == table.names[items[-1]] for word in words)
        else:
            found = not following and isclose(every, 2 * amounts[-1]) and all(map(amount, _last_cells(batch, items)))
        if found:
            request.notes.warn(f"Skipped {batch.where(-1)} of {request.label}, which is a total.")
        yield Patched(batch.numbers[:-1], batch.unit, batch, {}, np.arange(len(batch) - 1)) if found else batch


def _last_cells(batch: Batch, places: Sequence[int]) -> Iterator[str]:
    return (as_python(plain(batch.column(at)[-1:]))[0] for at in places)
