"""A refresh does not read a source that is as it was, and misses no change."""

import os
from pathlib import Path

import duckdb
import pytest

import rrsql
from rrsql.sources.encode.basket_builder import Collector
from rrsql.system import change_stamps
from tests.helpers import baskets_of, counts

pytestmark = pytest.mark.first(1)


@pytest.fixture
def reads(monkeypatch):
    """Grows with each reading of a source."""
    seen, collect = [], Collector.baskets
    monkeypatch.setattr(Collector, "baskets", lambda *given: seen.append(1) or collect(*given))
    return seen


def outcome(model, reads, **options):
    """Whether it was read, and whether it was mined."""
    before, mined = len(reads), model.refresh(**options)
    return len(reads) > before, mined


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("select 1", (False, False)),
        ("update lines set price = 9", (False, False)),
        ("create or replace table lines as from lines order by item desc", (False, False)),
        ("update lines set id = id + 10", (True, False)),
        ("insert into lines from lines", (True, False)),
        ("update lines set id = 3 - id where item in ('b', 'c')", (True, False)),
        ("update lines set id = 1 where item = 'c'", (True, True)),
        ("update lines set item = null where item = 'c'", (True, True)),
        ("delete from lines where item = 'c'", (True, True)),
    ],
)
def test_a_table(reads, change, expected):
    connection = duckdb.connect()
    connection.execute("""create table lines as
        from (values (1, 'a', 1), (1, 'b', 1), (2, 'a', 1), (2, 'c', 1), (3, 'A', 1)) t(id, item, price)""")
    model = rrsql.connect(connection).mine("lines", basket="id", item="item", min_count=1)
    checked = model.status().checked_at[0]
    connection.execute(change)
    assert outcome(model, reads) == expected
    assert model.status().checked_at[0] > checked
    assert outcome(model, reads) == (False, False)
    assert outcome(model, reads, force=True) == outcome(model, reads, min_count=2) == (True, True)


def test_a_change_that_duckdbs_hash_does_not_show():
    connection = duckdb.connect()
    ((one, other),) = connection.execute("""
        select min(name), max(name)
        from (select 'product' || chr(a::int) || '1234567' || chr(b::int) as name
            from range(65, 91) t(a), range(65, 91) u(b))
        group by hash(name) having count(*) > 1 limit 1""").fetchall()
    connection.execute("create table lines as select 1 as id, ? as item", [one])
    db = rrsql.connect(connection)
    model = db.mine("lines", basket="id", item="item", min_count=1)
    connection.execute("update lines set item = ?", [other])
    assert model.refresh()
    assert counts(db) == {other: 1}


@pytest.mark.parametrize(
    ("kind", "before", "after"),
    [
        ("varchar", "'ORD-1390-000006'", "'ORD-1851-000079'"),
        ("date", "'2020-01-01'", "'2020-01-02'"),
        ("variant", "'1.0'", "1.0::double"),
        ("varchar[]", "['a, b']", "['a', 'b']"),
        ("decimal(9, 2)", "1.5", "1.25"),
        ("double", "0.1", "0.10000000000000002"),
        ("timestamptz", "'2020-01-01 10:00:00+00'", "'2020-01-01 10:00:00+01'"),
        ("blob", "'a'", "'b'"),
        ("json", "'[\"a\"]'", "'[\"b\"]'"),
        ("variant", "1", "'x'"),
    ],
)
def test_each_type_of_a_view(reads, kind, before, after):
    connection = duckdb.connect()
    connection.execute(
        f"create table t (id int, item {kind}); insert into t values (1, {before}); create view v as from t"
    )
    model = rrsql.connect(connection).mine("v", basket="id", item="item", min_count=1)
    assert outcome(model, reads) == (False, False)
    connection.execute(f"update t set item = {after}")
    assert outcome(model, reads) == (True, True)


def test_a_column_with_a_collation_is_always_read(reads):
    connection = duckdb.connect()
    connection.execute("create table t as from (values (1, 'e'), (2, 'E'), (3, 'é')) v(id, item)")
    model = rrsql.connect(connection).mine("t", basket="id", item="item", min_count=1)
    for collation in ("nocase", "noaccent"):
        connection.execute(f"alter table t alter item type varchar collate {collation}")
        assert [outcome(model, reads), outcome(model, reads)] == [(True, True), (True, False)]


def test_a_wide_table_is_always_read(reads):
    connection = duckdb.connect()
    connection.execute(
        f"create table t as select {', '.join(f'i = {at} as c{at}' for at in range(201))} from range(9) r(i)"
    )
    assert outcome(rrsql.connect(connection).mine("t", min_count=1), reads) == (True, False)


def test_a_copy(db, reads):
    model = db.mine(baskets_of("ab ac"), min_count=1)
    assert outcome(model, reads) == (False, False)
    for _ in range(2):
        model.append(baskets_of("ad"))
        assert outcome(model, reads) == (True, True)
        assert outcome(model, reads) == (False, False)
    assert counts(db) == {"a": 4, "b": 1, "c": 1, "d": 2}


@pytest.mark.slow
def test_followed_files(db, reads):
    Path("in").mkdir()
    (first := Path("in/1.txt")).write_text("a b\na c\n")
    model = db.mine("in/", follow=True, min_count=1)
    assert outcome(model, reads) == (False, False)
    was = first.stat()
    first.write_text("a b\na d\n")
    os.utime(first, ns=(was.st_atime_ns, was.st_mtime_ns))
    assert outcome(model, reads) == (True, True)
    first.touch()
    assert outcome(model, reads) == (True, False)
    Path("in/2.txt").write_text("a e\n")
    assert outcome(model, reads) == (True, True)
    first.unlink()
    assert outcome(model, reads) == (True, True)
    assert outcome(model, reads) == (False, False)
    assert counts(db) == {"a": 1, "e": 1}


@pytest.mark.slow
def test_a_file_that_could_still_change_unseen_has_no_stamp(monkeypatch):
    (file := Path("file")).touch()
    monkeypatch.setattr(change_stamps, "TICK", 1000)
    assert change_stamps.of_files([file]) is None


def test_a_copy_that_is_read_again_shows_its_progress(db, caplog):
    model = db.mine(baskets_of("ab ac"), min_count=1)
    with caplog.at_level("INFO", "rrsql.progress"):
        caplog.clear()
        model.refresh(force=True)
    assert "Read 2 rows" in caplog.messages
