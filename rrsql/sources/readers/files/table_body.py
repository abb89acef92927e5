"""Streams the rows below a table's header, checks their lengths, and drops totals and repeats of the header."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.sources.rows.batches import Index, Lines, Row
from rrsql.sources.rows.cell_grid import CELLS, Grid, widths
from rrsql.sources.spec import Ambiguity, ReadRequest, places_named
from rrsql.sources.stats.columns import columns_of, mixing
from rrsql.sources.stats.total_rows import is_subtotal, is_total


def with_blank_rows(batches: Iterator[Lines], grid: Grid, header_line: int, width: int) -> Iterator[Lines]:
    """Yield the batches, and then a one-hot table's rows of blanks, which are empty baskets.

    The many blank rows that a spreadsheet leaves below its data are not among them.
    """
    last = header_line
    for batch in batches:
        last = int(batch.numbers.max(initial=last))
        yield batch
    blank = np.concatenate(grid.blank_rows)
    within, after = blank[(blank > header_line) & (blank < last)], blank[blank > last]
    numbers = np.append(within, after if len(within) and len(after) <= 3 else after[:0])
    yield Lines(numbers, "line", pa.array([[""] * width] * len(numbers), CELLS))


def data_rows(
    grid: Grid,
    names: Row,
    after_line: int,
    request: ReadRequest,
    *,
    headed: bool = True,
    margins: frozenset[int] = frozenset(),
) -> Iterator[Lines]:
    """Yield a table's rows below line `after_line`, without totals, subtotals or repeats of the header."""
    reading, label, repeats, subtotals = request.reading, request.label, 0, 0
    needed = [at for at in reading.needed(names) if at not in margins]
    sample = [row for row, line in zip(grid.sample, grid.lines, strict=True) if line > after_line]
    least = (
        0 if reading.layout == "baskets" or _often_short(sample, len(names), request) else max(needed, default=0) + 1
    )
    most = None if reading.layout == "baskets" and not headed else len(names)
    telling = needed if reading.item else _telling_repeats(sample, names, needed)
    for batch, following in pairwise(chain(grid.below(after_line), [None])):
        assert batch is not None
        _check_lengths(batch, least, most, names, request)
        for at in margins if len(needed) + len(margins) == len(names) else []:
            if (row := pc.index(pc.not_equal(batch.column(at), ""), True).as_py()) >= 0:
                raise SourceError(f"{label}, {batch.where(row)}, has a value in column {at + 1}, which has no name.")
        if following is None and len(sample) > 1 and is_total(batch.rows[-1].as_py()):
            request.notes.warn(f"Skipped {batch.where(-1)} of {label}, which is a total.")
            batch = batch.kept(np.arange(len(batch)) < len(batch) - 1)
        for item in places_named(names, reading.item)[:1] if reading.item and reading.basket else []:
            sums = _subtotals(batch, item)
            batch, subtotals = batch.kept(~sums), subtotals + int(sums.sum())
        if headed and len(telling) > 1:
            again = pc.indices_nonzero(pc.equal(batch.column(telling[-1]), names[telling[-1]])).to_numpy()
            kept = np.ones(len(batch), np.bool_)
            kept[again] = [not _is_repeat(row, names, telling) for row in batch.rows.take(again).to_pylist()]
            batch, repeats = batch.kept(kept), repeats + int(np.count_nonzero(~kept))
        yield batch
    if repeats:
        request.notes.warn(f"Skipped {repeats:,} repeats of the header in {label}.")
    if subtotals:
        request.notes.warn(f"Skipped {subtotals:,} lines of {label} that are subtotals or page numbers.")


def _subtotals(batch: Lines, item: int) -> Index:
    found = np.zeros(len(batch), np.bool_)
    blank = np.flatnonzero(pc.binary_length(batch.column(item)).fill_null(0).to_numpy() == 0)
    found[blank] = [is_subtotal(row) for row in batch.rows.take(blank).to_pylist()]
    return found


def _telling_repeats(sample: list[Row], names: Row, needed: list[int]) -> list[int]:
    """Return the indexes of the columns in which a row must match the header to be a repeat of it.

    A survey may tick an option by writing its column's name. If all the needed columns are of that kind, then only
    another column tells a repeat from a reply that ticks them all. With no other column, no row is a repeat.
    """
    rows = [row for row in sample if not _is_repeat(row, names, needed)]

    def has_own_values(rows: list[Row], at: int) -> bool:
        return any(row[at] not in ("", names[at]) for row in rows if at < len(row))

    if any(has_own_values(rows, at) and not any(_is_repeat(row, names, [at]) for row in rows) for at in needed):
        return needed
    others = sorted(set(range(len(names))) - set(needed))
    witness = next((at for at in reversed(others) if names[at] and has_own_values(sample, at)), None)
    return [] if witness is None else [*needed, witness]


def _is_repeat(row: Row, names: Row, needed: list[int]) -> bool:
    return all(at < len(row) and row[at] == names[at] for at in needed)


def _often_short(sample: list[Row], width: int, request: ReadRequest) -> bool:
    """Return True if the file seems to leave out the blanks at the end of its lines, which one-hot files never do."""
    if request.reading.item or sum(len(row) < width for row in sample) < max(2, len(sample) / 20):
        return False
    return sum(column.only_marks and "0" in column.counts for column in columns_of(sample)) < 2


def check_even(batch: Lines, width: int, request: ReadRequest) -> Lines:
    """Return a batch of lists that stand for a table's rows, or refuse it if one of them lacks `width` values."""
    wrong = batch.lengths != width
    if wrong.any() and request.reading.layout != "baskets":
        at = int(wrong.argmax())
        raise SourceError(
            f"{request.label}, {batch.where(at)}, has {batch.lengths[at]} values where the table has {width}. "
            f"If each row is a basket, give {option('layout', 'baskets')} alone."
        )
    return batch


def _check_lengths(batch: Lines, least: int, most: int | None, names: Row, request: ReadRequest) -> None:
    wrong = batch.lengths < least
    if most is not None and batch.lengths.max() > most:
        wrong |= widths(batch) > most
    if wrong.any():
        at = int(wrong.argmax())
        cause = f"{request.label}, {batch.where(at)}, has {batch.lengths[at]} cells where the table has {len(names)}."
        if 4 * wrong.sum() > len(batch) > 3 and (mixing(batch.top(1000)) or 0) >= 0.25:
            raise Ambiguity(
                f"{cause} Its lines seem to be baskets.", [{"layout": "baskets", "basket": (), "item": None}]
            )
        raise SourceError(
            f"{cause} Mend that line, or name another {option('delimiter')}. "
            f"If each line is a basket, give {option('layout', 'baskets')}."
        )
