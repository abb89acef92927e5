"""Reads a source's baskets locally or with Spark, as a context manager that keeps them until its block ends."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

from rrsql import spark
from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.mining.baskets import Minable
from rrsql.sources.load import load, load_followed, load_stored, load_table
from rrsql.sources.result import Loaded
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store

Read = AbstractContextManager[Loaded[Minable]]


def read(store: Store, source: Any, query: str | None, reading: Reading) -> Read:
    if (source is None) == (query is None):
        raise UsageError(f"give a source or {option('query')}, and not both.")
    if reading.engine == "local":
        return nullcontext(load(store, source, query, reading))
    spark.require()
    from rrsql.spark import source as on_spark

    return on_spark.load(on_spark.locate(source, query, reading))


def read_again(store: Store, model: str, reading: Reading, unless: str | None) -> Read:
    """Read a model's source for a refresh, or raise Unchanged if its change checksum still equals `unless`."""
    if reading.kind == "follow":
        return nullcontext(load_followed(store, reading, "refresh", unless))
    if reading.engine == "local":
        return nullcontext(
            load_stored(store, model, reading, unless)
            if reading.kind == "copy"
            else load_table(store, reading, "refresh", unless)
        )
    spark.require()
    from rrsql.spark import source as on_spark

    return on_spark.load(reading)
