"""Describes the columns of a sample of rows: their kinds of value, their separators, and any header above."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import islice, pairwise, zip_longest
from typing import Any

from rrsql.sources.rows.batches import Row
from rrsql.sources.stats.cell_types import LETTER_PAIRS, PLAIN_MARKS, Kind, amount, is_mark, kind_of, meanings, stem
from rrsql.sources.stats.column_names import names_contact

SEPARATORS = (",", ";", "|", "\n", "\t", "，", "、", "/", "+", " ")

_SLOT_NAMES = {"item", "product", "article", "col", "column", "field", "unnamed:"}
_CONTACT = re.compile(r"[^@\s]+@[^@\s]+\.\w+|'?(\+\d|\(\d{3}\))[\d ()-]{7,}|\d{3}-\d{3}-\d{4}")


class Column:
    def __init__(self, place: int, cells: Sequence[Any], name: str = "") -> None:
        self.place, self.cells, self.name = place, cells, name

    @cached_property
    def counts(self) -> Counter[Any]:
        """Return how many times each value occurs in the column, leaving out blank cells."""
        return Counter(filter(None, self.cells))

    @property
    def filled(self) -> int:
        return self.counts.total()

    @property
    def full(self) -> bool:
        return self.filled >= min(0.9 * len(self.cells), max(2, len(self.cells) - 1))

    @cached_property
    def kind(self) -> Kind:
        """Return the kind of value that 9 in 10 filled cells have. Whole numbers also count as numbers or codes."""
        kinds = Counter[Kind]()
        for cell, times in self.counts.items():
            kinds[kind_of(cell)] += times
        if not kinds:
            return "blank"
        order: tuple[Kind, ...] = ("whole", "number", "code", "date", "list")
        for kind in order:
            if kinds[kind] + kinds["whole"] * (kind in ("number", "code")) >= 0.9 * self.filled:
                return kind
        return "word"

    @property
    def unique(self) -> bool:
        return len(self.counts) == len(self.cells)

    @cached_property
    def only_marks(self) -> bool:
        return all(map(is_mark, self.counts))

    @property
    def holds_amounts(self) -> bool:
        """Return True if the column looks one-hot: yes/no values, or quantities that are often zero or blank."""
        amounts = {cell: amount(cell) for cell in self.counts}
        present = sum(times for cell, times in self.counts.items() if amounts[cell])
        return self.only_marks or (None not in amounts.values() and present <= 0.8 * len(self.cells))

    @cached_property
    def holds_contacts(self) -> bool:
        """Return True if the column has phone numbers or addresses, by the form of its cells or by its name."""
        cells = [cell for cell in islice(self.counts, 50) if isinstance(cell, str)]
        if 2 * sum(bool(_CONTACT.fullmatch(cell)) for cell in cells) > len(cells):
            return True
        # A column named "phone" may as well count a product, or hold the answer "No phone service".
        telling = any(
            len(cell) >= 5 and re.search(r"[\d@]", cell) and not re.fullmatch(r"\d{1,4}[.,]\d+", cell) for cell in cells
        )
        return (telling or (len(cells) > 12 and self.kind == "word")) and names_contact(self.name)

    @cached_property
    def rising(self) -> bool:
        """Return True if every filled cell has a number in it, and these numbers never fall down the column."""
        numbers = [list(map(int, re.findall(r"\d{1,30}", str(cell)))) for cell in self.cells if cell]
        return all(numbers) and all(one <= other for one, other in pairwise(numbers))

    @cached_property
    def separator(self) -> str | None:
        """Return the character that splits the cells into several recurring items, or None if there is none.

        The parts of `Shirt, red` recur too, but each in its own position. Items turn up in any. Codes need not recur.
        """
        cells = [cell for cell in self.cells if cell and isinstance(cell, str)]
        for mark in SEPARATORS:
            if 4 * sum(mark in cell for cell in cells) < len(cells) or not cells:
                continue
            if mark != " " and self.kind in ("number", "date") and all(cell.count(mark) < 3 for cell in cells):
                continue
            parts = [[part.strip() for part in cell.split(mark) if part.strip()] for cell in self.counts]
            uses = Counter(part for cell in parts for part in cell)
            few = len(cells) < 8 and mark != " "
            recurring = sum(times for times in uses.values() if times > 1) >= (0.3 if few else 0.5) * uses.total()
            if uses and recurring and (few or (mixing(parts) or 0) >= 0.1):
                return mark
            if mark not in "/+" and _are_lists_of_codes(parts):
                return mark
        return None

    def holds_parts_of(self, text: str) -> bool:
        """Return True if the cells are lists of items with a separator, and the text has one of those items."""
        if self.kind != "word" or len(self.counts) < 0.3 * self.filled or not (mark := self.separator):
            return False
        parts = {part.strip() for cell in self.counts for part in str(cell).split(mark)}
        return any(part.strip() in parts for part in text.split(mark) if part.strip())


def _are_lists_of_codes(cells: Sequence[Sequence[str]]) -> bool:
    """Return True if split cells vary in length, and nearly all their parts are codes. Those of 1,000,000 are not."""
    if len(cells) < 8 or len(set(map(len, cells))) < 3:
        return False
    codes = [len(part) > 3 and kind_of(part) in ("code", "whole") for cell in cells[:200] for part in cell]
    return sum(codes) >= 0.9 * len(codes)


def few(rows: list[Row]) -> list[Row]:
    """Return the first 30 to 1,000 rows (fewer if they are wide), which is enough to detect a layout."""
    return rows[: max(30, min(1000, 10_000 // max(1, len(rows[0]))))] if rows else rows


def columns_of(rows: Sequence[Row], names: Sequence[str] = ()) -> list[Column]:
    cells = zip_longest(*rows, fillvalue="")
    return [Column(at, column, names[at] if at < len(names) else "") for at, column in enumerate(cells)]


def mixing(rows: Sequence[Row]) -> float | None:
    """Return the share of repeated values that are outside their usual column: near 0 in tables, high in baskets.

    It is None if too few values repeat to tell. Where there are words, numbers and marks are left out, since any
    two columns of a table may share those.
    """
    seen = Counter((cell, place) for row in rows for place, cell in enumerate(row) if cell)
    words = Counter({key: n for key, n in seen.items() if kind_of(key[0]) in ("word", "code") and not is_mark(key[0])})
    seen = words if 4 * words.total() >= seen.total() else seen
    usual: dict[Any, int] = {}
    for (cell, _), times in seen.items():
        usual[cell] = max(times, usual.get(cell, 0))
    again = seen.total() - len(usual)
    return (seen.total() - sum(usual.values())) / again if again >= 3 else None


def has_gap(row: Row) -> bool:
    """Return True if the row has a blank cell between two filled cells."""
    filled = [at for at, cell in enumerate(row) if cell]
    return bool(filled) and filled[-1] - filled[0] >= len(filled)


def repeat_cells(rows: Sequence[Row]) -> bool:
    """Return True if most rows hold some value twice, as survey answers do and baskets seldom do."""
    filled = [list(filter(None, row)) for row in rows]
    return 2 * sum(len(set(row)) < len(row) for row in filled) > len(rows)


def are_marks(values: set[Any]) -> bool:
    """Return True if the values could be the yes/no cells of one-hot columns. Letters like x and y may be items."""
    if not all(map(is_mark, values)):
        return False
    odd = {value.lower() for value in values if kind_of(value) == "word"} - PLAIN_MARKS
    present = {value for value in odd if meanings(values).get(value, amount(value))}
    letters = {value for value in odd if len(value) == 1 and value.isascii() and value.isalpha()}
    paired = any(letters <= set(pair) for pair in LETTER_PAIRS)
    return not odd or (paired and len(present) <= 1 and len(present) < len({value.lower() for value in values}))


def is_header(first: Row, columns: Sequence[Column]) -> bool:
    """Return True if the first row seems to be a header. Each column where it resembles the data votes against."""
    votes = 0
    for column, name in zip(columns, first, strict=False):
        if not name or not column.counts:
            continue
        if name in column.counts and column.counts[name] > len(column.cells) // 1000:
            votes -= 1
        elif isinstance(name, str) and column.holds_parts_of(name):
            votes -= 2
        elif column.only_marks or (kind_of(name) == "word") != (column.kind == "word"):
            votes += 1
        elif column.kind != "word":
            votes += 1 if stem(name) and column.kind != "code" else -1
    return votes >= 0 or counts_up(first)


def counts_up(names: Sequence[str]) -> bool:
    """Return True if the names are consecutive numbers from 0 or 1, such as 0, 1, 2 or 1, 2, 3."""
    return len(names) > 1 and list(names) in ([str(at + start) for at in range(len(names))] for start in (0, 1))


def ticks(names: Row, below: Sequence[Row]) -> list[int]:
    """Return the indexes of a survey's options, each ticked by writing its name, if the table has other columns too."""
    if len(below) < 4 or not all(isinstance(name, str) for name in names) or not any(map(has_gap, below)):
        return []
    columns = columns_of([row[: len(names)] for row in few(list(below))], names)
    ticked = [column.place for column in columns if _is_ticked(column)]
    others = [column for column in columns if column.counts and column.place not in ticked]
    # A reply taken for the header would leave some options unnamed, and its other cells would recur.
    if len(ticked) < 2 or not others or any(not column.name and column.place for column in others):
        return []
    if any(column.name in column.counts for column in others if column.full):
        return []
    # An option among them may have no tick in the sample, or be ticked with other words than its name.
    near = columns[max(0, ticked[0] - 1) : ticked[-1] + 2]
    inside = range(ticked[0], ticked[-1])
    odd = [of for of in near if not of.full and len(of.counts) <= 1 and (of.counts or of.place in inside)]
    return sorted({*ticked, *(column.place for column in odd if not (column.counts and column.only_marks))})


def _is_ticked(column: Column) -> bool:
    """Return True if nearly all of a column's filled cells repeat its name, or a part of it."""
    value, times = next(iter(column.counts.most_common(1)), ("", 0))
    is_own = isinstance(value, str) and not is_mark(value) and value.casefold() in column.name.casefold()
    return is_own and times >= 0.8 * column.filled


def slots(names: Row, below: Sequence[Row]) -> list[int]:
    """Return the indexes of the numbered columns, such as `Item 1, Item 2` or `0, 1, 2`, whose cells hold items."""
    stems = {at: stem(name) for at, name in enumerate(names) if isinstance(name, str)}
    uses = Counter(found for found in stems.values() if found is not None)
    common = max(
        (found for found, _ in uses.most_common(9) if not names_contact(found)), key=uses.__getitem__, default=None
    )
    places = [at for at, found in stems.items() if found == common and common is not None]
    cells = {row[at] for row in below for at in places if at < len(row) and row[at]}
    if len(places) < 2 or not cells or all(map(is_mark, cells)):
        return []
    if any(not isinstance(cell, str) or stem(cell) == common for cell in cells):
        return []
    if None not in map(amount, cells) and (common not in _SLOT_NAMES or repeat_cells(below)):
        return []
    if common == "":
        return places if counts_up([names[at] for at in places]) else []
    numbers = [re.sub(r"\D*0*(?=\d)", "", names[at], count=1) for at in places]
    return places if common in _SLOT_NAMES or (counts_up(numbers) and len(below) >= 5) else []
