"""A grid becomes a Table in the form that `headers` finds. Each batch is checked against that form."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.sources.detect import append_checks, header, line_checks
from rrsql.sources.rows.batches import Index, Lines, Row
from rrsql.sources.rows.grid import CELLS, Grid, widths
from rrsql.sources.rows.table import Stream, Table
from rrsql.sources.spec.columns import by_place, places_named
from rrsql.sources.spec.verdicts import Doubt, Inquiry
from rrsql.sources.stats.cells import amount
from rrsql.sources.stats.columns import columns_of, few, mixing


def tabulate(grid: Grid, inquiry: Inquiry, style: header.Style = "csv") -> Table:
    reading = inquiry.reading
    inquiry.heeded |= {"skip", "no_header", "leading_ids"}
    trusted = reading.skip is not None or inquiry.purpose != "mine"
    form = inquiry.follow("form", header.judge(grid.sample, reading, style, trusted=trusted))
    if reading.skip:
        inquiry.notes.append(
            f"Skipped the first {'line' if reading.skip == 1 else f'{reading.skip} lines'} of {inquiry.label}."
        )
    if form.kind == "lines":
        return _of_lines(grid, form, inquiry)
    if inquiry.purpose == "append" and reading.item and not reading.header_names():
        places = [by_place(name) for name in (*reading.basket, reading.item)]
        first, *below = few(grid.sample[form.first :])
        append_checks.about_first_row(
            first, grid.lines[form.first], below, [at for at in places if at is not None], inquiry
        )
    return _with_header(grid, form.first, inquiry) if form.headed else _without_header(grid, form.first, inquiry)


def _of_lines(grid: Grid, form: header.Form, inquiry: Inquiry) -> Table:
    if form.headed:
        inquiry.notes.append(f"Took line {grid.lines[form.first]} of {inquiry.label} for a header.")
    first = form.first + 1 if form.headed else _below_comments(grid, inquiry)
    line_checks.about_lines(grid.sample[first:], grid.lines[first:], inquiry, below_header=form.headed)
    inquiry.heeded.add("trailing_ids")
    ids = inquiry.reading.leading_ids or 0, inquiry.reading.trailing_ids or 0
    return Table.of_lists(batch.without(*ids) for batch in grid.below(grid.lines[first - 1] if first else 0))


def _below_comments(grid: Grid, inquiry: Inquiry) -> int:
    first = next((at for at, row in enumerate(grid.sample) if not re.match(r"(#|%|//) ", " ".join(row[:2]))), 0)
    if not first or {row[0] for row in grid.sample[:first]} & {cell for row in grid.sample[first:] for cell in row}:
        return 0
    inquiry.warnings.append(f"Skipped the comment above line {grid.lines[first]} of {inquiry.label}.")
    return first


def _without_header(grid: Grid, first: int, inquiry: Inquiry) -> Table:
    """The columns are named by their places, from 1."""
    names = [str(at + 1) for at in range(max(map(len, grid.sample[first:])))]
    skip = {"skip": grid.lines[first - 1]} if first else {}
    assumes = {} if inquiry.reading.no_header else {**skip, "no_header": True}
    return Table(names, Stream(body(grid, names, grid.lines[first] - 1, inquiry, headed=False)), assumes=assumes)


def _with_header(grid: Grid, first: int, inquiry: Inquiry) -> Table:
    label, names, rows, last_line = inquiry.label, grid.sample[first], grid.sample[first + 1 :], grid.lines[first]
    if first:
        inquiry.notes.append(f"Took line {last_line} of {label} for the header, and skipped what is above it.")
    elif inquiry.reading.named_columns() and not inquiry.reading.header_names():
        inquiry.notes.append(
            f"Took line {last_line} of {label} for the header. If it is data, give {option('no_header', True)}."
        )
    if _has_row_names(names, rows):
        inquiry.notes.append(f"Took the first cell of each line of {label} for its name, as the header is one short.")
        names = ["", *names]
    if rows and inquiry.reading.skip != 0 and header.is_units(rows[0], rows[1:]):
        last_line = grid.lines[first + 1]
        inquiry.warnings.append(
            f"Skipped line {last_line} of {label}, as a second line of header. If it is data, give {option('skip', 0)}."
        )
    if not all(places_named(names, name) for name in inquiry.reading.named_columns()):
        # The names alone, for the message that lists them.
        return Table(names, Stream(iter([])))
    filled = {at for row in rows for at, cell in enumerate(row) if cell}
    margins = frozenset(at for at, name in enumerate(names) if not name and at not in filled)
    margins = frozenset() if inquiry.reading.layout == "baskets" else margins
    batches = body(grid, names, last_line, inquiry, margins=margins)
    values = {cell for row in few(rows) for cell in row}
    if inquiry.reading.layout in (None, "onehot") and all(amount(cell) or not cell for cell in values):
        batches = _with_blank_rows(batches, grid, last_line, len(names))
    return Table([name or f"column {at + 1}" for at, name in enumerate(names)], Stream(batches), spare=margins)


def _with_blank_rows(batches: Iterator[Lines], grid: Grid, header_line: int, width: int) -> Iterator[Lines]:
    """Where a blank says absent, a row of blanks is an empty basket. A spreadsheet leaves many below its last row."""
    last = header_line
    for batch in batches:
        last = int(batch.numbers.max(initial=last))
        yield batch
    blank = np.concatenate(grid.blank_rows)
    within, after = blank[(blank > header_line) & (blank < last)], blank[blank > last]
    numbers = np.append(within, after if len(within) and len(after) <= 3 else after[:0])
    yield Lines(numbers, "line", pa.array([[""] * width] * len(numbers), CELLS))


def _has_row_names(names: Row, rows: list[Row]) -> bool:
    """R's write.table gives each row a name, and that column none."""
    longer = len(rows) > 1 and all(len(row) == len(names) + 1 for row in rows) and any(row[-1] for row in rows)
    return longer and len({row[0] for row in rows}) == len(rows) and (mixing(rows) or 0) < 0.25


def body(
    grid: Grid,
    names: Row,
    after_line: int,
    inquiry: Inquiry,
    *,
    headed: bool = True,
    margins: frozenset[int] = frozenset(),
) -> Iterator[Lines]:
    """The rows of a table, without a last line of totals or any repeat of the header."""
    reading, label, repeats, subtotals = inquiry.reading, inquiry.label, 0, 0
    needed = [at for at in reading.needed(names) if at not in margins]
    sample = [row for row, line in zip(grid.sample, grid.lines, strict=True) if line > after_line]
    least = (
        0 if reading.layout == "baskets" or _often_short(sample, len(names), inquiry) else max(needed, default=0) + 1
    )
    most = None if reading.layout == "baskets" and not headed else len(names)
    for batch, following in pairwise(chain(grid.below(after_line), [None])):
        assert batch is not None
        _check_lengths(batch, least, most, names, inquiry)
        for at in margins if len(needed) + len(margins) == len(names) else []:
            if (row := pc.index(pc.not_equal(batch.column(at), ""), True).as_py()) >= 0:
                raise SourceError(f"{label}, {batch.where(row)}, has a value in column {at + 1}, which has no name.")
        if following is None and len(sample) > 1 and header.is_total(batch.rows[-1].as_py()):
            inquiry.warnings.append(f"Skipped {batch.where(-1)} of {label}, which is a total.")
            batch = batch.kept(np.arange(len(batch)) < len(batch) - 1)
        for item in places_named(names, reading.item)[:1] if reading.item and reading.basket else []:
            sums = _subtotals(batch, item)
            batch, subtotals = batch.kept(~sums), subtotals + int(sums.sum())
        if headed and len(needed) > 1:
            again = pc.indices_nonzero(pc.equal(batch.column(needed[-1]), names[needed[-1]])).to_numpy()
            kept = np.ones(len(batch), np.bool_)
            kept[again] = [not _is_repeat(row, names, needed) for row in batch.rows.take(again).to_pylist()]
            batch, repeats = batch.kept(kept), repeats + int(np.count_nonzero(~kept))
        yield batch
    if repeats:
        inquiry.warnings.append(f"Skipped {repeats:,} repeats of the header in {label}.")
    if subtotals:
        inquiry.warnings.append(f"Skipped {subtotals:,} lines of {label} that are subtotals or page numbers.")


def _subtotals(batch: Lines, item: int) -> Index:
    found = np.zeros(len(batch), np.bool_)
    blank = np.flatnonzero(pc.binary_length(batch.column(item)).fill_null(0).to_numpy() == 0)
    found[blank] = [header.is_subtotal(row) for row in batch.rows.take(blank).to_pylist()]
    return found


def _is_repeat(row: Row, names: Row, needed: list[int]) -> bool:
    return all(at < len(row) and row[at] == names[at] for at in needed)


def _often_short(sample: list[Row], width: int, inquiry: Inquiry) -> bool:
    """Some programs leave out the blanks at the end of a line. None leaves out the zeros of a one-hot table."""
    if inquiry.reading.item or sum(len(row) < width for row in sample) < max(2, len(sample) / 20):
        return False
    return sum(column.only_marks and "0" in column.counts for column in columns_of(sample)) < 2


def _check_lengths(batch: Lines, least: int, most: int | None, names: Row, inquiry: Inquiry) -> None:
    wrong = batch.lengths < least
    if most is not None and batch.lengths.max() > most:
        wrong |= widths(batch) > most
    if wrong.any():
        at = int(wrong.argmax())
        cause = f"{inquiry.label}, {batch.where(at)}, has {batch.lengths[at]} cells where the table has {len(names)}."
        if 4 * wrong.sum() > len(batch) > 3 and (mixing(batch.top(1000)) or 0) >= 0.25:
            raise Doubt(f"{cause} Its lines seem to be baskets.", [{"layout": "baskets", "basket": (), "item": None}])
        raise SourceError(
            f"{cause} Mend that line, or name another {option('delimiter')}. "
            f"If each line is a basket, give {option('layout', 'baskets')}."
        )
