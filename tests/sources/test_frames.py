"""What pandas, Polars, NumPy and SciPy really hand over."""

from datetime import UTC, date, datetime, time
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse

import rrsql
from tests.helpers import counts
from tests.sources.following import followed, offered, read, same
from tests.sources.shop import BASKETS, ITEMS, LINES, marked, numbered, padded

ROWS = [(1, 1, 0), (1, 0, 0), (0, 1, 1)]
LONG = pd.DataFrame(LINES, columns=["slip", "what"])
MATRICES = [list, np.array, np.matrix, scipy.sparse.csr_array, scipy.sparse.coo_matrix, scipy.sparse.dok_array]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("kind", [float, int, bool])
@pytest.mark.parametrize("matrix", MATRICES)
def test_rows_of_0_and_1_have_their_places_for_items(matrix, kind):
    rows = [list(map(kind, row)) for row in ROWS]
    source = rows if matrix is list else matrix(np.array(rows))
    assert read(source, layout="onehot") == followed(source) == [["0", "1"], ["0"], ["1", "2"]]


@pytest.mark.parametrize(
    "source",
    [
        LONG,
        LONG.set_index("slip"),
        LONG.set_index("slip")["what"],
        LONG.values,
        LONG.values.tolist(),
        LONG.to_records(index=False),
        LONG.to_dict("list"),
        LONG.to_dict("records"),
        [list(LONG), *LINES],
        LONG.convert_dtypes(dtype_backend="pyarrow"),
        LONG.groupby("slip")["what"].apply(list),
        LONG.groupby("slip")["what"].unique(),
        LONG.groupby("slip")["what"].agg(set).reset_index(),
        LONG.groupby("slip")["what"].agg(", ".join),
        pd.crosstab(LONG.slip, LONG.what),
        pd.crosstab(LONG.slip, LONG.what).reset_index(),
        LONG.assign(n=3).pivot_table(index="slip", columns="what", values=["n"]),
        pd.get_dummies(LONG.set_index("slip")["what"], sparse=True).groupby("slip").max(),
        pd.DataFrame(BASKETS),
        pd.DataFrame(numbered(padded(BASKETS))),
        pd.DataFrame(marked("t", "?"), columns=ITEMS),
        pl.from_pandas(LONG).with_columns(pl.col("what").cast(pl.Enum(ITEMS))),
        pl.from_pandas(LONG).group_by("slip").agg(pl.col("what").cast(pl.Categorical)),
        pl.DataFrame(marked(), schema=dict.fromkeys(ITEMS, pl.UInt8), orient="row"),
        pl.Series(BASKETS),
        pl.Series("cart", list(map(set, BASKETS)), dtype=pl.Object),
        numbered(BASKETS),
        [ITEMS, *marked()],
        dict(enumerate(BASKETS)),
    ],
    ids=lambda source: type(source).__name__,
)
def test_read_right_or_refused_with_a_call_that_reads_it_right(source):
    assert same(followed(source)) == same(BASKETS)


def test_a_refusal_gives_a_python_call_and_no_flag():
    with pytest.raises(rrsql.SourceError) as refusal:
        rrsql.mine(LONG, support="5%")
    assert "\n  rrsql.mine(source, basket='slip', item='what', support='5%')\n" in str(refusal.value)
    assert "--" not in str(refusal.value)


def test_split():
    cells = ["tea,milk", "tea, milk,jam", "tea", None]
    expected = [["milk", "tea"], ["jam", "milk", "tea"], ["tea"], []]
    assert read(pd.DataFrame({"cart": cells}), split=",") == read(pd.Series(cells), split=",") == expected
    assert read(cells[:3], split=",") == expected[:3]


def test_labels_are_spelled_as_cells_are():
    assert read(pd.DataFrame([[1, 0], [1, 1]], columns=[1001.0, 1002.0])) == [["1001"], ["1001", "1002"]]


@pytest.mark.parametrize("kind", [bool, int])
def test_two_columns_of_one_name_are_one_item(kind):
    frame = pd.DataFrame({"a": ["tea", "milk", "jam"], "b": ["milk", "tea", "milk"]})
    dummies = pd.get_dummies(frame, prefix="", prefix_sep="", dtype=kind)
    assert read(dummies) == [["milk", "tea"], ["milk", "tea"], ["jam", "milk"]]


def test_bill_numbers_among_amounts_are_no_item():
    frame = pd.DataFrame({"BillNo": [501, 502, 503], "tea": [2, 1, 0], "milk": [1, 0, 3]})
    assert read(frame, layout="onehot") == [["milk", "tea"], ["tea"], ["milk"]]
    assert offered(frame.assign(BillNo=[501, 501, 503]), layout="onehot")["basket"] == "BillNo"


def test_midnight_and_its_date_are_one_id(db):
    first = pd.DataFrame({"on": [pd.Timestamp("2020-01-01")], "n": [7], "p": ["tea"]})
    model = db.mine(first, basket=["on", "n"], item="p", min_count=1)
    model.append(pd.DataFrame({"on": [date(2020, 1, 1)], "n": [7.0], "p": ["milk"]}))
    model.append([{"on": datetime(2020, 1, 1), "n": Decimal("7.00"), "p": "jam"}])
    model.refresh()
    assert (db.status().baskets[0], len(counts(db))) == (1, 3)


@pytest.mark.parametrize(
    "value",
    [
        *(1001.0, 2.5, 1e30, 1.5e-7, True, np.float32(0.1), Decimal("2.00"), Decimal("1.50"), date(2020, 1, 2), b"tea"),
        *(datetime(2020, 1, 2), datetime(2020, 1, 2, 3, 4, 5, 500_000), datetime(2020, 1, 2, tzinfo=UTC), time(1, 2)),
    ],
    ids=repr,
)
@pytest.mark.first(1)
def test_a_value_has_one_text_wherever_it_is_given(db, value):
    column = pa.array([value])
    model = db.mine(pa.table({"o": [1], "p": column}), basket="o", item="p", min_count=1)
    model.append([[value, "z"]])
    model.append(pd.DataFrame({"o": [2], "p": column.to_pandas()}))
    model.refresh()
    (name,) = set(counts(db)) - {"z"}
    assert counts(db)[name] == 3
    assert read(pd.DataFrame([[1]], columns=pd.Index([value], dtype=object)), layout="onehot") == [[name]]
    assert model.rules(0.3, item=[value]).consequent[0] == [name, "z"]
    assert model.recommend([value], 0.3).item.tolist() == ["z"]


def test_rows_are_appended_as_the_first_were_and_sets_as_baskets(db):
    model = db.mine(ROWS, layout="onehot", min_count=1)
    model.append([(0, 0, 1)])
    model.append([{0, 2}])
    model.refresh()
    assert counts(db) == {"0": 3, "1": 2, "2": 3}
    named = db.mine(pd.DataFrame(ROWS, columns=list("abc")), name="named", min_count=1)
    with pytest.raises(rrsql.SourceError, match="seem to be one-hot"):
        named.append(ROWS)


@pytest.mark.parametrize("option", [{"encoding": "cp1250"}, {"delimiter": ";"}, {"sheet": "x"}, {"skip": 1}])
def test_an_option_that_has_no_effect_gets_a_warning(db, caplog, option):
    db.mine(LONG, basket="slip", item="what", dry_run=True, **option)
    assert f"`{next(iter(option))}` has no effect on DataFrame" in caplog.text


@pytest.mark.parametrize(
    "baskets",
    [
        [["whole milk"], ["green tea"], ["whole milk"], ["iced tea"]],
        [["bag", item] for item in ("tea", "jam", "ink", "oil", "rice", "soap", "figs", "salt", "gin")],
        {"ann": ["tea", "jam", "tea"], "bo": ["tea", "ink", "ink"]},
        {1: [1, 2, 2], 2: [3, 3, 4]},
    ],
)
def test_baskets_that_look_a_little_like_columns(baskets):
    expected = baskets.values() if isinstance(baskets, dict) else baskets
    assert same(followed(baskets)) == same(expected)


def test_a_few_large_amounts_are_no_ids():
    frame = pd.DataFrame({"eggs": [6, 12], "tea": [1, 0]})
    assert read(frame, layout="onehot") == [["eggs", "tea"], ["eggs"]]


def test_an_id_among_sparse_columns():
    frame = pd.DataFrame({"id": [11, 12, 13], "tea": [1, 1, 0], "jam": [0, 1, 1]}).astype(pd.SparseDtype(int, 0))
    assert followed(frame) == [["tea"], ["jam", "tea"], ["jam"]]


def test_an_array_of_one_column():
    assert followed(np.array([[1], [0], [1]])) == [["0"], [], ["0"]]


def test_true_and_false_are_no_items():
    with pytest.raises(rrsql.SourceError, match="only true and false"):
        read([[True, False], [True]])


@pytest.mark.parametrize(
    ("column", "name"),
    [
        (pa.array([Decimal("7.00")] * 2, pa.decimal32(5, 2)), "7"),
        (pa.RunEndEncodedArray.from_arrays([2], ["tea"]), "tea"),
    ],
)
def test_arrows_rarer_types(column, name):
    assert read(pa.table({"o": [1, 2], "p": column}), basket="o", item="p") == [[name], [name]]


def test_nanoseconds_in_records():
    records = np.array([(1, "2020-01-02")], dtype=[("o", int), ("p", "datetime64[ns]")])
    assert read(records, basket="o", item="p") == [["2020-01-02"]]


def test_a_numpy_number_in_a_refused_call():
    assert offered(LONG, min_count=np.int64(2)) == {"basket": "slip", "item": "what", "min_count": 2}


@pytest.mark.parametrize("rows", [10, 60_000])
def test_an_uneven_row_of_a_table_is_refused_however_late_it_comes(rows):
    with pytest.raises(rrsql.SourceError, match=f"row {rows + 2}, has 1 values where the table has 2"):
        read([["tags", "n"], *[["a;b", "1"]] * rows, ["a;b"]], item="tags", split=";")
