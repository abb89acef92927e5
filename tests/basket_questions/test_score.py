"""`score` gives each basket what the macro `recommend` does, which test_questions.py holds to brute force."""

import json
import random
import re
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import rrsql
from rrsql.basket_questions import best_recommendations
from rrsql.mining import productive_rules
from rrsql.store.sql.templates import quote, script
from tests import orders
from tests.helpers import DATA, baskets_of, linked_baskets, random_baskets, rows, run, slow

ORDER = "order by basket, confidence desc, count desc, item"


def carts_for(seed):
    chance = random.Random(seed)
    return [sorted(chance.sample("abcdefgz", chance.randint(0, 6))) for _ in range(25)]


def by_macro(db, carts, gamma, least=None):
    lateral = f"""select basket, offer.*
        from (select unnest($carts::varchar[][]) items, unnest(range(len($carts))) + 1 basket),
        rrsql.recommend('baskets', items, $gamma, min_count := $least) offer {ORDER}"""
    return [
        (str(basket), *rest)
        for basket, *rest in rows(db.sql(lateral, {"carts": carts, "gamma": gamma, "least": least}))
    ]


def by_sql_score(db, carts, gamma, least=None):
    scored = f"""with carts as (select unnest($carts::varchar[][]) items, unnest(range(len($carts))) + 1 basket)
        from rrsql.score('baskets', 'carts', $gamma, min_count := $least) {ORDER}"""
    return [
        (str(basket), *rest) for basket, *rest in rows(db.sql(scored, {"carts": carts, "gamma": gamma, "least": least}))
    ]


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.first(1)
def test_each_basket_gets_what_recommend_gives(shared_db, monkeypatch, seed):
    monkeypatch.setattr(best_recommendations, "MOST_CELLS", [20, 4_000_000][seed % 3 > 0])
    baskets, least = (linked_baskets if seed % 4 == 1 else random_baskets)(seed)
    model, carts = shared_db.mine(baskets, name="baskets", min_count=least), carts_for(seed)
    for gamma, higher in ((None, None), (0.05, None), (0.5, None), (1 / 3, least + 1), (1.0, None)):
        expected = by_macro(shared_db, carts, gamma, higher)
        assert rows(model.score(list(map(set, carts)), gamma, min_count=higher)) == expected
        assert by_sql_score(shared_db, carts, gamma, higher) == expected


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("floor", [0, 1])
@pytest.mark.first(1)
@pytest.mark.slow
def test_where_the_productive_rules_are_too_many_to_store(shared_db, monkeypatch, seed, floor):
    (baskets, least), carts = linked_baskets(seed), carts_for(seed)
    whole = shared_db.mine(baskets, name="baskets", min_count=least)
    sets, expected = list(map(set, carts)), by_macro(shared_db, carts, 0.3)
    best, targets = rows(whole.score(sets, 0.3, limit=2, min_lift=1.1)), rows(whole.rules(0.6, target="g"))
    monkeypatch.setattr(productive_rules, "MAX_ROWS", 3)
    model = shared_db.mine(baskets, name="baskets", min_count=least, interval_floor=floor)
    assert len(model.rules(basis="productive")) <= 3
    assert rows(model.score(sets, 0.3)) == by_macro(shared_db, carts, 0.3) == expected != []
    assert by_sql_score(shared_db, carts, 0.3) == expected
    assert rows(model.score(sets, 0.3, limit=2, min_lift=1.1)) == best
    assert rows(model.rules(0.6, target="g")) == targets


def test_ties_go_to_the_higher_count_then_the_shorter_antecedent(db):
    model = db.mine(baskets_of("ax bx bx cdx cdx c d ey fy z"), min_count=1)
    found = model.score([set("abcd"), set("acd"), set("ef")], 1)
    assert rows(found[["basket", "item", "count", "antecedent"]]) == [
        ("1", "x", 2, ["b"]),
        ("2", "x", 2, ["c", "d"]),
        ("3", "y", 1, ["e"]),
    ]


@pytest.mark.parametrize("filters", [{"limit": 2}, {"limit": 0}, {"min_lift": 1.5, "limit": 1}, {"support": "2%"}])
@pytest.mark.first(1)
def test_the_filters_are_for_each_basket(shop_file, filters):
    shop, carts = rrsql.connect(shop_file).model(), [["burgers", "beer"], ["pasta"], ["flour", "milk", "nothing"]]
    expected = [
        (str(at), *row) for at, cart in enumerate(carts, 1) for row in rows(shop.recommend(cart, 0.1, **filters))
    ]
    assert rows(shop.score(list(map(set, carts)), 0.1, **filters)) == expected


@pytest.mark.slow
def test_ids_are_kept_and_numbers_come_in_their_order(caplog):
    lines = pd.DataFrame({"order_id": [10, 9, 10, 100, 7], "product": ["filters", "pasta", "milk", "passata", "new"]})
    lines.to_csv("carts.csv", index=False)
    model = rrsql.connect("m.duckdb").mine(DATA / "orders.csv", basket="order_id", item="product", min_count=20)
    with duckdb.connect("m.duckdb") as connection:
        connection.execute("create table lines as from 'carts.csv'")
        connection.execute("create view carts as select order_id basket, list(product) items from lines group by 1")
    carts = {"9": ["pasta"], "10": ["filters", "milk"], "100": ["passata"]}
    expected = [(key, *row) for key, cart in carts.items() for row in rows(model.recommend(cart, 0.4))]
    assert {row[0] for row in expected} == set(carts)
    for source in (lines, "carts.csv", "lines", "carts"):
        assert rows(model.score(source, 0.4)) == expected
    assert "1 of the 4 baskets" in caplog.text
    printed = run("score", "orders", "--query", "from lines", "--confidence=0.4", "--format=json", "--db=m.duckdb")
    assert [tuple(row.values()) for row in json.loads(printed.stdout)] == expected


def test_a_file_of_lines_has_places_for_ids(shop_file):
    Path("carts.txt").write_text("torch\npassata basil\n")
    found = rrsql.connect(shop_file).model().score("carts.txt", 0.8)
    assert rows(found[["basket", "item"]]) == [("1", "batteries"), ("2", "pasta")]


def test_the_macro_keeps_each_row_of_carts_apart(db):
    db.mine(baskets_of("ab ab cd cd c"), name="m", min_count=1)
    found = db.sql("""with lattice(basket, items) as
            (values (1, ['a']), (1, ['d', 'd', null]), (null, ['b']), (2, null))
        select basket::varchar, item from rrsql.score('m', 'lattice', 0.6) where lift > 1 or basket = 2 order by all""")
    assert rows(found.fillna("none")) == [("1", "b"), ("1", "c"), ("2", "c"), ("none", "a")]


@pytest.mark.parametrize("most_stored", [10**6, slow(5)])
def test_with_no_confidence_best_sellers_fill_the_list_and_only_products_can_be_asked_for(db, monkeypatch, most_stored):
    monkeypatch.setattr(productive_rules, "MAX_ROWS", most_stored)
    frame = orders.lines(1).replace({"gin": "gin=40%"})
    made = {"column": ["store", "price"], "bin": "price=3", "category": "shelf"}
    model, products = db.mine(frame, name="m", **orders.LONG, **made), set(frame["product"]) - {"milk"}
    every = rows(model.recommend("milk"))
    assert every == rows(model.recommend("milk", 1e-6))
    assert {row[0] for row in every} > products | {"shelf=Dairy", "store=North", "price<3"}
    expected = [row for row in every if row[0] in products]
    assert rows(model.recommend("milk", products_only=True, limit=3)) == expected[:3]
    plain = pd.DataFrame({"id": ["x"], "product": ["milk"], "store": None, "price": None, "shelf": None})
    assert rows(model.score(plain, products_only=True, limit=3).drop(columns="basket")) == expected[:3]
    for call in ("recommend('m', ['milk']", "score('m', 'carts'"):
        asked = f"""with carts as (select 1 basket, ['milk'] items) select item, confidence, lift, count, antecedent
            from rrsql.{call}, products_only := true) order by confidence desc, count desc, item"""
        assert rows(db.sql(asked)) == expected


def test_mistakes(db):
    model = db.mine(baskets_of("ab ab"), min_count=2)
    with pytest.raises(rrsql.UsageError, match="confidence must be above 0"):
        model.score([{"a"}], 0)
    with pytest.raises(rrsql.UsageError, match="give a source"):
        model.score(confidence=0.5)
    with pytest.raises(rrsql.UsageError, match="below the 2"):
        model.score([{"a"}], 0.5, min_count=1)


def test_a_table_of_carts_may_have_more_columns_and_any_case(db, caplog):
    model = db.mine(baskets_of("ab ab c"), min_count=1)
    carts = pd.DataFrame({"day": [1], "Items": [["a", "typo"]], "Basket": ["x"]})
    assert rows(model.score(carts, 0.9)[["basket", "item"]]) == [("x", "b")]
    assert "no such item: typo" in caplog.text
    with pytest.raises(rrsql.SourceError, match='no column "basket"'):
        model.score(carts.rename(columns={"Basket": "id"}), 0.9)


def test_no_baskets_give_no_rows(db):
    model = db.mine(baskets_of("ab ab c"), min_count=1)
    some = model.score([{"a"}], 0.5)
    for none in (model.score([], 0.5), model.score(query="select 1 basket, ['a'] items limit 0", confidence=0.5)):
        assert (len(none), list(none.columns)) == (0, list(some.columns))


@pytest.mark.parametrize("argument", ["model", "basket", "confidence", "runs_ago", "min_count"])
@pytest.mark.slow
def test_no_column_of_the_macro_hides_the_callers(db, argument):
    """The argument is right only if it sees the caller's column for every word of the macro and of its tables."""
    db.mine(baskets_of("ab ab ab ac ac ad ae f"), name="m", min_count=1)
    words = set(re.findall(r"\b[a-z]\w*", script("macros/recommend") + script("tables")))
    columns, own = ", ".join(f"-7 as {quote(word)}" for word in words), ", ".join(map(quote, words))
    for bar in ({"confidence": "0.4", "min_count": "1"}, {"confidence": "0.1", "min_count": "3"}):
        given = {"model": "'m'", "basket": "['a']", "runs_ago": "0", **bar}
        given[argument] = f"case when list_distinct([{own}]) = [-7] then {given[argument]} end"
        call = "rrsql.recommend({model}, {basket}, {confidence}, {runs_ago}, {min_count})".format(**given)
        assert rows(db.sql(f"select offer.item from (select {columns}), {call} offer")) == [("b",)]


@pytest.mark.parametrize("macro", ["representative_rules", "bstar_rules", "productive_rules"])
@pytest.mark.parametrize("column", ["confidence", "gamma", "bars.count", "bars.run"])
@pytest.mark.first(1)
def test_the_confidence_of_other_macros_may_be_a_column(db, macro, column):
    db.mine(baskets_of("ab ab ab ac ac ad ae f bc abc"), name="m", min_count=1)
    bars = f"(values (0.4)) bars({column.removeprefix('bars.')})"
    by_column = rows(db.sql(f"select r.* from {bars}, rrsql.{macro}('m', {column}) r order by all"))
    assert by_column == rows(db.sql(f"from rrsql.{macro}('m', 0.4) order by all")) != []
