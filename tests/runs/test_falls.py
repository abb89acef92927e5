"""A source that is half loaded is noticed, and can be refused."""

from pathlib import Path

import duckdb
import pytest

import rrsql
from tests.helpers import baskets_of, run

pytestmark = pytest.mark.first(1)

LONG = {"basket": "o", "item": "p", "min_count": 5}

HARMS = {
    "delete from sales where o >= 20": "fell by 98%, from 1,000 to 20 baskets",
    "update sales set p = NULL": "fell by 100%, from 2,000 to 0 items in baskets",
    "update sales set p = NULL where o > 498": "fell by 50.1%, from 2,000 to 998 items in baskets",
}


@pytest.fixture
def sales():
    with duckdb.connect() as connection:
        connection.execute(
            "create table sales as select o, s || o % 20 as p from range(1000) a(o), unnest(['x', 'y']) b(s)"
        )
        yield connection


@pytest.mark.parametrize("harm", HARMS)
def test_a_steep_fall_is_mined_with_a_warning(sales, harm, caplog):
    model = rrsql.connect(sales).mine("sales", **LONG)
    sales.execute(harm)
    assert model.refresh()
    (warning,) = [record.message for record in caplog.records if record.message.startswith("WARNING")]
    assert HARMS[harm] in warning
    assert "db.model('sales').refresh(max_drop='50%')" in warning


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("given_to", ["mine", "a refresh that finds no change", "the refresh that fails", "all models"])
def test_max_drop_keeps_the_last_run_and_its_rules_until_forced(sales, harm, given_to):
    db = rrsql.connect(sales)
    model = db.mine("sales", **LONG, max_drop="50%" if given_to == "mine" else None)
    model.publish(output="top.csv")
    before = Path("top.csv").read_text()
    if given_to in ("a refresh that finds no change", "all models"):
        (db if given_to == "all models" else model).refresh(max_drop=0.5)
    sales.execute(harm)
    for max_drop in ("1/2" if given_to == "the refresh that fails" else None, None):
        with pytest.raises(rrsql.SourceError, match=f"{HARMS[harm]}, and `max_drop` is 50%.*force=True"):
            model.refresh(max_drop=max_drop)
    (status,) = model.status().to_dict("records")
    assert (status["run"], status["max_drop"], Path("top.csv").read_text()) == (1, 0.5, before)
    assert model.refresh(force=True)
    assert (model.status().max_drop[0], model.refresh()) == (0.5, False)


@pytest.mark.parametrize(("max_drop", "left"), [("50%", 500), (0, 1000), ("100%", 5), (None, 500)])
@pytest.mark.slow
def test_a_fall_of_just_the_limit_passes(sales, max_drop, left, caplog):
    model = rrsql.connect(sales).mine("sales", **LONG, max_drop=max_drop)
    sales.execute(f"delete from sales where o >= {left}; update sales set p = upper(p)")
    assert model.refresh()
    assert ("WARNING:" in caplog.text) == (left < 500)


def test_the_items_of_other_columns_do_not_hide_a_loss_of_products(sales):
    query = "select *, o % 7 as store, o % 3 as day from sales"
    model = rrsql.connect(sales).mine(query=query, column=["store", "day"], max_drop="50%", **LONG)
    sales.execute("update sales set p = NULL")
    with pytest.raises(rrsql.SourceError, match="from 2,000 to 0 products"):
        model.refresh()


@pytest.mark.slow
def test_a_target_that_becomes_empty_for_any_reason_gets_a_warning_once(sales, caplog):
    model = rrsql.connect(sales).mine("sales", **LONG)
    model.publish(output="top.csv")
    sales.execute("update sales set p = p[1]")
    model.refresh(), model.refresh(force=True)
    assert caplog.text.count("top.csv is now empty, where it had 20 rows") == 1


@pytest.mark.slow
def test_mining_the_same_source_anew_is_guarded_too(sales, caplog):
    db = rrsql.connect(sales)
    db.mine("sales", **LONG, max_drop="50%")
    sales.execute("delete from sales where o >= 20")
    with pytest.raises(rrsql.SourceError, match=r"fell by 98%.*once without `max_drop`"):
        db.mine("sales", **LONG, max_drop="50%")
    assert (db.status().baskets[0], "WARNING:" in caplog.text) == (1000, False)
    db.mine("sales", **LONG)
    assert ("fell by 98%" in caplog.text, "no longer has that limit" in caplog.text) == (True, True)
    assert db.mine(query="from sales where o < 5", name="sales", **LONG, max_drop="50%").status().baskets[0] == 5


@pytest.mark.slow
def test_schedule_and_publish_mention_it_until_it_is_set():
    rrsql.connect("mining.duckdb").mine(baskets_of("ab"), name="m", min_count=1)
    commands = [["schedule", "--every", "1h"], ["publish", "--output", "top.csv"]]
    assert all("rrsql refresh m --max-drop 50%" in run(*command).stderr for command in commands)
    run("refresh", "m", "--max-drop", "50%")
    assert not any("max-drop" in run(*command).stderr for command in commands)
    assert "Did you mean 50%" in run("refresh", "--max-drop", "50", code=2).stderr
