import signal
import sqlite3
import traceback
from pathlib import Path

import pytest
import sqlalchemy

import rrsql
from rrsql.sources.readers import warehouse_drivers
from tests.helpers import arrows, counts, random_baskets, rows, run
from tests.postgres import execute
from tests.processes import eventually, started
from tests.reference import Reference
from tests.sources.layouts.test_every_pairing import PAIRINGS, check

LONG = {"basket": "o", "item": "p", "min_count": 1}


@pytest.fixture(params=["ADBC", "SQLAlchemy"])
def url(request, server, monkeypatch):
    monkeypatch.setattr(warehouse_drivers, "BATCH", 7)
    if request.param == "SQLAlchemy":
        monkeypatch.setattr(warehouse_drivers, "find_spec", lambda _: None)
    return server


def test_a_table_gives_the_same_rules(db, url):
    baskets, _ = random_baskets(5)
    execute(
        url, 'drop schema if exists "W h" cascade; create schema "W h"; create table "W h"."order" (o uuid, "P" text)'
    )
    lines = [(str(at), item) for at, basket in enumerate(baskets) for item in basket or [None]]
    execute(url, 'insert into "W h"."order" values (md5(%s)::uuid, %s)', lines)
    reference = Reference(baskets, 1)
    model = db.mine('"W h".order', url=url, **LONG)
    assert (model.name, rows(model.rules(0.5))) == ("order", reference.rows(reference.rr(0.5)))


@pytest.mark.parametrize(
    ("query", "options", "expected"),
    [
        ("select 1 o, md5('x')::uuid p", LONG, {"9dd4e461-268c-8034-f5c8-564e155c67a6": 1}),
        ("select now() o, 1001::float8 p union all select now(), 2.5", LONG, {"1001": 1, "2.5": 1}),
        ("select 1.5 o, '50% :off ?' p where 'a' like '%';", LONG, {"50% :off ?": 1}),
        ("select case when i > 20 then array[1, 2] end p from generate_series(1, 22) i", {}, {"1": 2, "2": 2}),
        ("select '[\"a\", null]'::jsonb p union all select '[\"a\", 1]'", {}, {"a": 2, "1": 1}),
        ("select 1 o, '\"a\"'::json p", LONG, {"a": 1}),
        ("select 1.0 o, 7.00 p union all select 1.00, 1.50", LONG, {"7": 1, "1.50": 1}),
        ("select array[7.00, 1.50] p", {}, {"7": 1, "1.50": 1}),
        ("select array[timestamp '2020-01-02'] p", {}, {"2020-01-02": 1}),
        ("select b'1' a, b'0' b union all select b'1', b'1'", {}, {"a": 2, "b": 1}),
        ("select 1.0 a, 0.00 b union all select 1, 1", {}, {"a": 2, "b": 1}),
        ("select true a, 0 b union all select true, 1", {}, {"a": 2, "b": 1}),
        ("select date '2020-01-02' d, 7::numeric n", {"layout": "table"}, {"d=2020-01-02": 1, "n=7": 1}),
    ],
)
def test_types_and_layouts(db, url, query, options, expected):
    db.mine(query=query, url=url, **{"min_count": 1} | options)
    assert counts(db) == expected


def test_citext_and_enums_in_a_latin1_database(db, url):
    import psycopg

    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("drop database if exists western")
        connection.execute("create database western encoding 'LATIN1' locale 'C' template template0")
    western = url.removesuffix("postgres") + "western"
    execute(western, "create extension citext; create type size as enum ('groß', 'klein')")
    execute(western, "create table t (o int, p citext, q size[])")
    execute(western, "insert into t values (1, 'Thé', '{groß}'), (2, 'thé', '{groß,klein}')")
    db.mine("t", url=western, **LONG)
    assert counts(db) == {"Thé": 1, "thé": 1}
    db.mine("t", url=western, **LONG | {"item": "q"})
    assert counts(db) == {"groß": 2, "klein": 1}


def test_every_layout_with_any_number_of_keys(db, url):
    engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)

    def place(frame):
        frame.to_sql("paired", engine, index=False, if_exists="replace")
        return {"source": "paired", "url": url}

    for layout, keys in PAIRINGS:
        check(db, layout, keys, place)


def test_the_call_in_a_refusal_has_no_password(db, url):
    with pytest.raises(rrsql.SourceError, match="basket='o', item='p', url='postgresql://analyst@") as refusal:
        db.mine(query="select i / 2 o, chr(97 + i % 3) p from generate_series(0, 200000) i", url=url)
    assert "s3cret" not in str(refusal.value)


def test_a_connection_that_drops_midway_leaves_the_old_run(db, url):
    db.mine([["a", "b"]], name="query", min_count=1)
    dropping = """select i o, case when i = 900000 then pg_terminate_backend(pg_backend_pid())::text || pg_sleep(5)
        else repeat('x', 30) end p from generate_series(1, 1000000) i""".replace(
        "900000", "900000" if warehouse_drivers.find_spec("adbc_driver_postgresql") else "30"
    )
    with pytest.raises(rrsql.SourceError, match="could not read the query"):
        db.mine(query=dropping, url=url, **LONG)
    assert arrows(db.model().rules(1)) == {">ab"}


def test_failures_never_show_the_password(db, url):
    failing = [
        ("absent", url, "does not exist"),
        ("t", url.replace("s3cret", "s3cretX"), "password authentication failed"),
        ("t", url.replace("%40", "@"), "written %40"),
        ("t", url.replace("://", ":/"), "must look like"),
        (url, None, "not a source"),
    ]
    for source, address, message in failing:
        with pytest.raises(rrsql.Error, match=message) as failure:
            db.mine(source, url=address, **LONG)
        assert "s3cret" not in "".join(traceback.format_exception(failure.value, limit=0))


@pytest.mark.parametrize("way", ["literal", "option", "variable"])
def test_the_password_is_never_stored_or_printed(server, monkeypatch, way):
    monkeypatch.setenv("WAREHOUSE", server)
    password = server.split(":")[2].split("@")[0]
    given = {"literal": server, "option": f"{server.replace(':' + password, '')}?password={password}"}
    address = given.get(way, "env:WAREHOUSE")
    done = run("mine", "--query", "select array['a']", "--url", address, "--min-count", "1", process=True)
    stored = str(rows(rrsql.connect("mining.duckdb").sql("select source, reading from rrsql._models")))
    assert "s3cret" not in done.stdout + done.stderr + stored
    assert ("env:WAREHOUSE" in stored) == (way == "variable")


def test_sqlite_columns_of_mixed_types(db, monkeypatch):
    monkeypatch.setattr(warehouse_drivers, "BATCH", 2)
    with sqlite3.connect("lite.db") as lite:
        lite.execute("create table t (o, p)")
        lite.executemany("insert into t values (?, ?)", [(1, None), (1, None), (1, 7), (2, 7), (2.0, "07"), ("3", 7.0)])
    lite.close()
    db.mine("t", url="sqlite:///lite.db", **LONG)
    assert (db.status().baskets[0], counts(db)) == (3, {"7": 3, "07": 1})


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("mysql+mysqldb://127.0.0.1:1/x", "pip install mysqlclient"),
        ("trino://127.0.0.1:1", "pip install 'trino"),
        ("clickhouse://127.0.0.1:1", "pip install clickhouse-connect.*clickhousedb://"),
        ("mysql+mysqlconnector://127.0.0.1:1/x", "pip install mysql-connector-python$"),
        ("mysql+nope://127.0.0.1:1/x", "no driver for mysql.nope. Check the URL"),
        ("madeup://127.0.0.1:1/x", "no driver for madeup. Check the URL"),
        ("mysql+cymysql://127.0.0.1:1/x", "Check the URL"),
        ("sqlite:///absent.db", "no database file"),
        ("env:RRSQL_UNSET", "RRSQL_UNSET is not set"),
    ],
)
def test_what_is_missing_is_named(db, address, message):
    with pytest.raises(rrsql.Error, match=message):
        db.mine("t", url=address, **LONG)
    assert not list(Path().iterdir())


def test_ctrl_c_ends_a_query_that_the_server_is_running(warehouse):
    with started("mine", "--url", warehouse.direct, "--query", "select array[pg_sleep(300)::text] items") as process:
        eventually(warehouse.sleepers)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert Path("log").read_text().strip().endswith("Stopped.")
    eventually(lambda: not warehouse.sleepers())
