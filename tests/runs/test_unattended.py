"""No failure goes unrecorded, no wait is without end, and the clocks may change."""

import os
import re
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest

import rrsql
from rrsql.runs import mine_and_store
from rrsql.runs.schedules import Schedule
from rrsql.runs.watch import Watcher
from rrsql.service import metrics
from rrsql.store import access
from rrsql.store.locks import database_file
from tests.helpers import DATA, ROOT, baskets_of, rows, run
from tests.processes import SLOW_MINER, eventually, holding, started


@pytest.fixture
def db():
    db = rrsql.connect("mining.duckdb", timeout=0.1)
    for name in "abc":
        db.mine(baskets_of("xy x"), name=name, min_count=1).append(baskets_of("z"))
    return db


def failures(db):
    return rows(db.sql("select model, error from rrsql.runs where status = 'failed' order by all"))


@pytest.mark.parametrize("read_only", [False, True])
@pytest.mark.parametrize(("arguments", "failed"), [([], "abc"), (["b"], "b"), (["nope"], "")])
@pytest.mark.slow
def test_a_refresh_that_finds_the_file_held_is_recorded_later(db, arguments, failed, read_only):
    with duckdb.connect("mining.duckdb", read_only=read_only):
        run("refresh", *arguments, "--timeout", "0.1", code=1, process=True)
    assert "".join(db.status().dropna(subset="error").model) == failed
    assert [(model, "is held by" in error) for model, error in failures(db)] == [(model, True) for model in failed]
    assert not list(Path().glob("*.failed*"))


@pytest.mark.slow
def test_failures_show_and_count_while_the_file_is_still_held(db):
    def counted():
        return re.findall(r'rrsql_run_failures_total{model="(.)"} (\d)', metrics.exposition(db._store).decode())

    with holding("mining.duckdb", read_only=True):
        for _ in range(3):
            with pytest.raises(rrsql.BusyError):
                db.model("b").refresh()
        assert "is held by" in run("status").stdout
        meanwhile = db.status()[["model", "failed_at", "error"]]
        assert (list(meanwhile.dropna().model), sorted(counted())) == (["b"], [("a", "0"), ("b", "3"), ("c", "0")])
        assert db.model("b").status().error[0] == meanwhile.error[1]
    assert db.status()[["model", "failed_at", "error"]].equals(meanwhile)
    assert (len(failures(db)), ("b", "3") in counted()) == (3, True)


def test_metrics_have_timestamps(db):
    text, status = metrics.exposition(db._store).decode(), db.model("a").status()
    for name, column in (("run", "mined_at"), ("check", "checked_at")):
        moment = float(re.search(f'rrsql_last_{name}_timestamp_seconds{{model="a"}} (.*)', text)[1])
        assert moment == pytest.approx(status[column][0].timestamp(), abs=0.001)


@pytest.mark.parametrize(
    ("cron", "tick"),
    [
        ("@daily", "01-08 00:00:00"),
        ("@Hourly", "01-07 13:00:00"),
        ("@weekly", "01-11 00:00:00"),
        ("@monthly", "02-01 00:00:00"),
        ("15 0 3 * * *", "01-08 03:00:15"),
        ("0 0 3 * * ?", "01-08 03:00:00"),
    ],
)
@pytest.mark.first(1)
@pytest.mark.slow
def test_cron_by_nickname_or_with_seconds(db, cron, tick, caplog):
    assert f"{Schedule(cron=cron).after(datetime(2026, 1, 7, 12, 30).astimezone()):%m-%d %H:%M:%S}" == tick
    db.model("a").schedule(cron=cron)
    assert ("the minute is 0 and the hour 3" in caplog.text) == ("@" not in cron)


@pytest.mark.slow
def test_a_watcher_records_a_held_file_and_tries_again(db):
    db.model("a").schedule("1h")
    now = datetime.now(UTC)
    watcher = Watcher(db._store, lambda: now)
    with holding("mining.duckdb", read_only=True):
        watcher.tick()
    now += timedelta(seconds=5)
    watcher.tick()
    assert db.model("a").runs().status.tolist() == ["succeeded", "failed", "succeeded"]


@pytest.mark.parametrize("fault", [MemoryError(), ZeroDivisionError("oops")], ids=repr)
@pytest.mark.parametrize("watched", [False, True])
@pytest.mark.slow
def test_any_fault_leaves_the_others_their_turn(db, monkeypatch, fault, watched):
    def mine(store, model, *rest, real=mine_and_store.mine, **options):
        if model.name == "a":
            raise fault
        return real(store, model, *rest, **options)

    monkeypatch.setattr(mine_and_store, "mine", mine)
    if watched:
        for name in "abc":
            db.model(name).schedule("1h")
        Watcher(db._store).tick()
    else:
        with pytest.raises(rrsql.Error, match="1 of 3 models"):
            db.refresh()
    assert db.status().awaiting.tolist() == [1, 0, 0]
    assert re.match("out of memory|ZeroDivisionError: oops", dict(failures(db))["a"])


@pytest.mark.slow
def test_the_waits_of_one_refresh_share_its_timeout(monkeypatch):
    """Each wait here takes 20 s on a clock of its own."""
    clock, allowed, held = [time.monotonic()], [], access.held

    def slowly(*arguments, deadline, **options):
        allowed.append(round(deadline - clock[0]))
        clock[0] += 20
        return held(*arguments, deadline=deadline, **options)

    model = rrsql.connect("mining.duckdb", timeout=30).mine(baskets_of("x"), min_count=1)
    monkeypatch.setattr(access, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(access, "held", slowly)
    model.refresh()
    assert allowed[:3] == [30, 10, 0]


@pytest.mark.slow
def test_the_timeout_covers_the_wait_for_another_refresh(db):
    with started("refresh", "a", command=SLOW_MINER):
        eventually(Path("mining").exists)
        said = run("refresh", "--timeout", "0.3", code=1, timeout=120).stderr
    assert "Waiting for another refresh" in said
    assert [model for model, error in failures(db) if "another refresh is still running" in error] == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("error", "platform"),
    [
        (
            duckdb.IOException(
                'Cannot open file "x": Zugriff verweigert.\nFile is already open in \nC:\\p.exe (PID 7)'
            ),
            "linux",
        ),
        (PermissionError(13, "Permission denied"), "win32"),
    ],
)
@pytest.mark.slow
def test_what_windows_says_of_a_held_file_is_waited_out(db, monkeypatch, error, platform):
    errors = [error] * 2

    def check(path):
        if errors:
            raise errors.pop()

    monkeypatch.setattr(database_file, "_check_header", check)
    monkeypatch.setattr(database_file, "sys", type("sys", (), {"platform": platform}))
    assert (len(rrsql.connect("mining.duckdb").status()), errors) == (3, [])


AS_ANOTHER_USER = """
import os, rrsql
from rrsql.runs.watch import Watcher
with rrsql.connect("warm.duckdb") as warm:
    warm.mine([["a"]], min_count=1).schedule(cron="0 3 * * *"), warm.refresh(force=True), warm.status()
os.setgid(65534), os.setuid(65534)
db = rrsql.connect("mining.duckdb")
stamp = db._store.schedule_stamp()
db.model("a").schedule("1h")
assert db._store.schedule_stamp() != stamp and db.model("a").refresh()
"""


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as two users")
@pytest.mark.parametrize("mode", [None, 0o644, 0o600])
@pytest.mark.slow
def test_files_that_root_made_do_not_stop_the_services_user(mode):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mining.duckdb")
        model = rrsql.connect(path).mine(baskets_of("a"), name="a", min_count=1)
        for theirs in (folder, path):
            os.chown(theirs, 65534, 65534)
        model.schedule("1d"), model.refresh(), model.append(baskets_of("b"))
        for beside in (Path(f"{path}.lock"), Path(f"{path}.schedule")):
            assert beside.stat().st_uid == 65534
            if mode:
                os.chown(beside, 0, 0), beside.chmod(mode)
        subprocess.run([sys.executable, "-c", AS_ANOTHER_USER], cwd=folder, check=True)


@pytest.fixture
def in_berlin():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "Europe/Berlin")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    ("cron", "start", "ticks"),
    [
        # 02:30 does not come on 29 March 2026, and comes twice on 25 October. The times here are UTC.
        ("30 2 * * *", "03-28 00:00", ["03-28 01:30", "03-29 01:00", "03-30 00:30"]),
        ("30 2 * * *", "10-24 00:00", ["10-24 00:30", "10-25 00:30", "10-26 01:30"]),
        ("30 2 * * *", "10-25 01:10", ["10-26 01:30"]),
        ("*/30 * * * *", "03-29 00:00", ["03-29 00:30", "03-29 01:00", "03-29 01:30"]),
        ("*/30 * * * *", "10-25 00:00", ["10-25 00:30", "10-25 01:00", "10-25 01:30", "10-25 02:00"]),
    ],
)
def test_cron_across_a_change_of_the_clocks(in_berlin, cron, start, ticks):
    moment = datetime.fromisoformat(f"2026-{start}Z")
    assert [f"{(moment := Schedule(cron=cron).after(moment)).astimezone(UTC):%m-%d %H:%M}" for _ in ticks] == ticks


@pytest.mark.slow
def test_the_manuals_backup_is_a_whole_database():
    db = rrsql.connect("shop.duckdb")
    model = db.mine(DATA / "shop.txt", support="1%")
    model.append(baskets_of("xy"))
    command = re.search(r"## Backup.*?```sh\n(.*?)```", (ROOT / "docs/operations.md").read_text("utf-8"), re.DOTALL)[1]
    tools = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for _ in range(2):
        subprocess.run(["sh", "-ec", command], check=True, env=os.environ | tools)
    rules = rows(model.rules(0.5, measure="all"))
    Path("backup.duckdb").replace("shop.duckdb")
    assert (rows(model.rules(0.5, measure="all")), model.refresh(), db.status().baskets[0]) == (rules, True, 20_001)
    with duckdb.connect("shop.duckdb") as client:
        marked = (
            "select count(*) from duckdb_functions() where schema_name = 'rrsql' and comment is distinct from 'rrsql'"
        )
        assert client.execute(marked).fetchall() == [(0,)]
        assert client.execute(
            "select tags['storage_version'] from duckdb_databases() where path is not null"
        ).fetchall() == [("v1.4.0+",)]
