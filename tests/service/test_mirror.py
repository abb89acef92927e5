"""The service answers from a copy of its own, which follows the file."""

import random
import shutil
from pathlib import Path

import httpx
import pytest

import rrsql
from rrsql.database import store_of
from rrsql.model import Model
from rrsql.store.mirror import Mirror
from tests.helpers import baskets_of, linked_baskets
from tests.money import till
from tests.processes import eventually, holding, plain
from tests.service.serving import serving


def contents(store):
    with store.read() as session:
        tables = session.rows(
            "select table_name from duckdb_tables() where schema_name = 'rrsql' and table_name not like '_part%'"
        )
        return {name: sorted(map(repr, session.rows("from {{rrsql." + name + "}}"))) for (name,) in tables}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.first(1)
def test_after_any_change_it_equals_the_database(seed):
    chance, db = random.Random(seed), rrsql.connect("m.duckdb")
    sources = {
        "lists": lambda at: (linked_baskets(at)[0], {}),
        "LISTS": lambda at: (linked_baskets(at)[0], {"max_size": 2}),
        "lines": lambda at: (till.frame_of(till.lines_of(at)), till.OPTIONS | {"category": "aisle"}),
    }
    db.mine(baskets_of("ab"), name="lists", min_count=1)
    mirror = Mirror(store_of(db))
    for step in range(14):
        name, action = chance.choice(sorted(sources)), chance.choice("aaarrmdbB")
        (source, options), known = sources[name](step), list(db.status().model)
        if action == "b":
            shutil.copy("m.duckdb", "backup")
        elif action == "B" and Path("backup").exists():
            shutil.copy("backup", "m.duckdb")
        elif name not in known or action == "m":
            db.mine(source, name=name, min_count=9, replace=True, **options)
        elif action == "a":
            db.model(name).append(source)
        elif action == "d":
            db.model(name).drop()
        else:
            db.model(name).refresh(force=True)
        if chance.random() < 0.7:
            assert mirror.catch_up()
            assert contents(mirror.store) == contents(store_of(db))


def test_baskets_appended_after_a_backup_was_put_back_replace_those_it_had():
    db = rrsql.connect("m.duckdb")
    model, mirror = db.mine(baskets_of("ab"), name="m", min_count=1), Mirror(store_of(db))
    shutil.copy("m.duckdb", "backup")
    for lost_then_kept in ("x", "y z"):
        shutil.copy("backup", "m.duckdb")
        model.append(baskets_of(lost_then_kept))
        model.refresh()
        mirror.catch_up()
    assert list(Model(mirror.store, "m").baskets()["items"]) == baskets_of("ab y z")


@pytest.mark.slow
def test_a_client_that_holds_the_file_stops_no_question_and_the_answer_says_so():
    plain("create table lines as select i // 2 o, 'i' || i % 3 p from range(60) t(i)", "m.duckdb")
    db = rrsql.connect("m.duckdb")
    db.mine("lines", basket="o", item="p")
    model = db.mine(linked_baskets(1)[0], name="m", min_count=5)
    routes = ["", "/m/findings", "/m/rules?confidence=0.5", "/m/recommend?item=a", "/m/baskets?item=a", "/m/runs"]
    routes += ["/m/drivers?target=c", "/m/evaluate", "/lines/rules?confidence=0.5", "/m"]
    with serving("m.duckdb", "--timeout=0.2") as url, httpx.Client(timeout=60) as client:

        def answers():
            return [client.get(f"{url}/api/models{route}").raise_for_status().json() for route in routes]

        before = answers()
        assert "is held" not in repr(before)
        assert client.get(f"{url}/api/models/lines/baskets?item=i1").json()["total"] == 20
        for is_changed in (False, True):
            if is_changed:
                model.drop()
            with holding("m.duckdb"):
                for answer, earlier in zip(answers(), before, strict=True):
                    assert "is held" in answer["notes"].pop()
                    assert {"notes": []} | earlier == answer
                assert "is held" in client.get(f"{url}/api/models/m/findings.csv").headers["Rrsql-Note"]
                assert client.get(f"{url}/metrics").status_code == 200
                # These need the file itself.
                assert client.get(f"{url}/api/models/lines/baskets?item=i1").status_code == 503
                assert client.post(f"{url}/api/models/m/baskets", json={"baskets": [["a"]]}).status_code == 503
        assert client.get(f"{url}/api/models/m").status_code == 404
        assert client.post(f"{url}/api/models/m/baskets", json={"baskets": [["a"]]}).status_code == 404


@pytest.mark.slow
def test_a_file_that_is_held_from_the_start_is_a_503_until_it_is_free():
    rrsql.connect("m.duckdb").mine(baskets_of("ab"), name="m")
    with holding("m.duckdb"):
        server = serving("m.duckdb", "--timeout=0.2")
        response = httpx.get(f"{(url := server.__enter__())}/api/models", timeout=60)
    try:
        assert (response.status_code, response.headers["Retry-After"]) == (503, "1")
        assert httpx.get(f"{url}/api/models", timeout=60).json()["total"] == 1
    finally:
        server.__exit__(None, None, None)


@pytest.mark.slow
def test_its_own_run_is_served_even_if_the_file_is_taken_before_anyone_asks():
    rrsql.connect("m.duckdb").mine(baskets_of("ab"), name="m").append(baskets_of("c"))
    with serving("m.duckdb") as url:
        httpx.post(f"{url}/api/models/m/refresh", timeout=60).raise_for_status()
        eventually(lambda: plain("select baskets from rrsql.models", "m.duckdb", read_only=True) == [(2,)])
        eventually(lambda: not list(Path().glob("*.lock-*")))
        with holding("m.duckdb"):
            assert httpx.get(f"{url}/api/models/m", timeout=60).json()["baskets"] == 2
            assert "is held" in httpx.get(f"{url}/api/models/new", timeout=60).json()["detail"]
