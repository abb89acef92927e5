"""A column of categories gives what the same values give when they are spelled out."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from rrsql.sources.rows import batches, text_bytes
from tests.helpers import counts, rows

coded = pa.DictionaryArray.from_arrays


@pytest.mark.parametrize("kind", ["texts", "texts read as stored", "categories"])
def test_an_entry_of_a_dictionary_counts_only_in_the_rows_that_have_it(db, monkeypatch, caplog, kind):
    monkeypatch.setattr(batches, "rows_per_batch", lambda _: 100)
    monkeypatch.setattr(text_bytes, "MANY", 1 if kind == "texts read as stored" else 10**6)
    items = pa.array(["ink", "pen", None, " pad "] * 300 + ["#N/A"])
    table = pa.table({"k": [f"#{at // 4}" for at in range(len(items))], "i": items})
    pq.write_table(table.set_column(1, "i", items.dictionary_encode()) if kind == "categories" else table, "l.parquet")
    db.mine("l.parquet", basket="k", item="i", min_count=1)
    assert 'row 1201, column "i", holds #N/A' in caplog.text
    assert counts(db) == {"ink": 300, "pen": 300, "pad": 300, "#N/A": 1}


@pytest.mark.parametrize("ids", [list("aabbccdd"), [1, 1, 2, 2, 3, 3, 4, 4]])
@pytest.mark.parametrize("form", [pd.DataFrame, pa.table, lambda frame: frame.set_index("k")])
def test_an_id_that_no_row_has_is_no_basket(db, ids, form):
    frame = form(pd.DataFrame({"k": pd.Categorical(ids), "i": list("xyxyxzxz")})[:4])
    db.mine(frame, basket="k", item="i", min_count=1)
    assert (db.status().baskets[0], counts(db)) == (2, {"x": 2, "y": 2})


def test_an_id_that_no_row_has_gets_no_offers(db):
    model = db.mine([{"x", "y"}] * 2, min_count=1)
    carts = pd.DataFrame({"basket": pd.Categorical(["a"], ["a", "ghost"]), "items": [["x"]]})
    assert rows(model.score(carts, 0.9)[["basket", "item"]]) == [("a", "y")]


@pytest.mark.parametrize("parts", [1, 2])
def test_entries_may_be_views(db, parts):
    items = pa.table(pl.DataFrame({"i": pl.Series(["a", "b"], dtype=pl.Enum(["c", "a", "b"]))}))["i"].chunk(0)
    assert items.type.value_type == pa.string_view()
    db.mine(
        pa.table({"k": range(2 * parts), "i": pa.chunked_array([items] * parts)}), basket="k", item="i", min_count=1
    )
    assert counts(db) == {"a": parts, "b": parts}


@pytest.mark.parametrize(
    ("entries", "names"),
    [(pa.array(np.float16([1, 2, 3, 4])), "1234"), (pa.array(["x", None, "y", "z"]), ["x", None, "y", "z"])],
)
def test_columns_may_use_different_entries(db, entries, names):
    places = {"a": [0, 1, 2], "b": [3, 1, 2]}
    db.mine(pa.table({name: coded(at, entries) for name, at in places.items()}), layout="table", min_count=1)
    assert counts(db) == {f"{column}={names[at]}": 1 for column in places for at in places[column] if names[at]}


def test_columns_may_have_more_categories_together_than_their_codes_hold(db):
    frame = pd.DataFrame({column: pd.Categorical([f"{column}{at}" for at in range(120)]) for column in "ab"})
    db.mine(frame, layout="table", min_count=1)
    assert counts(db) == {f"{column}={column}{at}": 1 for column in "ab" for at in range(120)}


@pytest.mark.parametrize("categories", [False, True])
def test_a_short_first_row_group_is_not_the_whole_sample(db, categories):
    items = pa.array([None] * 40 + ['["a","b"]'] * 119_960)
    table = pa.table({"k": np.arange(len(items)) // 2, "i": items.dictionary_encode() if categories else items})
    with pq.ParquetWriter("s.parquet", table.schema) as writer:
        writer.write_table(table[:40])
        writer.write_table(table[40:])
    db.mine("s.parquet", basket="k", item="i", support=0.01)
    assert counts(db) == {"a": 59_980, "b": 59_980}
