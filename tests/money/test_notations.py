"""Amounts and dates are read as people write them, by the whole column, and refused where two readings remain."""

import shlex
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import rrsql
from rrsql.sources.rows import batches
from rrsql.store.tables.basket_details import amounts_in
from tests.helpers import counts, run


def written(cells, name="sales.csv", delimiter=","):
    lines = pd.DataFrame({"bill": [f"{name}{at}" for at in range(len(cells))], "product": "tea", "cell": cells})
    lines.to_csv(name, index=False, sep=delimiter)
    return name


def read(db, source, role, **options):
    """Return the value or the date that the model has stored for each line."""
    db.mine(source, name="m", basket="bill", item="product", min_count=1, **{role: "cell"}, **options)
    return stored(db, role)


def stored(db, role):
    table = pa.Table.from_pandas(db.sql("SELECT *, sold_at::VARCHAR AS day FROM rrsql._basket_details ORDER BY place"))
    if role == "date":
        return table["day"].to_pylist()
    units, decimals = amounts_in(table.combine_chunks().to_batches()[0], "value", np.ones(len(table), np.int32))
    return list(units / 10**decimals)


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["$32,370.00", "$5", "-$4.50", "$-1"], [32370, 5, -4.5, -1]),
        (["1.234,50 €", "1.234 €", "0,99€", "12,-"], [1234.5, 1234, 0.99, 12]),
        (["(4.00)", "($1,200.10)", "3.10-", " $ -   "], [-4, -1200.1, -3.1, 0]),
        (["１２３．５", "￥１，２００", "７"], [123.5, 1200, 7]),
        (["1 234,5", "1\u202f000", "2'500,25"], [1234.5, 1000, 2500.25]),
        (["1,23,456.70", "Rs. 40", "EUR 3.5", "1e3"], [123456.7, 40, 3.5, 1000]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["2.5", "", "N/A"], [2.5, 0, 0]),
    ],
)
def test_amounts(db, cells, numbers):
    assert read(db, written(cells), "value") == numbers


@pytest.mark.parametrize(
    ("cells", "moments"),
    [
        (["30-10-2016", "01-11-2016"], ["2016-10-30 00:00:00", "2016-11-01 00:00:00"]),
        (["3/1/19", "3/13/19 1:05 PM"], ["2019-03-01 00:00:00", "2019-03-13 13:05:00"]),
        (["3.1.2019 00:30", "13.1.2019"], ["2019-01-03 00:30:00", "2019-01-13 00:00:00"]),
        (["2024-03-31 23:30:00 -0500", "2024-04-01T01:00:00.5Z"], ["2024-03-31 23:30:00", "2024-04-01 01:00:00"]),
        (["45292", "45292.75"], ["2024-01-01 00:00:00", "2024-01-01 18:00:00"]),
        (["Jan 5, 2021", "5-Feb-21", "2021年3月5日"], [f"2021-0{month}-05 00:00:00" for month in (1, 2, 3)]),
        (["202403051030", "2024030510"], ["2024-03-05 10:30:00", "2024-03-05 10:00:00"]),
        (["2024030510", "2024999999"], ["2034-02-20 06:41:50", "2034-03-03 11:59:59"]),
        (["20240131", ""], ["2024-01-31 00:00:00", None]),
        (["1/1/2020", "2/2/2020"], ["2020-01-01 00:00:00", "2020-02-02 00:00:00"]),
    ],
)
def test_dates(db, cells, moments):
    assert read(db, written(cells), "date") == moments


@pytest.mark.parametrize(
    ("cell", "role", "expected"),
    [
        (pa.array([19.99], pa.float32()), "value", 19.99),
        (pa.array([Decimal("1.125")]), "value", 1.125),
        (pa.array(["1.125"]), "value", 1.125),
        (
            pa.array([datetime(2020, 5, 6, 23, tzinfo=timezone(timedelta(hours=-5)))]).dictionary_encode(),
            "date",
            "2020-05-06 23:00:00",
        ),
        (pa.array([date(2020, 5, 6)]), "date", "2020-05-06 00:00:00"),
        (pa.array([datetime(2020, 5, 6, 23, tzinfo=UTC)]), "date", "2020-05-06 23:00:00"),
        (pa.array([datetime(2020, 5, 6, 23, tzinfo=timezone(timedelta(hours=-5)))]), "date", "2020-05-06 23:00:00"),
    ],
)
def test_typed_columns(db, cell, role, expected):
    assert read(db, pa.table({"bill": [1], "product": ["tea"], "cell": cell}), role) == [expected]


def test_a_workbooks_dates_and_numbers(db):
    lines = {"bill": [1, 2], "product": "tea", "cell": [datetime(2019, 1, 3, 9), datetime(2019, 2, 4)], "sum": 1.125}
    pd.DataFrame(lines).to_excel("sales.xlsx", index=False, engine="xlsxwriter")
    assert read(db, "sales.xlsx", "date", value="sum") == ["2019-01-03 09:00:00", "2019-02-04 00:00:00"]
    assert stored(db, "value") == [1.125, 1.125]


@pytest.mark.parametrize(
    ("role", "early", "last", "first"),
    [("date", "03/01/2019", "25/01/2019", "2019-01-03 00:00:00"), ("value", "1,250", "0,5", 1.25)],
)
def test_the_last_row_settles_the_first(db, monkeypatch, role, early, last, first):
    monkeypatch.setattr(batches, "rows_per_batch", lambda _: 50)
    lines = pd.DataFrame({"bill": range(1000, 1400), "product": "tea", "cell": [early] * 399 + [last]})
    assert read(db, lines, role)[0] == first


@pytest.mark.parametrize(
    ("flag", "cells", "settling"),
    [("--date", ["3/1/19", "4/1/19"], "--date-format"), ("--value", ["1,250", "2,500"], "--decimal")],
)
def test_two_readings_are_refused_with_a_command_that_settles_them(flag, cells, settling):
    refusal = run("mine", written(cells), "--basket", "bill", "--item", "product", flag, "cell", code=1).stderr
    assert "can be read in two ways" in refusal
    command = shlex.split(refusal.splitlines()[-1])
    assert settling in command
    said = run(*command[1:]).stderr
    assert ("2 baskets" in said, "no effect" in said) == (True, False)


def test_a_given_format_is_followed(db):
    file = written(["3/1/19", "4/1/19"])
    assert read(db, file, "date", date_format="%m/%d/%y")[0] == "2019-03-01 00:00:00"
    assert read(db, file, "date", date_format="%d/%m/%y")[0] == "2019-01-03 00:00:00"
    assert read(db, written(["2019-Q-03"]), "date", date_format="%Y-Q-%m") == ["2019-03-01 00:00:00"]


@pytest.mark.parametrize(
    ("role", "cells", "fault"),
    [
        ("value", ["4.50", "free"], "line 3.*'free'.* no amount|line 3.*\"free\".* no amount"),
        ("value", ["4.50", "4,50"], "line 3.*not written as the amounts before it"),
        ("value", ["4.50", "inf"], "line 3"),
        ("date", ["25/01/2019", "01/25/2019"], "line 3.*not written as the dates before it"),
        ("date", ["2019-02-28", "2019-02-30"], "line 3.*no date"),
    ],
)
def test_a_cell_that_fits_no_reading_is_named(db, role, cells, fault):
    with pytest.raises(rrsql.Error, match=fault):
        read(db, written(cells), role)


def test_a_later_file_of_a_folder_settles_an_earlier_and_the_model_settles_an_append(db):
    Path("days").mkdir()
    written(["02/01/2019"], "days/a.csv"), written(["13/01/2019"], "days/b.csv")
    assert read(db, "days/", "date") == ["2019-01-02 00:00:00", "2019-01-13 00:00:00"]
    db.model().append(written(["01/02/2019"], "later.csv"))
    assert stored(db, "date")[-1] == "2019-02-01 00:00:00"


def test_files_that_disagree_settle_nothing(db):
    Path("days").mkdir()
    for name, cell in {"a": "02/01/2019", "b": "13/01/2019", "c": "01/13/2019"}.items():
        written([cell], f"days/{name}.csv")
    with pytest.raises(rrsql.Error, match=r"a\.csv can be read in two ways"):
        read(db, "days/", "date")


def test_bins_read_amounts_in_the_same_way(db):
    db.mine(written(["1.234,50 €", "(4,00)", "999 €"]), column="cell", bin="cell=0,1000", min_count=1)
    assert counts(db) == {"cell<0": 1, "0<=cell<1000": 1, "cell>=1000": 1}


@pytest.mark.parametrize("decimal", [None, ","])
@pytest.mark.parametrize("form", ["xlsx", "frame", "json"])
def test_a_number_beside_text_with_a_decimal_comma_stays_the_number_that_it_is(db, form, decimal):
    source = pd.DataFrame({"bill": [1, 2, 3], "product": "tea", "cell": [1.234, "2,50", 1.5]})
    if form != "frame":
        write = partial(source.to_json, orient="records") if form == "json" else partial(source.to_excel, index=False)
        write(source := f"sales.{form}")
    assert read(db, source, "value", decimal=decimal) == [1.234, 2.5, 1.5]


@pytest.mark.parametrize("cells", [["12.500", "1.234"], ["1.234"]])
def test_text_in_parquet_is_as_doubtful_as_in_a_csv_file(db, cells):
    pd.DataFrame({"bill": range(len(cells)), "product": "tea", "cell": cells}).to_parquet("sales.parquet")
    with pytest.raises(rrsql.Error, match="can be read in two ways"):
        read(db, "sales.parquet", "value")
    assert read(db, "sales.parquet", "value", decimal=",")[-1] == 1234


def test_text_in_a_frame_that_no_number_gives_is_doubtful(db):
    frame = pd.DataFrame({"bill": [1, 2], "product": "tea", "cell": ["12.500", "1.234"]})
    with pytest.raises(rrsql.Error, match="can be read in two ways"):
        read(db, frame, "value")
    assert read(db, frame, "value", decimal=",") == [12500, 1234]


def test_the_decimal_mark_does_not_touch_a_column_of_numbers(db):
    frame = pd.DataFrame({"bill": [1, 2], "product": "tea", "cell": pd.Categorical([1.234, 2.345]), "x": [1.234, 5.0]})
    frame.to_parquet("sales.parquet")
    for source in (frame, "sales.parquet"):
        assert read(db, source, "value", decimal=",", column="x", bin="x=2") == [1.234, 2.345]
        assert counts(db)["x<2"] == 1


def test_bins_take_both_marks_where_each_cell_has_one_reading(db):
    db.mine(written(["1,5", "2.5"]), column="cell", bin="cell=2", min_count=1)
    assert counts(db) == {"cell<2": 1, "cell>=2": 1}


def test_a_given_format_is_not_passed_over(db):
    with pytest.raises(rrsql.Error, match=r"line 3.*no date of the form"):
        read(db, written(["2024-03-04", "2024-03-25"]), "date", date_format="%Y-%d-%m")
