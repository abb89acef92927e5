"""Exports that give an order's id only on its first row."""

import sqlite3
from contextlib import closing
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pytest

import rrsql
from rrsql.sources.rows import batches
from tests.helpers import counts, run
from tests.sources.following import offered, read, same
from tests.sources.shop import BASKETS

LONG = {"basket": "Slip", "item": "What"}
ROWS = [(None if place else 7000 + at, item) for at, basket in enumerate(BASKETS) for place, item in enumerate(basket)]
FRAME = pd.DataFrame(ROWS, columns=["Slip", "What"])


def saved(text, name="a.csv"):
    Path(name).write_text(text)
    return name


def as_csv(frame=FRAME):
    return saved(frame.convert_dtypes().to_csv(index=False))


def as_parquet():
    FRAME.astype({"Slip": "category"}).to_parquet("a.parquet")
    return "a.parquet"


SOURCES = {
    "csv": as_csv,
    "parquet": as_parquet,
    "json": lambda: saved(FRAME.to_json(orient="records"), "a.json"),
    "pandas": lambda: FRAME,
    "polars": lambda: pl.DataFrame(ROWS, ["Slip", "What"], orient="row"),
    "blank texts": lambda: [{"Slip": f"S{slip}" if slip else " ", "What": item} for slip, item in ROWS],
}


@pytest.mark.parametrize("kind", SOURCES)
def test_a_row_with_no_id_belongs_to_the_row_above(kind):
    assert same(read(SOURCES[kind](), **LONG, fill_down=True)) == same(BASKETS)


@pytest.mark.parametrize("kind", SOURCES)
def test_ids_that_need_filling_are_refused_with_the_option(kind):
    assert offered(SOURCES[kind](), **LONG) == offered(SOURCES[kind]()) == {**LONG, "fill_down": True}


def test_ids_carry_across_batches_of_any_type(monkeypatch):
    monkeypatch.setattr(batches, "BATCH_CELLS", 1)
    ids = {2: 1, 400: "b", 900: 3}
    records = [{"Slip": ids.get(at), "What": f"i{at}"} for at in range(1000)]
    assert list(map(len, read(records, **LONG, fill_down=True))) == [398, 100, 500]


def test_each_column_of_a_key_is_filled_by_itself():
    source = saved("day,no,what\nMon,1,a\n,,b\n,2,c\nTue,1,d\n,,e\n")
    options = {"basket": ["day", "no"], "item": "what"}
    assert read(source, **options, fill_down=True) == [["a", "b"], ["c"], ["d", "e"]]
    assert offered(source, **options)["fill_down"]


def test_rows_above_the_first_id_of_each_file_are_skipped():
    saved("Slip,What\n1,a\n,b\n", "1.csv")
    saved("Slip,What\n,c\n2,d\n,e\n", "2.csv")
    said = run("mine", "*.csv", "--basket", "Slip", "--item", "What", "--fill-down", "--dry-run")
    assert "Skipped 1 row with no basket id.\n" in said.stderr
    assert read("*.csv", **LONG, fill_down=True) == [["a", "b"], ["d", "e"]]


def test_a_long_line_below_the_sample_keeps_its_items():
    source = saved("1,a\n,b\n" * 3000 + "2,a\n,b,c,d\n")
    assert read(source, basket="#1", layout="baskets", no_header=True, fill_down=True)[-1] == list("abcd")


def test_few_blanks_are_refused_if_no_basket_would_have_two_items():
    source = saved("Slip,What\n1,a\n2,b\n,c\n3,a\n4,c\n5,a\n,b\n")
    assert offered(source, **LONG)["fill_down"]
    said = run("mine", source, "--basket", "Slip", "--item", "What", "--dry-run", code=1).stderr
    assert "To read it as it stands, add --layout long." in said
    said = run("mine", source, "--basket", "Slip", "--item", "What", "--layout", "long", "--dry-run").stderr
    assert "Skipped 2 rows with no basket id. If such a row belongs to the row above, mine with --fill-down." in said


@pytest.mark.parametrize("ids", ["1,1,,2,2,3", "1,1,,,,,,2,2,,,,", ",1,,,2,,"])
def test_ids_that_are_only_missing_are_not_refused(ids):
    lines = "".join(f"{slip},item {at % 4}\n" for at, slip in enumerate(ids.split(",")))
    assert offered(saved(f"Slip,What\n{lines}"), **LONG) is None


def test_ids_are_found_among_other_columns():
    first = FRAME.Slip.notna()
    export = FRAME.assign(Status=first.map({True: "Sold"}), Day=first.map({True: "2024-05-01"}), Each=2.5)
    assert offered(as_csv(export[["Status", "Slip", "Day", "What", "Each"]])) == {**LONG, "fill_down": True}


def test_an_id_on_every_line_is_preferred_to_one_on_the_first():
    export = FRAME.assign(Order=FRAME.Slip.ffill() - 1000)
    assert offered(as_csv(export)) == {"basket": "Order", "item": "What"}


def test_an_append_follows_the_option_or_warns(db, caplog):
    model = db.mine(FRAME.ffill(), **LONG, min_count=1)
    model.append(FRAME.assign(Slip=FRAME.Slip + 1000))
    assert "If so, it needs fill_down=True" in caplog.text
    model = db.mine(saved("Slip,What\n1,a\n,b\n"), name=model.name, **LONG, fill_down=True, min_count=1, replace=True)
    model.append([{"Slip": 2, "What": "a"}, {"What": "b"}])
    model.refresh()
    assert counts(db) == {"a": 2, "b": 2}


def test_a_refresh_sees_that_the_rows_of_a_table_were_reordered():
    with duckdb.connect() as connection:
        fill = "create or replace table t as from (values (1, 'a'), {}) as t(Slip, What)"
        connection.execute(fill.format("(null, 'b'), (2, 'c')"))
        model = rrsql.connect(connection).mine("t", **LONG, fill_down=True, min_count=1)
        connection.execute(fill.format("(2, 'c'), (null, 'b')"))
        model.refresh()
        assert [list(items) for items in model.closed_sets()["items"] if len(items) > 1] == [["b", "c"]]


@pytest.mark.parametrize("collation", ["", "collate nocase"])
def test_a_table_is_filled_in_its_own_order_whatever_the_settings(collation):
    with duckdb.connect(config={"preserve_insertion_order": False, "threads": 4}) as connection:
        connection.execute(f"create table t (Slip integer, What varchar {collation})")
        connection.execute(
            "insert into t select if(i % 7 = 0, i, null), 'i' || i % 7 from range(420000) as r(i) order by i"
        )
        model = rrsql.connect(connection).mine("t", **LONG, fill_down=True, min_count=1)
        assert model.closed_sets()["count"].tolist() == [60000]


def test_a_table_of_another_database_is_filled_with_a_warning_about_its_order(caplog):
    with closing(sqlite3.connect("shop.db")) as connection:
        FRAME.to_sql("t", connection, index_label="line")
    options = {**LONG, "url": "sqlite:///shop.db", "fill_down": True}
    assert same(read(None, query="select * from t order by line", **options)) == same(BASKETS)
    rrsql.connect().mine("t", **options, dry_run=True)
    assert "may give its rows in any order" in caplog.text


def test_a_third_of_the_rows_without_ids_are_refused_though_an_id_comes_twice():
    lines = "".join(f"{at},a\n" + ",b\n" * (at % 2) for at in [*range(100, 160), 120])
    assert offered(saved(f"Slip,What\n{lines}"), **LONG)["fill_down"]
