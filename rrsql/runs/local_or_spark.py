"""Reads a source's baskets locally or with Spark, as a context manager that keeps them until its block ends."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from rrsql import spark
from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.mining.baskets import Minable
from rrsql.sources.incremental.for_runs import load, load_again
from rrsql.sources.result import Loaded
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from rrsql.store.tables.parts import Part

Read = AbstractContextManager[Loaded[Minable]]


def read(store: Store, source: Any, query: str | None, reading: Reading) -> Read:
    if (source is None) == (query is None):
        raise UsageError(f"give a source or {option('query')}, and not both.")
    if reading.engine == "local":
        return nullcontext(load(store, source, query, reading))
    spark.require()
    from rrsql.spark import source as on_spark

    return on_spark.load(on_spark.locate(source, query, reading))


def read_again(store: Store, model: str, reading: Reading, kept: Sequence[Part], unless: str | None) -> Read:
    """Read what a model has not `kept` of its source. Raise Unchanged if its change checksum still equals `unless`."""
    if reading.engine == "local":
        return nullcontext(load_again(store, model, reading, kept, unless))
    spark.require()
    from rrsql.spark import source as on_spark

    return on_spark.load(reading)
