"""Reading long rows into encoded baskets, at two sizes, and mining a wide file."""

import logging
import tempfile
import time
from functools import partial
from pathlib import Path

import duckdb
import numpy as np
import psycopg

import rrsql
from benchmarks.measuring import apart, check, heading, line, medians
from rrsql.sources.incremental.for_runs import load
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from tests import postgres

SIZES = (1_000_000, 10_000_000)

ROWS = """
    SELECT i // 10 AS order_id, 'product ' || (pow(hash(i) % 1000000 / 1e6, 3) * 20000)::INTEGER AS product
    FROM range($rows) AS numbers(i)
"""


def read(source: str, url: str | None, rows: int) -> float:
    logging.disable()
    job = partial(load, Store(None, 1), source, None, Reading(url=url, basket=("order_id",), item="product"))
    check(len(job().baskets), rows // 10, f"baskets of {source}")
    return medians({"read": job}, repeats=3)["read"]


def mine_file(path: str) -> float:
    logging.disable()
    start = time.perf_counter()
    rrsql.connect(f"{path}.duckdb").mine(path, support="0.1%")
    return time.perf_counter() - start


def run() -> None:
    _sizes()
    _wide_file()


def _wide_file() -> None:
    heading("Mining a file", "file", "seconds", "peak GB")
    with tempfile.TemporaryDirectory() as folder:
        marks = np.random.default_rng(0).random((50, 20_000)) < 0.001
        names = ",".join(f"sku {number}" for number in range(20_000))
        np.savetxt(path := f"{folder}/wide.csv", marks, "%d", ",", header=names, comments="")
        line("one-hot, 20,000 columns and 50 rows", *apart(mine_file, path))


def _sizes() -> None:
    heading("Reading long rows", "source", "1 M rows, s", "peak GB", "10 M rows, s", "peak GB", "time ratio")
    with tempfile.TemporaryDirectory() as folder, postgres.server() as url:
        for rows in SIZES:
            lines = duckdb.sql(ROWS, params={"rows": rows})
            lines.to_parquet(f"{folder}/{rows}.parquet")
            lines.to_csv(f"{folder}/{rows}.csv")
            with psycopg.connect(url) as server, server.cursor() as cursor:
                cursor.execute(f"CREATE TABLE lines_{rows} (order_id bigint, product text)")
                with cursor.copy(f"COPY lines_{rows} FROM STDIN (FORMAT csv, HEADER)") as copy:
                    copy.write(Path(f"{folder}/{rows}.csv").read_bytes())
        sources = {"Parquet": (f"{folder}/{{}}.parquet", None), "CSV": (f"{folder}/{{}}.csv", None)}
        for name, (source, address) in (sources | {"PostgreSQL": ("lines_{}", url)}).items():
            small, large = (apart(read, source.format(rows), address, rows) for rows in SIZES)
            line(name, *small, *large, large[0] / small[0])
