"""Settles which of the four layouts a table has, from the options and from what its columns hold."""

import re
import shlex
from dataclasses import replace

from rrsql.errors import SourceError, listing
from rrsql.sources.columns import Column, Table, no_baskets
from rrsql.sources.layouts import onehot
from rrsql.sources.layouts.rows import Shape, flat
from rrsql.sources.reading import Reading
from rrsql.sources.verdicts import Verdict


def judge(table: Table, reading: Reading) -> Verdict[Shape]:
    keys = [table.column(name, "--basket") for name in reading.basket]
    chosen = [table.column(name, "--column") for name in dict.fromkeys(reading.column)]
    others = chosen or [column for column in table.columns if column not in keys]
    layout = reading.layout or ("table" if chosen else None)
    if reading.item or (len(others) == 1 and others[0].is_list):
        item = flat(table.column(reading.item, "--item") if reading.item else others[0], table, lists=True)
        listed = _list_in(table, item)
        if listed is None and not keys:
            raise _unclear(table, f'"{item.name}" holds single items, so --basket is needed too')
        layout = "long" if keys and reading.item and layout != "baskets" else "baskets"
        return Verdict(Shape(layout, keys, [item], listed, single=True), "one column holds the items")
    if not others:
        raise _unclear(table, "no column is left to hold items")
    if layout in ("baskets", "table"):
        return Verdict(Shape(layout, keys, others), "the options say so")
    items, ids = _one_hot_columns(table, others, reading)
    return Verdict(Shape("onehot", keys, items, id_column=ids), "the columns hold flags or amounts")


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


def _one_hot_columns(table: Table, columns: list[Column], reading: Reading) -> tuple[list[Column], str | None]:
    """Those that are items, and the name of the one that holds ids."""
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
    return [found.column for found in surveys], reading.id_column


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
