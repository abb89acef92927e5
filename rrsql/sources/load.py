"""Reads any source into baskets."""

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, Generic, TypeVar

import duckdb
import pyarrow as pa

from rrsql.errors import NotFoundError, SourceError, UsageError
from rrsql.mining.baskets import Baskets, Minable
from rrsql.sources import frames, tables
from rrsql.sources.columns import Table, over_arrow
from rrsql.sources.files import formats
from rrsql.sources.layouts import judging
from rrsql.sources.layouts.rows import rows_of
from rrsql.sources.numbering import Rows, baskets_of
from rrsql.sources.reading import Reading
from rrsql.store.access import Store
from rrsql.store.resources import Resources
from rrsql.store.scripts import script
from rrsql.store.session import NO_PROGRESS_BAR, Connection, cause, translated

Kind = TypeVar("Kind", bound=Minable, covariant=True)

log = logging.getLogger("rrsql")
progress = logging.getLogger("rrsql.progress")


@dataclass(frozen=True)
class Loaded(Generic[Kind]):
    baskets: Kind
    reading: Reading
    label: str
    name: str
    """A name for the model."""
    read_at: datetime
    """For a table of the database, a moment at which it was held, so that reads and writes are in true order."""

    def report(self) -> None:
        """Say how the source was read, so that a misreading does not pass unseen."""
        baskets, reading = self.baskets, self.reading
        empty = f" ({baskets.empty:,} empty)" if baskets.empty else ""
        ids = f', with "{reading.id_column}" as ids' if reading.id_column else ""
        log.info(
            f"Read {self.label} in the {reading.layout} layout{ids}: "
            f"{len(baskets):,} baskets{empty}, {len(baskets.names):,} items."
        )
        if baskets.skipped:
            log.warning(f"Skipped {baskets.skipped:,} row{'s' * (baskets.skipped > 1)} with no basket id.")
        if baskets.widest <= 1 and len(baskets) >= 10:
            log.warning("No basket has two items. If that is wrong, check --basket, --item and --delimiter.")


def load(store: Store, source: Any, query: str | None, reading: Reading) -> Loaded[Baskets]:
    """A path is a file. Other text is a file if there is one of that name, and else a table."""
    if isinstance(source, str) and "://" in source:
        raise UsageError("a URL is not a source. Pass a database's URL as --url, and name a table or a --query.")
    if query is not None:
        return load_table(store, replace(reading, kind="query", location=query))
    if reading.url and not isinstance(source, str):
        raise UsageError("with --url, the source is the name of a table.")
    if isinstance(source, str) and (reading.url or not _is_file(source)):
        return load_table(store, replace(reading, kind="table", location=source))
    return load_copy(source, reading, store.resources)


def _is_file(source: str) -> bool:
    """A folder counts only if its name is written as a path, so that it does not hide a table."""
    path = os.path.expanduser(source)  # noqa: PTH111
    named_as_path = os.sep in source or source.lower().endswith(".parquet")
    # Unlike Path's methods, these give False for text that is too long or odd to be a path.
    return source == formats.STANDARD_INPUT or (os.path.exists(path) and (named_as_path or not os.path.isdir(path)))  # noqa: PTH110, PTH112


def load_copy(source: Any, reading: Reading, resources: Resources, *, appending: bool = False) -> Loaded[Baskets]:
    """A file, a frame or a list, of which the model will keep a copy."""
    is_file = isinstance(source, str | os.PathLike)
    label = os.fsdecode(source) if is_file else type(source).__name__
    progress.info(f"Reading {label}")
    read_at = datetime.now(UTC)
    with _reading(label), _scratch(resources) as scratch:
        if is_file:
            rows, reading = formats.read(label, reading)
            listed = False
        else:
            rows, listed = frames.to_arrow(source, reading)
        if appending and rows.column_names == ["items"] and pa.types.is_nested(rows.schema[0].type):
            # Plain lists of items can be added to a model of any layout.
            reading = Reading()
        with over_arrow(scratch, rows, label, trim=is_file) as table:
            baskets, reading = _baskets(table, reading)
    reading = replace(reading, layout="onehot") if listed else reading
    return Loaded(baskets, reading, label, formats.stem(label) if is_file else "baskets", read_at)


def load_table(store: Store, reading: Reading) -> Loaded[Baskets]:
    """A table, view or query, here or in another database."""
    is_query = reading.kind == "query"
    label = " ".join(reading.location.split()) if is_query else reading.location
    name = "query" if is_query else tables.name_parts(reading.location)[-1]
    progress.info(f"Reading {label}")
    doing, read_at = "the query" if is_query else label, datetime.now(UTC)
    if reading.url:
        from rrsql.sources import remote

        with _reading(doing), _scratch(store.resources) as scratch:
            baskets, reading = _baskets(*remote.fetch(scratch, reading))
        return Loaded(baskets, reading, f"{label} at {reading.url}", name, read_at)
    if not store.exists():
        if not is_query:
            raise NotFoundError(f'no file "{label}", and no database {store.path} to hold such a table. Check both.')
        with _reading(doing), _scratch(store.resources) as scratch:
            return Loaded(*_baskets(tables.select(scratch, reading.location), reading), label, name, read_at)
    with store.read() as session, _reading(doing):
        connection, read_at = store.source_connection(session), datetime.now(UTC)
        with tables.snapshot(connection):
            if is_query:
                return Loaded(*_baskets(tables.select(connection, reading.location), reading), label, name, read_at)
            table, location = tables.locate(connection, reading.location, session.catalog)
            return Loaded(*_baskets(table, replace(reading, location=location)), label, name, read_at)


def load_stored(store: Store, model: str) -> Loaded[Baskets]:
    """The model's copy, with all that was appended."""
    with store.read() as session:
        read_at = datetime.now(UTC)
        rows = Rows(*session.prepared(script("queries/stored_baskets"), {"model": model}), numbered=True)
        return Loaded(baskets_of(Table(session.connection, "", model, []), rows), Reading(), model, model, read_at)


def _baskets(table: Table, reading: Reading) -> tuple[Baskets, Reading]:
    shape = judging.judge(table, reading).noted("shape", table.label)
    reading = replace(reading, layout=shape.layout, id_column=shape.id_column or reading.id_column)
    with_keys = reading.kind == "copy" and reading.layout == "long"
    return baskets_of(table, rows_of(table, shape), with_keys=with_keys), reading


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        with translated(f"could not read {label}", SourceError):
            yield
    except (pa.ArrowException, UnicodeError) as error:
        raise SourceError(f"could not read {label}: {cause(error)}") from error


@contextmanager
def _scratch(resources: Resources) -> Iterator[Connection]:
    """A database in memory, which spills to a folder of its own."""
    with (
        tempfile.TemporaryDirectory(prefix="rrsql") as folder,
        duckdb.connect(config={"temp_directory": folder}) as connection,
    ):
        resources.apply(connection.execute(NO_PROGRESS_BAR))
        yield connection
