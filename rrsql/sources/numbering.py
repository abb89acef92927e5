"""Numbers the items and the baskets of (basket, item) rows, which gives the arrays that the miner takes."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.errors import LimitError
from rrsql.mining.baskets import Baskets
from rrsql.sources.columns import INTEGERS, Table, as_text, describe, no_baskets
from rrsql.store.session import Connection, temporary_name

MAX_ITEM_LENGTH = 10_000
MAX_BASKET_WIDTH = 100_000


@dataclass(frozen=True)
class Rows:
    """A query whose last column is an item, NULL for none, and whose other columns say which basket it is in."""

    sql: str
    values: Mapping[str, object] = field(default_factory=dict)
    numbered: bool = False
    """The baskets have no ids of their own, only the numbers that the query gives them."""


def baskets_of(table: Table, rows: Rows, *, with_keys: bool = False) -> Baskets:
    connection = table.connection
    with ExitStack() as stack:
        source = f"({rows.sql})"
        if rows.numbered or not table.steady:
            source = stack.enter_context(_temporary(connection, rows.sql, rows.values))
        *keys, item = describe(connection, source)
        parts = [
            as_text(key.sql, key.type, table.trim) if key.type.id in ("varchar", "enum", "float", "double") else key.sql
            for key in keys
        ]
        names = [f"key{at}" for at in range(len(keys))]
        cleaned = f"(SELECT {', '.join(parts)}, {item.sql} FROM {source}) AS cleaned({', '.join(names)}, item)"
        has_key = " AND ".join(f"{name} IS NOT NULL" for name in names)
        keyed = f"(FROM {cleaned} WHERE {has_key})"
        items = stack.enter_context(_temporary(connection, _dictionary(keyed, item.type, table.trim)))
        whole_key = len(keys) == 1 and keys[0].type.id in INTEGERS
        span = "min(key0), max(key0)" if whole_key else "NULL, NULL"
        ((skipped, low, high),) = connection.execute(
            f"SELECT count(*) FILTER (NOT ({has_key})), {span} FROM {cleaned}"
        ).fetchall()
        with_keys = with_keys and not rows.numbered
        if low is not None and high - low < 2**31 and high < 2**63 and not with_keys:
            number, join, key_texts = f"(key0::BIGINT - {low:d})", "", None
        else:
            texts = [f"{name}::VARCHAR" for name in names]
            text = texts[0] if len(texts) == 1 else f"to_json([{', '.join(texts)}])::VARCHAR"
            numbering = f"row_number() OVER (ORDER BY {text}) AS number, {text} AS text" if with_keys else ""
            distinct = f"(SELECT DISTINCT {', '.join(names)} FROM {keyed})"
            ids = stack.enter_context(
                _temporary(connection, f"SELECT *, {numbering or 'row_number() OVER () AS number'} FROM {distinct}")
            )
            number, join = "number", f"JOIN {ids} USING ({', '.join(names)})"
            key_texts = _texts(connection, f"SELECT text FROM {ids} ORDER BY number") if with_keys else None
        item_names = _texts(connection, f"SELECT text FROM (SELECT DISTINCT id, text FROM {items}) ORDER BY id")
        check_lengths(item_names, table.label)
        pairs = connection.execute(
            f"SELECT {number} * 4294967296 + coalesce(id, 0) AS pair FROM {keyed} {join} LEFT JOIN {items} USING (item)"
        ).fetchnumpy()["pair"]
    if not len(pairs):
        raise no_baskets(table.label, skipped)
    starts, members = _group(np.asarray(pairs), table.label)
    return Baskets(starts, members, item_names, np.bincount(members, minlength=len(item_names)), key_texts, skipped)


def _dictionary(rows: str, kind: Any, trim: bool) -> str:
    """Each distinct value, its text, and the text's place in the order of code points, from 1."""
    return f"""
        SELECT item, text, dense_rank() OVER (ORDER BY encode(text)) AS id
        FROM (SELECT item, {as_text("item", kind, trim)} AS text FROM (SELECT DISTINCT item FROM {rows}))
        WHERE text IS NOT NULL"""


def _texts(connection: Connection, sql: str) -> Any:
    return connection.sql(sql).to_arrow_table().column(0).cast(pa.large_string()).combine_chunks()


def check_lengths(names: Any, label: str) -> None:
    long = names.filter(pc.greater(pc.utf8_length(names), MAX_ITEM_LENGTH))
    if len(long):
        raise LimitError(
            f"{label} has an item of more than {MAX_ITEM_LENGTH:,} characters, starting {long[0].as_py()[:40]!r}. "
            "Check --item and --delimiter."
        )


def check_width(widest: int, label: str) -> int:
    if widest > MAX_BASKET_WIDTH:
        raise LimitError(
            f"{label} has a basket of {widest:,} items, and the limit is {MAX_BASKET_WIDTH:,}. "
            "Check --basket and --layout."
        )
    return widest


def _group(pairs: NDArray[np.int64], label: str) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """A pair has the basket in its high half and the item, from 1, in its low half. It is sorted in place."""
    pairs.sort()
    items, baskets = pairs.view(np.int32).reshape(-1, 2).T
    kept = items > 0
    kept[1:] &= pairs[1:] != pairs[:-1]
    bounds = np.concatenate([[0], np.flatnonzero(baskets[1:] != baskets[:-1]) + 1, [len(pairs)]])
    starts = bounds - np.searchsorted(np.flatnonzero(~kept), bounds)
    check_width(int(np.diff(starts).max()), label)
    members = items[kept]
    members -= 1
    return starts, members


@contextmanager
def _temporary(connection: Connection, sql: str, values: Mapping[str, object] | None = None) -> Iterator[str]:
    name = temporary_name()
    connection.execute(f"CREATE TEMPORARY TABLE {name} AS {sql}", values)
    try:
        yield name
    finally:
        with suppress(duckdb.Error):
            connection.execute(f"DROP TABLE {name}")
