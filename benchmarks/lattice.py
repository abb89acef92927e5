"""From a long table to a stored lattice, beside fetching the table and listing the same sets with PyFIM."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

import fim

import rrsql
from benchmarks import datasets
from benchmarks.measuring import better_of_pyfim, check, heading, line, medians


def ours(database: Path, min_count: int, floor: int | None) -> None:
    db = rrsql.connect(database)
    db.mine("lines", basket="basket", item="item", min_count=min_count, interval_floor=floor)


def theirs(database: Path, min_count: int, algorithm: str) -> list[list[object]]:
    baskets = datasets.fetch(database)
    return [getattr(fim, algorithm)(baskets, target=target, supp=-min_count, report="a") for target in "cg"]


def run() -> None:
    heading("Stored lattice, seconds", "data, min count", "PyFIM", "floor 1", "ratio", "default floor", "ratio")
    for name, min_count, closed_sets in datasets.ROWS:
        with tempfile.TemporaryDirectory() as folder:
            database = Path(folder, "lines.duckdb")
            datasets.long_table(name, database)
            jobs = {"PyFIM": better_of_pyfim(partial(theirs, database, min_count))}
            check(len(jobs["PyFIM"]()[0]) + 1, closed_sets, f"closed sets of {name} by PyFIM")
            for floor in (1, None):
                # In one file, each floor would pay for clearing away the other's lattice.
                own = Path(shutil.copy(database, Path(folder, f"{floor}.duckdb")))
                jobs[f"floor {floor}"] = partial(ours, own, min_count, floor)
                jobs[f"floor {floor}"]()
                check(rrsql.connect(own).status().closed_sets[0], closed_sets, f"closed sets of {name}")
            peer, exact, default = medians(jobs, repeats=3).values()
        line(f"{name} {min_count}", peer, exact, exact / peer, default, default / peer)
