"""The Spark engine, to the stored lattice, beside MLlib's FPGrowth, to the number of its frequent itemsets."""

import tempfile
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from py4j.protocol import Py4JJavaError
from pyspark.ml.fpm import FPGrowth
from pyspark.sql import SparkSession

import rrsql
from benchmarks import datasets
from benchmarks.measuring import apart, check, heading, line, medians, peak
from tests.spark.cluster import cluster

PATIENCE = 60
"""Seconds after which MLlib is cancelled."""

SPARK = {"master": "local-cluster[2,1,4096]", "spark.executor.memory": "4g"}


def write(name: str, size: int | None, folder: Path) -> Path:
    """Parquet files of lists: the data as it is, or `size` baskets drawn from it."""
    lists = pa.array(datasets.numbered(name), pa.list_(pa.int32()))
    drawn = np.random.default_rng(0).integers(len(lists), size=size) if size else np.arange(len(lists))
    (path := folder / f"{name}-{size}").mkdir()
    for number, part in enumerate(np.array_split(drawn, max(2, len(drawn) // 500_000))):
        pq.write_table(pa.table({"items": lists.take(part)}), path / f"{number}.parquet")
    return path


def ours(path: Path, support: float) -> rrsql.Model:
    return rrsql.connect(path.with_suffix(".duckdb")).mine(path, support=support, engine="spark")


def theirs(spark: SparkSession, path: Path, support: float, closed_sets: int) -> float | None:
    """Seconds for one run, or None if it had to be cancelled."""
    timer = threading.Timer(PATIENCE, spark.sparkContext.cancelAllJobs)
    start = time.perf_counter()
    timer.start()
    try:
        model = FPGrowth(itemsCol="items", minSupport=support).fit(spark.read.parquet(str(path)))
        check(model.freqItemsets.count() + 1 >= closed_sets, True, "MLlib has an itemset for each closed set")
    except Py4JJavaError as error:
        check("cancel" in str(error), True, f"MLlib was cancelled, and did not fail by {error.java_exception}")
        return None
    finally:
        timer.cancel()
    return time.perf_counter() - start


def driver_memory(path: Path, baskets: int) -> tuple[float, float]:
    """Seconds, and the JVM's peak in GB, for a first run on a new cluster."""
    with cluster(**SPARK) as spark:
        seconds = medians({"ours": partial(ours, path, 0.001)}, repeats=1)["ours"]
        check(rrsql.connect(path.with_suffix(".duckdb")).status().baskets[0], baskets, "baskets")
        return seconds, peak(spark.sparkContext._jvm.ProcessHandle.current().pid())


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        retail = {size: write("retail", size, folder) for size in (400_000, 4_000_000)}
        cases = [("mushroom, 5%", write("mushroom", None, folder), 0.05)]
        cases += [("retail, 1 million baskets, 0.1%", write("retail", 1_000_000, folder), 0.001)]
        heading("Spark, seconds", "data, support", "rrsql", "MLlib", "ratio")
        with cluster(**SPARK) as spark:
            for title, path, support in cases:
                found, local = ours(path, support), rrsql.mine(path, support=support)
                check(found.rules(0.8).equals(local.rules(0.8)), True, f"{title}: the local engine's rules")
                own = medians({"ours": partial(ours, path, support)}, repeats=3)["ours"]
                peer = theirs(spark, path, support, len(local.closed_sets()))
                line(title, own, peer or f"over {PATIENCE}", own / peer if peer else f"under {own / PATIENCE:.2f}")
        heading("The driver, retail at 0.1%", "baskets", "seconds", "JVM peak, GB", "Python peak, GB")
        for size, path in retail.items():
            (seconds, jvm), python = apart(driver_memory, path, size)
            line(f"{size:,}", seconds, jvm, python)
