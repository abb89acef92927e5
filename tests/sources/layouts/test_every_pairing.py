"""Every layout, from every kind of source, with no, one and two key columns."""

import json
import sqlite3

import duckdb
import pandas as pd
import polars as pl
import pytest

import rrsql
from tests.helpers import counts
from tests.sources.forms import delimited, file, parquet, workbook

# Rows 1 and 2 share both keys, and row 3 shares only the first with them.
KEYS = pd.DataFrame({"shop": [1, 1, 1, 2], "bill": ["x", "x", "y", "x"]})
ROWS = [{"a", "b"}, {"b", "c"}, {"a", "c"}, {"b", "c"}]
GROUPS = [[[0], [1], [2], [3]], [[0, 1, 2], [3]], [[0, 1], [2], [3]]]
FIRST, SECOND = zip(*map(sorted, ROWS), strict=True)

LAYOUTS = {
    "onehot": ({item: [int(item in row) for row in ROWS] for item in "abc"}, {"layout": "onehot"}, ROWS),
    "onehot, told": ({item: [item in row for row in ROWS] for item in "abc"}, {}, ROWS),
    "table": ({"p": FIRST, "q": SECOND}, {"layout": "table"}, [{f"p={p}", f"q={q}"} for p, q in map(sorted, ROWS)]),
    "columns": ({"p": FIRST, "q": SECOND}, {"column": "q"}, [{f"q={q}"} for q in SECOND]),
    "baskets": ({"p1": FIRST, "p2": SECOND}, {"layout": "baskets", "column": ["p1", "p2"]}, ROWS),
    "lists": ({"p": [json.dumps(sorted(row)) for row in ROWS]}, {"item": "p"}, ROWS),
    "split": ({"p": ["+".join(row) for row in ROWS]}, {"item": "p", "split": "+"}, ROWS),
    "long": ({"p": FIRST}, {"item": "p"}, [{p} for p in FIRST]),
}


def cells(frame):
    return [list(frame), *frame.astype(object).values.tolist()]


def in_sqlite(frame, _):
    with sqlite3.connect("lite.db") as connection:
        frame.to_sql("t", connection, index=False)
    connection.close()
    return {"source": "t", "url": "sqlite:///lite.db"}


def in_duckdb(frame, connection):
    connection.from_df(frame).create("t")
    return {"source": "t"}


SOURCES = {
    "csv": lambda frame, _: {"source": file("a.csv", delimited(cells(frame)))},
    "xlsx": lambda frame, _: {"source": workbook(cells(frame))},
    "json": lambda frame, _: {"source": file("a.json", frame.to_json(orient="records"))},
    "parquet": lambda frame, _: {"source": parquet(frame)},
    "pandas": lambda frame, _: {"source": frame},
    "polars": lambda frame, _: {"source": pl.from_pandas(frame)},
    "records": lambda frame, _: {"source": frame.to_dict("records")},
    "table": in_duckdb,
    "query": lambda frame, connection: {"query": f"from {in_duckdb(frame, connection)['source']}"},
    "sqlite": in_sqlite,
}


def check(db, layout, keys, place):
    columns, options, rows = LAYOUTS[layout]
    frame = KEYS.iloc[:, :keys].assign(**columns)
    db.mine(name="m", basket=list(KEYS)[:keys], min_count=1, **place(frame), **options)
    baskets = [set().union(*(rows[at] for at in group)) for group in GROUPS[keys]]
    expected = {item: sum(item in basket for basket in baskets) for item in set().union(*baskets)}
    assert (db.status().baskets[0], counts(db)) == (len(baskets), expected)


PAIRINGS = [(layout, keys) for layout in LAYOUTS for keys in range(3) if keys or layout != "long"]


@pytest.fixture(scope="module")
def connection():
    return duckdb.connect()


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(("layout", "keys"), PAIRINGS)
@pytest.mark.first(8)
def test_pairing(connection, source, layout, keys):
    connection.execute("drop table if exists t")
    check(rrsql.connect(connection), layout, keys, lambda frame: SOURCES[source](frame, connection))
