import random

import numpy as np
import pandas as pd
import pytest

from tests.helpers import counts, rows
from tests.reference import Reference
from tests.sources.forms import ITEMS, delimited, file


def test_one_hot_amounts(db):
    db.mine(pd.DataFrame({"p": [2, 0, 1], "q": [0, 1, np.nan]}), layout="onehot", min_count=1)
    assert counts(db) == {"p": 2, "q": 1}


def test_a_table_keeps_its_columns_apart(db):
    db.mine(pd.DataFrame({"A": ["x", "y"], "B": ["y", "x"]}), layout="table", min_count=1)
    assert counts(db) == {"A=x": 1, "A=y": 1, "B=x": 1, "B=y": 1}


@pytest.mark.parametrize("seed", range(3))
def test_the_table_layout_gives_the_same_rules(shared_db, seed):
    chance = random.Random(seed)
    cells = [[chance.choice(ITEMS[:3]), chance.choice(["", *ITEMS[7:9]]), at] for at in range(20)]
    file("survey.csv", delimited([["A b", "C", "id"], *cells]))
    reference = Reference([[f"A b={a}", *[f"C={c}"] * bool(c)] for a, c, _ in cells], 1)
    model = shared_db.mine("survey.csv", name="baskets", column=["a B", "c"], min_count=1)
    assert rows(model.rules(0.5)) == reference.rows(reference.rr(0.5))


@pytest.mark.parametrize(
    ("query", "options", "expected"),
    [
        ("select [1, 2]::int[2] items union all select null", {}, {"1": 1, "2": 1}),
        ("select 'x' id, true a, 0 b union all select 'y', null, 1", {}, {"a": 1, "b": 1}),
        ("select 1.50 a, 2.00 b, null c, 'x'::enum('x') d", {"layout": "table"}, {"a=1.50": 1, "b=2": 1, "d=x": 1}),
    ],
)
def test_other_layouts(db, query, options, expected):
    db.mine(query=query, min_count=1, **options)
    assert counts(db) == expected
