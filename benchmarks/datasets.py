"""The public data sets, from the folder that RRSQL_REFERENCE names."""

import gzip
import os
from functools import cache
from pathlib import Path

import duckdb
import pyarrow as pa

ROWS = [
    ("adult", 163, 27_444),
    ("adult", 17, 262_697),
    ("retail", 45, 19_115),
    ("retail", 9, 189_078),
    ("T10I4D100K", 20, 107_823),
    ("mushroom", 8, 164_117),
    ("chess", 1918, 98_393),
    ("chess", 1279, 1_361_158),
    ("connect", 33779, 130_102),
]
"""Data, min count, and the number of closed sets."""


def path(name: str) -> Path:
    found = sorted(Path(os.environ.get("RRSQL_REFERENCE", ""), "data").glob(f"{name}.*"))
    if not found:
        raise SystemExit(f"no data/{name}.* under RRSQL_REFERENCE. See docs/architecture.md.")
    return found[0]


@cache
def baskets(name: str) -> list[list[str]]:
    file = path(name)
    text = (gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()).decode()
    return [list(dict.fromkeys(line.split())) for line in text.splitlines() if line.strip()]


@cache
def numbered(name: str) -> list[list[int]]:
    """The baskets with a number for each item."""
    numbers: dict[str, int] = {}
    return [sorted(numbers.setdefault(item, len(numbers)) for item in basket) for basket in baskets(name)]


def long_table(name: str, database: Path) -> None:
    """Write the table `lines(basket, item)`."""
    with duckdb.connect(database) as connection:
        connection.register("lists", pa.table({"basket": range(len(baskets(name))), "items": baskets(name)}))
        connection.execute("CREATE TABLE lines AS SELECT basket, unnest(items) AS item FROM lists")


def fetch(database: Path) -> list[list[str]]:
    """What a peer must do first: get the long table's baskets into Python."""
    with duckdb.connect(database, read_only=True) as connection:
        return [items for (items,) in connection.execute("SELECT list(item) FROM lines GROUP BY basket").fetchall()]


def repeated_retail(rows: int, database: Path, *, shuffled: bool = False) -> None:
    """Write the table `large(basket, item)`, of Retail repeated to so many rows, with text ids and items."""
    lists = baskets("retail")
    with duckdb.connect(database) as connection:
        connection.register("lists", pa.table({"place": range(len(lists)), "items": lists}))
        connection.execute("CREATE TEMP TABLE once AS SELECT place, unnest(items) AS item FROM lists")
        connection.execute(f"CREATE {'TEMP' * shuffled} TABLE large (basket VARCHAR, item VARCHAR)")
        for turn, done in enumerate(range(0, rows, sum(map(len, lists)))):
            connection.execute(
                "INSERT INTO large SELECT 'INV-' || (place + $first), 'sku ' || item FROM once LIMIT $rows",
                {"first": turn * len(lists), "rows": rows - done},
            )
        if shuffled:
            connection.execute("CREATE TABLE large AS FROM temp.large ORDER BY hash(basket, item)")
