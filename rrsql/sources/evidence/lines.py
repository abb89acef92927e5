"""Signs that lines are not plain baskets: a header above them, ids before them, or a table's columns."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise

from rrsql.sources.batches import Row
from rrsql.sources.evidence import orders
from rrsql.sources.evidence.cells import PLAIN_MARKS, amount, is_mark, kind_of, stem
from rrsql.sources.evidence.columns import Column, are_marks, columns_of, counts_up, mixing, repeat_cells, slots
from rrsql.sources.verdicts import Verdict

_HEADING = re.compile(r"(?i)\b(items?|itemsets?|products?|transactions?|baskets?|t?id|artikel|produ[ik]te?s?)\b")


def heading(rows: Sequence[Row]) -> int:
    """How many lines at the top are a header or a title, since none of their cells comes again.

    That must be less likely than 3 in 100 for a basket, going by how many cells of the other lines are new.
    """
    rows = [list(filter(None, row)) for row in rows]
    uses = Counter(cell for row in rows for cell in set(row))
    lonely = [all(uses[cell] == 1 for cell in row) for row in rows]
    top = 0
    for lines in range(1, min(10, len(rows) - 1) + 1):
        above = Counter(cell for row in rows[:lines] for cell in set(row))
        if all(uses[cell] == times for cell, times in above.items()):
            top = lines
    below = rows[top:]
    if not top or not any(rows[:top]):
        return 0
    cells = {cell for row in rows[:top] for cell in row}
    new = (1 + sum(uses[cell] == 1 for row in below for cell in row)) / (2 + sum(map(len, below)))
    if any(_HEADING.search(cell) and not stem(cell) for cell in cells) and len(below) >= 3:
        return top if new ** len(cells) < 0.2 and len(below) > top else 0
    return top if len(below) >= 8 and new ** len(cells) < 0.03 and 20 * sum(lonely[top:]) <= len(below) else 0


def marks_the_cells(rows: Sequence[Row]) -> bool:
    """A header that the items repeat: pandas' 0, 1, 2 over numbered items, or each item over its own column."""
    if len(rows) <= 8 or len(rows[0]) <= 2 or any(len(row) != len(rows[0]) for row in rows) or all(map(all, rows)):
        return False
    own_columns = all(cell in ("", name) for row in rows for cell, name in zip(row, rows[0], strict=True))
    gaps = any("" in row[:-1] and row[-1] for row in rows)
    return counts_up(rows[0]) or (own_columns and gaps and all(rows[0]))


def leading(rows: Sequence[Row]) -> Verdict[int]:
    """How many cells at the start of each line are no items, and what the last of them is."""
    rows = [row for row in rows if any(row)]
    found = Verdict(0, "")
    for column in columns_of([row[:4] for row in rows]):
        after = [list(filter(None, row[column.place + 1 :])) for row in rows]
        if len(rows) < 2 or not any(after) or column.filled < len(rows):
            break
        if (len(rows) >= 8 or column.place == found.value) and (what := _no_item(column, after)):
            found = Verdict(column.place + 1, what)
    return found


def _no_item(column: Column, after: Sequence[Row]) -> str | None:
    rows, later = len(after), Counter(cell for row in after for cell in row)
    alike = sum(times for cell, times in later.items() if _shape(cell) == _shape(column.cells[0]))
    elsewhere = any(cell in later for cell in column.counts)
    apart = column.kind != "word" and (10 * alike < later.total() if rows >= 12 else not (alike or elsewhere))
    if all(cell == str(len(row)) for cell, row in zip(column.cells, after, strict=True)):
        return "the number of its items" if rows >= (3 if apart else 8) and len(column.counts) > 1 else None
    if column.kind == "date":
        return "a date" if apart else None
    if apart and column.kind != "code":
        return "an id" if rows >= 4 or column.unique else None
    if apart and column.unique and (rows >= 4 or (column.rising and column.cells[0][0] in "Tt#")):
        return "an id"
    if rows < 8:
        return None
    if apart and len(column.counts) >= min(50, rows / 10) and (mixing(after) or 0) >= 0.25:
        return "an id"
    if column.unique and not elsewhere and 2 * len(later) <= later.total():
        return "an id"
    # Numbered baskets of numbered items. Lines that are in rising order themselves could be items all through.
    sorted_lines = all(_before(cell, row[0]) for cell, row in zip(column.cells, after, strict=True) if row)
    if column.kind != "whole" or not (column.unique and column.rising) or sorted_lines:
        return None
    span = (amount(column.cells[-1]) or 0) - (amount(column.cells[0]) or 0)
    return "an id" if rows >= 30 or span < 1.2 * rows else None


def _shape(cell: str) -> object:
    kind = kind_of(cell)
    return (kind, re.match(r"\D*", cell)[0]) if kind == "code" else kind  # type: ignore[index]


def _before(one: str, other: str) -> bool:
    return (len(one), one) < (len(other), other)


def is_matrix(rows: Sequence[Row]) -> bool:
    """Rows of one length that hold only marks, or amounts with several zeros, and so are one-hot with no names."""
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
    """Whether names stand over columns of marks or amounts, but for a few, such as an id."""
    columns = [column for column in columns_of(rows) if column.counts]
    marks = [
        column for column in columns if sum(not is_mark(cell) for cell in column.counts) <= (len(column.counts) > 1)
    ]
    values = {cell for column in marks for cell in set(column.cells) if is_mark(cell)}
    filled = [cell for row in rows for cell in row if cell]
    even = bool(columns) and all(len(row) >= len(list(filter(None, names))) for row in rows)
    gaps = any("" in row[columns[0].place : -1] and row[-1] for row in rows) if columns else False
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
    """Whether each place is a column with values of its own. `first` is the header, if there is one.

    The FIMI files have such places too, and are baskets. So where lines of items are the `plain` reading, it also
    takes a header, order lines, or a column that no item looks like.
    """
    mixed, even = mixing(rows), len({len(row) for row in rows}) == 1
    columns = [column for column in columns_of(rows) if column.counts][:200]
    full = [column for column in columns if column.full]
    if len(full) < 2 or len(rows) < 2 or (first and slots(first, rows) and (mixed or 0) > 0.1):
        return Verdict(False, "they have no two full columns")
    if first and even and len(rows) >= 5 and repeat_cells(rows):
        return Verdict(True, "a header stands over values that repeat along the lines")
    if even and _are_order_lines(full, mixed):
        return Verdict(True, "one column stays the same down runs of lines")
    wander = len({(cell, at) for row in rows for at, cell in enumerate(row) if cell}) > len({*chain(*rows)} - {""})
    kinds = {kind_of(cell) for column in full for cell in column.counts if column.kind == "word"}
    if (len(rows) < 8 and wander and "whole" in kinds) or (mixed is None and not even) or (mixed or 0) >= 0.1:
        return Verdict(False, "the same values stand in different places")
    typed = [column for column in full if column.kind in ("whole", "number", "date")]
    if typed and any(column.kind in ("word", "code") for column in full):
        small = all(column.kind == "whole" and min(map(len, column.counts)) < 3 for column in typed)
        if first or not plain or (len(rows) >= 4 and (len(columns) == 2 or not small)):
            return Verdict(True, "each place has one type")
    if first and mixed is not None and even and heading([first, *rows]):
        return Verdict(True, "a header stands over places that have values of their own")
    return Verdict(False, "nothing marks their places as columns")


def _are_order_lines(columns: Sequence[Column], mixed: float | None) -> bool:
    found = orders.in_runs(columns[:12])
    if not found or len(found.keys) > 1:
        return False
    (key,), item, rows = found.keys, found.item, len(found.item.cells)
    if len(key.counts) < 2 or (key.kind == "word" and (len(key.counts) < 5 or rows < 20)):
        return False
    if _shape(key.cells[0]) != _shape(item.cells[0]) or key.kind == "word":
        return (mixed or 0) < 0.1 and (key.kind != "word" or len(columns) == 2)
    # Sorted baskets run too, but each of their lines rises, and they share their values.
    lines = zip(*(column.cells for column in columns), strict=True)
    rising = all(_before(one, other) for line in lines for one, other in pairwise(line))
    shared = bool(key.counts.keys() & item.counts.keys())
    enough = rows >= 20 and len(key.counts) >= 10 if shared else rows >= max(8, 1.5 * len(key.counts))
    return enough and len(key.counts) >= 4 and key.rising and len(columns) <= 6 and not (rising and shared)
