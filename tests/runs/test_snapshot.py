"""The file for readers follows every change, blocks nothing, and overwrites nothing else."""

import json
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb
import pytest

import rrsql
from rrsql.runs import snapshot
from rrsql.store import copy_tables
from tests.helpers import DATA, baskets_of, rows, run
from tests.processes import eventually, holding, plain, started
from tests.sql.everything import answers, fill

READERS = Path("readers.duckdb")


@pytest.fixture
def db():
    database = rrsql.connect("mining.duckdb")
    database.mine(baskets_of("ab ab ac"), name="m", min_count=1)
    database.snapshot(READERS)
    return database


def seen(columns="model, baskets"):
    return plain(f"select {columns} from rrsql.models order by model", READERS, read_only=True, patient=False)


@pytest.mark.parametrize("home", ["file", "memory", "connection"])
@pytest.mark.slow
def test_every_view_and_macro_answers_as_in_the_database(home):
    connection = duckdb.connect("own.duckdb")
    connection.execute("set global default_collation = 'nocase'; set global arrow_lossless_conversion = true")
    database = rrsql.connect({"file": "mining.duckdb", "memory": None, "connection": connection}[home])
    database.mine([["x"]], name="first")
    database.snapshot(READERS)
    database.model().drop()
    fill(database)
    fill(rrsql.connect(plain_one := duckdb.connect()))
    with duckdb.connect(READERS, read_only=True) as client:
        found, right = answers(client), answers(plain_one)
    assert [query for query in right if found[query] != right[query] and "rrsql.runs" not in query] == []


def test_it_follows_each_change_and_nothing_else(db):
    model = db.model()
    model.append(baskets_of("bc"))
    assert seen("baskets, awaiting") == [(3, 1)]
    model.refresh()
    assert seen("baskets, awaiting") == [(4, 0)]
    before = READERS.stat()
    assert not model.refresh()
    assert READERS.stat().st_ino == before.st_ino
    db.mine(baskets_of("xy"), name="n", target="x").schedule("1h")
    assert seen("model, schedule") == [("m", None), ("n", "every 3600s")]
    with pytest.raises(rrsql.UsageError):
        model.refresh(min_count=99)
    assert seen("error")[0] == ("see the status of the database",)
    model.drop()
    READERS.unlink()
    db.refresh()
    assert seen() == [("n", 1)]
    db.snapshot(off=True)
    db.model().drop()
    assert seen() == [("n", 1)]
    assert not list(Path().glob(".*"))


def test_it_has_no_baskets_or_sources_and_answers_rrsqls_questions():
    plain("create table private_lines as select 'order-' || i // 2 o, 'i' || i % 3 p from range(90) t(i)", "far.duckdb")
    shutil.copy(DATA / "orders.csv", "private_file.csv")
    database = rrsql.connect("mining.duckdb")
    database.mine(query="from private_lines", url="duckdb:///far.duckdb", name="far", basket="o", item="p")
    model = database.mine(
        "private_file.csv", name="m", basket="order_id", item="product", category="category", date="day"
    )
    model.publish(output="private_output.csv")
    run("snapshot", READERS)
    with duckdb.connect(READERS, read_only=True) as client:
        tables = [name for (name,) in client.execute("select table_name from duckdb_tables()").fetchall()]
        held = repr([client.execute(f"from rrsql.{table}").fetchall() for table in tables])
    assert [text for text in ("private_", "far.duckdb", "A1001", "order-1") if text in held] == []
    copy = rrsql.connect(READERS).model("m")
    for ask in (
        lambda one: one.findings(),
        lambda one: one.rules(0.5),
        lambda one: one.score(DATA / "orders.csv", limit=1),
        lambda one: one.compare(DATA / "orders.csv")[["antecedent", "other_count"]],
    ):
        assert rows(ask(copy)) == rows(ask(model)) != []
    assert "<h1>Findings: m" in run("findings", "m", "--db", READERS, "--format=html").stdout
    assert len(json.loads(run("status", "--db", READERS, "--format=json").stdout)) == 2
    for command in (["baskets", "m", "--item=milk"], ["breakdown", "m", "--by=month"], ["evaluate", "m"]):
        assert "a snapshot has none" in run(*command, "--db", READERS, code=2).stderr
    before = READERS.read_bytes()
    for command in (["mine", DATA / "shop.txt"], ["refresh", "m"], ["append", "m", DATA / "shop.txt"], ["drop", "m"]):
        assert "only for reading" in run(*command, "--db", READERS, code=2).stderr
    assert (READERS.read_bytes() == before, list(Path().glob("readers.duckdb.failed*"))) == (True, [])


def test_it_overwrites_nothing_that_it_did_not_make(db):
    Path("notes.txt").write_text("mine")
    Path("lone.wal").write_text("mine")
    Path("folder").mkdir()
    Path("folder/a.txt").write_text("a b")
    plain("create table t as select 1", "plain.duckdb")
    other = rrsql.connect("other.duckdb")
    other.mine([["a"]])
    other.snapshot("others.duckdb")
    db.mine("folder", follow=True)
    names = ["notes.txt", "plain.duckdb", "other.duckdb", "others.duckdb"]
    before = [Path(name).read_bytes() for name in names]
    for name in (*names, "mining.duckdb", "mining.duckdb.wal", "folder", "folder/s.duckdb", "no/s.duckdb", "lone"):
        with pytest.raises(rrsql.UsageError, match="Name another file"):
            db.snapshot(name)
    assert [Path(name).read_bytes() for name in names] == before
    assert db.status().snapshot[0] == str(READERS.resolve())
    shutil.copy("plain.duckdb", READERS)
    with pytest.raises(rrsql.Error, match="is no snapshot that rrsql made"):
        db.model("m").refresh(force=True)
    assert READERS.read_bytes() == before[1]


def test_a_failure_keeps_the_old_file_and_shows_until_it_is_mended(db, monkeypatch):
    def halfway(source, target):
        copy_tables.copy_rows(source, target, "_runs")
        raise OSError(28, "No space left on device")

    db.model().publish(output="rules.csv", confidence=0.1)
    before = READERS.read_bytes(), Path("rules.csv").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(snapshot, "copy_for_readers", halfway)
        assert db.model().append(baskets_of("xy")) == 1
        assert "No space left" in run("refresh", code=1).stderr
    (status,) = db.status().itertuples()
    assert (status.baskets, "could not write the snapshot" in status.error) == (4, True)
    assert (READERS.read_bytes() == before[0], Path("rules.csv").read_bytes() == before[1]) == (True, False)
    assert not list(Path().glob(".*"))
    assert db.refresh() == {"m": False}
    assert (seen(), db.status().error.isna().all()) == ([("m", 4)], True)


def test_a_copy_of_the_database_leaves_it_alone_and_a_moved_one_goes_on(db, caplog):
    shutil.copy("mining.duckdb", "copy.duckdb")
    rrsql.connect("copy.duckdb").mine([["a"]], name="n")
    assert (seen(), "is a copy of" in caplog.text) == ([("m", 3)], True)
    Path("mining.duckdb").unlink()
    (stranger := rrsql.connect("stranger.duckdb")).mine([["a"]])
    with pytest.raises(rrsql.UsageError, match="is the snapshot of"):
        stranger.snapshot(READERS)
    rrsql.connect("copy.duckdb").refresh()
    assert seen() == [("m", 3), ("n", 1)]


def test_wrong_calls(db):
    for arguments in ([], [READERS, "--off"], [""]):
        run("snapshot", *arguments, code=2)
    assert "no database" in run("snapshot", READERS, "--db=none.duckdb", code=1).stderr


@pytest.mark.slow
def test_the_error_for_a_held_file_names_it(db):
    with holding("mining.duckdb", read_only=True):
        assert "`rrsql snapshot`" in run("refresh", "--force", "--timeout=0", code=1).stderr


CLIENT = """
import duckdb, sys
client = duckdb.connect("readers.duckdb", read_only=sys.argv[1] == "True")
print(flush=True)
for sql in sys.stdin:
    print(client.execute(sql).fetchall(), flush=True)
"""


@contextmanager
def client_of_the_snapshot(*, read_only):
    """Gives a function that runs a statement in another process, which keeps the file open."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with started(str(read_only), command=[sys.executable, "-c", CLIENT], log=f"{read_only}.log", **pipes) as client:
        assert client.stdout.readline()
        yield lambda sql: print(sql, file=client.stdin, flush=True) or client.stdout.readline().strip()


@pytest.mark.slow
def test_watch_makes_ten_runs_beside_a_reading_and_a_writing_client(db):
    Path("baskets.txt").write_text("a b\n")
    model, baskets = db.mine("baskets.txt", name="m", follow=True, min_count=1), "select baskets from rrsql.models"
    with ExitStack() as clients:
        reader = clients.enter_context(client_of_the_snapshot(read_only=True))
        model.schedule("1s")
        writer = clients.enter_context(client_of_the_snapshot(read_only=False))
        writer("create table notes as select 0 n")
        with started("watch"):
            for size in range(2, 12):
                Path("next.txt").write_text("a b\n" * size)
                Path("next.txt").replace("baskets.txt")
                eventually(lambda size=size: plain(baskets, READERS, read_only=True) == [(size,)])
                assert writer(f"insert into notes values ({size})") == "[(1,)]"
        assert (reader(baskets), writer(baskets), seen()) == ("[(1,)]", "[(1,)]", [("m", 11)])
    assert list(model.runs().status) == ["succeeded"] * 12


@pytest.mark.slow
def test_the_log_of_a_client_on_an_older_file_is_cleared_by_the_next_refresh(db):
    with client_of_the_snapshot(read_only=False) as writer:
        db.refresh(force=True)
        writer("create table notes as select 0 n")
        assert "the next refresh mends that" in run("status", "--db", READERS, code=1).stderr
        assert db.refresh() == {"m": False}
        assert seen() == [("m", 3)]
