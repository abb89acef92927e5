"""The query that gives a table's (basket, item) rows, in each layout."""

from collections import Counter
from dataclasses import dataclass, replace

from rrsql.errors import SourceError
from rrsql.sources.columns import Column, Table, as_text
from rrsql.sources.layouts import onehot
from rrsql.sources.numbering import Rows

_NESTED = ("list", "array", "struct", "map")


@dataclass(frozen=True)
class Shape:
    """Which columns tell the baskets, and which the items."""

    layout: str
    keys: list[Column]
    items: list[Column]
    listed: str | None = None
    """SQL for the one item column as a list, where it holds several items."""
    single: bool = False
    """One column holds the items, as they are."""
    id_column: str | None = None


def rows_of(table: Table, shape: Shape) -> Rows:
    if shape.single:
        return _rows(table, shape.keys, shape.items[0].sql, shape.listed)
    if shape.layout == "baskets":
        return _rows(table, shape.keys, "", _texts(table, shape.items))
    names = [column.name for column in shape.items]
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise SourceError(f'{table.label} has several columns named "{repeated[0]}". Give each a name of its own.')
    if shape.layout == "table":
        items = f"list_transform({_texts(table, shape.items)}, lambda text, place: $names[place] || '=' || text)"
    else:
        items = f"list_where($names, [{', '.join(f'{onehot.amount(column)} > 0' for column in shape.items)}])"
    return replace(_rows(table, shape.keys, "", items), values={"names": names})


def _texts(table: Table, columns: list[Column]) -> str:
    return f"[{', '.join(as_text(flat(column, table).sql, column.type, table.trim) for column in columns)}]"


def _rows(table: Table, keys: list[Column], item: str, items: str | None) -> Rows:
    """A NULL is added to each list, so that an empty basket has a row too."""
    key = ", ".join(f"{column.sql} AS key{at}" for at, column in enumerate(keys)) or "row_number() OVER () AS key0"
    if items is None:
        return Rows(f"SELECT {key}, {item} AS item FROM {table.sql}")
    if keys:
        # A row with no id stays one row, so that it is reported as one.
        has_key = " AND ".join(f"{as_text(column.sql, column.type, False)} IS NOT NULL" for column in keys)
        items = f"CASE WHEN {has_key} THEN list_concat({items}, []) END"
    lists = f"SELECT {key}, {items} AS items FROM {table.sql}"
    return Rows(f"SELECT * EXCLUDE (items), unnest(list_append(items, NULL)) AS item FROM ({lists})", numbered=not keys)


def flat(column: Column, table: Table, *, lists: bool = False) -> Column:
    if (column.element_type if lists else column.type).id in _NESTED:
        raise SourceError(
            f'"{column.name}" in {table.label} holds nested values, which are not items. '
            "Name another column, or pick out the items with --query."
        )
    return column
