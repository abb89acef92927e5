"""Reads exports that give an order's id only on its first row, and recognises them where `fill_down` was not given."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from rrsql.sources.rows.batches import Batch, Patched
from rrsql.sources.rows.cell_text import TEXT, cleaned, coded
from rrsql.sources.rows.coded_batches import Coded
from rrsql.sources.rows.table import SAMPLE_ROWS, Table
from rrsql.sources.spec import Ambiguity, Reading, ReadRequest, Shape, name_for, places_named
from rrsql.sources.stats import order_lines
from rrsql.sources.stats.columns import Column


def filled(table: Table, reading: Reading) -> Table:
    """Return the table with each blank in a `basket` column replaced by the nearest value above it."""
    keys = [at for name in reading.basket for at in places_named(table.names, name)[:1]]
    return table.with_batches(_filled_batches(table, keys, reading.keeps_zeros))


def _filled_batches(table: Table, keys: Sequence[int], keep_zeros: bool) -> Iterator[Batch]:
    last = {at: pa.nulls(1, TEXT) for at in keys}
    for batch in table.stream:
        columns = {at: _filled_column(_ids(batch.column(at), keep_zeros), last[at]) for at in keys}
        last = {at: column[-1:].dictionary_decode() for at, column in columns.items()}
        yield Patched(batch.numbers, batch.unit, batch, columns)


def _ids(values: Any, keep_zeros: bool = False) -> Coded:
    """Return a column of ids in which NULL, NaN and blank text all count as no value."""
    codes, distinct = coded(values, keep_zeros)
    return Coded(codes, cleaned(distinct, trim=False))


def _filled_column(ids: Coded, above: Any) -> Any:
    """Return ids with the blanks filled, as a dictionary of their runs. `above` holds the id of the row before them."""
    has_id = ids.filled()
    runs, places = ids.distinct.take(ids.codes[has_id]), has_id.cumsum(dtype=np.int32) - 1
    if not has_id[0] and not above.null_count:
        kind = runs.type if runs.type == above.type else TEXT
        runs, places = pa.concat_arrays([above.cast(kind), runs.cast(kind)]), places + 1
    return pa.DictionaryArray.from_arrays(pa.array(places, mask=places < 0), runs, safe=False)


def check_ids(table: Table, shape: Shape, request: ReadRequest) -> None:
    """Refuse a new model, or warn of a later source, if the `basket` columns seem not to be filled down."""
    reading = request.reading
    if not reading.basket or reading.fill_down or (reading.layout and request.purpose == "mine"):
        return
    if all(_ids(batch.column(at)[:SAMPLE_ROWS]).filled().all() for batch in table.stream.head for at in shape.keys):
        return
    # A row with no item, such as a subtotal, loses nothing by being skipped.
    rows = [row for row in table.sample if any(row[at] for at in (*shape.keys, *shape.items))]
    ids = [key if all(key := tuple(row[at] for at in shape.keys)) else None for row in rows]
    if _only_on_first_rows(ids, one_item_each=shape.cells == "single"):
        place = next(at for at in shape.keys if not all(row[at] for row in rows))
        request.suspect(_cause(table.names[place], request), {"fill_down": True}, {"layout": shape.layout})


def _only_on_first_rows(ids: Sequence[Any], *, one_item_each: bool) -> bool:
    """Return True if most rows lack an id and follow one that has, or if some do and hardly any id comes twice."""
    given = list(filter(None, ids))
    if not ids or not ids[0]:
        return False
    if 2 * len(given) < len(ids):
        # An id that stands on several rows in turn is given wherever it is known, as a member's number is.
        return 4 * sum(bool(one) and one == other for one, other in pairwise(ids)) <= len(given)
    # The top of a long table in no order may repeat few ids too, so a rare blank is no sign.
    return one_item_each and len(set(given)) >= 0.95 * len(given) > 2 and len(ids) - len(given) > len(ids) // 100


def refuse_unnamed_ids(table: Table, request: ReadRequest, columns: Sequence[Column]) -> None:
    """Refuse a table for which no `basket` was named, if a column seems to hold ids that need filling down."""
    reading, columns = request.reading, columns[:60]
    sparse = [] if reading.basket else [column for column in columns if _may_be_unfilled_ids(column, columns)]
    if not sparse:
        return
    named = places_named(table.names, reading.item) if reading.item else []
    item = next((column for column in columns if column.place in named), None)
    # A web shop's export has the order's name on every line, and its other ids on the first alone.
    whole = order_lines.in_runs(columns, item)
    if whole and whole.keys[0].kind != "date" and len(whole.keys[0].counts) >= sparse[0].filled:
        return
    full = [column for column in columns if column.full]
    ids = [Column(of.place, list(accumulate(of.cells, lambda above, cell: cell or above)), of.name) for of in sparse]
    found = order_lines.in_runs([*ids, *(column for column in full if not whole or column not in whole.keys)], item)
    key = found.keys[0] if found and found.keys[0] in ids else ids[0]
    item = item or order_lines.best_item([key], full)
    names = [f"#{at + 1}" if table.assumes else name_for(table.names, at) for at in range(len(columns))]
    fixes = (
        [{**table.assumes, "basket": (names[key.place],), "item": names[item.place], "fill_down": True}] if item else []
    )
    raise Ambiguity(_cause(key.name, request), fixes)


def _may_be_unfilled_ids(column: Column, columns: Sequence[Column]) -> bool:
    """Return True for distinct numbers or codes with blanks between, which come first, in order or with other facts."""
    if column.full or not column.cells[0] or not len(column.counts) == column.filled > 2:
        return False
    blanks = list(map(bool, column.cells))
    return column.kind in ("whole", "code") and (
        column.place == 0
        or (column.filled > 4 and (column.rising or Column(0, column.cells[::-1]).rising))
        or any(other is not column and list(map(bool, other.cells)) == blanks for other in columns)
    )


def _cause(name: str, request: ReadRequest) -> str:
    return (
        f'"{name}" in {request.label} seems to give each order\'s id only on its first row, and a row with no id '
        "is skipped."
    )
