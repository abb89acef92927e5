import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import rrsql
from rrsql.runs import mine_and_store
from rrsql.runs.watch import Watcher
from tests.helpers import DATA, arrows, baskets_of, counts, rows
from tests.reference import Reference
from tests.sources.forms import file

pytestmark = pytest.mark.first(1)

LONG = {"basket": "o", "item": "p"}


@pytest.fixture
def sales():
    connection = duckdb.connect()
    connection.execute("create table sales as from (values (1, 'a'), (1, 'b'), (2, 'a'), (2, 'c')) t(o, p)")
    return connection


def statuses(db):
    return db.sql("select status from rrsql.runs order by run").status.tolist()


def test_only_a_change_in_the_baskets_is_mined(sales):
    model = rrsql.connect(sales).mine("sales", min_count=1, **LONG)
    for change in ["select 1", "insert into sales values (1, 'a'), (null, 'z')", "update sales set o = 9 - o"]:
        sales.execute(change)
        assert not model.refresh()
    # The first two keep every item's count and the number of rows.
    for change in [
        "update sales set o = 7 where p = 'b'",
        "update sales set p = upper(p)",
        "insert into sales values (3, '')",
    ]:
        sales.execute(change)
        assert model.refresh()
    assert model.refresh(force=True)


def test_a_new_support_is_kept_and_applied_to_the_new_total(db):
    model = db.mine(baskets_of("ab ab a c"), min_count=1)
    assert model.refresh(support="50%")
    model.append(baskets_of("a a c"))
    assert model.refresh()
    assert rows(db.status()[["baskets", "support", "min_count"]]) == [(7, 0.5, 4)]
    assert not model.refresh(min_count=4)
    assert db.status().support.isna().all()


def test_a_failure_is_recorded_and_spares_the_old_run_and_other_models(sales):
    db = rrsql.connect(sales)
    broken, sound = db.mine("sales", name="a", min_count=1, **LONG), db.mine(baskets_of("x"), name="b", min_count=1)
    before = rows(broken.rules(0.5))
    sales.execute("drop table sales")
    sound.append(baskets_of("y"))
    with pytest.raises(rrsql.Error, match="1 of 2 models"):
        db.refresh()
    assert (rows(broken.rules(0.5)), db.status().baskets[1]) == (before, 2)
    assert statuses(db) == ["succeeded", "succeeded", "failed", "succeeded"]
    assert "no file, table or view" in db.status().error[0]


def test_append_joins_baskets_by_id_and_skips_a_repeated_file(db, caplog):
    model = db.mine(file("1.csv", "o,p\n1,a\n2,a\n"), min_count=1, **LONG)
    assert model.append(file("2.csv", "P;o\nb;1\nb;3\n")) == 2
    assert (model.append("2.csv"), model.append("1.csv")) == (0, 0)
    assert "already has these very baskets" in caplog.text
    assert model.append(file("3.csv", "o,p\n4,a\n5,a\n")) == 2
    model.append(pd.DataFrame({"o": [2.0], "p": ["c"]}))
    model.append([["a"], []])
    model.refresh()
    assert (db.status().baskets[0], counts(db)) == (7, {"a": 5, "b": 2, "c": 1})
    assert arrows(model.rules(1)) == {"c>a"}


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("whole milk,tea\ntea\n", "whole milk\n", {"whole milk": 2, "tea": 2}),
        ("a,b\na\n", "a,b\nb,c\n", {"a": 3, "b": 3, "c": 1}),
        ("n,a,b\n5,1,0\n6,1,1\n", "n,b,a\n5,1,0\n", {"a": 2, "b": 2}),
    ],
)
def test_an_appended_file_is_read_as_the_first_was(db, first, second, expected):
    model = db.mine(file("first.csv", first), min_count=1)
    model.append(file("second.csv", second))
    model.refresh()
    assert counts(db) == expected


def test_a_line_that_the_model_skips_is_not_lost_where_it_is_a_basket(db):
    model = db.mine(file("first.csv", "Waren\na,b\na\n"), skip=1, min_count=1)
    with pytest.raises(rrsql.SourceError, match=r"model.append\('second.csv', skip=0\)"):
        model.append(file("second.csv", "a,b\nb\n"))
    assert (model.append("second.csv", skip=0), model.append(file("third.csv", "Waren\nb\n"))) == (2, 1)


def test_ids_are_not_appended_as_items(db):
    model = db.mine(file("first.csv", "a,b\na\n"), min_count=1)
    with pytest.raises(rrsql.SourceError, match=r"model.append\('second.csv', leading_ids=1\)"):
        model.append(file("second.csv", "1001,a,b\n1002,b\n1003,a\n"))


def test_force_and_idempotency_keys(db):
    model = db.mine(file("a.txt", "a b\n"), min_count=1)
    added = [model.append("a.txt", force=True), *(model.append([["a"]], idempotency_key=key) for key in "kkl")]
    assert added == [1, 1, 0, 1]
    with pytest.raises(rrsql.UsageError, match="used for other baskets"):
        model.append([["b"]], idempotency_key="k")


@pytest.mark.slow
def test_appended_baskets_are_never_lost_by_accident(db, sales):
    model = db.mine(baskets_of("a"), min_count=1)
    model.append(baskets_of("b"))
    with pytest.raises(rrsql.SourceError):
        model.append(file("bad.csv", 'c,d\n"e'))
    with pytest.raises(rrsql.UsageError, match="replace=True"):
        db.mine(baskets_of("z"), min_count=1)
    assert (model.refresh(), counts(db)) == (True, {"a": 1, "b": 1})
    assert not db.mine(baskets_of("z"), min_count=1, replace=True).refresh()
    with pytest.raises(rrsql.UsageError, match="in place"):
        rrsql.connect(sales).mine("sales", min_count=1, **LONG).append([["a"]])


@pytest.mark.parametrize("older", ["mine", "refresh"])
def test_a_run_from_older_data_never_replaces_one_from_newer(sales, monkeypatch, older):
    db = rrsql.connect(sales)
    model = db.mine("sales", min_count=1, **LONG)
    mine = mine_and_store.mine

    def overtaken(*arguments, **options):
        monkeypatch.setattr(mine_and_store, "mine", mine)
        sales.execute("insert into sales values (3, 'new')")
        db.mine("sales", min_count=1, **LONG)
        return mine(*arguments, **options)

    monkeypatch.setattr(mine_and_store, "mine", overtaken)
    db.mine("sales", min_count=1, **LONG) if older == "mine" else model.refresh(force=True)
    assert "new" in counts(db)
    assert statuses(db) == ["succeeded", "succeeded", "superseded"]


@pytest.mark.parametrize("seed", range(8))
def test_diff(db, seed):
    chance = random.Random(seed)
    first, more = ([chance.sample("abcde", chance.randint(1, 4)) for _ in range(size)] for size in (12, 3))
    model = db.mine(first, min_count=2, interval_floor=seed % 2)
    with pytest.raises(rrsql.NotFoundError, match="only one run"):
        model.diff(0.5)
    model.append(more)
    model.refresh()
    basis = ("rr", "bstar")[seed // 4]
    old, new = (
        {str(row[:2]): row for row in reference.rows(getattr(reference, basis)(0.5))}
        for reference in (Reference(first, 2), Reference(first + more, 2))
    )
    expected = [("added", *new[rule], None, None) for rule in new.keys() - old]
    expected += [("removed", *old[rule][:2], *[None] * 6, old[rule][2], old[rule][6]) for rule in old.keys() - new]
    expected += [("changed", *new[r], old[r][2], old[r][6]) for r in new.keys() & old if new[r][2:4] != old[r][2:4]]
    found = model.diff(0.5, basis).drop(columns="reason").astype(object)
    assert sorted(rows(found.where(found.notna(), None))) == sorted(expected)


def test_older_lattices_are_pruned(db):
    model = db.mine(baskets_of("ab a"), min_count=1, keep_runs=3)
    for _ in range(4):
        model.refresh(force=True)
    kept = "select distinct run from rrsql._closed_sets order by run"
    assert db.sql(kept).run.tolist() == [3, 4, 5]
    model.refresh(keep_runs=1)
    assert (db.sql(kept).run.tolist(), len(statuses(db))) == ([5], 5)


@pytest.mark.parametrize(
    "when",
    [{}, {"every": "10"}, {"every": "0s"}, {"cron": "3 am"}, {"cron": "0 0 31 2 *"}, {"every": "1m", "off": True}],
)
def test_bad_schedules(shared_db, when):
    with pytest.raises(rrsql.UsageError):
        shared_db.mine(baskets_of("a"), support=1).schedule(**when)


def test_ticks_collapse_failures_back_off_and_schedules_last(sales):
    db = rrsql.connect(sales)
    db.mine("sales", name="broken", min_count=1, **LONG).schedule(every="1h")
    nightly = db.mine(DATA / "lemma1.txt", name="nightly", min_count=1)
    nightly.schedule(cron="0 3 * * *")
    nightly.append(baskets_of("z"))
    sales.execute("alter table sales rename to gone")
    now = datetime.now(UTC) + timedelta(days=30)
    for wait, runs_so_far in [(0, 4), (29, 4), (1, 5), (59, 5), (1, 6)]:
        now += timedelta(seconds=wait)
        Watcher(rrsql.connect(sales)._store, lambda now=now: now).tick()
        assert len(statuses(db)) == runs_so_far
    assert statuses(db)[2:] == ["failed", "succeeded", "failed", "failed"]
    assert db.status().due_at[1].to_pydatetime().astimezone().hour == 3
    sales.execute("alter table gone rename to sales")
    now += timedelta(seconds=120)
    Watcher(db._store, lambda: now).tick()
    assert db.status().due_at[0] == now + timedelta(hours=1)
    nightly.schedule(off=True)
    assert db.status().schedule.isna().tolist() == [False, True]
    assert not list(Path().iterdir())
