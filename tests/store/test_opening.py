import sqlite3
from pathlib import Path

import duckdb
import pytest
from alembic.script import ScriptDirectory

import rrsql
from rrsql.store import access
from rrsql.store.sql import templates
from rrsql.store.tables import lattices
from tests.helpers import arrows, baskets_of


def test_the_revision_is_alembics_head():
    assert ScriptDirectory(templates.FILES / "migrations").get_current_head() == access.REVISION


@pytest.mark.parametrize("name", ["notes.txt", "table.csv", "empty.duckdb", "lite.db"])
def test_a_file_that_is_no_database_is_refused_and_untouched(name):
    if name == "lite.db":
        sqlite3.connect(name).execute("create table t (x)").connection.close()
    else:
        Path(name).write_text("" if "empty" in name else "a,b\n1,2\n" * 2000)
    before = Path(name).read_bytes()
    with pytest.raises(rrsql.DatabaseError, match="not a DuckDB database"):
        rrsql.connect(name).mine(baskets_of("a"), support=1)
    assert Path(name).read_bytes() == before


def test_a_newer_database_is_refused_and_untouched():
    db = rrsql.connect("new.duckdb")
    model = db.mine(baskets_of("a"), support=1)
    with duckdb.connect("new.duckdb") as connection:
        connection.execute("update rrsql._schema_version set version_num = '9999'")
    before = Path("new.duckdb").read_bytes()
    for call in (db.status, model.drop, lambda: model.rules(1), lambda: db.mine(baskets_of("a"), support=1)):
        with pytest.raises(rrsql.DatabaseError, match=r"newer rrsql.*Upgrade"):
            call()
    assert Path("new.duckdb").read_bytes() == before


def test_only_mine_creates_a_database(tmp_path):
    with pytest.raises(rrsql.NotFoundError, match="no database"):
        rrsql.connect("absent.duckdb").status()
    with pytest.raises(rrsql.NotFoundError, match="no folder"):
        rrsql.connect("no/such.duckdb").mine(baskets_of("a"), support=1)
    assert not list(tmp_path.iterdir())


def test_older_clients_can_open_a_new_file(shop_file):
    with duckdb.connect(shop_file, read_only=True) as connection:
        (tags,) = connection.execute("select tags from duckdb_databases() where not internal").fetchone()
    assert tags["storage_version"].startswith("v1.4")


def test_a_failure_while_publishing_leaves_the_old_run(monkeypatch):
    db = rrsql.connect("x.duckdb")
    db.mine(baskets_of("ab"), support=1)
    insert = lattices.insert

    def fail_after(session, *rest):
        insert(session, *rest)
        session.rows("select error('no space')")

    monkeypatch.setattr(lattices, "insert", fail_after)
    with pytest.raises(rrsql.DatabaseError, match="no space"):
        db.mine(baskets_of("cd"), support=1)
    assert arrows(db.model().rules(1)) == {">ab"}
    assert len(db.sql("from rrsql._lattices")) == 1
