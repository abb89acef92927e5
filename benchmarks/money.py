"""What quantities, money, customers, dates, groups and a window add to `mine` of 20 million rows."""

import logging
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import duckdb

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


def mine(database: Path, source: str, options: dict[str, Any]) -> tuple[float, float]:
    """Return the seconds of `mine`, once the miner is loaded, and the greatest value of a finding."""
    logging.disable()
    db = rrsql.connect(database)
    db.mine([["a", "b"]], name="warm", min_count=1)
    start = time.perf_counter()
    model = db.mine(source, name="m", basket="basket", item="item", support="0.1%", **options)
    return time.perf_counter() - start, model.findings().value.fillna(0).max()


def run() -> None:
    columns = "plain, s", "with all, s", "ratio", "plain, GB", "with all, GB", "more bytes a row"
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
            turns = [[apart(mine, *case, options) for options in ({}, OPTIONS)] for _ in range(3)]
            (plain, least), (full, most) = (
                (median(seconds for (seconds, _), _ in runs), median(peak for _, peak in runs))
                for runs in zip(*turns, strict=True)
            )
            values.add(turns[0][1][0][1])
            line(name, plain, full, full / plain, least, most, (most - least) * 1e9 / ROWS)
        check((len(values), min(values) > 0), (1, True), "different values among the sources, and that there is one")
