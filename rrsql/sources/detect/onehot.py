"""Decides whether a table is one-hot, which of its columns holds ids, and which cell values mean yes or no."""

import re

from rrsql.sources.rows.table import Table
from rrsql.sources.spec import Ambiguity, ReadRequest, Shape, Verdict, name_for
from rrsql.sources.stats.cell_types import amount, is_mark, meanings
from rrsql.sources.stats.columns import Column, are_marks, columns_of

_ID_NAME = re.compile(
    r"(.*[ _.])?(t?id|no|nr|num|number|key)|(order|basket|transaction|invoice|receipt|customer|user|row)(id|no)?"
    r"|index|unnamed: 0|column \d+|__index_level_0__|",
    re.IGNORECASE,
)
_INDEX_NAME = re.compile(r"(?i)index|row[ _.]?(id|no|nr|num|number|names)?|unnamed: 0|column \d+|__index_level_0__|#|")
_ID_ENDING = re.compile(r"[a-z](No|Nr|Id|ID|Num|Number)$|#$")


def judge(
    table: Table, request: ReadRequest, keys: list[int], places: list[int], *, asked_for: bool
) -> Verdict[Shape] | None:
    """Return a one-hot table's id and item columns, or None if it is neither declared one-hot nor of yes/no cells."""
    reading, every = request.reading, columns_of(table.sample, table.names)
    columns = [every[at] for at in places]
    ids = next((column for column in columns if column.name == reading.id_column), None)
    if not (reading.basket_columns() or reading.id_column or reading.leading_ids is not None or table.layout):
        ids = _id_column(table, request, columns, asked_for)
    columns = [column for column in columns if column is not ids]
    if not columns or not (asked_for or _hold_marks(columns)):
        return None
    checked, numbers_rows = request.purpose == "mine", bool(ids and _INDEX_NAME.fullmatch(ids.name.strip()))
    joins = (request.with_ids or (reading.keeps_ids and reading.kind in ("copy", "follow"))) and not numbers_rows
    found = [ids.place] if ids and not keys and (checked or (joins and ids.name == reading.id_column)) else []
    shape = Shape(
        "onehot",
        keys or found,
        [column.place for column in columns],
        one_row_each=bool(found) and checked,
        guessed=not asked_for,
        marks=_meanings(columns, request),
        numbers_rows=numbers_rows,
        id_column=ids.name if ids else None,
    )
    return Verdict(shape, "a column is an item where it is marked, or above 0")


def _meanings(columns: list[Column], request: ReadRequest) -> dict[str, float]:
    """Return the one-hot cell values with an unusual meaning, such as -1 for yes. Later sources reuse the model's."""
    if request.purpose != "mine":
        return dict(request.reading.marks)
    values = {cell for column in columns for cell in set(column.cells) if isinstance(cell, str)}
    if (other := meanings(values)) != meanings(values - {""}):
        raise Ambiguity(f"{request.label} has ticks, crosses and blanks, so a cross could mean either. Use one mark.")
    return other


def _hold_marks(columns: list[Column]) -> bool:
    """Return True if the columns hold only yes/no values. A few strays pass, so that an error can later name them."""
    odd = [column for column in columns if not column.only_marks]
    strays = sum(times for column in odd for cell, times in column.counts.items() if amount(cell) is None)
    amounts = any(amount(cell) not in (None, 0, 1) for column in odd for cell in column.counts)
    rows = len(columns[0].cells)
    if len(columns) < 2 or amounts or strays > min(0.25 * rows, max(1, 0.01 * rows * len(columns))) + (rows > 2):
        return False
    marks = {cell for column in columns for cell in set(column.cells) if is_mark(cell)}
    # A few short lines of letters could as well be baskets.
    return are_marks(marks) and (rows >= 5 or not all(len(column.name) == 1 for column in columns) or _plain(marks))


def _plain(marks: set[str]) -> bool:
    return not any(len(mark) == 1 and mark.isalpha() for mark in marks)


def _id_column(table: Table, request: ReadRequest, columns: list[Column], asked_for: bool) -> Column | None:
    """Return the column of ids, if any: it differs in every row, and cannot be an item or is named like an id.

    Only a model's first source is searched further: in a few appended rows, any amounts may differ.
    """
    first = request.purpose == "mine"
    for column in columns:
        leading, name = column is columns[0], column.name.strip()
        if column.only_marks and not leading:
            continue
        named = bool(_ID_NAME.fullmatch(name) or (first and not column.only_marks and _ID_ENDING.search(name)))
        if column.unique and (named or not column.only_marks):
            if named or (leading and not asked_for) or all(amount(cell) is None for cell in column.cells):
                return column
            if first and asked_for and len(column.cells) >= (8 if column.rising else 20):
                _suspect_id(table, request, column, "differs in every row")
        if first and asked_for and _numbers_the_rows(column, columns, named):
            _suspect_id(table, request, column, "has a number in every row")
    return None


def _numbers_the_rows(column: Column, columns: list[Column], named: bool) -> bool:
    """Return True if a column seems to hold bill numbers such as 501, 502, 503: close together, above any quantity."""
    if column.kind != "whole" or len(column.counts) < 2 or not all(map(amount, column.cells)):
        return False
    numbers = [amount(cell) or 0 for cell in column.counts]
    if named or len(column.cells) < 3 or max(numbers) > 1.5 * min(numbers):
        return named
    others = (amount(cell) or 0 for other in columns[:200] if other is not column for cell in other.counts)
    return min(numbers) > 10 * max([10, *others])


def _suspect_id(table: Table, request: ReadRequest, column: Column, why: str) -> None:
    cause = f'"{column.name}" in {request.label} {why}, as an id does.'
    request.suspect(cause, {"basket": (name_for(table.names, column.place),)}, {"leading_ids": 0})
