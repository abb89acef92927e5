"""Ten times the baskets, and a support that runs away."""

import logging
import tempfile
import time
from functools import partial
from pathlib import Path

import duckdb

import rrsql
from benchmarks import datasets
from benchmarks.measuring import apart, check, heading, line, medians


def mine(database: Path, baskets: int) -> float:
    db = rrsql.connect(database)
    job = partial(db.mine, "resampled", basket="basket", item="item", support="0.1%")
    job()
    check(db.status().baskets[0], baskets, "baskets")
    with duckdb.connect(database, read_only=True) as connection:
        direct = (
            "SELECT count(*) FROM (FROM resampled WHERE item = 39) JOIN (FROM resampled WHERE item = 48) USING (basket)"
        )
        stored = "SELECT count FROM rrsql.closed_sets WHERE items = ['39', '48']"
        check(connection.sql(stored).fetchall(), connection.sql(direct).fetchall(), "the count of a pair")
    return medians({"mine": job}, repeats=3)["mine"]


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
    heading("Growth and runaway", "job", "seconds", "peak GB")
    with tempfile.TemporaryDirectory() as folder:
        results = []
        for baskets in (1_000_000, 10_000_000):
            database = Path(folder, f"{baskets}.duckdb")
            datasets.resampled_retail(baskets, database)
            results.append(apart(mine, database, baskets))
            line(f"retail, {baskets:,} baskets, 0.1%", *results[-1])
        line("ratio", results[1][0] / results[0][0], "")
        line("chess at min count 1, until refused", *apart(run_away, Path(folder, "chess.duckdb")))
