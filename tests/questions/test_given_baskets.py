"""The forms in which a basket to recommend for can be given."""

import duckdb
import numpy as np
import pandas as pd
import pytest

import rrsql

FLAGS = {"tea": True, "jam": False}


@pytest.mark.parametrize(
    "basket",
    [
        FLAGS,
        {"tea": 2, "jam": 0.0, "milk": None},
        {"tea": np.True_, "jam": np.nan},
        pd.Series(FLAGS),
        pd.Series(FLAGS).astype(int),
        pd.Series(["tea"], index=["first"]),
    ],
)
def test_a_basket_of_flags_holds_the_items_that_are_marked(db, basket):
    model = db.mine([["tea", "milk"], ["tea", "milk"], ["jam", "bread"], ["jam", "bread"]], min_count=1)
    assert model.recommend(basket, 1)["item"].tolist() == ["milk"]


def test_a_dict_of_anything_else_is_refused(db):
    with pytest.raises(rrsql.Error, match="needs true, false or a number for each, not 'no'"):
        db.mine([["tea", "milk"], ["jam"]], min_count=1).recommend({"tea": "no"}, 1)


@pytest.mark.parametrize(
    ("item", "value", "offers"),
    [
        ("71", "71.0::DOUBLE", ["milk"]),
        ("71", "71.0::FLOAT", ["milk"]),
        ("71", "71.00", ["milk"]),
        ("71", "71", ["milk"]),
        ("71", "'71.0'", []),
        ("71.0", "71.0::DOUBLE", ["milk"]),
        ("71.5", "71.5::DOUBLE", ["milk"]),
        ("10000000000000000", "1e16", ["milk"]),
        ("2024-05-01", "TIMESTAMP '2024-05-01'", ["milk"]),
    ],
)
def test_a_value_in_sql_is_the_item_that_it_would_be_in_a_source(item, value, offers):
    with duckdb.connect() as connection:
        rrsql.connect(connection).mine([{item, "milk"}, {"jam"}], name="m", min_count=1)
        for query in (
            f"select item from rrsql.recommend('m', [{value}, {value}, null], 1)",
            f"select item from (select [{value}] as cart), rrsql.recommend('m', cart, 1)",
            f"with c as (select 1 as basket, [{value}] as items) select item from rrsql.score('m', 'c', 1)",
        ):
            assert [name for (name,) in connection.execute(query).fetchall()] == offers
