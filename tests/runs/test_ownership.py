"""A target is written only by the database that it belongs to, and is never taken to hold what it does not."""

import json
import re
import shlex
import shutil
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

import duckdb
import pytest

import rrsql
from rrsql.runs import publish_ownership, publish_targets
from tests.helpers import baskets_of, rows, run
from tests.processes import holding, plain

pytestmark = pytest.mark.first(1)

TOP = {"url": "sqlite:///target.db", "table": "top", "confidence": 1}
BASKETS = baskets_of("ab ab ab ab ab ab cd e f g")


def published():
    with closing(sqlite3.connect("target.db")) as client:
        return client.execute("select max(run), count(*) from top").fetchone()


@pytest.fixture
def model():
    return rrsql.connect("mining.duckdb").mine(BASKETS, name="m", min_count=1)


@pytest.mark.parametrize(
    "output",
    ["own.duckdb", "own.duckdb.wal", "own.duckdb.lock", "link", "attached.duckdb", "closed.duckdb", "target.db"],
)
@pytest.mark.slow
def test_no_database_is_overwritten_by_a_file(output):
    plain("create table t as select 1", "closed.duckdb")
    Path("link").symlink_to("own.duckdb")
    with duckdb.connect("own.duckdb") as connection:
        connection.execute("attach 'attached.duckdb'")
        model = rrsql.connect(connection).mine(BASKETS, min_count=1)
        model.publish(**TOP)
        with pytest.raises(rrsql.UsageError, match=r"would overwrite (the|a) database"):
            model.publish(output=output, format="csv")
        assert "held by" in run("status", "--db", "own.duckdb", "--timeout", "0", code=1, process=True).stderr
    assert plain("select count(*) from rrsql.models", "own.duckdb") == [(1,)]
    assert "would overwrite" in run("findings", "--db", "own.duckdb", "--output", output, "--format=csv", code=2).stderr


@pytest.mark.parametrize("names", [("one.duckdb", "two.duckdb"), (":memory:", ":memory:"), ("one.duckdb", ":memory:")])
@pytest.mark.slow
def test_models_of_one_name_on_two_connections_do_not_share_a_table(names):
    with duckdb.connect(names[0]) as one, duckdb.connect(names[1]) as two:
        rrsql.connect(one).mine(BASKETS, name="sales", min_count=1).publish(**TOP)
        with pytest.raises(rrsql.DatabaseError, match="another model"):
            rrsql.connect(two).mine(baskets_of("x y"), name="sales", min_count=1).publish(**TOP)
    assert published() == (1, 4)


def test_a_database_is_the_same_by_its_path_and_on_a_connection(model):
    with duckdb.connect("mining.duckdb") as connection:
        rrsql.connect(connection).model().publish(**TOP)
    model.publish(off=True)
    assert model.publish(**TOP) == 4


def test_a_script_that_mines_in_memory_can_be_run_again():
    with rrsql.connect() as db:
        db.mine(BASKETS, min_count=1).publish(**TOP)
    assert [rrsql.mine(BASKETS, min_count=least).publish(**TOP) for least in (1, 2)] == [4, 2]


@pytest.mark.parametrize("by_version_0_1", [False, True])
@pytest.mark.slow
def test_a_copy_does_not_publish_until_it_is_told_to(model, by_version_0_1):
    model.publish(**TOP, antecedent="c")
    if by_version_0_1:
        settings = json.loads(plain("select settings from rrsql._publications")[0][0])
        del settings["home"], settings["inode"], settings["receipt"], settings["rows"]
        plain(f"update rrsql._publications set settings = '{json.dumps(settings)}'")
    shutil.copy("mining.duckdb", "scratch.duckdb")
    said = run("refresh", "--support", "20%", "--db", "scratch.duckdb").stderr
    assert f"a copy of {Path('mining.duckdb').absolute()}" in said
    with holding("mining.duckdb"):
        rrsql.connect("scratch.duckdb").mine(BASKETS, name="m", min_count=2)
    assert "is a copy" in rrsql.connect("scratch.duckdb").status().error[0]
    assert published() == (1, 1)
    told = run(*shlex.split(re.search("rrsql (publish .*)", said)[1]))
    assert ("may publish there too" in told.stderr, published()) == (True, (None, 0))
    rrsql.connect("scratch.duckdb").model().refresh(min_count=1)
    assert published() == (4, 1)
    run(*shlex.split(re.search("To stop it: rrsql (publish .*)", told.stderr)[1]))
    assert (model.refresh(), published()) == (False, (4, 1))


@pytest.mark.slow
def test_a_copy_knows_an_original_that_was_just_renamed(model):
    model.publish(**TOP)
    shutil.copy(shutil.move("mining.duckdb", "moved.duckdb"), "scratch.duckdb")
    rrsql.connect("scratch.duckdb").model().refresh(support="20%")
    assert published() == (1, 4)
    Path("moved.duckdb").unlink()
    rrsql.connect("scratch.duckdb").model().refresh()
    assert published() == (2, 2)


@pytest.mark.slow
def test_a_copy_whose_user_cannot_see_the_original_does_not_publish(model, monkeypatch, caplog):
    """The tests may run as root, who is denied nothing."""

    def stat(path, real=Path.stat, **options):
        if path.name == "mining.duckdb":
            raise PermissionError(13, "Permission denied")
        return real(path, **options)

    model.publish(**TOP)
    shutil.copy("mining.duckdb", "scratch.duckdb")
    shutil.move("mining.duckdb", "moved.duckdb")
    monkeypatch.setattr(Path, "stat", stat)
    rrsql.connect("scratch.duckdb").model().refresh(support="20%")
    assert ("is a copy" in caplog.text, published()) == (True, (1, 4))
    rrsql.connect("moved.duckdb").model().refresh(support="20%")
    assert published() == (2, 2)


@pytest.mark.slow
def test_a_copy_that_has_published_elsewhere_cannot_come_back_to_the_originals_table(model):
    model.publish(**TOP)
    copy = rrsql.connect(shutil.copy("mining.duckdb", "scratch.duckdb")).model()
    copy.publish(**TOP | {"table": "trial"})
    with pytest.raises(rrsql.DatabaseError, match="another model"):
        copy.publish(**TOP, limit=0)
    assert published() == (1, 4)


@pytest.mark.slow
def test_a_new_database_at_an_old_path_is_told_whose_rows_it_replaces(target, model, caplog):
    for _ in range(2):
        model.publish(url=target.url, table="top", confidence=1)
    assert "earlier from this path" not in caplog.text
    shutil.move("mining.duckdb", "moved.duckdb")
    rrsql.connect("mining.duckdb").mine(BASKETS, name="m", min_count=2).publish(url=target.url, table="top")
    assert "had 4 rows, published earlier from this path" in caplog.text


@pytest.mark.slow
def test_a_table_that_has_lost_a_column_is_not_taken_for_current(target, model):
    model.publish(url=target.url, table="top", confidence=1)
    target("alter table top rename column run to r")
    assert "no longer holds" in model.status().error[0]
    with pytest.raises(rrsql.Error, match="could not publish"):
        model.refresh()


def test_a_look_makes_no_file(model):
    model.publish(**TOP)
    Path("target.db").unlink()
    assert ("no longer holds" in model.status().error[0], Path("target.db").exists()) == (True, False)


def test_a_copy_leaves_a_file_alone_too(model):
    model.publish(output="top.csv", confidence=1)
    before = Path("top.csv").read_text()
    with duckdb.connect(shutil.copy("mining.duckdb", "scratch.duckdb")) as connection:
        assert rrsql.connect(connection).model().refresh(support="20%")
    assert Path("top.csv").read_text() == before


@pytest.mark.slow
def test_a_moved_file_goes_on_and_is_the_original_from_then_on(model):
    model.publish(**TOP)
    moved = rrsql.connect(shutil.move("mining.duckdb", "moved.duckdb")).model()
    rrsql.connect("mining.duckdb").mine(baskets_of("x"), name="m", min_count=1)
    assert not moved.refresh()
    rrsql.connect(shutil.copy("moved.duckdb", "scratch.duckdb")).model().refresh(support="20%")
    assert published() == (1, 4)
    moved.refresh(force=True)
    assert published() == (2, 4)


@pytest.mark.parametrize(
    "later", [lambda model: model.refresh(min_count=2), "another question"], ids=["run", "question"]
)
@pytest.mark.slow
def test_after_a_restore_the_target_is_looked_at(target, model, later):
    model.publish(**TOP | {"url": target.url})
    before = target("select * from top order by rule")
    shutil.copy("mining.duckdb", "backup")
    later(model) if callable(later) else model.publish(**TOP | {"url": target.url}, limit=1)
    shutil.move("backup", "mining.duckdb")
    assert "no longer holds" in model.status().error[0]
    assert model.status().published_run.isna()[0]
    assert not model.refresh()
    assert target("select * from top order by rule") == before
    assert (model.status().error.isna()[0], model.status().published_run[0]) == (True, 1)


@pytest.mark.parametrize("harm", ["drop table top_items", "delete from top where rule = 1", "delete from top_items"])
@pytest.mark.slow
def test_a_table_that_was_dropped_or_emptied_is_filled_again(target, model, harm, caplog):
    model.publish(**TOP | {"url": target.url})
    caplog.set_level("INFO")
    model.refresh()
    assert "Published" not in caplog.text
    target(harm)
    model.refresh()
    assert target("select count(*), (select count(*) from top_items) from top") == [(4, 8)]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
@pytest.mark.slow
def test_a_file_is_looked_at_too(model, ending):
    model.publish(output=f"top.{ending}", confidence=1)
    assert "Published" not in run("refresh").stderr
    Path(f"top.{ending}").write_text("of a later run")
    assert "no longer holds" in run("status").stdout
    assert "Published 4 rules" in run("refresh").stderr


@pytest.mark.slow
def test_a_target_that_is_out_of_reach_is_no_failure_while_nothing_is_due(model, monkeypatch, caplog):
    monkeypatch.setenv("WAREHOUSE", TOP["url"])
    model.publish(**TOP | {"url": "env:WAREHOUSE"})
    monkeypatch.delenv("WAREHOUSE")
    assert (model.refresh(), model.status().published_run[0]) == (False, 1)
    assert caplog.text.count("Could not see what top at env:WAREHOUSE holds") == 2


@pytest.mark.slow
def test_a_publish_that_cannot_have_the_file_leaves_the_target_alone(model):
    model.publish(**TOP)
    with holding("mining.duckdb", read_only=True):
        flags = [f"--{name}={value}" for name, value in TOP.items()]
        assert "is held" in run("publish", *flags, "--limit=1", "--timeout=0.1", code=1).stderr
    assert published() == (1, 4)


@pytest.mark.slow
def test_one_that_has_reached_the_target_succeeds_though_the_file_is_held_by_then(model, monkeypatch):
    def send(*arguments, real=publish_targets.send):
        clients.enter_context(holding("mining.duckdb", read_only=True))
        return real(*arguments)

    model.publish(**TOP)
    with ExitStack() as clients, monkeypatch.context() as patch:
        patch.setattr(publish_targets, "send", send)
        assert rrsql.connect("mining.duckdb", timeout=0.1).model().publish(**TOP, limit=1) == 1
        assert rrsql.connect("mining.duckdb").status().error.isna().all()
    assert len(list(Path().glob("*.published*"))) == 1
    assert rows(model.status()[["published_run"]]) == [(1,)]
    model.refresh(force=True)
    assert (published(), list(Path().glob("*.published*"))) == ((2, 1), [])


@pytest.mark.slow
def test_the_mark_that_version_0_1_shared_among_connections_keeps_its_table_and_takes_no_other(model, monkeypatch):
    other = rrsql.connect("other.duckdb").mine(baskets_of("x y"), name="m", min_count=1)
    with monkeypatch.context() as patch:
        patch.setattr(publish_ownership, "mark", lambda _, name, *__: publish_ownership._mark_of(None, name))
        model.publish(**TOP), other.publish(**TOP | {"table": "theirs"})
    with pytest.raises(rrsql.DatabaseError, match="another model"):
        other.publish(**TOP)
    assert (model.publish(**TOP, limit=3), published()) == (3, (1, 3))
