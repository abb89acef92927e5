import json
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import rrsql
from tests.helpers import baskets_of, random_baskets, rows, run, slow
from tests.orders import LONG, lines, prepared
from tests.postgres import execute


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.first(1)
def test_a_rule_has_as_many_baskets_as_its_count(shared_db, seed):
    baskets, least = random_baskets(seed)
    model = shared_db.mine([set(basket) for basket in baskets], min_count=least)
    assert len(model.baskets()) == len(baskets)
    for left, right, count, left_count, *_ in rows(model.rules(0.3, "productive", limit=4)):
        found = [
            (str(at), sorted(set(basket))) for at, basket in enumerate(baskets, 1) if {*left, *right} <= set(basket)
        ]
        assert rows(model.baskets(left + right)) == found
        assert (len(found), len(model.baskets(left, without=right))) == (count, left_count - count)


@pytest.mark.parametrize("kind", ["copy", "table", "query", "followed", slow("PostgreSQL")])
@pytest.mark.first(1)
def test_orders_are_listed_by_id_from_any_source(kind, request, monkeypatch, caplog):
    frame, connection = lines(4)[["id", "store", "product"]].dropna(), duckdb.connect()
    connection.execute("create table t as from frame")
    frame.to_csv("t.csv", index=False)
    if kind == "PostgreSQL":
        monkeypatch.setenv("WAREHOUSE", url := request.getfixturevalue("server"))
        execute(url, "create table listed (id text, store text, product text)")
        execute(url, "insert into listed values (%s, %s, %s)", rows(frame))
    source = {
        "copy": {"source": "t.csv"},
        "table": {"source": "t"},
        "query": {"query": "from t order by product"},
        "followed": {"source": "t.csv", "follow": True},
        "PostgreSQL": {"source": "listed", "url": "env:WAREHOUSE"},
    }[kind]
    model = rrsql.connect(connection).mine(**source, **LONG, column="store", ignore="postage")
    baskets = sorted(prepared(frame, ["store"], ignore=["postage"]).items())
    wanted = [
        (key, sorted(items))
        for key, items in baskets
        if {"store=North", "milk"} <= items and not {"gin", "buns"} & items
    ]
    assert rows(model.baskets(["milk", "store=North", "milk"], without=["gin", "buns"])) == wanted != []
    assert rows(model.baskets(["milk", "store=North"], without=["gin", "buns"], limit=2)) == wanted[:2]
    assert model.baskets("milk", without="milk").empty
    assert not caplog.text
    with pytest.raises(rrsql.NotFoundError, match='nearest: "milk"'):
        model.baskets("mlk")


def test_a_source_that_has_changed_is_said_to_have(caplog):
    connection = duckdb.connect()
    connection.execute("create table t as from (values (10, 'a'), (9, 'a'), (9, 'b')) t(o, p)")
    model = rrsql.connect(connection).mine("t", basket="o", item="p", min_count=1)
    connection.execute("insert into t values (11, 'a')")
    assert list(model.baskets("a").basket) == ["9", "10", "11"]
    assert "t has changed since run 1" in caplog.text
    caplog.clear()
    model.refresh()
    assert (len(model.baskets("a")), caplog.text) == (3, "")


def test_appended_rows_count_once_they_are_mined(db, caplog):
    model = db.mine(pd.DataFrame({"o": [1, 2], "p": ["a", "a"]}), basket="o", item="p", min_count=1)
    model.append(pd.DataFrame({"o": [1, 1, 3], "p": ["b", "a", "a"]}))
    assert rows(model.baskets("a")) == [("1", ["a"]), ("2", ["a"])]
    assert "2 appended and not yet mined" in caplog.text
    model.refresh()
    assert rows(model.baskets(["a", "b"])) == [("1", ["a", "b"])]
    assert list(model.baskets("a", without="b").basket) == ["2", "3"]
    model.append(pd.DataFrame({"o": [6], "p": ["c"]}))
    model.append([{"c"}, {"c"}])
    model.refresh()
    assert list(model.baskets("c").basket) == ["6", "#6", "7"]


def test_a_one_hot_table_gives_its_ids():
    connection = duckdb.connect()
    connection.execute("create table t as from (values ('c7', 1, 0), ('c3', 0, 1), ('c5', 1, 1)) t(customer_id, a, b)")
    assert list(rrsql.connect(connection).mine("t", min_count=1).baskets("a").basket) == ["c5", "c7"]


@pytest.mark.slow
def test_the_time_limit_holds_for_the_reading():
    connection = duckdb.connect()
    connection.execute("create view t as select 1 o, 'a' p")
    model = rrsql.connect(connection).mine("t", basket="o", item="p", min_count=1)
    connection.execute("create or replace view t as select max(hash(range)) o, 'a' p from range(1000000000000)")
    with pytest.raises(rrsql.LimitError, match="time limit"):
        model.baskets("a", time_limit=0.3)


def test_the_command():
    rrsql.connect("mining.duckdb").mine(baskets_of("ab a b ac"), min_count=1)
    run("baskets", "--item", "a", "--without", "b", "--output", "list.json")
    assert json.loads(Path("list.json").read_text()) == [
        {"basket": "2", "items": ["a"]},
        {"basket": "4", "items": ["a", "c"]},
    ]
    assert "--item" in run("baskets", code=2).stderr


@pytest.mark.slow
def test_many_baskets_of_many_items_need_little_memory():
    model = rrsql.connect("m.duckdb").mine([{"all", f"item {at}"} for at in range(30_000)], min_count=2)
    found = model.baskets("all", without="item 0", memory_limit="200MB")
    assert rows(found) == [(str(at + 1), ["all", f"item {at}"]) for at in range(1, 30_000)]
    model.append([{"all", "late"}])
    assert model.refresh(memory_limit="200MB")
