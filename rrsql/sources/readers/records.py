"""Opens a Python or JSON list whose elements are baskets, records with named fields, or the rows of a table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from rrsql.errors import SourceError
from rrsql.sources.readers.opened_source import Rows
from rrsql.sources.rows import list_cells
from rrsql.sources.rows.batches import Columns, Lines, rows_per_batch
from rrsql.sources.rows.python_values import field_of, lists_of
from rrsql.sources.rows.table import Stream, Table, check_columns
from rrsql.sources.spec import Ambiguity, ReadRequest
from rrsql.sources.stats import unused_columns
from rrsql.sources.stats.cell_types import shown
from rrsql.sources.stats.columns import Column
from rrsql.texts import text_of

Restart = Callable[[], Iterator[Any]]
"""Such a function returns the source's rows from the start, each time that it is called."""


def read(rows: Restart, request: ReadRequest) -> Rows:
    top, zeros = list(islice(rows(), 1000)), request.reading.keeps_zeros
    if top and all(isinstance(row, Mapping) for row in top):
        return _of_records(rows, top, request)
    texts = [row for row in top if isinstance(row, str)]
    if texts and request.reading.split:
        cells = (Columns(numbers, "row", {0: field_of(some, zeros)}) for numbers, some in _parts(rows(), 50_000))
        return Table(["items"], Stream(cells))
    if mark := Column(0, texts).separator:
        cause = f"the baskets of {request.label} are texts, such as {shown(texts[0])}, and not lists of items."
        raise Ambiguity(cause, [{"split": list_cells.written(mark)}])
    stream = Stream(Lines(numbers, "row", lists_of(some, zeros)) for numbers, some in _parts(rows(), 50_000))
    if any(isinstance(row, set | frozenset) for row in top):
        return Table.of_lists(iter(stream))
    return stream


def _parts(rows: Iterator[Any], size: int) -> Iterator[tuple[Any, list[Any]]]:
    done = 0
    while some := list(islice(rows, size)):
        yield np.arange(done, done + len(some)) + 1, some
        done += len(some)


def _of_records(rows: Restart, top: list[Mapping[Any, Any]], request: ReadRequest) -> Table:
    """Return dicts as a table. All are scanned for keys, unless the first 1,000 have the columns that are needed."""
    keys = list(dict.fromkeys(chain.from_iterable(top)))
    if len(top) == 1000 and len(request.reading.needed(_names(keys))) == len(keys):
        keys = list(dict.fromkeys(key for row in rows() if isinstance(row, Mapping) for key in row))
    check_columns(len(keys), request.label)
    paths = request.reading.paths(_names(keys))
    needed = {at: paths[at] for at in request.reading.needed(_names(keys))}
    parts = _parts(rows(), rows_per_batch(len(keys)) // 4)
    batches = (_fields(numbers, some, keys, needed, request) for numbers, some in parts)
    glimpse = unused_columns.glimpse(_names(keys), request, lambda at: [row.get(keys[at]) for row in top])
    return Table(_names(keys), Stream(batches), glimpse=glimpse)


def _names(keys: Sequence[Any]) -> list[str]:
    return [text_of(key) or "" for key in keys]


def _fields(
    numbers: Any, rows: list[Any], keys: list[Any], needed: dict[int, list[str]], request: ReadRequest
) -> Columns:
    for number, row in zip(numbers, rows, strict=True):
        if not isinstance(row, Mapping):
            raise SourceError(f"{request.label}, row {number}, is no record, as the rows above it are. Mend that row.")
    zeros = request.reading.keeps_zeros
    arrays = {at: field_of([row.get(keys[at]) for row in rows], zeros, paths) for at, paths in needed.items()}
    return Columns(numbers, "row", arrays)
