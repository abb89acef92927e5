"""Turns (basket, item) rows into the integer arrays that the miner takes."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.errors import LimitError
from rrsql.sources.columns import INTEGERS, Table, as_text, describe, no_baskets
from rrsql.store.session import Connection, temporary_name

if TYPE_CHECKING:
    from rrsql.mining.lattice import Lattice
    from rrsql.mining.threads import Crew

MAX_ITEM_LENGTH = 10_000
MAX_BASKET_WIDTH = 100_000


@dataclass(frozen=True)
class Rows:
    """A query whose last column is an item, NULL for none, and whose other columns say which basket it is in."""

    sql: str
    values: Mapping[str, object] = field(default_factory=dict)
    numbered: bool = False
    """The baskets have no ids of their own, only the numbers that the query gives them."""


class Minable(Protocol):
    """What a run needs of baskets, whether they are in memory or on a cluster."""

    names: Any
    counts: NDArray[np.int64]
    skipped: int
    empty: int
    widest: int

    @property
    def fingerprint(self) -> str: ...

    def __len__(self) -> int: ...

    def search(self, min_count: int, max_generators: int, crew: "Crew") -> "tuple[Lattice, NDArray[Any]]": ...


@dataclass
class Baskets:
    """Basket `i` holds `members[starts[i] : starts[i + 1]]`: distinct, rising indexes into the sorted `names`."""

    starts: NDArray[np.int64]
    members: NDArray[np.int32]
    names: Any
    counts: NDArray[np.int64]
    keys: Any
    """Each basket's id as text, where it has one and it was asked for."""
    skipped: int
    """Rows with no basket id."""

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __post_init__(self) -> None:
        sizes = np.diff(self.starts)
        self.empty, self.widest = int(np.count_nonzero(sizes == 0)), int(sizes.max())

    def search(self, min_count: int, max_generators: int, crew: "Crew") -> "tuple[Lattice, NDArray[Any]]":
        from rrsql.mining.miner import search_here
        from rrsql.mining.sets import Sets

        return search_here(Sets(self.starts, self.members), self.counts, min_count, max_generators, crew)

    @cached_property
    def digest(self) -> str:
        """Equal for the same baskets in the same order, under the same ids."""
        keys = () if self.keys is None else _spelled(self.keys)
        return _digest(self.starts, self.members, *_spelled(self.names), *keys)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for the same baskets, in any order and under any ids."""
        weights = _scramble(np.arange(1, len(self.names) + 1, dtype=np.uint64))
        firsts = self.starts[:-1][np.diff(self.starts) > 0]
        sums = np.sort(np.add.reduceat(weights[self.members], firsts))
        return _digest(np.array([len(self)]), sums, self.counts, *_spelled(self.names))


def _scramble(numbers: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64, which unlike a library's generator or hash is the same in every version."""
    numbers = numbers * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        numbers = (numbers ^ (numbers >> np.uint64(shift))) * np.uint64(factor)
    return numbers


def _spelled(texts: Any) -> tuple[Any, Any]:
    lengths = pc.binary_length(texts).to_numpy().astype(np.int64)
    return lengths, memoryview(texts.buffers()[2] or b"")[: lengths.sum()]


def _digest(*buffers: Any) -> str:
    digest = hashlib.sha256()
    for buffer in buffers:
        digest.update(buffer)
    return digest.hexdigest()


def encode(table: Table, rows: Rows, *, with_keys: bool = False) -> Baskets:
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
