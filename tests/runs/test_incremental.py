"""A refresh reads only what is new, and gives just what a fresh mining does."""

import logging
import random
import re
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest

import rrsql
from rrsql.runs import mine_and_store
from rrsql.sources.incremental import kept
from rrsql.sources.readers import warehouse_drivers
from rrsql.store.tables import parts
from tests.helpers import baskets_of, rows, run, slow
from tests.money import till
from tests.processes import plain

pytestmark = pytest.mark.first(2)

PLAIN = {"basket": "bill", "item": "product", "min_count": 2}
RICH = till.OPTIONS | {"category": "aisle", "column": "store", "window": "100d", "min_count": 2}


class Killed(BaseException):
    """It ends a refresh halfway through storing its run."""


@pytest.fixture(autouse=True)
def _with_notes_and_many_parts(caplog, monkeypatch):
    caplog.set_level(logging.INFO, "rrsql")
    monkeypatch.setattr(kept, "_SMALL", 0)


def state(db, name):
    """All that a run stores, and the fingerprint of its baskets."""
    model, items = db.model(name), db.sql("select item, count from rrsql.items where model = ? order by 1", [name])
    totals = "select l.baskets, value, customers, first_date, last_date, above from rrsql._lattices l"
    totals = db.sql(f"{totals} join rrsql._models using (run) where name = ?", [name]).to_csv()
    fingerprint = db.sql("select fingerprint from rrsql._models where name = ?", [name]).fingerprint[0]
    return totals, rows(items), rows(model.findings(alpha=1)), rows(model.bundles()), fingerprint


def refresh(model, chance, caplog, monkeypatch):
    """Refresh, now and then after an attempt that was killed. Return the rows that it says it read, if it mined."""

    def die(*_, **__):
        raise Killed

    if chance.random() < 0.25:
        with monkeypatch.context() as patch, suppress(Killed):
            patch.setattr(mine_and_store, "record", die)
            model.refresh()
    caplog.clear()
    model.refresh()
    said = re.search(r"baskets, from ([\d,]+) rows?", caplog.text)
    return int(said[1].replace(",", "")) if said else None


def some_lines(chance, step, earlier):
    """New bills, late lines of old ones, and returns of earlier purchases."""
    new = [
        line._replace(bill=f"S{step}{line.bill}", sold=line.sold and line.sold + timedelta(step))
        for line in till.lines_of(chance.randrange(999), chance.choice([1, 8, 40]))
    ]
    old = chance.sample(earlier, min(len(earlier), chance.choice([0, 6])))
    late = [line._replace(product="g", aisle="three", buyer="c1") for line in old[:3]]
    returned = [line._replace(units=-line.units) for line in old[3:] if line.units]
    return new + late + returned + [new[0]._replace(bill=None)] * (chance.random() < 0.3)


CURSORS = {
    "bigint": str,
    "timestamp": lambda at: f"2024-03-01 10:{at:02}:00",
    "varchar(20)": lambda at: f"it''s {at:02}",
    "decimal(9, 2)": lambda at: f"{at}.10",
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_table_with_a_cursor_under_random_changes(target, seed, caplog, monkeypatch):
    chance, db, options = random.Random(seed), rrsql.connect("m.duckdb"), (RICH, PLAIN)[seed % 3 == 2]
    kind, written = list(CURSORS.items())[seed % 4]
    target(f"create table sales ({till.COLUMNS.replace('TIMESTAMP', 'TIMESTAMP NULL')}, loaded {kind} NULL)")
    lines = []
    monkeypatch.setattr(warehouse_drivers, "AT_HAND", 2000 if seed % 3 else 10**6)

    def insert(new, at):
        values = [(*line, at if at is None else written(at)) for line in new]
        till.insert(target, values)
        lines.extend((line, at) for line in new)

    insert(till.lines_of(seed, 120), 1)
    insert(some_lines(chance, 0, []), high := 2)
    source = {"query": "select * from sales"} if seed % 2 else {"source": "sales"}
    model = db.mine(**source, name="kept", url=target.url, cursor="loaded", **options)
    for step in range(1, 8):
        before, action = high, chance.choice(["new", "new", "two", "at", "null", "below", "delete", "delete last", ""])
        earlier = [line for line, _ in lines if line.bill]
        for _ in range({"new": 1, "two": 2}.get(action, 0)):
            insert(some_lines(chance, step, earlier), high := high + 1)
        if action in ("at", "null", "below"):
            insert(some_lines(chance, step, earlier), {"at": high, "null": None, "below": 1}[action])
        if action == "delete":
            bill = chance.choice([line.bill for line, at in lines if at == 1 and line.bill])
            target(f"delete from sales where bill = '{bill}'")
            lines[:] = [(line, at) for line, at in lines if line.bill != bill]
        if action == "delete last":
            target(f"delete from sales where loaded = '{written(high)}'")
            lines[:] = [(line, at) for line, at in lines if at != high]
        read = refresh(model, chance, caplog, monkeypatch)
        if action in ("below", "delete"):
            assert (read, "all are read again" in caplog.text) == (len(lines), True)
            high = max(at or 0 for _, at in lines)
        elif read is not None:
            assert read == sum(at is None or at >= before for _, at in lines)
        assert (
            read is None if not action else read is not None or action == "delete last" or "up to date" in caplog.text
        )
        db.mine(**source, name="fresh", url=target.url, **options)
        assert state(db, "kept") == state(db, "fresh")


@pytest.mark.parametrize("seed", range(7))
def test_followed_files_under_random_changes(seed, caplog, monkeypatch):
    chance, db, options = random.Random(seed), rrsql.connect("m.duckdb"), (RICH, PLAIN)[seed % 3 == 2]
    ending, files, options = ("csv", "parquet")[seed % 2], {}, options | {"layout": "long"}
    Path("sales").mkdir()

    def write(name, lines):
        frame, files[name] = till.frame_of(lines).astype({"sold": "datetime64[us]"}), lines
        getattr(frame, f"to_{ending}")(f"sales/{name}.{ending}", index=False)

    write("m", till.lines_of(seed, 120))
    write("n", some_lines(chance, 0, files["m"]))
    model = db.mine("sales/", name="kept", follow=True, **options)
    for step in range(1, 6):
        action, name = chance.choice(["add", "add", "add first", "change", "remove"]), chance.choice(sorted(files))
        name = {"add": f"z{step}", "add first": f"a{9 - step}"}.get(action, name)
        if action == "remove" and len(files) > 1 and name != "m":
            Path(f"sales/{name}.{ending}").unlink()
            del files[name]
        else:
            write(name, files.get(name, [])[1:] + some_lines(chance, step, [one for one in files["m"] if one.bill]))
        read = refresh(model, chance, caplog, monkeypatch)
        assert action != "add" or read == len(files[name])
        db.mine("sales/", name="fresh", follow=True, **options)
        assert state(db, "kept") == state(db, "fresh")


@pytest.mark.parametrize("seed", range(4))
def test_a_copy_under_random_appends(seed, caplog, monkeypatch):
    chance, db, options = random.Random(seed), rrsql.connect("m.duckdb"), (RICH, PLAIN)[seed % 2]
    lines = till.lines_of(seed, 120)
    model = db.mine(till.frame_of(lines), name="kept", **options)
    for step in range(1, 5):
        appended = 0
        for _ in range(chance.choice([1, 3])):
            lines += (new := some_lines(chance, step, [line for line in lines if line.bill]))
            appended += model.append(till.frame_of(new))
        assert refresh(model, chance, caplog, monkeypatch) == appended
        db.mine(till.frame_of(lines), name="fresh", **options)
        assert state(db, "kept") == state(db, "fresh")


def test_baskets_with_no_ids_are_never_joined(db):
    model = db.mine(pd.DataFrame({"o": [1, 1, 2], "p": list("aba")}), basket="o", item="p", min_count=1)
    for more in (baskets_of("ab ab"), pd.DataFrame({"o": [2, 3], "p": list("cc")}), baskets_of("ab c")):
        model.append(more)
        model.refresh()
    assert dict(rows(db.sql("select item, count from rrsql.items"))) == {"a": 5, "b": 4, "c": 3}
    assert model.status().baskets[0] == 7


@pytest.fixture
def table():
    plain("create table t as select i // 2 o, 'i' || i % 3 p, i // 10 c, i % 7 age from range(100) r(i)")
    return rrsql.connect("mining.duckdb")


def test_force_reads_all_and_sees_what_a_cursor_cannot(table, caplog):
    run("mine", "t", "--basket=o", "--item=p", "--cursor=c")
    plain("update t set p = 'changed' where o = 0")
    assert "up to date" in run("refresh").stderr
    assert "from 100 rows." in run("refresh", "--force").stderr
    assert "changed" in list(table.sql("from rrsql.items").item)
    plain("insert into t values (99, 'x', 10, 1)")
    assert "from 11 rows and what was kept" in run("refresh").stderr


def test_parts_stay_few_and_go_with_their_model(table):
    model, stored = table.mine("t", basket="o", item="p", cursor="c"), "select count(*) from rrsql._part"
    for at in range(10, 26):
        plain(f"insert into t values ({at + 100}, 'x', {at}, 1)")
        assert model.refresh()
    assert 1 <= plain(f"{stored}s")[0][0] <= 4
    model.drop()
    assert plain(f"{stored}s") == plain(f"{stored}_bytes") == [(0,)]


@pytest.mark.parametrize(
    "change",
    [
        "delete from rrsql._part_bytes",
        "update rrsql._parts set stamp = 'of another release'",
        slow("alter table t alter c type varchar"),
        "alter table t alter p type varchar collate nocase; update t set p = 'I1' where o = 0",
    ],
)
def test_parts_that_cannot_be_trusted_are_not_used(table, change):
    model = table.mine("t", basket="o", item="p", cursor="c", min_count=1)
    plain(f"{change}; insert into t values (99, 'x', 9, 1)")
    assert model.refresh()
    table.mine("t", name="fresh", basket="o", item="p", min_count=1)
    assert state(table, "t") == state(table, "fresh")


@pytest.mark.parametrize(
    "options",
    [
        {"basket": "o", "item": "p", "column": "age", "bin": "age"},
        {"column": ["p", "age"]},
        {"query": "select list(p) items, max(c) c from t group by o", "item": "items"},
        {"query": "select o, p, null::int c from t", "basket": "o", "item": "p"},
        {"query": "select o, p, 1 c from t", "basket": "o", "item": "p"},
        {
            "query": "select o, p = 'i0' x, p = 'i1' y, c from t",
            "basket": "o",
            "column": ["x", "y"],
            "layout": "onehot",
        },
        {"query": "select o, [{'p': p}, {'p': 'z'}] lines, c from t", "item": "lines.p"},
    ],
)
@pytest.mark.first(3)
def test_any_layout_takes_a_cursor(table, options, caplog):
    options = {"source": None if "query" in options else "t", "min_count": 1} | options
    model = table.mine(name="kept", cursor="c", **options)
    fresh = table.mine(name="fresh", **options)
    assert state(table, "kept") == state(table, "fresh")
    plain("insert into t values (60, 'i0', 9, 1), (61, 'i1', 11, 6), (61, 'i0', 11, 6), (62, 'i0', 12, 2)")
    assert model.refresh() == fresh.refresh() is True
    assert state(table, "kept") == state(table, "fresh")
    assert "read again" not in caplog.text


def test_wrong_cursors(table):
    for options, message in [
        ({"source": "t", "cursor": "when"}, 'no column "when".*o, p, c'),
        ({"source": baskets_of("ab"), "cursor": "c"}, "is for a table"),
        ({"source": "t", "cursor": "c", "fill_down": True}, "takes no `cursor`"),
        ({"source": "t", "cursor": "c", "engine": "spark"}, "takes no `cursor`"),
        ({"query": "from t where false", "cursor": "c"}, "it is empty"),
    ]:
        with pytest.raises(rrsql.Error, match=message):
            table.mine(basket="o", item="p", **options)


def test_a_part_survives_being_stored_in_pieces(monkeypatch, table):
    monkeypatch.setattr(parts, "_PIECE", 7)
    model = table.mine("t", basket="o", item="p", cursor="c")
    plain("create or replace table shuffled as from rrsql._part_bytes order by hash(place)")
    plain("delete from rrsql._part_bytes; insert into rrsql._part_bytes from shuffled")
    plain("insert into t values (99, 'x', 9, 1)")
    assert model.refresh()
    assert model.status().baskets[0] == 51


def test_a_category_keeps_what_its_returned_product_does_not_take(db):
    lines = [(1, "a", 100), (1, "b", 100), (1, "c", -100)]
    frame = pd.DataFrame(lines, columns=["o", "p", "n"]).assign(aisle="x")
    db.mine(frame, basket="o", item="p", quantity="n", category="aisle")
    assert list(db.sql("from rrsql.items order by item").item) == ["a", "aisle=x", "b"]


def worth(db):
    return db.sql("select value from rrsql._lattices order by run desc").value[0]


def test_a_file_that_borrowed_its_notation_is_read_again_when_that_changes(db, caplog):
    def write(name, price):
        Path(f"sales/{name}.csv").write_text(f"o;p;d\n{name};x;{price}\n{name};y;1\n")

    Path("sales").mkdir()
    write("a", "1")
    model = db.mine("sales", follow=True, basket="o", item="p", price="d", delimiter=";")
    write("c", "1,234")
    for price, total in (("2,5", 7.734), ("1,000.5", 2238.5)):
        write("b", price)
        model.refresh()
        assert worth(db) == pytest.approx(total)
    write("d", "1")
    model.refresh()
    assert "from 2 rows and" in caplog.text


def test_a_cursor_takes_the_notation_of_the_whole_column(caplog):
    def add(*prices):
        plain("insert into t values " + ", ".join(f"({at}, 'x', '{price}', {at})" for at, price in prices))

    plain("create table t (o int, p varchar, d varchar, c int)")
    add((1, "1,234"), (2, "1"), (3, "2,5"))
    model = (db := rrsql.connect("mining.duckdb")).mine("t", basket="o", item="p", price="d", cursor="c")
    assert worth(db) == pytest.approx(4.734)
    add((4, "3,000"), (5, "1"))
    model.refresh()
    assert (worth(db), "from 3 rows and" in caplog.text) == (pytest.approx(8.734), True)
    add((6, "1"), (7, "1"))
    model.refresh()
    add((8, "1,000.5"))
    with pytest.raises(rrsql.SourceError, match="not written as the amounts before it"):
        model.refresh()


def test_a_new_parquet_file_has_the_columns_of_its_folder(db, caplog):
    Path("sales").mkdir()
    pd.DataFrame({"o": [1], "p": ["a"], "q": [2], "z": ["n"]}).to_parquet("sales/1.parquet")
    options = {"follow": True, "basket": "o", "item": "p", "quantity": "q", "column": "z"}
    model = db.mine("sales", name="kept", **options)
    pd.DataFrame({"o": [2], "p": ["b"], "Z": ["n"]}).to_parquet("sales/2.parquet")
    model.refresh()
    assert ("from 1 row and" in caplog.text, "Not all files" in caplog.text) == (True, True)
    db.mine("sales", name="fresh", **options)
    assert state(db, "kept") == state(db, "fresh")


def test_a_cursor_joins_no_rows_by_a_column_that_only_seemed_to_hold_ids():
    plain("create table t as select 'T' || i id, (i > 0)::int c, i % 2 u, (i % 3 = 0)::int v from range(40) r(i)")
    model = rrsql.connect("mining.duckdb").mine("t", cursor="c")
    plain("insert into t values ('T1', 1, 0, 1), ('T0', 1, 1, 1)")
    model.refresh()
    assert model.status().baskets[0] == 42
