"""A refresh after 1% new rows, beside the first `mine`, on the sources of which it reads only what is new."""

import logging
import os
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import psycopg

import rrsql
from benchmarks import datasets
from benchmarks.large import ROWS
from benchmarks.measuring import check, heading, line
from tests import postgres

IN_WAREHOUSE = 5_000_000
DAYS = 100
"""The rows are dealt out evenly over so many days, in their order. Each later day adds as many again."""

REPEATS = 5


def timed(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def measure(name: str, database: Path, add_day: Callable[[int], object], source: str, **options: Any) -> None:
    """Mine anew and then refresh after one more day, in turns, and check the last refresh against a full reading."""
    db, options = rrsql.connect(database), options | {"name": "m", "basket": "basket", "item": "item"}
    first, later = [], []
    for day in range(DAYS, DAYS + REPEATS):
        first.append(timed(partial(db.mine, source, support="0.1%", replace=True, **options)))
        add_day(day)
        later.append(timed(db.model("m").refresh))
    unchanged, found = timed(db.model("m").refresh), db.model("m").findings()
    db.model("m").refresh(force=True)
    check((found.equals(db.model("m").findings()), len(db.model("m").runs())), (True, 2 * REPEATS + 1), name)
    mined, refreshed = statistics.median(first), statistics.median(later)
    line(name, mined, refreshed, refreshed / mined, unchanged / mined)


def write_days(rows: int, folder: Path) -> list[Path]:
    """Write a CSV file of (basket, item, day) for each day, the later ones included."""
    each = rows // DAYS
    datasets.repeated_retail(each * (DAYS + REPEATS), database := folder / f"{rows}.duckdb")
    with duckdb.connect(database) as connection:
        files = [folder / f"{rows}-{day:03}.csv" for day in range(DAYS + REPEATS)]
        for day, file in enumerate(files):
            chosen = f"rowid >= {day * each} AND rowid < {(day + 1) * each}"
            connection.sql(f"SELECT *, {day} AS day FROM large WHERE {chosen}").to_csv(str(file))
    database.unlink()
    return files


def in_postgresql(files: list[Path], folder: Path, *, indexed: bool) -> None:
    name = "indexed" if indexed else "no index"
    with postgres.server() as url:

        def add_day(day: int) -> None:
            with (
                psycopg.connect(url) as server,
                server.cursor().copy("COPY lines FROM STDIN (FORMAT csv, HEADER)") as to,
            ):
                to.write(files[day].read_bytes())

        postgres.execute(url, "CREATE TABLE lines (basket text, item text, day integer)")
        list(map(add_day, range(DAYS)))
        with psycopg.connect(url, autocommit=True) as server:
            if indexed:
                server.execute("CREATE INDEX ON lines (day)")
            server.execute("VACUUM ANALYZE lines")
        os.environ["WAREHOUSE"], database = url, folder / f"{name}.duckdb"
        measure(f"PostgreSQL, `--cursor`, {name}", database, add_day, "lines", url="env:WAREHOUSE", cursor="day")


def in_duckdb(files: list[Path], folder: Path) -> None:
    def add(statement: str, some: list[Path]) -> None:
        with duckdb.connect(database) as connection:
            connection.execute(f"{statement} FROM read_csv(?)", [list(map(str, some))])

    database = folder / "table.duckdb"
    add("CREATE TABLE lines AS", files[:DAYS])
    measure(
        "DuckDB table, `--cursor`", database, lambda day: add("INSERT INTO lines", [files[day]]), "lines", cursor="day"
    )


def in_files(files: list[Path], folder: Path) -> None:
    (followed := folder / "followed").mkdir()
    for file in files[:DAYS]:
        shutil.copy(file, followed)
    database = folder / "files.duckdb"
    measure(
        "CSV files, `--follow`", database, lambda day: shutil.copy(files[day], followed), str(followed), follow=True
    )


def run() -> None:
    logging.disable()
    heading("After 1% new rows, seconds", "source", "`mine`", "`refresh`", "ratio", "ratio with no change")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = write_days(IN_WAREHOUSE, folder)
        in_postgresql(files, folder, indexed=False)
        in_postgresql(files, folder, indexed=True)
        files = write_days(ROWS, folder)
        in_duckdb(files, folder)
        in_files(files, folder)
