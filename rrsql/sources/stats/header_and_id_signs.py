"""Detects what is not an item in a file with a basket on each line: a header above, or ids at either end."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from rrsql.sources.rows.batches import Row
from rrsql.sources.spec import Verdict
from rrsql.sources.stats.cell_types import amount, before, kind_of, shape_of
from rrsql.sources.stats.columns import Column, columns_of, counts_up, has_gap, mixing

_HEADING = re.compile(
    r"(?i)(list of |order |customer )?(item|itemset|product|transaction|basket|order|t?id|artikel|produ[ik]te?)"
    r"(s|\(s\))?([ _.]?(id|no|number|name|list|bought|purchased)s?)?"
)


class Heading(NamedTuple):
    lines: int
    sure: bool = False


def heading(rows: Sequence[Row]) -> Heading:
    """Return how many lines at the top seem to be a header or title, because none of their cells occurs again.

    The chance of that for a basket must be under 3 in 100, judged by how many cells of the other lines are new.
    Where many are new, rare items come together more often than that assumes, so the result is not `sure`.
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
        return Heading(0)
    cells = {cell for row in rows[:top] for cell in row}
    new = (1 + sum(uses[cell] == 1 for row in below for cell in row)) / (2 + sum(map(len, below)))
    if any(map(_HEADING.fullmatch, cells)) and len(below) >= 3:
        return Heading(top, sure=True) if new ** len(cells) < 0.2 and len(below) > top else Heading(0)
    if len(below) < 8 or new ** len(cells) >= 0.03 or 20 * sum(lonely[top:]) > len(below):
        return Heading(0)
    return Heading(top, sure=new <= 0.1 or len(rows[top - 1]) >= max(map(len, below)))


def marks_the_cells(rows: Sequence[Row]) -> bool:
    """Return True if a file's first row is a header of 0, 1, 2…, or of items that recur only in their own columns."""
    if len(rows) <= 8 or len(rows[0]) <= 2 or any(len(row) != len(rows[0]) for row in rows) or all(map(all, rows)):
        return False
    own_columns = all(cell in ("", name) for row in rows for cell, name in zip(row, rows[0], strict=True))
    gaps = any(map(has_gap, rows))
    return counts_up(rows[0]) or (own_columns and gaps and all(rows[0]))


def leading(rows: Sequence[Row]) -> Verdict[int]:
    """Return how many cells at the start of each line are not items, and what the last is, such as "an id"."""
    rows = [row for row in rows if any(row)]
    found = Verdict(0, "")
    for column in columns_of([row[:4] for row in rows]):
        after = [list(filter(None, row[column.place + 1 :])) for row in rows]
        if len(rows) < 2 or not any(after) or column.filled < len(rows):
            break
        if (len(rows) >= 8 or column.place == found.value) and (what := _no_item(column, after)):
            found = Verdict(column.place + 1, what)
    return found


def trailing(rows: Sequence[Row]) -> Verdict[int]:
    """Return how many cells at the end of each line are not items, and what the first is, such as "a date"."""
    backwards = [list(filter(None, reversed(row))) for row in rows]
    found = leading(backwards) if len(rows) >= 8 and len(set(map(len, backwards))) > 1 else Verdict(0, "")
    # Sorted items end on their largest, which can pass for a numbered id.
    kinds = {kind_of(row[found.value - 1]) for row in backwards if row and found.value}
    items = {kind_of(cell) for row in backwards for cell in row[found.value :]}
    return Verdict(0, "") if kinds & items else found


def _stands_off(column: Column, later: Counter[str]) -> bool:
    """Return True if the column's numbers mostly differ, and are clearly longer or shorter than the items."""
    sizes, others = sorted(map(len, column.cells)), [len(cell) for cell in later]
    tenth, margin = len(sizes) // 10, 1 if len(sizes) >= 30 else 2
    apart = sizes[tenth] >= max(others) + margin or sizes[-1 - tenth] + 3 <= min(others)
    return apart and len(column.counts) >= 0.8 * len(sizes)


def _no_item(column: Column, after: Sequence[Row]) -> str | None:
    rows, later = len(after), Counter(cell for row in after for cell in row)
    alike = sum(times for cell, times in later.items() if shape_of(cell) == shape_of(column.cells[0]))
    elsewhere = any(cell in later for cell in column.counts)
    apart = column.kind != "word" and (10 * alike < later.total() if rows >= 12 else not (alike or elsewhere))
    if all(cell == str(len(row)) for cell, row in zip(column.cells, after, strict=True)):
        return "the number of its items" if rows >= (3 if apart else 8) and len(column.counts) > 1 else None
    if column.kind == "date":
        return "a date" if apart else None
    if apart and column.kind != "code":
        return {"number": "an amount"}.get(column.kind, "an id") if rows >= 4 or column.unique else None
    if apart and column.unique and (rows >= 4 or (column.rising and column.cells[0][0] in "Tt#")):
        return "an id"
    if rows >= 4 and column.kind == "whole" and _stands_off(column, later):
        return "an id"
    if rows < 8:
        return None
    if apart and len(column.counts) >= min(50, rows / 10) and (mixing(after) or 0) >= 0.25:
        return "an id"
    if column.unique and not elsewhere and 2 * len(later) <= later.total():
        return "an id"
    # Numbered baskets of numbered items. Lines that are in rising order themselves could be items all through.
    sorted_lines = all(before(cell, row[0]) for cell, row in zip(column.cells, after, strict=True) if row)
    if column.kind != "whole" or len(column.counts) < 0.97 * rows or not column.rising or sorted_lines:
        return None
    span = (amount(column.cells[-1]) or 0) - (amount(column.cells[0]) or 0)
    return "an id" if rows >= 30 or span < 1.2 * rows else None
