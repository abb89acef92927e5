"""Reads a Parquet path, catalog table, query or DataFrame on Spark, and caches it there as blocks of baskets."""

import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import functions as sql
from pyspark.sql import types

from rrsql.calls import option
from rrsql.errors import SourceError, UsageError, listing
from rrsql.logs import progress
from rrsql.sources.readers.duckdb_table import name_parts, subquery
from rrsql.sources.readers.files import lake_tables
from rrsql.sources.result import Loaded
from rrsql.sources.rows.cell_text import SPACES
from rrsql.sources.spec.columns import find_column, places_named
from rrsql.sources.spec.reading import Reading
from rrsql.sources.spec.request import ReadRequest
from rrsql.spark import blocks, sessions
from rrsql.spark.baskets import ClusterBaskets

_PARTITION_TYPES = "spark.sql.sources.partitionColumnTypeInference.enabled"

_frames: dict[str, Any] = {}
"""This keeps the DataFrames that were mined, so that this process can refresh their models."""


def locate(source: Any, query: str | None, reading: Reading) -> Reading:
    """Return the options with the kind and the location of the source filled in, so that Spark can find it."""
    if query is not None:
        return replace(reading, kind="query", location=query)
    if hasattr(source, "sparkSession"):
        _frames[key := uuid.uuid4().hex] = source
        return replace(reading, kind="frame", location=key)
    if not isinstance(source, str | Path):
        raise UsageError("Spark reads a Parquet path, a catalog table, a query or a Spark DataFrame.")
    text = str(source)
    if re.match(r"\w+://[^/@]*:[^@]*@", text):
        raise UsageError("a path may not hold a password, as it is stored. Give that in Spark's configuration.")
    if isinstance(source, Path) or "/" in text or text.endswith(".parquet") or Path(text).exists():
        return replace(reading, kind="path", location=text if re.match(r"\w+:/", text) else str(Path(text).absolute()))
    return replace(reading, kind="table", location=text)


@contextmanager
def load(reading: Reading) -> Iterator[Loaded[ClusterBaskets]]:
    """Read the source on Spark. Its baskets stay cached on the cluster until the `with` block ends."""
    label = "DataFrame" if reading.kind == "frame" else " ".join(reading.location.split())
    if reading.kind == "frame" and reading.location not in _frames:
        raise SourceError("the DataFrame belonged to another process. Mine it again, or mine a path or a table.")
    progress.info(f"Reading {label} on Spark")
    read_at = datetime.now(UTC)
    given = _frames.get(reading.location) if reading.kind == "frame" else None
    with (
        sessions.session(reading.master) if given is None else nullcontext(given.sparkSession) as spark,
        sessions.failures(f"Spark could not mine {label}"),
    ):
        frame = _open(spark, reading) if given is None else given
        rows, reading = _baskets(frame, reading, label)
        item_type = rows.schema["items"].dataType.elementType.simpleString()
        with ClusterBaskets(
            rows.mapInArrow(blocks.cut, blocks.schema(item_type)), label, reading.keeps_zeros
        ) as baskets:
            if reading.kind == "path" and (baskets.empty or baskets.skipped):
                _refuse_files_without_columns(frame, reading)
            names = {"frame": "baskets", "query": "query", "path": Path(label).stem}
            yield Loaded(
                baskets,
                ReadRequest(label, reading),
                reading,
                label,
                names.get(reading.kind) or name_parts(label)[-1],
                read_at,
            )


def _open(spark: Any, reading: Reading) -> Any:
    if reading.kind == "path":
        return _parquet(spark, reading.location)
    if reading.kind == "query":
        # As a subquery it cannot be a command, which Spark would carry out at once.
        return spark.sql(f"SELECT * FROM {subquery(reading.location)}")
    name = ".".join(f"`{part.strip('`').replace('`', '``')}`" for part in name_parts(reading.location))
    spark.catalog.refreshTable(name)
    return spark.table(name)


def _parquet(spark: Any, path: str) -> Any:
    """Open Parquet files on Spark, reading the values in key=value folder names as text, as a local run does."""
    children = partial(_children, spark)
    lake_tables.refuse_tables(path, [], children, path)
    inferring = spark.conf.get(_PARTITION_TYPES)
    spark.conf.set(_PARTITION_TYPES, "false")
    try:
        frame = spark.read.parquet(path)
    finally:
        spark.conf.set(_PARTITION_TYPES, inferring)
    lake_tables.refuse_tables(path, map(unquote, frame.inputFiles()), children)
    return frame


def _refuse_files_without_columns(frame: Any, reading: Reading) -> None:
    """Refuse a Parquet file that lacks the basket or item column, which Spark would read as NULL. This takes a pass."""
    wanted = [find_column(frame.columns, name, "basket", "") for name in filter(None, (*reading.basket, reading.item))]
    numbered = frame.toDF(*(f"c{at}" for at in range(len(frame.columns))))
    counts = {at: sql.count(f"c{at}").alias(f"c{at}") for at in wanted or [0]}
    files = numbered.groupBy(sql.input_file_name().alias("file")).agg(*counts.values())
    for row in files.where(" OR ".join(f"c{at} = 0" for at in counts)).sort("file").toLocalIterator():
        own = frame.sparkSession.read.parquet(file := unquote(row.file)).columns
        for name in (frame.columns[at] for at in counts if not row[f"c{at}"]):
            if not places_named(own, name) and f"/{name}=" not in file:
                raise SourceError(f'{file} has no column "{name}", as other files there do; it has {listing(own)}.')


def _children(spark: Any, folder: str) -> list[str]:
    with suppress(Py4JJavaError, PySparkException):
        path = spark._jvm.org.apache.hadoop.fs.Path(folder)  # noqa: SLF001
        system = path.getFileSystem(spark._jsc.hadoopConfiguration())  # noqa: SLF001
        return [one.getPath().getName() for one in system.listStatus(path)] if system.exists(path) else []
    return []


def _baskets(frame: Any, reading: Reading, label: str) -> tuple[Any, Reading]:
    """Return a Spark DataFrame of baskets (columns: item list, its hash, id-less row count), and updated options."""
    names, trim = frame.columns, reading.kind == "path"
    frame = frame.toDF(*(f"c{at}" for at in range(len(names))))
    keys = [frame.schema[find_column(names, name, "basket", label)] for name in reading.basket]
    item = frame.schema[find_column(names, reading.item, "item", label) if reading.item else 0]
    is_list = isinstance(item.dataType, types.ArrayType)
    kind = item.dataType.elementType if is_list else item.dataType
    if not (reading.item or len(names) == 1) or not (keys or is_list) or not isinstance(kind, types.AtomicType):
        raise SourceError(
            f"cannot tell the baskets of {label}, whose columns are {listing(names)}. "
            f"Give {option('basket')} and {option('item')}, or {option('item')} alone for a column of lists."
        )
    cores, partitions = frame.sparkSession.sparkContext.defaultParallelism, frame.rdd.getNumPartitions()
    if keys:
        parts = [_cleaned(sql.col(key.name), key.dataType, trim).alias(f"key{at}") for at, key in enumerate(keys)]
        lines = frame.select(*parts, sql.col(item.name).alias("item"))
        has_key = sql.expr(" AND ".join(f"key{at} IS NOT NULL" for at in range(len(keys))))
        # Rows with no id are only counted. Spreading them keeps them from all meeting on one executor.
        spread = sql.when(~has_key, sql.spark_partition_id()).alias("spread")
        lines = lines.select(*lines.columns[:-1], spread, sql.when(has_key, sql.col("item")).alias("item"))
        grouped = lines.repartition(max(cores, partitions), *lines.columns[:-1]).groupBy(lines.columns[:-1])
        collected = sql.flatten(sql.collect_list("item")) if is_list else sql.collect_list("item")
        frame = grouped.agg(collected.alias("items"), sql.count("spread").alias("skipped"))
    else:
        frame = frame.select(
            sql.coalesce(item.name, sql.array()).alias("items"), sql.lit(0).cast("long").alias("skipped")
        )
        frame = frame.repartition(cores) if partitions < cores else frame
    items = sql.array_distinct(sql.array_compact(sql.transform("items", lambda value: _cleaned(value, kind, trim))))
    frame = frame.select(sql.sort_array(items).alias("items"), "skipped")
    layout = "long" if keys else "baskets"
    return frame.withColumn("digest", sql.xxhash64("items")), replace(reading, layout=layout)


def _cleaned(value: Any, kind: Any, trim: bool) -> Any:
    """Return a Spark column with NULL for blanks and NaN, as in the local engine. Text from files is trimmed."""
    if isinstance(kind, types.StringType):
        trimmed = sql.btrim(value, sql.lit(SPACES))
        return sql.when(trimmed != "", trimmed if trim else value)
    if isinstance(kind, types.FloatType | types.DoubleType):
        # Adding 0 turns -0.0 into 0.0.
        return sql.when(~sql.isnan(value), value + sql.lit(0).cast(kind))
    return value
