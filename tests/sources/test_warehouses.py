"""What can be checked of other databases without their servers."""

import json
import sqlite3

import duckdb
import pytest
from snowflake.sqlalchemy.snowdialect import SnowflakeDialect
from sqlalchemy.dialects import mssql, mysql, oracle

import rrsql
from rrsql.connections import dialects, urls
from rrsql.sources.readers import warehouse_sql
from tests.helpers import counts, rows
from tests.processes import holding, plain
from tests.store.test_versions import unpack

LONG = {"basket": "o", "item": "p", "min_count": 1}


def compiled(statement, dialect):
    return " ".join(str(statement.compile(dialect=dialect)).split())


@pytest.mark.parametrize("dialect", [oracle.dialect(), SnowflakeDialect()], ids=lambda dialect: dialect.name)
def test_databases_that_fold_names_get_their_own_spellings(dialect):
    table = warehouse_sql.columns(warehouse_sql.table(["SHOP", "Order Lines"], dialect), ["ORDER_ID", "product"])
    assert compiled(table, dialect) == 'SELECT "ORDER_ID", "product" FROM "SHOP"."Order Lines"'
    alias = "source" if dialect.name == "oracle" else "AS source"
    query = warehouse_sql.nothing(warehouse_sql.query("select ':x' from t;", dialect))
    assert compiled(query, dialect) == f"SELECT * FROM (select ':x' from t ) {alias} WHERE 1 = 0"


def test_sql_server_gets_a_query_as_it_stands():
    dialect, query = mssql.dialect(), "with s as (select o, p from t) select * from s order by o"
    assert compiled(warehouse_sql.query(query, dialect).statement, dialect) == query
    assert compiled(warehouse_sql.nothing(warehouse_sql.table(["a", "dbo", "b]"], dialect)), dialect).startswith(
        "SELECT * FROM [a].[dbo].[b]]]"
    )
    with pytest.raises(rrsql.UsageError, match="one SELECT"):
        warehouse_sql.query("/* select */ drop table t", dialect)


def test_a_percent_sign_is_doubled_once_for_drivers_that_need_it():
    dialect = mysql.pymysql.dialect()
    assert (
        compiled(warehouse_sql.columns(warehouse_sql.table(["5%"], dialect), ["a%"]), dialect)
        == "SELECT `a%%` FROM `5%%`"
    )


@pytest.fixture
def lite():
    with sqlite3.connect("lite.db") as connection:
        connection.executescript("create table t (n, p, o); insert into t values (0, 'a', 1), (0, 'b', 1), (0, 'a', 2)")
    connection.close()


def test_a_query_that_is_run_as_it_stands(db, lite, monkeypatch):
    monkeypatch.setattr(warehouse_sql, "query", lambda sql, _, real=warehouse_sql.query: real(sql, mssql.dialect()))
    db.mine(query="select * from t order by p", url="sqlite:///lite.db", **LONG)
    assert counts(db) == {"a": 2, "b": 1}


@pytest.mark.parametrize(
    "query",
    [
        'http_headers={"Authorization":"Bearer s3cretvalue"}',
        "header__X-Key=s3cretvalue",
        "options=-c a.b=s3cretvalue",
        "role=a;password=s3cretvalue",
    ],
)
def test_only_what_is_known_to_be_harmless_is_kept(query):
    address = urls.parse(f"trino://me@127.0.0.1/shop?{query}&sslmode=require&schema=sales")
    assert address.kept == "trino://me@127.0.0.1/shop?schema=sales&sslmode=require"
    assert "s3cret" not in address.scrub("the server refused s3cretvalue")


def test_a_secret_after_a_semicolon_is_refused():
    with pytest.raises(rrsql.UsageError, match="not after a ;"):
        urls.parse("mssql+pyodbc://me@127.0.0.1/shop;PWD=s3cret")


@pytest.mark.filterwarnings("ignore:Query string argument")
def test_what_was_left_out_is_named_at_every_refresh(db, lite, caplog):
    model = db.mine("t", url="sqlite:///lite.db?timeout=5&header__key=s3cret", **LONG)
    assert "header__key is not stored" in caplog.text
    model.refresh()
    assert "lacks its header__key" in caplog.text
    assert "s3cret" not in caplog.text + str(rows(db.sql("from rrsql._models")))


@pytest.mark.slow
def test_a_secret_that_the_first_release_stored_is_no_longer_shown():
    unpack("0001")
    url = "trino://127.0.0.1/shop?http_headers=s3cret"
    with duckdb.connect("old.duckdb") as client:
        client.execute("update rrsql._models set source = ?, reading = ?", [f"t at {url}", json.dumps({"url": url})])
    assert rrsql.connect("old.duckdb").status().source[0] == "t at trino://127.0.0.1/shop"


def test_another_duckdb_file_is_only_read(db):
    plain("create table t as select 1 o, 'a' p", "theirs.duckdb")
    with holding("theirs.duckdb", read_only=True):
        model = db.mine("t", url="duckdb:///theirs.duckdb", **LONG)
    plain("insert into t values (1, 'b')", "theirs.duckdb")
    assert (model.refresh(), counts(db)) == (True, {"a": 1, "b": 1})


@pytest.mark.parametrize(
    ("url", "is_redshift"),
    [("postgresql://db:5439/x", False), ("postgresql://c.redshift.amazonaws.com/x", True), ("redshift://db/x", True)],
)
def test_only_redshift_goes_without_a_lock_timeout(url, is_redshift):
    assert (dialects.lock_timeout(urls.parse(url).url, 1) is None) == is_redshift
