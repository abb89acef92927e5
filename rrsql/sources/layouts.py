"""The four layouts: how the rows of a table make baskets."""

import re
import shlex
from collections import Counter
from dataclasses import replace

from rrsql.errors import SourceError, listing
from rrsql.sources import onehot
from rrsql.sources.columns import Column, Table, as_text, no_baskets
from rrsql.sources.encoding import Rows
from rrsql.sources.reading import Reading

_NESTED = ("list", "array", "struct", "map")


def shape(table: Table, reading: Reading) -> tuple[Rows, Reading]:
    """The table as (basket, item) rows, and the reading with its layout settled."""
    keys = [table.column(name, "--basket") for name in reading.basket]
    chosen = [table.column(name, "--column") for name in dict.fromkeys(reading.column)]
    others = chosen or [column for column in table.columns if column not in keys]
    layout = reading.layout or ("table" if chosen else None)
    if reading.item or (len(others) == 1 and others[0].is_list):
        item = _flat(table.column(reading.item, "--item") if reading.item else others[0], table, lists=True)
        items = _list_in(table, item)
        if items is None and not keys:
            raise _unclear(table, f'"{item.name}" holds single items, so --basket is needed too')
        layout = "long" if keys and reading.item and layout != "baskets" else "baskets"
        return _rows(table, keys, item.sql, items), replace(reading, layout=layout)
    if not others:
        raise _unclear(table, "no column is left to hold items")
    if layout == "baskets":
        texts = ", ".join(as_text(_flat(column, table).sql, column.type, table.trim) for column in others)
        return _rows(table, keys, "", f"[{texts}]"), reading
    if layout != "table":
        others, reading = _one_hot_columns(table, others, reading)
    if repeated := [name for name, times in Counter(column.name for column in others).items() if times > 1]:
        raise SourceError(f'{table.label} has several columns named "{repeated[0]}". Give each a name of its own.')
    names = {"names": [column.name for column in others]}
    if layout == "table":
        texts = ", ".join(as_text(_flat(column, table).sql, column.type, table.trim) for column in others)
        items = f"list_transform([{texts}], lambda text, place: $names[place] || '=' || text)"
        return replace(_rows(table, keys, "", items), values=names), replace(reading, layout="table")
    present = ", ".join(f"{onehot.amount(column)} > 0" for column in others)
    return replace(_rows(table, keys, "", f"list_where($names, [{present}])"), values=names), reading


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


def _flat(column: Column, table: Table, *, lists: bool = False) -> Column:
    if (column.element_type if lists else column.type).id in _NESTED:
        raise SourceError(
            f'"{column.name}" in {table.label} holds nested values, which are not items. '
            "Name another column, or pick out the items with --query."
        )
    return column


def _list_in(table: Table, column: Column) -> str | None:
    """SQL for the column as a list, if it is one, or is text that spells one in each row, as JSON or Python do."""
    if column.is_list:
        return column.sql
    if column.type.id != "varchar":
        return None
    text = f"trim({column.sql})"
    spells = rf"""regexp_matches({text}, '(?s)^\[\s*(["''].*["'']|\d+(\s*,\s*\d+)*)?\s*\]$')"""
    filled = f"FROM {table.sql} WHERE {text} <> ''"
    if table.connection.execute(f"SELECT {spells} {filled} LIMIT 1").fetchall() != [(True,)]:
        return None
    if table.connection.execute(f"SELECT 1 {filled} AND NOT {spells} LIMIT 1").fetchall():
        return None
    return (
        f"""CASE WHEN json_valid({text}) THEN from_json({text}, '["VARCHAR"]') ELSE nullif({text}, '')::VARCHAR[] END"""
    )


def _one_hot_columns(table: Table, columns: list[Column], reading: Reading) -> tuple[list[Column], Reading]:
    asked_for = reading.layout == "onehot"
    columns = [column for column in columns if column.name != reading.id_column]
    # A glance at the top turns most other tables away, before a long one is read to its end.
    glance = replace(table, sql=f"(FROM {table.sql} LIMIT 1000)")
    surveys = onehot.survey(glance, columns) if columns else []
    if not surveys:
        raise no_baskets(table.label)
    if not asked_for and sum(not found.only_flags for found in surveys) > 1:
        raise _unclear(table)
    surveys = onehot.survey(table, columns)
    if not (reading.named_columns() or reading.id_column):
        ids = onehot.id_column(table, surveys, asked_for=asked_for)
        surveys = [found for found in surveys if found.column != ids]
        reading = replace(reading, id_column=ids.name if ids else None)
    if not surveys or not (asked_for or (len(surveys) > 1 and all(found.only_flags for found in surveys))):
        raise _unclear(table)
    for found in surveys:
        if found.odd_value is not None:
            raise SourceError(
                f'"{found.column.name}" in {table.label} holds {found.odd_value[:40]!r}, which is not true, false or '
                "a number. If it is an id, name it with --basket. Else list the items with --column."
            )
    return [found.column for found in surveys], replace(reading, layout="onehot")


def _unclear(table: Table, why: str = "its layout is not clear") -> SourceError:
    names = [column.name for column in table.columns]
    lists = [column.name for column in table.columns if column.is_list]
    basket = _likely(names, "order|invoice|transaction|basket|receipt|tid|session|member|customer|user", names[0])
    item = _likely([name for name in names if name != basket], "item|product|descr|goods|sku|article|code", names[-1])
    likely = (
        f"--item {shlex.quote(lists[0])}" if lists else f"--basket {shlex.quote(basket)} --item {shlex.quote(item)}"
    )
    source = "--query ..." if table.label == "the query" else shlex.quote(table.label)
    return SourceError(
        f"cannot tell the baskets of {table.label}: {why}. Its columns are {listing(names)}. Likely:\n"
        f"  rrsql mine {source} {likely}\n"
        "If each row is a basket, add --layout baskets (cells are items), onehot (columns are items) "
        "or table (items are column=value)."
    )


def _likely(names: list[str], words: str, otherwise: str) -> str:
    return next((name for word in words.split("|") for name in names if re.search(word, name, re.I)), otherwise)
