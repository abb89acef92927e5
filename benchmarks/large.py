"""`mine` and an unchanged `refresh` of Retail repeated to 20 million rows, beside a DuckDB query over the source."""

import logging
import tempfile
from functools import partial
from pathlib import Path

import duckdb

import rrsql
from benchmarks import datasets
from benchmarks.measuring import check, heading, line, medians

ROWS = 20_000_000

GROUPING = "SELECT basket, list(item) FROM {} GROUP BY basket"
CHECKSUM = "SELECT count(*), sum(hash(basket, item)) FROM {}"


def query(database: Path, sql: str) -> int:
    with duckdb.connect(database, read_only=True) as connection:
        return len(connection.sql(sql).to_arrow_table())


def mine(database: Path, source: str, *, follow: bool = False) -> rrsql.Model:
    return rrsql.connect(database).mine(source, name="m", basket="basket", item="item", support="0.1%", follow=follow)


def run() -> None:
    logging.disable()
    heading("Large sources, seconds", "source", "grouping", "`mine`", "ratio", "checksum", "`refresh`", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        ordered, shuffled = Path(folder, "ordered.duckdb"), Path(folder, "shuffled.duckdb")
        datasets.repeated_retail(ROWS, ordered)
        datasets.repeated_retail(ROWS, shuffled, shuffled=True)
        parquet, csv = f"{folder}/large.parquet", f"{folder}/large.csv"
        with duckdb.connect(ordered) as connection:
            connection.table("large").to_parquet(parquet)
            connection.table("large").to_csv(csv)
        cases = [
            ("table", ordered, "large", False),
            ("table, shuffled", shuffled, "large", False),
            ("Parquet, copied", Path(folder, "parquet.duckdb"), parquet, False),
            ("CSV, copied", Path(folder, "csv.duckdb"), csv, False),
            ("CSV, followed", Path(folder, "followed.duckdb"), csv, True),
        ]
        sizes = set()
        for name, database, source, follow in cases:
            named, model = source if source == "large" else f"'{source}'", mine(database, source, follow=follow)
            jobs = {"grouping": partial(query, database, GROUPING.format(named))}
            check(model.status().baskets[0], jobs["grouping"](), f"baskets of {name}")
            check(model.refresh(), False, f"a change in {name}")
            sizes.add(model.status().closed_sets[0])
            others = {"checksum": partial(query, database, CHECKSUM.format(named)), "refresh": model.refresh}
            grouping, mined, scan, refreshed = medians(
                jobs | {"mine": partial(mine, database, source, follow=follow)} | others, repeats=3
            ).values()
            line(name, grouping, mined, mined / grouping, scan, refreshed, refreshed / scan)
        check(len(sizes), 1, "different lattices among the sources")
