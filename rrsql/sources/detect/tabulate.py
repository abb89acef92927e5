"""Makes a Table of lines whose meaning is still open: they are either lists of items, or rows below a header."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.sources.detect import append_checks, header, non_item_checks
from rrsql.sources.readers.files import table_body
from rrsql.sources.readers.opened_source import Rows
from rrsql.sources.rows.batches import Lines, Row
from rrsql.sources.rows.cell_grid import Grid
from rrsql.sources.rows.table import Stream, Table
from rrsql.sources.spec import Ambiguity, Reading, ReadRequest, Verdict, by_place, places_holding
from rrsql.sources.stats import table_signs, unused_columns
from rrsql.sources.stats.cell_types import amount
from rrsql.sources.stats.columns import columns_of, few, is_header

_FOR_TABLES = frozenset({"skip", "no_header", "leading_ids"})
_FOR_LINES = _FOR_TABLES | {"trailing_ids"}


class Tabulated(NamedTuple):
    """A source as a table, with the options to store, those that had an effect, and why it is lists or a table."""

    table: Table
    reading: Reading
    heeded: frozenset[str] = frozenset()
    form: Verdict[Any] | None = None


def tabulate(rows: Rows, request: ReadRequest) -> Tabulated:
    """Return a reader's rows as a Table, after finding any header among them."""
    if isinstance(rows, Table):
        return Tabulated(rows, request.reading)
    return _of_grid(rows, request) if isinstance(rows, Grid) else _of_lists(rows, request)


def _of_grid(grid: Grid, request: ReadRequest) -> Tabulated:
    reading = request.reading
    verdict = header.judge(
        grid.sample, reading, grid.style, trusted=reading.skip is not None or request.purpose != "mine"
    )
    form = verdict.value
    if reading.skip:
        skipped = "line" if reading.skip == 1 else f"{reading.skip} lines"
        request.notes.tell(f"Skipped the first {skipped} of {request.label}.")
    if form.kind == "lines":
        table = _lines_of_items(grid, form, request)
    else:
        if request.purpose == "append" and reading.item and not reading.header_names():
            places = [at for name in (*reading.basket, reading.item) if (at := by_place(name)) is not None]
            first, *below = few(grid.sample[form.first :])
            header.check_appended_first_row(first, grid.lines[form.first], below, places, request)
        table = (_with_header if form.headed else _without_header)(grid, form.first, request)
    table = replace(table, errors_are_blank=grid.style == "workbook")
    return Tabulated(table, reading, _FOR_LINES if form.kind == "lines" else _FOR_TABLES, verdict)


def _lines_of_items(grid: Grid, form: header.Form, request: ReadRequest) -> Table:
    if form.headed:
        request.notes.tell(f"Took line {grid.lines[form.first]} of {request.label} for a header.")
    first = form.first + 1 if form.headed else _below_comments(grid, request)
    rows, ids = grid.sample[first:], (request.reading.leading_ids or 0, request.reading.trailing_ids or 0)
    non_item_checks.about_lines(rows, grid.lines[first:], request, below_header=form.headed)
    if request.purpose == "append":
        if grid.last_skipped:
            append_checks.about_skipped(grid.last_skipped, [row[ids[0] :] for row in rows], request)
        append_checks.about_ids(few(rows), request)
    return Table.of_lists(batch.without(*ids) for batch in grid.below(grid.lines[first - 1] if first else 0))


def _below_comments(grid: Grid, request: ReadRequest) -> int:
    """Return the index of the first sampled row that is not part of a comment at the start of the file."""
    first = next((at for at, row in enumerate(grid.sample) if not re.match(r"(#|%|//) ", " ".join(row[:2]))), 0)
    if not first or {row[0] for row in grid.sample[:first]} & {cell for row in grid.sample[first:] for cell in row}:
        return 0
    request.notes.warn(f"Skipped the comment above line {grid.lines[first]} of {request.label}.")
    return first


def _without_header(grid: Grid, first: int, request: ReadRequest) -> Table:
    """Return the lines of a text file or sheet as a table whose columns are named by position, from 1."""
    names = [str(at + 1) for at in range(max(map(len, grid.sample[first:])))]
    skip = {"skip": grid.lines[first - 1]} if first else {}
    assumes = {} if request.reading.no_header else {**skip, "no_header": True}
    batches = table_body.data_rows(grid, names, grid.lines[first] - 1, request, headed=False)
    return Table(names, Stream(batches), assumes=assumes)


def _with_header(grid: Grid, first: int, request: ReadRequest) -> Table:
    label, reading, notes = request.label, request.reading, request.notes
    names, rows, last_line = grid.sample[first], grid.sample[first + 1 :], grid.lines[first]
    if first:
        notes.tell(f"Took line {last_line} of {label} for the header, and skipped what is above it.")
    elif reading.named_columns() and not reading.header_names():
        notes.tell(f"Took line {last_line} of {label} for the header. If it is data, give {option('no_header', True)}.")
    if header.has_row_names(names, rows):
        notes.tell(f"Took the first cell of each line of {label} for its name, as the header is one short.")
        names = ["", *names]
    if rows and reading.skip != 0 and header.is_units(rows[0], rows[1:]):
        last_line = grid.lines[first + 1]
        notes.warn(
            f"Skipped line {last_line} of {label}, as a second line of header. If it is data, give {option('skip', 0)}."
        )
    if not all(places_holding(names, name) for name in reading.named_columns()):
        # The message about the missing column needs only the names.
        return Table(names, Stream(iter([])))
    filled = {at for row in rows for at, cell in enumerate(row) if cell}
    margins = frozenset(at for at, name in enumerate(names) if not name and at not in filled)
    margins = frozenset() if reading.layout == "baskets" else margins
    batches = table_body.data_rows(grid, names, last_line, request, margins=margins)
    values = {cell for row in few(rows) for cell in row}
    if reading.layout in (None, "onehot") and all(amount(cell) or not cell for cell in values):
        batches = table_body.with_blank_rows(batches, grid, last_line, len(names))
    titles = [name or f"column {at + 1}" for at, name in enumerate(names)]
    glimpse = unused_columns.glimpse(titles, request, lambda at: [row[at] for row in rows if at < len(row)])
    return Table(titles, Stream(batches), spare=margins, glimpse=glimpse)


def _of_lists(stream: Stream[Lines], request: ReadRequest) -> Tabulated:
    """Take Python's or JSON's lists for baskets, unless the options or the sample show them to be a table's rows."""
    reading, label = request.reading, request.label
    if not stream.head:
        return Tabulated(Table.of_lists(iter(stream)), reading)
    sample = stream.top(int(stream.head[0].lengths.mean()))
    if request.purpose == "append" and not reading.from_rows:
        if reading.layout == "onehot" and append_checks.are_unnamed_amounts(sample, request):
            raise SourceError(f"the rows of {label} seem to be one-hot. Pass them as a frame, or as lists of items.")
        return Tabulated(Table.of_lists(iter(stream)), reading)
    skip, ids = reading.skip or 0, reading.leading_ids or 0
    rows, named = few(sample[skip:] or sample[-1:]), [name for name in reading.named_columns() if name != "items"]
    if named or reading.layout in ("onehot", "table"):
        return _lists_as_rows(stream, rows, request, headed=header.first_list_is_header(rows, request))
    if pa.types.is_boolean(stream.head[0].rows.type.value_type) and not table_signs.is_matrix(rows):
        raise SourceError(f"the baskets of {label} hold only true and false. Pass one-hot rows as a frame, with names.")
    if request.purpose == "append":
        for last in sample[:skip][-1:]:
            append_checks.about_skipped(last, sample[skip:], request)
        append_checks.about_ids(rows, request)
    if reading.layout is None and not reading.split and request.purpose == "mine":
        if table_signs.is_matrix([row[ids:] for row in rows]):
            cause = f"the rows of {label} seem to be one-hot, and would give items such as 0 and 1."
            raise Ambiguity(cause, [{"layout": "onehot"}], f"If they are baskets, add {option('layout', 'baskets')}.")
        headed = not reading.no_header and len(rows) > 2 and is_header(rows[0], columns_of(rows[1:]))
        one_hot = headed and len({len(row) for row in rows}) == 1 and table_signs.is_one_hot(rows[0], rows[1:])
        body = [row[ids:] for row in rows[headed:]]
        if one_hot or table_signs.is_table(rows[0][ids:] if headed else None, body, plain=True).value:
            return _lists_as_rows(stream, rows, request, headed=headed, unasked=True)
        non_item_checks.about_lines(rows, range(skip + 1, skip + len(rows) + 1), request)
    table = Table.of_lists(batch.kept(batch.numbers > skip).without(ids, reading.trailing_ids or 0) for batch in stream)
    return Tabulated(table, replace(reading, from_rows=bool(ids or skip or reading.trailing_ids)), _FOR_LINES)


def _lists_as_rows(
    stream: Stream[Lines], rows: list[Row], request: ReadRequest, *, headed: bool, unasked: bool = False
) -> Tabulated:
    """Read Python or JSON lists as a table's rows. With no header, columns are numbered from 0, as in pandas."""
    reading = request.reading
    names = rows[0] if headed else [str(at) for at in range(max(map(len, rows)))]
    above = (reading.skip or 0) + headed
    batches = (table_body.check_even(batch.kept(batch.numbers > above), len(names), request) for batch in stream)
    assumes = {"no_header": True} if unasked and not headed and not reading.no_header else {}
    stored = replace(reading, from_rows=True, no_header=reading.no_header or not (headed or unasked))
    form = Verdict(f"a table, with {'a' if headed else 'no'} header", "its rows have columns")
    return Tabulated(Table(names, Stream(batches), assumes=assumes), stored, _FOR_LINES, form)
