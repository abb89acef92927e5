"""One-hot tables: which cells mean that an item is there, and which column holds ids."""

import re
from dataclasses import dataclass

from rrsql.errors import SourceError
from rrsql.sources.columns import NUMBERS, Column, Table

_ID_NAME = re.compile(
    r"(.*[ _.])?(t?id|no|nr|num|number|key)|(order|basket|transaction|invoice|receipt|customer|user|row)(id|no)?"
    r"|index|unnamed: 0|column \d+|__index_level_0__|",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Survey:
    """What one column holds."""

    column: Column
    only_flags: bool
    odd_value: str | None
    """A value that is neither a flag nor a number."""


def amount(column: Column) -> str:
    """SQL for a cell as a number: 1 for true, 0 for false or blank, and NULL where it is none of these."""
    if column.type.id == "boolean":
        return f"coalesce({column.sql}::DOUBLE, 0)"
    if column.type.id in NUMBERS:
        return f"coalesce(nullif({column.sql}::DOUBLE, 'nan'), 0)"
    text = f"lower(trim(coalesce({column.sql}::VARCHAR, '')))"
    return f"""CASE WHEN {text} IN ('1', 'true', 'yes') THEN 1 WHEN {text} IN ('0', 'false', 'no', '', 'nan') THEN 0
        ELSE try_cast({text} AS DOUBLE) END"""


def survey(table: Table, columns: list[Column]) -> list[Survey]:
    cells = ", ".join(f"{{amount: {amount(column)}, text: {column.sql}::VARCHAR}}" for column in columns)
    found = table.connection.execute(f"""
        SELECT place, bool_and(coalesce(cell.amount IN (0, 1), false)), min(cell.text) FILTER (cell.amount IS NULL)
        FROM (SELECT unnest([{cells}]) AS cell, unnest(range({len(columns)})) AS place FROM {table.sql})
        GROUP BY place ORDER BY place""").fetchall()
    return [Survey(columns[place], only_flags, odd) for place, only_flags, odd in found]


def id_column(table: Table, surveys: list[Survey], *, asked_for: bool) -> Column | None:
    """The one column, different in every row, that is named like an id or cannot be an item."""
    for found in surveys:
        named = _ID_NAME.fullmatch(found.column.name.strip())
        leading = found is surveys[0]
        if (named or not found.only_flags) and (rows := _rows_if_unique(table, found.column)):
            if (named and (leading or not found.only_flags)) or found.odd_value or (leading and not asked_for):
                return found.column
            if rows >= 20:
                raise SourceError(
                    f'"{found.column.name}" in {table.label} differs in every row. If it is an id, name it with '
                    "--basket. If it is an item, list the items with --column."
                )
    return None


def _rows_if_unique(table: Table, column: Column) -> int:
    unique = f"SELECT if(count(DISTINCT {column.sql}) = count(*), count(*), 0) FROM {table.sql}"
    return int(table.connection.execute(unique).fetchall()[0][0])
