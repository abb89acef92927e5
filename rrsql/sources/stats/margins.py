"""Recognises the margins of a pivot table, which are a last column and a last row of totals."""

from collections.abc import Iterable
from math import isclose

from rrsql.sources.rows.batches import Row
from rrsql.sources.stats.cell_types import amount
from rrsql.sources.stats.total_rows import is_total


def names_a_total(label: object) -> bool:
    return isinstance(label, str) and (label in ("All", "(All)") or is_total([label]))


def is_margin(name: str, rows: Iterable[tuple[str, Row]]) -> bool:
    """Return True if a column adds up each row's amounts, or is named as a total and is marked where any of them is.

    `rows` pairs each cell of the column with the cells that it could be the total of.
    """
    named, sums = names_a_total(name), 0
    for cell, row in rows:
        if (total := _amount(cell)) is None or None in (amounts := list(map(_amount, row))):
            return False
        present = [number for number in amounts if number]
        if not (bool(total) == bool(present) if named else isclose(total, sum(present))):
            return False
        sums += len(present) > 1
    return sums >= (1 if named else 5)


def _amount(cell: object) -> float | None:
    return amount(cell) if isinstance(cell, str) else None
