"""Flattens an answer's rows so that each cell holds one plain value, for an Excel workbook or an HTML page."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from rrsql.errors import LimitError
from rrsql.outputs.glossary import OF_MONEY
from rrsql.store.sql.session import Relation
from rrsql.store.sql.templates import quote

_AS_THEY_ARE = {"boolean", "float", "double", "decimal", "varchar"}
_MOMENTS = {"date", "timestamp", "timestamp with time zone"}


def bounded(relation: Relation, most: int, what: str) -> Any:
    """Return the rows as an Arrow table. Raise LimitError if there are more than `most`."""
    table = relation.limit(most + 1).to_arrow_table()
    if len(table) > most:
        raise LimitError(
            f"there are more than the {most:,} rows that {what} can hold. Ask for fewer, or write CSV or Parquet."
        )
    return table


def without_blank_money(relation: Relation) -> Relation:
    """Return findings or bundles without any column of money or customers that is NULL in every row."""
    names = [name for name in OF_MONEY if name in relation.columns]
    (filled,) = relation.aggregate(", ".join(f"count({quote(name)})" for name in names)).fetchall()
    blank = {name for name, rows in zip(names, filled, strict=True) if not rows}
    return relation.project(", ".join(quote(name) for name in relation.columns if name not in blank))


def flattened(relation: Relation) -> Relation:
    """Return the relation with lists as comma-separated text. Columns are renamed c1, c2, ..., as names may repeat."""
    return relation.project(", ".join(f"{_cell(f'#{at}', kind)} AS c{at}" for at, kind in enumerate(relation.types, 1)))


def _cell(value: str, kind: Any) -> str:
    if kind.id in ("list", "array"):
        return f"array_to_string({value}::VARCHAR[], ', ')"
    if kind.id in ("hugeint", "uhugeint"):
        return _or_text(f"try_cast({value} AS BIGINT)", value)
    if kind.id in _MOMENTS:
        return _or_text(f"CASE WHEN {value} BETWEEN '1901-01-01' AND '9999-01-01' THEN {value} END", value)
    return value if kind.id in _AS_THEY_ARE or kind.id.endswith(("int", "integer")) else f"{value}::VARCHAR"


def _or_text(usable: str, value: str) -> str:
    """Return SQL for a value together with its text, which is used if Python or Excel cannot hold the value."""
    return f"struct_pack(usable := {usable}, written := {value}::VARCHAR)"


def values_of(column: Any) -> list[Any]:
    if not pa.types.is_struct(column.type):
        return list(column.to_pylist())
    return [cell["written"] if cell["usable"] is None else cell["usable"] for cell in column.to_pylist()]


def rows_of(table: Any) -> Iterator[tuple[Any, ...]]:
    for batch in table.to_batches(10_000):
        yield from zip(*map(values_of, batch.columns), strict=True)
