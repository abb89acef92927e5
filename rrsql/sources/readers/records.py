"""Python's and JSON's lists: of baskets, of records, or of the rows of a table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.sources.detect import append_checks, line_checks
from rrsql.sources.rows import list_cells
from rrsql.sources.rows.batches import Columns, Lines, Row, rows_per_batch
from rrsql.sources.rows.python_values import field_of, lists_of
from rrsql.sources.rows.table import Stream, Table, check_columns
from rrsql.sources.spec.columns import folded
from rrsql.sources.spec.verdicts import Doubt, Inquiry, Verdict
from rrsql.sources.stats import lines, tables
from rrsql.sources.stats.cells import amount, shown
from rrsql.sources.stats.columns import Column, columns_of, few, is_header
from rrsql.texts import text_of

Rows = Callable[[], Iterator[Any]]
"""Gives them from the start, each time that it is called."""


def table_of(rows: Rows, inquiry: Inquiry) -> Table:
    top, zeros = list(islice(rows(), 1000)), inquiry.reading.keeps_zeros
    if top and all(isinstance(row, Mapping) for row in top):
        return _of_records(rows, top, inquiry)
    texts = [row for row in top if isinstance(row, str)]
    if texts and inquiry.reading.split:
        cells = (Columns(numbers, "row", {0: field_of(some, zeros)}) for numbers, some in _parts(rows(), 50_000))
        return Table(["items"], Stream(cells))
    if mark := Column(0, texts).separator:
        cause = f"the baskets of {inquiry.label} are texts, such as {shown(texts[0])}, and not lists of items."
        raise Doubt(cause, [{"split": list_cells.written(mark)}])
    stream = Stream(Lines(numbers, "row", lists_of(some, zeros)) for numbers, some in _parts(rows(), 50_000))
    if any(isinstance(row, set | frozenset) for row in top):
        return Table.of_lists(iter(stream))
    return of_lines(stream, inquiry)


def _parts(rows: Iterator[Any], size: int) -> Iterator[tuple[Any, list[Any]]]:
    done = 0
    while some := list(islice(rows, size)):
        yield np.arange(done, done + len(some)) + 1, some
        done += len(some)


def _of_records(rows: Rows, top: list[Mapping[Any, Any]], inquiry: Inquiry) -> Table:
    """A field may first turn up in any record, so all are searched unless the top has the named ones."""
    keys = list(dict.fromkeys(chain.from_iterable(top)))
    if len(top) == 1000 and len(inquiry.reading.needed(_names(keys))) == len(keys):
        keys = list(dict.fromkeys(key for row in rows() if isinstance(row, Mapping) for key in row))
    check_columns(len(keys), inquiry.label)
    places = inquiry.reading.needed(_names(keys))
    parts = _parts(rows(), rows_per_batch(len(keys)) // 4)
    return Table(_names(keys), Stream(_fields(numbers, some, keys, places, inquiry) for numbers, some in parts))


def _names(keys: Sequence[Any]) -> list[str]:
    return [text_of(key) or "" for key in keys]


def _fields(numbers: Any, rows: list[Any], keys: list[Any], places: list[int], inquiry: Inquiry) -> Columns:
    for number, row in zip(numbers, rows, strict=True):
        if not isinstance(row, Mapping):
            raise SourceError(f"{inquiry.label}, row {number}, is no record, as the rows above it are. Mend that row.")
    zeros = inquiry.reading.keeps_zeros
    return Columns(numbers, "row", {at: field_of([row.get(keys[at]) for row in rows], zeros) for at in places})


def of_lines(stream: Stream[Lines], inquiry: Inquiry) -> Table:
    """Lists are baskets, unless the options or the sample say that they are a table's rows."""
    reading, label = inquiry.reading, inquiry.label
    if not stream.head:
        return Table.of_lists(iter(stream))
    sample = stream.top(int(stream.head[0].lengths.mean()))
    if inquiry.purpose == "append" and not reading.from_rows:
        if reading.layout == "onehot" and append_checks.are_unnamed_amounts(sample, inquiry):
            raise SourceError(f"the rows of {label} seem to be one-hot. Pass them as a frame, or as lists of items.")
        return Table.of_lists(iter(stream))
    inquiry.heeded |= {"skip", "no_header", "leading_ids", "trailing_ids"}
    skip, ids = reading.skip or 0, reading.leading_ids or 0
    rows, named = few(sample[skip:] or sample[-1:]), [name for name in reading.named_columns() if name != "items"]
    if named or reading.layout in ("onehot", "table"):
        return _as_table(stream, rows, inquiry, headed=_has_header(rows, inquiry))
    if pa.types.is_boolean(stream.head[0].rows.type.value_type) and not tables.is_matrix(rows):
        raise SourceError(f"the baskets of {label} hold only true and false. Pass one-hot rows as a frame, with names.")
    if inquiry.purpose == "append":
        for last in sample[:skip][-1:]:
            append_checks.about_skipped(last, sample[skip:], inquiry)
        append_checks.about_ids(rows, inquiry)
    if reading.layout is None and not reading.split and inquiry.purpose == "mine":
        if tables.is_matrix([row[ids:] for row in rows]):
            cause = f"the rows of {label} seem to be one-hot, and would give items such as 0 and 1."
            raise Doubt(cause, [{"layout": "onehot"}], f"If they are baskets, add {option('layout', 'baskets')}.")
        headed = not reading.no_header and len(rows) > 2 and is_header(rows[0], columns_of(rows[1:]))
        one_hot = headed and len({len(row) for row in rows}) == 1 and tables.is_one_hot(rows[0], rows[1:])
        body = [row[ids:] for row in rows[headed:]]
        if one_hot or tables.is_table(rows[0][ids:] if headed else None, body, plain=True).value:
            return _as_table(stream, rows, inquiry, headed=headed, unasked=True)
        line_checks.about_lines(rows, range(skip + 1, skip + len(rows) + 1), inquiry)
    inquiry.remember(from_rows=bool(ids or skip or reading.trailing_ids))
    return Table.of_lists(batch.kept(batch.numbers > skip).without(ids, reading.trailing_ids or 0) for batch in stream)


def _has_header(rows: list[Row], inquiry: Inquiry) -> bool:
    reading, first = inquiry.reading, rows[0]
    if reading.no_header:
        return False
    if wanted := {name for name in reading.header_names() if not name.isdecimal()}:
        return bool(wanted & set(map(folded, first)))
    if inquiry.purpose == "append":
        if not reading.named_columns() and not append_checks.names_columns(first, inquiry):
            raise SourceError(f"the first row of {inquiry.label} names no column of the model. Put the header first.")
        return True
    if reading.layout == "onehot":
        return any(amount(cell) is None for cell in first[1:] or first)
    columns = columns_of(rows[1:])
    typed = any(column.kind != "word" for column in columns)
    return (typed or lines.heading(rows).lines > 0) and len(rows) > 1 and is_header(first, columns)


def _as_table(
    stream: Stream[Lines], rows: list[Row], inquiry: Inquiry, *, headed: bool, unasked: bool = False
) -> Table:
    """With no header the columns are named by their places from 0, as a frame of them would be."""
    names = rows[0] if headed else [str(at) for at in range(max(map(len, rows)))]
    inquiry.follow("form", Verdict(f"a table, with {'a' if headed else 'no'} header", "its rows have columns"))
    inquiry.remember(from_rows=True, **{} if headed or unasked else {"no_header": True})
    first = (inquiry.reading.skip or 0) + headed
    batches = (_even(batch.kept(batch.numbers > first), len(names), inquiry) for batch in stream)
    assumes = {"no_header": True} if unasked and not headed and not inquiry.reading.no_header else {}
    return Table(names, Stream(batches), assumes=assumes)


def _even(batch: Lines, width: int, inquiry: Inquiry) -> Lines:
    wrong = batch.lengths != width
    if wrong.any() and inquiry.reading.layout != "baskets":
        at = int(wrong.argmax())
        raise SourceError(
            f"{inquiry.label}, {batch.where(at)}, has {batch.lengths[at]} values where the table has {width}. "
            f"If each row is a basket, give {option('layout', 'baskets')} alone."
        )
    return batch
