"""Pivot tables whose last row and last column are totals."""

import pandas as pd
import pytest

from tests.helpers import counts
from tests.sources.following import followed, read, same
from tests.sources.shop import BASKETS, LINES

SALES = pd.DataFrame([*LINES, *LINES[::7]], columns=["slip", "what"]).assign(
    qty=2, slip=lambda of: "S" + of.slip.astype(str)
)
CROSSED = pd.crosstab(SALES.slip, SALES.what, margins=True)


def saved(frame, **options):
    frame.to_csv("a.csv", **options)
    return "a.csv"


def as_parquet():
    CROSSED.to_parquet("a.parquet")
    return "a.parquet"


def pivot(**options):
    return SALES.pivot_table(index="slip", columns="what", margins=True, **options)


SOURCES = {
    "crosstab": lambda: CROSSED,
    "flags": lambda: CROSSED > 0,
    "another name": lambda: pd.crosstab(SALES.slip, SALES.what, margins=True, margins_name="Both") > 0,
    "only the row": lambda: CROSSED.drop(columns="All"),
    "only the column": lambda: CROSSED.drop(index="All"),
    "means": lambda: pivot(values=["qty"]),
    "ids in a column": CROSSED.reset_index,
    "no ids": lambda: CROSSED.reset_index(drop=True),
    "csv": lambda: saved(CROSSED),
    "csv with no ids": lambda: saved(CROSSED, index=False),
    "csv with another name": lambda: saved(pivot(values="qty", aggfunc="sum", margins_name="Both")),
    "spreadsheet": lambda: saved(pivot(values="qty", aggfunc="sum", margins_name="Grand Total")),
    "parquet": as_parquet,
}


@pytest.mark.parametrize("kind", SOURCES)
@pytest.mark.parametrize("options", [{}, {"layout": "onehot"}])
def test_totals_are_no_item_and_no_basket(kind, options):
    assert same(followed(SOURCES[kind](), **options)) == same(BASKETS)


def test_the_row_of_totals_is_found_below_many_numbered_rows():
    sales = pd.concat([SALES.assign(slip=SALES.slip.str[1:].astype(int) + 100 * at) for at in range(4)])
    assert same(followed(saved(pd.crosstab(sales.slip, sales.what, margins=True)))) == same(BASKETS * 4)


def test_the_totals_are_reported_and_left_out_of_an_append(db, caplog):
    model = db.mine(CROSSED, layout="onehot", min_count=1)
    assert 'Skipped the totals of DataFrame, which are labelled "All".' in caplog.text
    model.append(pd.crosstab(pd.Series([1, 1]), pd.Series(["ink", "nibs"]), margins=True))
    model.refresh()
    assert "All" not in counts(db)
    assert counts(db)["nibs"] == 1


def test_an_item_may_be_named_as_a_total():
    frame = pd.DataFrame({"Tide": [1, 0, 1], "Gain": [1, 1, 0], "All": [1, 0, 1]})
    assert read(frame) == [["All", "Gain", "Tide"], ["Gain"], ["All", "Tide"]]
    square = pd.DataFrame([[1, 0], [1, 1]], index=["ink", "pens"], columns=["ink", "pens"])
    assert read(square) == [["ink"], ["ink", "pens"]]
