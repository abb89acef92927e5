"""What quantities, money, customers, dates, groups and a window add to `mine` of 20 million rows."""

import logging
import tempfile
import time
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

import rrsql
from benchmarks import datasets
from benchmarks.large import ROWS
from benchmarks.measuring import apart, check, heading, line

OPTIONS = {
    **{"quantity": "quantity", "price": "price", "customer": "customer"},
    **{"date": "sold_at", "group": "store", "window": "100w"},
}

SALES = """
    CREATE TABLE sales AS SELECT
        basket, item,
        CASE WHEN hash(basket, item) % 50 = 0 THEN -1 ELSE 1 + hash(item, basket) % 12 END::INTEGER AS quantity,
        ((50 + hash(item) % 5000) / 100)::DECIMAL(9, 2) AS price,
        'C' || hash(basket, 1) % 200000 AS customer,
        TIMESTAMP '2023-01-01' + to_seconds((hash(basket, 2) % (730 * 86400))::BIGINT) AS sold_at,
        'store ' || hash(basket, 3) % 40 AS store
    FROM large
"""


def mine(database: Path, source: str, options: dict[str, Any]) -> float:
    """Return the seconds that `mine` takes once the miner is loaded, which a first small model sees to."""
    logging.disable()
    db = rrsql.connect(database)
    db.mine([["a", "b"]], name="small", min_count=1)
    start = time.perf_counter()
    db.mine(source, name="m", basket="basket", item="item", support="0.1%", **options)
    return time.perf_counter() - start


def measured(database: Path, source: str, options: dict[str, Any]) -> tuple[float, float, float]:
    """Return the seconds of a whole process, those of its `mine` alone, and its peak memory. A copy gets a new file."""
    if source != "sales":
        database.unlink(missing_ok=True)
    start = time.perf_counter()
    alone, peak = apart(mine, database, source, options)
    return time.perf_counter() - start, alone, peak


def run() -> None:
    logging.disable()
    columns = "plain, s", "with all, s", "ratio", "without start-up", "plain, GB", "more bytes a row"
    heading("Money, customers and dates", "source", *columns)
    with tempfile.TemporaryDirectory() as folder:
        ordered, shuffled = Path(folder, "ordered.duckdb"), Path(folder, "shuffled.duckdb")
        for database in (ordered, shuffled):
            datasets.repeated_retail(ROWS, database, shuffled=database == shuffled)
            with duckdb.connect(database) as connection:
                connection.execute(SALES)
        with duckdb.connect(ordered) as connection:
            connection.table("sales").to_parquet(f"{folder}/sales.parquet")
            connection.table("sales").to_csv(f"{folder}/sales.csv")
        cases = {"table": (ordered, "sales"), "table, shuffled": (shuffled, "sales")}
        cases |= {
            f"{kind}, copied": (Path(folder, "copy.duckdb"), f"{folder}/sales.{kind.lower()}")
            for kind in ("Parquet", "CSV")
        }
        values = set()
        for name, case in cases.items():
            turns = [[measured(*case, options) for options in ({}, OPTIONS)] for _ in range(5)]
            plain, full = np.median(turns, axis=0).tolist()
            values.add(rrsql.connect(case[0]).model("m").findings().value.max())
            ratios = full[0] / plain[0], full[1] / plain[1]
            line(name, plain[0], full[0], *ratios, plain[2], (full[2] - plain[2]) * 1e9 / ROWS)
        check((len(values), min(values) > 0), (1, True), "different values among the sources, and that there is one")
