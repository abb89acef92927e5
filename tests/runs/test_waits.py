"""No wait for another database is without end, and none holds up the other models."""

import re
import signal
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest
from fastapi.testclient import TestClient

import rrsql
from rrsql.database import store_of
from rrsql.runs import local_or_spark
from rrsql.service.app import create_app
from rrsql.service.request_guard import Policy
from rrsql.sources.readers import warehouse_drivers
from tests.helpers import baskets_of, rows, run, slow
from tests.processes import eventually, holding, started
from tests.relay import relayed
from tests.runs import troubles
from tests.service.serving import serving
from tests.warehouse import Warehouse

LONG = {"basket": "o", "item": "p", "min_count": 1}


@pytest.fixture(params=[slow("postgresql"), slow("postgresql without ADBC"), slow("mariadb")])
def source(request, monkeypatch):
    if "ADBC" in request.param:
        monkeypatch.setattr(warehouse_drivers, "find_spec", lambda _: None)
    return with_sales(Warehouse(request.param.split()[0], request, monkeypatch))


@pytest.fixture(params=[slow("postgresql"), slow("mariadb")])
def either(request, monkeypatch):
    return with_sales(Warehouse(request.param, request, monkeypatch))


def with_sales(warehouse):
    warehouse("create table sales (o int, p text)")
    warehouse("insert into sales values (1, 'a'), (1, 'b'), (2, 'a')")
    warehouse("create table naps as select 0 as seconds")
    return warehouse


def napping(warehouse):
    """Return a query whose first row takes as long as the table `naps` says."""
    sleep = "sleep(seconds)" if warehouse.kind == "mariadb" else "length(pg_sleep(seconds)::text)"
    return f"select o + (select {sleep} from naps) as o, p from sales"


@contextmanager
def freezable(warehouse, monkeypatch):
    """From here on, rrsql reaches the warehouse through a relay."""
    with relayed(warehouse.direct) as relay:
        monkeypatch.setenv("WAREHOUSE", relay.url)
        yield relay


def state(name, column):
    """What `status` shows, or None for a blank."""
    return rrsql.connect("mining.duckdb").status().set_index("model")[column].dropna().get(name)


def test_a_locked_source_fails_after_the_timeout_whatever_its_spelling(source):
    db = rrsql.connect(timeout=0.5)
    model = db.mine("sales", url=source.url, **LONG)
    with source.locking("sales"):
        for attempt in (model.refresh, lambda: db.mine("Sales", url=source.url, **LONG), lambda: model.baskets("a")):
            with pytest.raises(rrsql.SourceError, match=r"holds a lock there. Wait longer with `timeout`"):
                attempt()
    assert not model.refresh()


@pytest.mark.parametrize(("moment", "words"), [(None, "no connection within 2 s"), (b"sales", "no answer for 1 s")])
def test_a_frozen_source_fails(source, monkeypatch, moment, words):
    with freezable(source, monkeypatch) as relay:
        model = rrsql.connect(timeout=2 if moment is None else 30).mine("sales", url=source.url, **LONG)
        relay.freeze_at = moment or relay.freeze()
        with pytest.raises(rrsql.SourceError, match=words):
            model.refresh(source_timeout=1)
        relay.thaw()
        assert not model.refresh(source_timeout=0)


def test_a_slow_first_row_is_waited_for_and_a_query_that_is_given_up_is_cancelled(source):
    source("update naps set seconds = 3")
    model = rrsql.connect(timeout=0.5).mine(query=napping(source), url=source.url, **LONG)
    source("update naps set seconds = 600")
    with pytest.raises(rrsql.SourceError, match=r"no answer for 1 s.*`source_timeout`"):
        model.refresh(source_timeout=1)
    eventually(lambda: not source.sleepers())
    with pytest.raises(rrsql.SourceError, match="no answer for 1 s"):
        model.refresh()


@pytest.mark.parametrize("trouble", ["locked", "frozen at once", "frozen midway"])
def test_a_target_that_is_locked_or_frozen_fails_and_never_gets_those_rows(either, monkeypatch, trouble):
    db = rrsql.connect(timeout=2)
    model = db.mine(baskets_of("ab ab c"), min_count=1, source_timeout=4)
    with freezable(either, monkeypatch) as relay:
        model.publish(url=either.url, table="top", confidence=1)
        relay.freeze_at = b"INSERT INTO top_items" if trouble == "frozen midway" else None
        with either.locking("top" if trouble == "locked" else "naps"):
            if trouble == "frozen at once":
                relay.freeze()
            words = {"locked": "holds a lock", "frozen at once": "no connection", "frozen midway": "no answer for 4 s"}
            with pytest.raises(rrsql.Error, match=f"could not publish.*{words[trouble]}"):
                model.refresh(force=True)
        relay.thaw()
        # This waits for any transaction that is still open.
        either("alter table top add note text")
        assert either("select distinct run from top") == [(1,)]
        model.refresh()
    assert either("select distinct run from top") == [(2,)]


def two_models(warehouse):
    """The first in any order reads the warehouse, and the other is a copy."""
    db = rrsql.connect("mining.duckdb")
    db.mine(query=napping(warehouse), url=warehouse.url, name="a", **LONG)
    return db, db.mine(baskets_of("x"), name="b", min_count=1)


@pytest.mark.parametrize("command", ["watch", "serve", "refresh"])
def test_while_one_model_waits_the_others_go_on_and_sigterm_is_obeyed(warehouse, monkeypatch, command):
    with freezable(with_sales(warehouse), monkeypatch) as relay:
        db, other = two_models(warehouse)
        for name in "ab":
            db.model(name).schedule("1s")
        relay.freeze_at = b"naps"
        other.append(baskets_of("y"))
        with started(command, *["--port", "0"] * (command == "serve")) as process:
            eventually(lambda: state("b", "baskets") == 2)
            assert re.match("Waiting for env:WAREHOUSE to answer, since 20", eventually(lambda: state("a", "waiting")))
            assert "Waiting for env:WAREHOUSE" in Path("log").read_text()
            assert "Waiting for env:WAREHOUSE" in run("status", process=True).stdout
            other.append(baskets_of("z"))
            if command == "refresh":
                run("refresh", "b", process=True)
            eventually(lambda: state("b", "baskets") == 3)
            assert (
                "another refresh is still running"
                in run("refresh", "a", "--timeout", "0.2", code=1, process=True).stderr
            )
            process.terminate()
            assert process.wait(60) == (-signal.SIGTERM if command == "refresh" else 0)
    assert state("a", "waiting") is None


def test_models_that_overlap_in_one_refresh_do_not_time_each_other_out(warehouse, monkeypatch):
    """While the first waits, the second begins. It then holds the database until the first has long had its rows."""

    def read(store, model, *rest, real=local_or_spark.read_again):
        if model == "b":
            with store.read():
                eventually(lambda: not warehouse.sleepers())
                time.sleep(3)
        return real(store, model, *rest)

    db, _ = two_models(with_sales(warehouse))
    db.mine(baskets_of("x"), name="c", min_count=1)
    warehouse("update naps set seconds = 4")
    monkeypatch.setattr(local_or_spark, "read_again", read)
    assert rrsql.connect("mining.duckdb", timeout=0.5).refresh(force=True) == dict.fromkeys("abc", True)


def test_posted_refreshes_go_past_one_that_waits(warehouse):
    _, other = two_models(with_sales(warehouse))
    other.append(baskets_of("y"))
    warehouse("update naps set seconds = 600")
    with serving("mining.duckdb") as url:
        for name in "aab":
            httpx.post(f"{url}/api/models/{name}/refresh").raise_for_status()
        eventually(lambda: state("b", "baskets") == 2)
        assert "Waiting" in httpx.get(f"{url}/api/models/a", timeout=60).json()["waiting"]


def test_a_watcher_in_python_stops_while_it_waits(warehouse):
    db, _ = two_models(with_sales(warehouse))
    db.model("a").schedule("1s")
    warehouse("update naps set seconds = 600")
    (watcher := threading.Thread(target=db.watch, args=[stop := threading.Event()], daemon=True)).start()
    eventually(warehouse.sleepers)
    stop.set()
    watcher.join(120)
    assert (watcher.is_alive(), state("a", "error")) == (False, None)


@pytest.mark.parametrize("command", [["watch"], ["serve", "--port", "0"]], ids=["watch", "serve"])
def test_a_cancelled_query_is_one_models_failure(either, command):
    db, other = two_models(either)
    for name in "ab":
        db.model(name).schedule("1s")
    either("update naps set seconds = 600")
    with started(*command) as process:
        ((sleeper,),) = eventually(either.sleepers)
        if either.kind == "postgresql":
            either("update naps set seconds = 0")
        either(f"kill {sleeper}" if either.kind == "mariadb" else f"select pg_cancel_backend({sleeper})")
        assert re.search("canceling statement|[Cc]onnection", eventually(lambda: state("a", "error")))
        other.append(baskets_of("y"))
        eventually(lambda: state("b", "baskets") == 2)
        assert process.poll() is None


@pytest.mark.slow
def test_health_reflects_the_scheduler():
    script = "import rrsql.runs.watch as w, rrsql.cli as c, sys; w.Watcher.tick = lambda _: sys.exit(); c.main()"
    rrsql.connect("mining.duckdb").mine(baskets_of("x"), min_count=1)
    with serving("mining.duckdb", command=[sys.executable, "-c", script]) as url:
        eventually(lambda: httpx.get(f"{url}/healthz", timeout=60).status_code == 503)
        assert "scheduler has stopped" in httpx.get(f"{url}/healthz").json()["detail"]


@pytest.mark.slow
def test_reads_go_on_while_a_write_waits_for_a_read_only_client():
    db = rrsql.connect("mining.duckdb", timeout=100)
    model = db.mine(baskets_of("xy x"), name="m", min_count=1)
    impatient = rrsql.connect("mining.duckdb", timeout=20)
    with TestClient(create_app(store_of(impatient), Policy("localhost")), base_url="http://localhost") as client:
        with holding("mining.duckdb", read_only=True):
            (writer := threading.Thread(target=model.append, args=[baskets_of("z")])).start()
            eventually(lambda: any(turn.write for turn in list(store_of(db)._turns._holders)))
            assert [client.get("/api/models/m/rules?confidence=1").status_code for _ in range(5)] == [200] * 5
            assert writer.is_alive()
        writer.join()
    assert rows(db.status()[["awaiting"]]) == [(1,)]


def test_one_round_of_the_soaks_troubles(warehouse, tmp_path):
    assert troubles.run(warehouse.direct, tmp_path, rounds=1)["troubles"] == 5
