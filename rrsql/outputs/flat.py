"""Rows as cells that each hold one plain value, for a workbook or a page."""

from collections.abc import Iterator
from typing import Any

from rrsql.calls import option
from rrsql.errors import LimitError
from rrsql.store.session import Relation

_AS_THEY_ARE = {"boolean", "float", "double", "decimal", "date", "timestamp", "timestamp with time zone", "varchar"}


def bounded(relation: Relation, most: int, what: str) -> Any:
    """As an Arrow table."""
    table = relation.limit(most + 1).to_arrow_table()
    if len(table) > most:
        raise LimitError(
            f"there are more than the {most:,} rows that {what} can hold. "
            f"Narrow the question, give a {option('limit')}, or write CSV or Parquet."
        )
    return table


def flattened(relation: Relation) -> Relation:
    """A list is its elements with commas between. The columns' names, which may repeat, are not kept."""
    return relation.project(", ".join(f"{_cell(f'#{at}', kind)} AS c{at}" for at, kind in enumerate(relation.types, 1)))


def _cell(value: str, kind: Any) -> str:
    if kind.id in ("list", "array"):
        return f"array_to_string({value}::VARCHAR[], ', ')"
    if kind.id in ("hugeint", "uhugeint"):
        return f"{value}::DECIMAL(38)"
    return value if kind.id in _AS_THEY_ARE or kind.id.endswith(("int", "integer")) else f"{value}::VARCHAR"


def rows_of(table: Any) -> Iterator[tuple[Any, ...]]:
    for batch in table.to_batches(10_000):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)
