"""Ten times the rows, and a support that runs away."""

import logging
import tempfile
import time
from functools import partial
from pathlib import Path

import duckdb

import rrsql
from benchmarks import datasets
from benchmarks.large import ROWS
from benchmarks.measuring import apart, check, heading, line, medians

DUCKDB_GB = 0.5


def mine(database: Path) -> float:
    logging.disable()
    db = rrsql.connect(database)
    job = partial(db.mine, "large", basket="basket", item="item", support="0.1%", memory_limit=f"{DUCKDB_GB}GB")
    job()
    return medians({"mine": job}, repeats=3)["mine"]


def check_a_pair(database: Path) -> None:
    with duckdb.connect(database, read_only=True) as connection:
        direct = """SELECT count(*) FROM (FROM large WHERE item = 'sku 39')
            JOIN (FROM large WHERE item = 'sku 48') USING (basket)"""
        stored = "SELECT count FROM rrsql.closed_sets WHERE items = ['sku 39', 'sku 48']"
        check(connection.sql(stored).fetchall(), connection.sql(direct).fetchall(), "the count of a pair")


def run_away(database: Path) -> float:
    logging.disable()
    db = rrsql.connect(database)
    before = db.mine(datasets.path("chess"), min_count=3000).rules(0.9)
    start = time.perf_counter()
    try:
        db.mine(datasets.path("chess"), min_count=1)
    except rrsql.LimitError:
        seconds = time.perf_counter() - start
        check(db.model().rules(0.9).equals(before), True, "the old rules are still there")
        return seconds
    raise SystemExit("chess at min count 1 was not refused")


def run() -> None:
    heading("Growth and runaway", "job", "seconds", "peak GB", "bytes a row beyond DuckDB's limit")
    with tempfile.TemporaryDirectory() as folder:
        times = []
        for rows in (ROWS, 10 * ROWS):
            datasets.repeated_retail(rows, database := Path(folder, f"{rows}.duckdb"))
            seconds, peak = apart(mine, database)
            check_a_pair(database)
            times.append(seconds)
            line(f"{rows:,} rows", seconds, peak, (peak - DUCKDB_GB) * 1e9 / rows)
        line("ratio", times[1] / times[0], "", "")
        line("chess at min count 1, until refused", *apart(run_away, Path(folder, "chess.duckdb")), "")
