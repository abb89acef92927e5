"""What the service keeps in memory gives the answers that SQL does, and never outlives a run."""

import os
import shutil
import time

import httpx
import pytest
from fastapi.testclient import TestClient

import rrsql
from rrsql.database import store_of
from rrsql.mining import productive_rules
from rrsql.service import api, pagination, recommend_cache
from rrsql.service.app import create_app
from rrsql.service.request_guard import Policy
from rrsql.system import change_stamps
from tests.basket_questions.test_score import carts_for
from tests.helpers import baskets_of, linked_baskets, random_baskets, run
from tests.processes import holding
from tests.service.serving import serving


@pytest.fixture
def client():
    rrsql.connect("m.duckdb").mine(baskets_of("ab ab ac"), name="m", min_count=1)
    with serving("m.duckdb") as url, httpx.Client(base_url=f"{url}/api/models/", timeout=60) as opened:
        yield opened


def settle():
    time.sleep(2 * change_stamps.TICK)


@pytest.mark.slow
def test_recommend_and_score_equal_the_macro(client, monkeypatch):
    compared = 0
    for seed in range(8):
        monkeypatch.setattr(productive_rules, "MAX_ROWS", 3 if seed == 7 else 1000)
        baskets, least = (linked_baskets if seed % 2 else random_baskets)(seed)
        model = rrsql.connect("m.duckdb").mine(baskets, name="m", min_count=least)
        known = {item for basket in baskets for item in basket}
        carts = [cart for cart in carts_for(seed) if known & set(cart)][:6]
        for asked in ({"confidence": 0.1}, {"confidence": "2/3", "min_count": least + 1, "min_lift": 1}):
            scored = []
            for place, cart in enumerate(carts, 1):
                expected = model.recommend(cart, **asked).to_dict("records")
                found = client.get("m/recommend", params=asked | {"item": cart}).json()
                assert found == {"total": len(expected), "rows": expected}
                scored += [row | {"basket": str(place)} for row in expected[:2]]
            assert client.post("m/score", params=asked | {"each": 2}, json={"baskets": carts}).json()["rows"] == scored
            compared += len(scored)
    assert compared > 50


@pytest.mark.slow
def test_a_run_of_another_process_is_seen_at_the_next_call(client):
    def offered():
        return [row["item"] for row in client.get("m/recommend?item=a&confidence=0.6").json()["rows"]]

    settle()
    assert offered() == offered() == ["b"]
    model = rrsql.connect("m.duckdb").model()
    model.append(baskets_of("ac ac ac ac"))
    settle()
    assert offered() == ["b"]
    run("refresh", "--db", "m.duckdb", process=True)
    assert offered() == ["c"]
    model.drop()
    assert client.get("m/recommend?item=a&confidence=0.6").status_code == 404
    # Each of these is the first run of its file.
    for item in "xy":
        rrsql.connect(f"{item}.duckdb").mine([["a", item]], name="m", min_count=1)
        shutil.copy2(f"{item}.duckdb", "m.duckdb")
        os.utime("m.duckdb", ns=(1, 1))
        settle()
        assert offered() == [item]


@pytest.mark.slow
def test_recommend_tells_of_mistakes_when_its_rules_are_kept(client):
    rrsql.connect("m.duckdb").mine([["pasta", "7.00", "basil"]] * 2, name="m", min_count=2)
    settle()
    for query, status in [
        ("item=pasta&confidence=0.5", 200),
        ("item=pastta&confidence=0.5", 404),
        ("item=pasta&confidence=2", 400),
        ("item=pasta&confidence=0.5&min_count=1", 400),
    ]:
        assert client.get(f"m/recommend?{query}").status_code == status
    found = client.get("m/recommend?item=7&confidence=0.5&offset=1").json()
    assert (found["total"], [row["item"] for row in found["rows"]]) == (2, ["pasta"])


@pytest.mark.slow
def test_later_pages_are_cut_from_the_first_until_a_write(client):
    def pages(route):
        first = client.get(f"m/{route}&limit=7").json()
        later = [client.get(f"m/{route}&limit=7&offset={at}").json() for at in range(7, first["total"], 7)]
        assert all(page | {"rows": []} == first | {"rows": []} for page in later)
        return [row for page in (first, *later) for row in page["rows"]]

    for seed in (1, 2):
        model = rrsql.connect("m.duckdb").mine(linked_baskets(seed)[0], name="m", min_count=3)
        settle()
        expected = model.rules(0.5).to_dict("records")
        assert client.get("m/rules?confidence=0.5&limit=7&offset=7").json()["rows"] == expected[7:14] != []
        assert pages("rules?confidence=0.5") == expected
        assert pages("rules?confidence=0.5&item=a") == model.rules(0.5, item="a").to_dict("records")
        assert pages("itemsets?max_size=2") == model.itemsets(max_size=2).to_dict("records")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"min_count": 6},
        {"sort": "lift", "item": "a"},
        {"sort": "antecedent"},
        {"sort": "leverage", "basis": "mnr"},
        {"sort": "count", "measure": "boost"},
        {"min_boost": 1.05},
        {"basis": "all", "max_size": 3},
    ],
    ids=str,
)
def test_pages_within_and_beyond_the_first_rules_are_those_of_the_whole_list(client, monkeypatch, options):
    for module in (api, pagination):
        monkeypatch.setattr(module, "FIRST_RULES", 5)
    model = rrsql.connect("m.duckdb").mine(linked_baskets(1)[0], name="m", min_count=3)
    expected = model.rules(0.5, **options).to_dict("records")
    asked = options | {"confidence": 0.5, "limit": 2}
    pages = [client.get("m/rules", params=asked | {"offset": at}).json() for at in range(0, 8, 2)]
    assert {page["total"] for page in pages} == {len(expected)}
    assert [row["antecedent"] + row["consequent"] for page in pages for row in page["rows"]] == [
        [*row["antecedent"], *row["consequent"]] for row in expected[:8]
    ]
    assert len(expected) > 5


@pytest.mark.slow
def test_neither_opens_the_database_again(client):
    routes = ["m/recommend?item=a&confidence=0.5", "m/rules?confidence=0.1&basis=all&limit=1&offset=1"]
    for _ in range(3):
        # The rules are loaded apart from the first request.
        time.sleep(1)
        before = [client.get(route).json()["rows"] for route in routes]
    with holding("m.duckdb"):
        assert [client.get(route).json()["rows"] for route in routes] == before


def test_sql_answers_where_the_rules_take_too_long_to_load(monkeypatch, shop_file):
    def too_slow(session, model):
        attempts.append(model)
        raise rrsql.LimitError("too slow")

    attempts = []
    monkeypatch.setattr(recommend_cache, "hold", too_slow)
    db = rrsql.connect(shop_file)
    with TestClient(create_app(store_of(db), Policy("localhost")), base_url="http://localhost") as client:
        for _ in range(3):
            found = client.get("/api/models/shop/recommend?item=gin&confidence=0.5").json()
            assert found["rows"] == db.model().recommend("gin", 0.5).to_dict("records") != []
    assert attempts == ["shop"]
