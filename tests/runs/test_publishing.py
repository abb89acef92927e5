import csv
import re
import shutil
import signal
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import rrsql
from rrsql.runs.watch import Watcher
from rrsql.service import metrics
from tests.helpers import HOSTILE, hostile_model, linked_baskets, rows, run, sized_baskets
from tests.processes import eventually, holding, started
from tests.relay import relayed

pytestmark = pytest.mark.first(1)

BASKETS = [set(basket) for basket in linked_baskets(3)[0]]
MORE = [{"x", "y"}] * 40


@pytest.fixture
def model():
    return rrsql.connect("mining.duckdb").mine(BASKETS, name="m", min_count=3)


def check(target, frame, run, table="top"):
    figures = [(*row[2:], *[None] * 6)[:12] for row in rows(frame)]
    wanted = [
        (at, run, ", ".join(row[0]), ", ".join(row[1]), *figures[at - 1]) for at, row in enumerate(rows(frame), 1)
    ]
    assert target(f"select * from {table} order by rule") == wanted
    members = [
        (at, side, item)
        for at, rule in frame.iterrows()
        for side in ("antecedent", "consequent")
        for item in rule[side]
    ]
    assert sorted(target(f"select rule - 1, side, item from {table}_items")) == sorted(members)


def gauges(model):
    lines = metrics.exposition(model._store).decode().splitlines()
    return [float(line.split()[-1]) for line in lines if line.startswith("rrsql_publish")]


def test_each_new_run_follows_and_views_keep_working(target, model):
    assert model.publish(url=target.url, table="top", alpha=0.5) == len(model.findings(alpha=0.5)) > 0
    check(target, model.findings(alpha=0.5), 1)
    target("create view with_x as select run, excess from top join top_items using (rule) where item = 'x'")
    model.append(MORE)
    model.refresh()
    check(target, model.findings(alpha=0.5), 2)
    assert [row[0] for row in target("select * from with_x")] == [2]
    model.publish(url=target.url, table="top", confidence="1/3", basis="bstar", support="2%", without="a", sort="lift")
    run("mine", "--query", "select unnest([['x', 'z'], ['x']])", "--name", "m", "--min-count", 1, "--replace")
    check(target, model.rules("1/3", "bstar", sort="lift"), 3)
    assert target("select * from with_x") == [(3, None)]
    model.publish(off=True)
    model.refresh(force=True)
    assert (target("select distinct run from top"), model.status().published_to.isna()[0]) == ([(3,)], True)


@pytest.mark.slow
def test_items_and_names_stay_text(target):
    model = hostile_model("mining.duckdb")
    model.publish(url=target.url, table='"A;drop %s :x.y"')
    model.refresh(force=True)
    assert {item for (item,) in target('select item from "A;drop %s :x.y_items"')} > set(HOSTILE)
    assert {item for (item,) in target('select antecedent from "A;drop %s :x.y"')} == set(HOSTILE)


@pytest.mark.slow
def test_no_findings_empty_the_tables(target, model):
    model.publish(url=target.url, table="top")
    assert model.publish(url=target.url, table="top", min_lift=1000) == 0
    assert target("select * from top") == target("select * from top_items") == []


@pytest.mark.parametrize("theirs", ["table top", "table top_items", "view top"])
def test_a_table_of_someone_elses_is_left_alone(target, model, theirs):
    target(f"create {theirs} as select 7 as rule")
    with pytest.raises(rrsql.DatabaseError, match="was not made by rrsql"):
        model.publish(url=target.url, table="top")
    assert target(f"select * from {theirs.split()[1]}") == [(7,)]
    assert model.status().published_to.isna()[0]
    target(f"create table {'top' if 'items' in theirs else 'top_items'} (was_not_there int)")


@pytest.mark.slow
def test_nor_is_another_models_table_or_one_that_was_put_in_its_place(target, model):
    model.publish(url=target.url, table="top")
    with pytest.raises(rrsql.DatabaseError, match="another model"):
        rrsql.connect().mine(MORE, name="other", min_count=1).publish(url=target.url, table="top")
    target("drop table top_items")
    target("create table top_items as select 7 as rule")
    with pytest.raises(rrsql.Error, match="was not made by rrsql"):
        model.refresh(force=True)
    assert (target("select * from top_items"), target("select distinct run from top")) == ([(7,)], [(1,)])
    target("drop table top_items")
    assert not model.refresh()
    check(target, model.findings(), 2)


@pytest.mark.slow
def test_a_model_of_that_name_in_another_database_is_another_and_a_moved_one_is_not(target, model):
    model.publish(url=target.url, table="top")
    with pytest.raises(rrsql.DatabaseError, match="another model"):
        rrsql.connect("other.duckdb").mine(MORE, name="m", min_count=1).publish(url=target.url, table="top")
    moved = rrsql.connect(shutil.move("mining.duckdb", "moved.duckdb")).model()
    moved.refresh(force=True)
    moved.publish(url=target.url, table="TOP" if target.kind in ("sqlite", "duckdb") else "top", limit=1)
    assert target("select run from top") == [(2,)]


def test_keys_and_an_edited_comment(warehouse, model):
    model.publish(url=warehouse.url, table="top")
    warehouse("alter table top add primary key (rule); alter table top_items add foreign key (rule) references top")
    warehouse("comment on table top is 'For the dashboards'")
    with pytest.raises(rrsql.Error, match="lost its mark") as refusal:
        model.refresh(force=True)
    warehouse(f"comment on table top is 'For the dashboards. {re.search('rrsql_[0-9a-f]+', str(refusal.value))[0]}'")
    model.refresh()
    check(warehouse, model.findings(), 2)


@pytest.mark.parametrize(
    ("source", "refused", "allowed"),
    [
        ("in", "in/new.csv", "new.csv"),
        ("in/a.csv", "in/a.csv", "in/new.csv"),
        ("in/*.csv", "in/new.csv", "in/out/new.csv"),
        ("**/*.csv", "in/out/new.csv", "in/new.json"),
    ],
)
@pytest.mark.slow
def test_a_file_that_any_model_would_read_is_no_target(model, source, refused, allowed):
    Path("in/out").mkdir(parents=True)
    Path("in/a.csv").write_text("a,b\nb\n")
    rrsql.connect("mining.duckdb").mine(source, name="reader", follow=True, min_count=1)
    with pytest.raises(rrsql.UsageError, match='in the source of "reader"'):
        model.publish(output=refused)
    model.publish(output=allowed)
    Path(allowed).unlink()
    assert not model.refresh()
    assert Path(allowed).exists()


@pytest.mark.slow
def test_a_failure_leaves_the_run_shows_and_is_tried_again(model):
    Path("out").mkdir()
    run("publish", "--output", "out/top.csv")
    assert gauges(model) == [0, 0]
    shutil.rmtree("out")
    model.append(MORE)
    for _ in range(2):
        assert "could not publish to" in run("refresh", code=1).stderr
    (status,) = model.status().to_dict("records")
    assert (status["run"], status["published_run"], list(model.runs().status)) == (2, 1, ["succeeded"] * 2)
    assert status["error"].startswith(f"could not publish to {status['published_to']}")
    assert gauges(model) == [2, 1]
    Path("out").mkdir()
    assert "Published" in run("refresh", "--db", Path("mining.duckdb").absolute(), cwd="/").stderr
    assert Path("out/top.csv").read_text() == run("findings", "--format", "csv").stdout
    assert (model.status().error.isna()[0], gauges(model)) == (True, [2, 0])
    assert "Published" not in run("refresh").stderr


@pytest.mark.slow
def test_a_watcher_tries_a_failure_again_before_its_next_tick(model):
    Path("out").mkdir()
    model.publish(output="out/top.csv")
    model.schedule("1d")
    shutil.rmtree("out")
    model.append(MORE)
    now = datetime.now(UTC) + timedelta(seconds=1)
    watcher = Watcher(model._store, lambda: now)
    watcher.tick()
    assert model.status().due_at[0] == now + timedelta(seconds=30)
    Path("out").mkdir()
    now += timedelta(seconds=31)
    watcher.tick()
    with Path("out/top.csv").open() as file:
        assert len(list(csv.DictReader(file))) == len(model.findings())
    assert model.status().due_at[0] == now + timedelta(days=1)


@pytest.mark.slow
def test_a_held_duckdb_file_is_a_failure_to_publish(model):
    model.publish(url="duckdb:///target.db", table="top")
    with holding("target.db", read_only=True):
        assert "target.db is held" in run("refresh", "--force", "--timeout", "0.5", code=1).stderr
    assert gauges(model) == [1, 1]


@pytest.mark.slow
def test_the_models_own_database_can_be_the_target(model):
    model.publish(url="duckdb:///mining.duckdb", table="top")
    model.refresh(force=True)
    assert rows(rrsql.connect("mining.duckdb").sql("select distinct run from top")) == [(2,)]
    with pytest.raises(rrsql.UsageError, match="rrsql's own"):
        model.publish(url="duckdb:///mining.duckdb", table="rrsql.top")


def test_a_password_is_neither_stored_nor_shown(warehouse, model):
    warehouse("create schema marts")
    said = run("publish", "--url", warehouse.direct, "--table", "marts.top", process=True).stderr
    check(warehouse, model.findings(), 1, "marts.top")
    assert "password is not stored" in said
    said += run("refresh", "--force", code=1, process=True).stderr + run("status", process=True).stdout
    said += run(
        "publish", "--url", warehouse.direct.replace("s3cret", "s3cret2"), "--table", "top", code=1, process=True
    ).stderr
    assert "s3cret" not in said
    assert b"s3cret" not in Path("mining.duckdb").read_bytes()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "give `url` with `table`"),
        ({"url": "sqlite:///t.db"}, "give `url` with `table`"),
        ({"url": "sqlite:///t.db", "table": "t", "output": "t.csv"}, "give `url` with `table`"),
        ({"off": True, "limit": 3}, "alone"),
        ({"url": "sqlite://", "table": "t"}, "in memory"),
        ({"url": "sqlite:///t.db", "table": " "}, "not blank"),
        ({"output": "top.txt"}, "must end in"),
        ({"output": "mining.duckdb", "format": "csv"}, "overwrite the database"),
        ({"output": "t.csv", "basis": "bstar"}, "give a confidence"),
        ({"output": "t.csv", "confidence": 0.5, "alpha": 0.1}, "is for findings"),
    ],
)
def test_wrong_calls(model, options, words):
    with pytest.raises(rrsql.UsageError, match=words):
        model.publish(**options)
    assert not {"t.db", "t.csv"} & {file.name for file in Path().iterdir()}


def add_orders(warehouse, batch):
    """Each batch links two new products."""
    warehouse(f"""insert into sales select {batch} * 1000 + o, 'p' || ({batch} * 10 + o % 5) || side
        from generate_series(1, 200) o, unnest(array['a', 'b']) side""")


def mine_sales(warehouse):
    warehouse("create table sales (o int, p text)")
    add_orders(warehouse, 1)
    run("mine", "sales", "--url", "env:WAREHOUSE", "--basket", "o", "--item", "p", "--min-count", 5)
    run("publish", "--url", "env:WAREHOUSE", "--table", "top")


WHOLE = "select min(run), max(run), count(*), (select count(*) from top_items) from top"


def test_a_reader_never_sees_an_empty_or_mixed_table_while_watch_republishes(warehouse):
    import psycopg

    mine_sales(warehouse)
    run("schedule", "--every", "1s")
    seen, stop = set(), threading.Event()

    def read():
        with psycopg.connect(warehouse.direct, autocommit=True) as client:
            while not stop.is_set():
                seen.add(client.execute(WHOLE).fetchone())

    (reader := threading.Thread(target=read)).start()
    try:
        with started("watch"):
            for batch in range(2, 6):
                add_orders(warehouse, batch)
                eventually(lambda: any(row[0] == batch for row in seen.copy()))  # noqa: B023
    finally:
        stop.set()
        reader.join()
    assert seen == {(run, run, 5 * run, 10 * run) for run in range(1, 6)}


def test_a_kill_in_mid_publish_leaves_the_old_rules(warehouse):
    import psycopg

    mine_sales(warehouse)
    add_orders(warehouse, 2)
    waiting = "select 1 from pg_locks where relation = 'top_items'::regclass and not granted"
    with psycopg.connect(warehouse.direct) as blocker:
        # The publisher stops here, with the first table already written.
        blocker.execute("lock top_items in share mode")
        with started("refresh") as refresh:
            eventually(lambda: warehouse(waiting))
            assert warehouse(WHOLE) == [(1, 1, 5, 10)]
            refresh.send_signal(signal.SIGKILL)
            refresh.wait()
    assert warehouse(WHOLE) == [(1, 1, 5, 10)]
    assert rows(rrsql.connect("mining.duckdb").status()[["run", "published_run"]]) == [(2, 1)]
    assert "up to date" in run("refresh").stderr
    assert warehouse(WHOLE) == [(2, 2, 10, 20)]


@pytest.mark.slow
def test_bundles_are_published_and_follow_each_run(target, model):
    def check_bundles(run):
        found = rows(model.bundles())
        wanted = [(at, run, ", ".join(row[0]), *row[1:4], None, None) for at, row in enumerate(found, 1)]
        assert target("select * from sets order by bundle") == wanted != []
        members = [(at, item) for at, row in enumerate(found, 1) for item in row[0]]
        assert sorted(target("select bundle, item from sets_items")) == members

    table = {"url": target.url, "table": "sets"}
    assert model.publish(**table, bundles=True) == len(model.bundles())
    check_bundles(1)
    model.append(MORE)
    model.refresh()
    check_bundles(2)
    with pytest.raises(rrsql.DatabaseError, match="not made for rules"):
        model.publish(**table)
    check_bundles(2)
    for wrong in ({"confidence": 0.5}, {"size_test": False}, {"without": "a"}, {"sort": "lift"}):
        with pytest.raises(rrsql.UsageError):
            model.publish(**table, bundles=True, **wrong)


@pytest.mark.parametrize("flags", [[], ["--no-size-test"]])
@pytest.mark.slow
def test_the_size_test_is_published_unless_it_is_turned_off(flags):
    model = rrsql.connect("mining.duckdb").mine(list(map(set, sized_baskets(1)[0])), min_count=20)
    run("publish", "--output=found.csv", *flags)
    model.append(MORE)
    model.refresh()
    lengths = {on: len(model.findings(size_test=on)) for on in (True, False)}
    assert len(Path("found.csv").read_text().splitlines()) - 1 == lengths[not flags] != lengths[bool(flags)]
    assert (
        "--no-size-test is for findings"
        in run("publish", "--output=a.csv", "--confidence=1", "--no-size-test", code=2).stderr
    )


def test_an_item_with_a_nul_is_published(target, caplog):
    model = rrsql.mine([{"a\0b", "c"}] * 2 + [{"d"}], min_count=2)
    assert model.publish(url=target.url, table="top", confidence=1) == 2
    held = "a\u2400b" if target.kind == "postgresql" else "a\0b"
    assert target("select antecedent from top order by rule") == [(held,), ("c",)]
    assert {item for (item,) in target("select item from top_items")} == {held, "c"}
    assert ("in 'a\\x00b'" in caplog.text) == (target.kind == "postgresql")


@pytest.mark.parametrize("dialect", ["databricks", "bigquery", "clickhousedb", "clickhouse+native", "trino"])
def test_a_target_without_transactions_is_refused(model, dialect):
    with pytest.raises(rrsql.UsageError, match=r"no transactions.*output='rules.parquet'"):
        model.publish(url=f"{dialect}://127.0.0.1:1/shop", table="top")


@pytest.mark.parametrize("name", ["md:shop", "md:", "motherduck:shop", "ducklake:lake.ducklake", "s3://b/x.duckdb"])
def test_a_service_does_not_become_a_local_file(model, name):
    before = set(Path().iterdir())
    for call in (
        lambda: model.publish(url=f"duckdb:///{name}", table="top"),
        lambda: rrsql.mine("t", url=f"duckdb:///{name}"),
        lambda: rrsql.connect(name).mine(MORE),
    ):
        with pytest.raises(rrsql.UsageError, match="names a service"):
            call()
    assert {file.name for file in set(Path().iterdir()) - before} <= {"mining.duckdb.lock"}


def test_redshift_gets_long_text_small_fetches_and_nothing_that_only_postgresql_has(warehouse, model):
    """PostgreSQL stands in for it. With `hostaddr`, the host's name is not looked up."""
    with relayed(warehouse.direct) as relay:
        url = relay.url.replace("127.0.0.1", "c.eu-west-1.redshift.amazonaws.com") + "?hostaddr=127.0.0.1"
        model.publish(url=url, table="top")
        other = rrsql.mine(query="select i o, i % 2 p from generate_series(1, 2500) i", url=url, basket="o", item="p")
    assert other.status().baskets[0] == 2500
    assert warehouse(
        "select max(character_maximum_length) from information_schema.columns where table_name = 'top'"
    ) == [(65_535,)]
    assert max(map(int, re.findall(rb"FETCH FORWARD (\d+)", relay.heard))) == 1000
    assert not re.search(b"lock_timeout|LOCK TABLE|COPY", relay.heard)
