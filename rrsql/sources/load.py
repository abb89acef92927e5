"""Reads any source into baskets."""

import logging
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from rrsql.errors import NotFoundError, SourceError
from rrsql.sources import layouts, tables
from rrsql.sources.columns import Table, describe
from rrsql.sources.encoding import Baskets, encode
from rrsql.sources.reading import Reading
from rrsql.store.access import Store
from rrsql.store.session import registered, translated

log = logging.getLogger("rrsql")


@dataclass(frozen=True)
class Loaded:
    baskets: Baskets
    reading: Reading
    label: str
    name: str
    """A name for the model."""


def load(store: Store, source: Any, reading: Reading) -> Loaded:
    if isinstance(source, str) and not Path(source).is_file():
        if not store.exists():
            raise NotFoundError(f'no file "{source}", and no database {store.path} to hold such a table.')
        with store.read() as session, translated(f"could not read {source}", SourceError):
            connection = store.source_connection(session)
            with tables.snapshot(connection):
                table, location = tables.locate(connection, source, session.catalog)
                return _load(table, replace(reading, kind="table", location=location), tables.name_parts(source)[-1])
    label = name = "baskets"
    if isinstance(source, str | os.PathLike):
        label, name = str(source), Path(source).stem
        with translated(f"could not read {source}", SourceError):
            source = [line.split() for line in Path(source).read_text().splitlines() if line.strip()]
    items = pa.array([[str(item) for item in basket] for basket in source], pa.list_(pa.string()))
    with duckdb.connect() as connection, registered(connection, pa.table({"items": items})) as view:
        return _load(Table(connection, view, label, describe(connection, view)), reading, name)


def _load(table: Table, reading: Reading, name: str) -> Loaded:
    rows, reading = layouts.shape(table, reading)
    baskets = encode(table, rows, with_keys=reading.kind == "copy")
    log.info(f"Read {table.label} as {reading.layout}: {len(baskets):,} baskets, {len(baskets.names):,} items.")
    return Loaded(baskets, reading, table.label, name)
