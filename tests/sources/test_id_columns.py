"""A column whose values are nearly all different gets a warning, and the flag that it names mends it."""

import ast
import random
import re
from datetime import datetime, timedelta

import pandas as pd
import pytest

import rrsql
from tests.helpers import counts, run


@pytest.fixture
def visits():
    chance = random.Random(0)
    return pd.DataFrame(
        {
            "plan": [chance.choice(["basic", "pro"]) for _ in range(300)],
            "ref": [f"C-{number}" for number in chance.sample(range(10**6), 300)],
            "number": chance.sample(range(10**6), 300),
            "seen=at": [datetime(2024, 1, 1) + timedelta(minutes=chance.randrange(1500)) for _ in range(300)],
            "town": [f"town {chance.randrange(40)}" for _ in range(300)],
            "paid": [round(chance.uniform(1, 900), 2) for _ in range(300)],
        }
    )


@pytest.mark.parametrize("ids", [["ref"], ["number"], ["seen=at"], ["ref", "seen=at"]])
@pytest.mark.first(1)
def test_the_advice_keeps_the_baskets_and_drops_the_ids(db, caplog, visits, ids):
    table = visits[["plan", *ids, "town"]]
    db.mine(table, layout="table", support=0.1)
    (warning,) = caplog.messages
    assert re.findall(r'"([^"]+)" \(\d+\)', warning) == ids
    name, value = re.search(r"with (basket|column)=(\[.*?\]|'.*?')", warning).groups()
    caplog.clear()
    db.mine(table, layout="table", support=0.1, **{name: ast.literal_eval(value)})
    assert not caplog.messages
    assert db.status().baskets[0] == 300
    assert {item.partition("=")[0] for item in counts(db)} == {"plan", "town"}


def test_amounts_are_to_be_binned_and_few_rows_say_nothing(caplog, visits):
    rrsql.mine(visits[["plan", "town", "paid"]], layout="table", support=0.1)
    (warning,) = caplog.messages
    assert "timestamp" not in warning
    assert "bin='paid'" in warning
    caplog.clear()
    rrsql.mine(visits[["plan", "ref"]][:10], layout="table", support=0.1)
    assert not caplog.messages


def test_beside_an_item_column_and_as_one(caplog, visits):
    lines = pd.concat([visits.assign(product=name) for name in ("tea", "milk")]).assign(line=range(600))
    rrsql.mine(lines, basket="ref", item="product", column=["town", "SEEN=AT"], support=0.1)
    rrsql.mine(lines, basket="ref", item="line", support=0.1)
    beside, as_item = (message for message in caplog.messages if "Nearly all" in message)
    assert beside.endswith("leave out column='SEEN=AT'.")
    assert '"line" (600)' in as_item


def test_the_customers_of_a_churn_table(reference_folder):
    said = run("mine", reference_folder / "data/wild/Telco-Customer-Churn.csv", "--layout=table", "--dry-run").stderr
    assert re.search(r'"customerID" \(7,043\) are different.* --basket customerID\.', said)
