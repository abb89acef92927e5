"""Detects whether a file's lines are the rows of a table (one-hot, attributes or order lines), not baskets."""

from collections.abc import Sequence
from itertools import chain, pairwise

from rrsql.sources.rows.batches import Row
from rrsql.sources.spec import Verdict
from rrsql.sources.stats import order_lines
from rrsql.sources.stats.cell_types import PLAIN_MARKS, amount, before, is_mark, kind_of, shape_of
from rrsql.sources.stats.columns import Column, are_marks, columns_of, counts_up, has_gap, mixing, repeat_cells, slots
from rrsql.sources.stats.header_and_id_signs import heading


def is_matrix(rows: Sequence[Row]) -> bool:
    """Return True if the rows look like headerless one-hot data: equally long, of yes/no values or with many zeros."""
    if len({len(row) for row in rows}) > 1 or len(rows[0]) < 2:
        return False
    values = {cell for row in rows for cell in row}
    if not all(cell.lower() in PLAIN_MARKS or kind_of(cell) in ("whole", "number") for cell in values):
        return False
    if all(map(is_mark, values)):
        return len(values - {""}) > 0 and not all(row in (["0", "1"], ["0", ""], ["1", ""]) for row in rows)
    zeros = [[at for at, cell in enumerate(row) if cell and amount(cell) == 0] for row in rows]
    # Zeros that only pad the ends of lines leave no gap.
    gaps = sum(len(places) > 1 and places[0] + len(places) < len(rows[0]) for places in zeros)
    return 3 * gaps >= len(rows)


def is_one_hot(names: Row, rows: Sequence[Row]) -> bool:
    """Return True if the rows are one-hot data under these column names, except for a few columns such as an id."""
    columns = [column for column in columns_of(rows) if column.counts]
    marks = [
        column for column in columns if sum(not is_mark(cell) for cell in column.counts) <= (len(column.counts) > 1)
    ]
    values = {cell for column in marks for cell in set(column.cells) if is_mark(cell)}
    filled = [cell for row in rows for cell in row if cell]
    even = bool(columns) and all(len(row) >= len(list(filter(None, names))) for row in rows)
    gaps = bool(columns) and any(has_gap(["x", *row[columns[0].place :]]) for row in rows)
    if all(map(is_mark, names)) or not (even or gaps) or columns[-1].place > len(names):
        return False
    if (
        2 * len(marks) >= len(columns)
        and 2 * sum(map(is_mark, filled)) >= len(filled) - len(rows)
        and are_marks(values)
    ):
        if {value.lower() for value in values} <= PLAIN_MARKS:
            new = (counts_up(names) and all(map(all, rows))) or not set(filter(None, names)) & set(filled)
            return new and bool(marks) and sum(map(bool, names)) - (len(columns) - len(marks)) >= 2
        # A line of items has no gap, and no item twice.
        return len(marks) > 1 and (gaps or "?" in values or len(rows) >= 5 or repeat_cells(rows))
    amounts = [column for column in columns if column.holds_amounts]
    zeros = any(amount(cell) == 0 and cell[0] == "0" for column in amounts[1:] for cell in column.counts)
    worded = all(kind_of(name) in ("word", "code", "blank") for name in names)
    return worded and even and len(amounts) >= max(2, len(columns) / 2) and (gaps or zeros)


def is_table(first: Row | None, rows: Sequence[Row], plain: bool) -> Verdict[bool]:
    """Judge whether the rows form a table, where each column has its own values. `first` is the header, if any.

    The FIMI benchmark files have such columns too, yet are baskets. So if baskets are the default reading (`plain`),
    a table must also have a header, order lines, or a column that does not look like items.
    """
    mixed, even = mixing(rows), len({len(row) for row in rows}) == 1
    columns = [column for column in columns_of(rows) if column.counts][:200]
    full = [column for column in columns if column.full]
    if len(full) < 2 or len(rows) < 2 or (first and slots(first, rows) and (mixed or 0) > 0.1):
        return Verdict(False, "they have no two full columns")
    varied = [column for column in columns if len(column.counts) > 1]
    if not first and len(rows) >= 8 and len(varied) < len(columns) and all(column.unique for column in varied):
        return Verdict(False, "no place has values that both differ and come again")
    if first and even and len(rows) >= 5 and repeat_cells(rows):
        return Verdict(True, "a header stands over values that repeat along the lines")
    worded = first and all(kind_of(name) in ("word", "blank") for name in first)
    numbers = worded and all(column.kind != "word" for column in columns) and order_lines.in_runs(full[:12])
    if even and (numbers or _are_order_lines(full, mixed)):
        return Verdict(True, "one column stays the same down runs of lines")
    wander = len({(cell, at) for row in rows for at, cell in enumerate(row) if cell}) > len({*chain(*rows)} - {""})
    kinds = {kind_of(cell) for column in full for cell in column.counts if column.kind == "word"}
    if (len(rows) < 8 and wander and "whole" in kinds) or (mixed is None and not even) or (mixed or 0) >= 0.1:
        return Verdict(False, "the same values stand in different places")
    if not even and len(full) < len(columns) - 2:
        return Verdict(False, "they differ in length")
    if even and len(columns) == 2 and _are_pairs(rows, columns):
        return Verdict(True, "they pair values of one kind with those of another")
    typed = [column for column in full if column.kind in ("whole", "number", "date")]
    if typed and any(column.kind in ("word", "code") for column in full):
        small = all(column.kind == "whole" and min(map(len, column.counts)) < 3 for column in typed)
        if first or not plain or (len(rows) >= 4 and (len(columns) == 2 or not small)):
            return Verdict(True, "each place has one type")
    if first and mixed is not None and even and heading([first, *rows]).lines:
        return Verdict(True, "a header stands over places that have values of their own")
    return Verdict(False, "nothing marks their places as columns")


def _are_pairs(rows: Sequence[Row], columns: Sequence[Column]) -> bool:
    """Return True if two columns look like ids and items in no order: values recur, but seldom the same pair."""
    few, many = sorted(len(column.counts) for column in columns)
    return few >= 3 and 8 <= many < 0.97 * len(rows) and len(set(map(tuple, rows))) >= 0.9 * len(rows)


def _are_order_lines(columns: Sequence[Column], mixed: float | None) -> bool:
    found = order_lines.in_runs(columns[:12])
    if not found or len(found.keys) > 1:
        return False
    (key,), item, rows = found.keys, found.item, len(found.item.cells)
    if len(key.counts) < 2 or (key.kind == "word" and (len(key.counts) < 5 or rows < 20)):
        return False
    if shape_of(key.cells[0]) != shape_of(item.cells[0]) or key.kind == "word":
        return (mixed or 0) < 0.1 and (key.kind != "word" or len(columns) == 2)
    # Sorted baskets run too, but each of their lines rises, and they share their values.
    lines = zip(*(column.cells for column in columns), strict=True)
    rising = all(before(one, other) for line in lines for one, other in pairwise(line))
    shared = bool(key.counts.keys() & item.counts.keys())
    enough = rows >= 20 and len(key.counts) >= 10 if shared else rows >= max(8, 1.5 * len(key.counts))
    return enough and len(key.counts) >= 4 and key.rising and len(columns) <= 6 and not (rising and shared)
