"""Mining for one target: beside PyFIM on Caravan, its memory on a wide table, and the choice of a support."""

import csv
import logging
import tempfile
from functools import partial
from pathlib import Path

import duckdb
import fim
import numpy as np
import pyarrow as pa
import pyarrow.csv

import rrsql
from benchmarks import datasets
from benchmarks.measuring import apart, better_of_pyfim, check, compare, heading, line, medians

TARGET = "Purchase=Yes"


def caravan() -> list[list[str]]:
    with datasets.path("wild/Caravan").open(newline="") as file:
        return [list(map("=".join, row.items())) for row in csv.DictReader(file)]


def ours(lists: list[list[str]], size: int) -> int:
    """Mine into a new file, and return the number of findings."""
    with tempfile.TemporaryDirectory() as folder:
        model = rrsql.connect(Path(folder, "caravan.duckdb")).mine(lists, target=TARGET, max_size=size)
        return len(model.findings())


def theirs(lists: list[list[str]], size: int, algorithm: str) -> list[object]:
    only_as_consequent = {None: "a", TARGET: "c"}
    mine = getattr(fim, algorithm)
    return list(mine(lists, target="r", supp=-10, conf=0, zmax=size, report="ab", mode="o", appear=only_as_consequent))


def mine_wide(path: Path) -> tuple[int, float]:
    """Mine for the first column's first value, and return the min count that was chosen and the seconds taken."""
    logging.getLogger("rrsql").setLevel(logging.ERROR)
    (run,) = rrsql.connect(path.with_suffix(".duckdb")).mine(path, layout="table", target="c0=x").runs().itertuples()
    return run.min_count, run.seconds


def large_baskets(items: int, database: Path) -> None:
    """Write the table `few(basket, item)`: 200 baskets, each with 5,000 of so many items."""
    chance = np.random.default_rng(0)
    members = np.concatenate([chance.choice(items, 5000, replace=False) for _ in range(200)])
    with duckdb.connect(database) as connection:
        connection.register("drawn", pa.table({"basket": np.arange(200).repeat(5000), "item": members}))
        connection.execute("CREATE OR REPLACE TABLE few AS FROM drawn")


def run() -> None:
    logging.getLogger("rrsql").setLevel(logging.ERROR)
    heading("One target on Caravan, from lists", "job", "seconds", "beside", "seconds", "ratio")
    lists = caravan()
    for size, repeats in ((3, 7), (4, 3)):
        check(ours(lists, size), 24, "findings")
        peer = better_of_pyfim(partial(theirs, lists, size))
        compare(f"at most {size} items", partial(ours, lists, size), "PyFIM", peer, repeats)
    with tempfile.TemporaryDirectory() as folder:
        heading("One target at the defaults", "table", "min count chosen", "seconds", "peak GB")
        cells = np.array(list("xyz"))[np.random.default_rng(0).integers(0, 3, (200, 50_000))]
        pyarrow.csv.write_csv(pa.table({f"c{at}": one for at, one in enumerate(cells)}), wide := Path(folder, "w.csv"))
        (min_count, seconds), peak = apart(mine_wide, wide)
        line("50,000 rows, 200 columns of 3 values", min_count, seconds, peak)

        heading("200 baskets of 5,000 items, no support given", "items", "seconds", "20 million rows", "ratio")
        datasets.repeated_retail(20_000_000, database := Path(folder, "lines.duckdb"))
        mine = partial(rrsql.connect(database).mine, basket="basket", item="item")
        for items in (6000, 20_000, 50_000):
            large_baskets(items, database)
            few, many = medians({table: partial(mine, table) for table in ("few", "large")}, 3).values()
            line(f"{items:,}", few, many, few / many)
