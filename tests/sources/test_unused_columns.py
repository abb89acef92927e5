"""After order lines are read, a note names the unused columns that options could use, and returns get a warning."""

import logging

import duckdb
import pandas as pd
import polars as pl
import pytest

import rrsql
from tests.helpers import run
from tests.sources.forms import file, workbook
from tests.sources.shop import LINES

LONG = {"basket": "Slip", "item": "What"}
ALL = "quantity='Qty', price='UnitPrice', customer='CustomerID', date='sold_on'"


def lines(returned=30):
    frame = pd.DataFrame(LINES, columns=["Slip", "What"])
    frame = frame.assign(
        Qty=2, UnitPrice=1.5, CustomerID=frame.Slip % 9 + 100, sold_on=pd.Timestamp("2025-05-01 10:00")
    )
    return frame.assign(Qty=frame.Qty.where(frame.index != returned, -3), Country="Peru")


def parquet(frame, **options):
    frame.to_parquet("a.parquet", **options)
    return "a.parquet"


def stored(frame, kind="TABLE"):
    with duckdb.connect("shop.duckdb") as connection:
        connection.register("frame", frame)
        connection.execute(f"CREATE TABLE raw AS FROM frame; CREATE {kind} sales AS FROM raw")
    return "sales"


SOURCES = {
    "csv": lambda frame: file("a.csv", frame.to_csv(index=False)),
    "json": lambda frame: file("a.jsonl", frame.to_json(orient="records", lines=True, date_format="iso")),
    "xlsx": lambda frame: workbook([list(frame), *frame.values.tolist()]),
    "parquet": parquet,
    "pandas": lambda frame: frame,
    "polars": pl.from_pandas,
    "records": lambda frame: frame.to_dict("records"),
    "table": stored,
}


@pytest.fixture
def said(caplog):
    def read(source, **options):
        caplog.clear()
        with caplog.at_level(logging.INFO, "rrsql"), rrsql.connect("shop.duckdb") as db:
            db.mine(source, dry_run=True, **LONG | options)
        return caplog.text

    return read


@pytest.mark.parametrize("kind", SOURCES)
def test_unused_columns_are_named_and_returns_are_warned_of(said, kind):
    text = said(SOURCES[kind](lines()))
    assert f"could be used, with {ALL}." in text
    assert "has negative quantities, such as -3, so" in text


@pytest.mark.parametrize("kind", ["csv", "parquet", "pandas", "table"])
def test_columns_whose_values_do_not_fit_their_names_are_not_named(said, kind):
    frame = lines().assign(Qty="some", UnitPrice=None, CustomerID=True, sold_on="10:30")
    assert "could be used" not in said(SOURCES[kind](frame))


def test_options_that_were_given_are_not_named_again(said):
    text = said(lines().assign(Revenue=3.0), quantity="Qty", value="Revenue", column="CustomerID")
    assert ("could be used, with date='sold_on'." in text, "negative" in text) == (True, False)


def test_without_returns_there_is_no_warning(said):
    assert "negative" not in said(lines(returned=None).assign(Qty=["-0", "-", *["2"] * (len(LINES) - 2)]))


def test_the_statistics_of_parquet_show_a_return_far_down(said):
    frame = pd.concat([lines(returned=None)] * 30 + [lines()])
    assert "such as -3" in said(parquet(frame, row_group_size=2000, index=False))


def test_a_view_is_not_run_again_and_its_columns_are_judged_by_name(said):
    text = said(stored(lines(), "VIEW"))
    assert (ALL in text, "negative" in text) == (True, False)


def test_the_command_line_names_flags():
    said = run("mine", SOURCES["csv"](lines()), "--basket", "Slip", "--item", "What", "--dry-run").stderr
    assert "with --quantity Qty, --price UnitPrice, --customer CustomerID, --date sold_on." in said
    assert "To net them off, add --quantity Qty." in said
