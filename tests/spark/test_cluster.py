import json
import os
import random
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rrsql
from tests.helpers import arrows, baskets_of, counts, random_baskets, rows, run, sized_baskets
from tests.processes import eventually
from tests.sources import lakes
from tests.spark.cluster import cluster

pytest.importorskip("pyspark", reason="the spark extra is not installed")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("spark"),
    pytest.mark.filterwarnings("ignore:PySpark does not yet"),
]

VIEWS = [
    "select baskets, min_count, closed_sets, generators, interval_floor from rrsql.models v",
    "select item, count, support from rrsql.items v",
    "select items, count, support, mxs, mns, bmns from rrsql.closed_sets v",
    """select v.items, v.count, v.mns, x.items from rrsql.generators v
        join rrsql.closed_sets x on (x.model, x.id) = (v.model, v.closed_id)""",
    """select y.items, x.items from rrsql.edges v join rrsql.closed_sets y on (y.model, y.id) = (v.model, subset_id)
        join rrsql.closed_sets x on (x.model, x.id) = (v.model, superset_id)""",
    """select y.items, x.items, v.confidence, covered_at from rrsql.intervals v
        join rrsql.generators y on (y.model, y.id) = (v.model, generator_id)
        join rrsql.closed_sets x on (x.model, x.id) = (v.model, v.closed_id)""",
]


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    settings = {"spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse"))}
    with pytest.MonkeyPatch.context() as patch:
        # The JVM's optimising compiler costs these short jobs far more than it saves them.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1")
        with cluster(**settings) as session:
            yield session


def check_same(db):
    """The models `here` and `there` differ in nothing but their ids."""
    for view in VIEWS:
        here, there = (f"({view} where v.model = '{name}')" for name in ("here", "there"))
        assert db.sql(f"({here} except all {there}) union all ({there} except all {here})").empty, view
    assert rows(db.model("there").findings(alpha=1)) == rows(db.model("here").findings(alpha=1))
    assert db.model("there").bundles().equals(db.model("here").bundles())
    for basis in ("rr", "bstar", "dg", "productive"):
        assert rows(db.model("there").rules(0.7, basis)) == rows(db.model("here").rules(0.7, basis))


def lists(spark, baskets):
    return spark.createDataFrame(pa.table({"items": pa.array(baskets, pa.list_(pa.string()))}))


@pytest.mark.parametrize(("file", "min_count"), [("adult.txt", 326), ("retail.dat", 89), ("mushroom.dat", 813)])
def test_real_data(spark, db, reference_folder, file, min_count):
    path = reference_folder / "data" / file
    pq.write_table(
        pa.table({"items": [line.split() for line in path.read_text().splitlines() if line.strip()]}), "b.parquet"
    )
    db.mine(path, name="here", min_count=min_count)
    db.mine("b.parquet", name="there", min_count=min_count, engine="spark")
    check_same(db)


@pytest.mark.parametrize("partitions", range(1, 8))
def test_random_data_in_any_partitions(spark, db, monkeypatch, partitions):
    from rrsql.mining import level_search
    from rrsql.spark import baskets as driver

    if partitions == 4:
        monkeypatch.setattr(driver, "DIRECT_RESULTS", 0)
        monkeypatch.setattr(level_search, "MAX_COUNTS", 20)
    chance = random.Random(partitions)
    baskets, min_count = random_baskets(400 + partitions)
    options = {"min_count": min_count}
    if partitions % 2:
        lines = [(at, item) for at, basket in enumerate(baskets) for item in [*basket, *basket[:1], None, " "]]
        table = pa.Table.from_pylist([{"o": o, "P": p} for o, p in [*lines, (None, "lost")]])
        options |= {"basket": "o", "item": "p"}
    else:
        table = pa.table({"P": [[*basket, *basket[:1], None] for basket in baskets] + [None, []]})
    # Two values of the key fill two partitions at most.
    placed = table.append_column("place", pa.array([chance.randrange(2) for _ in range(len(table))]))
    db.mine(table, name="here", **options)
    db.mine(spark.createDataFrame(placed).repartition(partitions, "place").drop("place"), name="there", **options)
    check_same(db)


def test_the_size_test_in_several_batches_and_partitions(spark, db, monkeypatch):
    from rrsql.mining import size_test

    baskets, min_count = sized_baskets(3)
    here = db.mine(list(map(set, baskets)), name="here", min_count=min_count)
    monkeypatch.setattr(size_test, "MAX_COUNTS", 1500)
    db.mine(lists(spark, baskets).repartition(3), name="there", min_count=min_count)
    check_same(db)
    assert 0 < len(here.bundles()) < len(here.findings()) < len(here.findings(size_test=False))


def test_values_are_named_as_they_are_locally(spark, db, caplog):
    keys = {"day": ["a", " a", "b", "", "b"], "n": [1.0, 1.0, 2.5, 1.0, float("nan")]}
    pq.write_table(pa.table(keys | {"p": [[1001.0, 1e-7], [float("nan"), -0.0], [0.0], [5.0], [6.0]]}), "a.parquet")
    for name, engine in (("here", "local"), ("there", "spark")):
        db.mine("a.parquet", name=name, basket=["day", "n"], item="p", min_count=1, engine=engine)
    check_same(db)
    assert (counts(db), caplog.text.count("Skipped 2 rows")) == ({"1001": 1, "1e-07": 1, "0": 2}, 2)


def test_a_catalog_table_refreshes_and_diffs(spark, db):
    lists(spark, baskets_of("ab ab c")).write.saveAsTable("carts")
    model = db.mine("default.carts", support="1/3", engine="spark")
    assert not model.refresh()
    lists(spark, baskets_of("cd cd")).write.mode("append").saveAsTable("carts")
    assert model.refresh()
    assert arrows(model.diff(1)) == {"d>c"}
    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()


def failing(monkeypatch, folder, attempts):
    """Counting tasks give their whole result and then fail, on their first attempts."""
    from rrsql.spark import blocks

    def count(*arguments):
        from pyspark import TaskContext

        from rrsql.spark.blocks import count

        yield from count(*arguments)
        if TaskContext.get().partitionId() == 0 and TaskContext.get().attemptNumber() < attempts:
            Path(folder, "failed").touch()
            raise RuntimeError("the executor stumbled")

    monkeypatch.setattr(blocks, "count", count)


def test_a_retried_task_changes_nothing(spark, db, monkeypatch, tmp_path):
    baskets = baskets_of("abc abc ab ac bc a b c")
    failing(monkeypatch, str(tmp_path), attempts=1)
    db.mine(baskets, name="here", min_count=1)
    db.mine(lists(spark, baskets), name="there", min_count=1)
    assert Path("failed").exists()
    check_same(db)


def test_a_failed_or_refused_job_leaves_the_previous_run(spark, db, monkeypatch, tmp_path):
    db.mine(baskets_of("xy"), min_count=1)
    frame = lists(spark, baskets_of("ab ac bc"))
    with pytest.raises(rrsql.LimitError, match=r"more than 6 generators\. Try min_count=2"):
        db.mine(frame, min_count=1, max_generators=6)
    for source, options, message in (
        ("absent/path", {"engine": "spark"}, "Path does not exist"),
        (frame, {"item": "item"}, "Try item='items'"),
        (frame.limit(0), {}, "no baskets"),
    ):
        with pytest.raises(rrsql.Error, match=message):
            db.mine(source, min_count=1, **options)
    failing(monkeypatch, str(tmp_path), attempts=99)
    with pytest.raises(rrsql.SourceError, match="stumbled"):
        db.mine(frame, min_count=1)
    assert arrows(db.model().rules(1)) == {">xy"}


def test_a_cancelled_run_stops_its_jobs_and_leaves_the_previous_one(spark, db, monkeypatch, tmp_path):
    from rrsql.spark import blocks

    def count(*_):
        import time

        Path(tmp_path, "counting").touch()
        time.sleep(3600)
        yield

    def cancel():
        eventually((tmp_path / "counting").exists)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    db.mine(baskets_of("xy"), min_count=1)
    monkeypatch.setattr(blocks, "count", count)
    threading.Thread(target=cancel, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        db.mine(lists(spark, baskets_of("ab ac bc")), min_count=1)
    eventually(lambda: not spark.sparkContext.statusTracker().getActiveJobsIds())
    assert arrows(db.model().rules(1)) == {">xy"}
    monkeypatch.undo()
    assert arrows(db.mine(lists(spark, baskets_of("ab")), min_count=1).rules(1)) == {">ab"}


@pytest.mark.parametrize(("configured", "bound"), [("spark.master yarn", "None None"), ("", "127.0.0.1 None")])
def test_the_driver_is_on_loopback_only_for_a_local_master(configured, bound):
    """Only the settings are worked out. No session starts, so no master is called."""
    script = """
import os, rrsql.spark.sessions as sessions
sessions._has_a_name = lambda: True
print(sessions._addresses(None).get("spark.driver.bindAddress"), os.environ.get("SPARK_LOCAL_IP"))
"""
    Path("spark-defaults.conf").write_text(configured)
    Path("yarn-site.xml").write_text("<configuration/>")
    clean = {name: value for name, value in os.environ.items() if not name.startswith("SPARK_LOCAL")}
    environment = clean | {"SPARK_CONF_DIR": str(Path.cwd()), "YARN_CONF_DIR": str(Path.cwd())}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).strip() == bound


def test_the_command_line_starts_spark_itself():
    pq.write_table(pa.table({"items": baskets_of("ab a")}), "b.parquet")
    options = "--engine spark --master local[2] --min-count 1 --confidence 0.5 --format json"
    assert [
        rule["consequent"] for rule in json.loads(run("mine", "b.parquet", *options.split(), process=True).stdout)
    ] == [["a", "b"]]


@pytest.mark.parametrize("path", ["delta", "delta/store=7", "delta/*/*.parquet", "iceberg", "iceberg/data"])
def test_the_tables_of_lakes_are_refused(db, spark, path):
    lakes.delta_table("a lake/delta", partition_by=["store"])
    lakes.iceberg_table("a lake/iceberg")
    with pytest.raises(rrsql.SourceError, match="the Delta table" if "delta" in path else "the Iceberg table"):
        db.mine(f"a lake/{path}", engine="spark", **lakes.LONG)


def test_a_folders_files_may_differ_and_its_partitions_are_text(db, spark):
    lakes.parquet("in/store=007/0.parquet", o=[1], p=["a"])
    lakes.parquet("in/store=7/0.parquet", o=[1], P=["b"])
    model = db.mine("in/", engine="spark", **lakes.LONG | {"basket": ["store", "o"]})
    assert (model.status().baskets[0], counts(db)) == (2, {"a": 1, "b": 1})
    assert spark.conf.get("spark.sql.sources.partitionColumnTypeInference.enabled") == "true"
    lakes.parquet("in/store=8/0.parquet", o=[1], p=pa.array([None], pa.string()))
    assert model.refresh()
    lakes.parquet("in/store=9 9/0.parquet", o=[1], product=["b"])
    with pytest.raises(rrsql.SourceError, match=r'store=9 9/0.parquet has no column "p"'):
        model.refresh()
