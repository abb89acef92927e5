"""Saves a database whose findings the size test changes, as a release without that test writes it.

Run it with that release's `rrsql` and today's `tests` on the path, and the release's revision as its argument.
"""

import gzip
import sys
import tempfile
from pathlib import Path

import duckdb

import rrsql
from tests.helpers import sized_baskets

FIRST, LATER = ([set(basket) for basket in sized_baskets(seed)[0]] for seed in (3, 4))
LINES = [
    (order, item, "big" if len(basket) > 2 + order % 3 else "small", "early" if item < "d" else "late")
    for order, basket in enumerate(FIRST)
    for item in sorted(basket)
]


def fill(path, *, with_made):
    """The model `copy` has two runs. `table` is read in place, and has a segment and categories if `with_made`."""
    with duckdb.connect(path) as client:
        client.execute("CREATE TABLE lines (id INTEGER, item VARCHAR, store VARCHAR, aisle VARCHAR)")
        client.executemany("INSERT INTO lines VALUES (?, ?, ?, ?)", LINES)
    db = rrsql.connect(path)
    made = {"column": "store", "category": "aisle"} if with_made else {}
    db.mine("lines", name="table", basket="id", item="item", min_count=40, interval_floor=1, **made)
    model = db.mine(FIRST, name="copy", min_count=40, interval_floor=1)
    model.append(LATER)
    model.refresh()
    return db


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        fill(path := Path(folder, "linked.duckdb"), with_made=sys.argv[1] != "0001")
        saved = Path(__file__).with_name("versions") / f"{sys.argv[1]}-linked.duckdb.gz"
        saved.write_bytes(gzip.compress(path.read_bytes(), mtime=0))
