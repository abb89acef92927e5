"""The entry points for reading: each works out what kind of source was named, opens it and returns its baskets."""

import os
import re
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cache, partial
from typing import Any

import duckdb

from rrsql.calls import option
from rrsql.connections.timeout_thread import Timeouts
from rrsql.errors import NotFoundError, UsageError
from rrsql.mining.baskets import Baskets
from rrsql.sources import multifile, stored_details
from rrsql.sources.pipeline import counted, failures, follow_plan, read, top_of
from rrsql.sources.readers import dataframes, duckdb_table
from rrsql.sources.readers.cursor_values import Survey
from rrsql.sources.readers.files import paths
from rrsql.sources.readers.files.s3 import S3Place, is_in_s3
from rrsql.sources.readers.opened_source import Opener
from rrsql.sources.result import Loaded
from rrsql.sources.review.to_mine import finished
from rrsql.sources.rows.batches import numbered
from rrsql.sources.rows.table import Stream, Table
from rrsql.sources.spec import CursorValue, Purpose, Reading, ReadPlan, ReadRequest, Shape
from rrsql.store.access import Store
from rrsql.store.sql import user_sql
from rrsql.store.sql.resources import Resources
from rrsql.store.sql.session import Connection, Relation, Session, quieten
from rrsql.store.sql.templates import script
from rrsql.store.tables import baskets as copies
from rrsql.store.tables import categories
from rrsql.system import working_folder


class Unchanged(Exception):
    """Raised in place of reading a source whose change marker (such as a checksum) is the same as at the last run."""

    def __init__(self, seen_at: datetime) -> None:
        self.seen_at = seen_at


def located(source: Any, query: str | None, reading: Reading) -> Reading:
    """Return a new model's options with the kind and place of its source. A string names files if any match it."""
    _refuse_url(source, f"Pass it as {option('url')}, and name a table or a {option('query')}.")
    if reading.url and is_in_s3(source):
        raise UsageError(f"files in S3 need no {option('url')}. Leave that out.")
    if reading.url and query is None and not isinstance(source, str):
        raise UsageError(f"with {option('url')}, the source is the name of a table.")
    in_place = replace(reading, folder=str(working_folder.absolute("")))
    if query is not None:
        return replace(in_place, kind="query", location=query)
    if isinstance(source, str) and (reading.url or not _names_files(source, followed=reading.kind == "follow")):
        return replace(in_place, kind="table", location=source)
    if reading.cursor:
        raise UsageError(
            f"{option('cursor')} is for a table or a {option('query')}. Of appended baskets and followed files, "
            "a refresh reads only what is new in any case."
        )
    if reading.kind != "follow":
        return reading
    if not isinstance(source, str | os.PathLike) or paths.is_stream(label := os.fsdecode(source)):
        raise UsageError(f"{option('follow')} needs a file, a folder or a pattern, which can be read again.")
    return replace(in_place, location=label)


def load_like(
    store: Store,
    source: Any,
    query: str | None,
    model: Reading,
    known_items: Callable[[], set[str]],
    overridden: Collection[str],
    with_ids: bool,
) -> Loaded[Baskets]:
    """Read more baskets with a model's reading options. A table or query is read from the model's source database."""
    reading = replace(model, engine="local", master=None, folder=str(working_folder.absolute("")))
    reading = replace(reading, details_optional=True, window=None)
    _refuse_url(source, f"Name a file, a table or a {option('query')}.")
    if query is not None or (isinstance(source, str) and not _names_files(source, followed=False)):
        reading = replace(reading, kind="table" if query is None else "query", location=source or query or "")
        loaded = load_table(store, reading, "append", known_items=known_items, with_ids=with_ids)
    else:
        copy = replace(reading, kind="copy", url=None)
        loaded = finished(load_copy(store, source, copy, known_items, overridden, with_ids))
    loaded.warn_of_unheeded({name: getattr(reading, name) for name in overridden})
    return loaded


def load_copy(
    store: Store,
    source: Any,
    reading: Reading,
    known_items: Callable[[], set[str]] | None = None,
    overridden: Collection[str] = (),
    with_ids: bool = False,
) -> Loaded[Baskets]:
    """Read files, a frame or a list as baskets for a model to store. To append, pass the model's `known_items` too."""
    is_file = isinstance(source, str | os.PathLike)
    label, read_at = os.fsdecode(source) if is_file else type(source).__name__, datetime.now(UTC)
    purpose: Purpose = "append" if known_items else "mine"
    request = ReadRequest(label, reading, purpose, is_file, cache(known_items or set), overridden, with_ids)
    if not is_file:
        # Only a relation runs on the caller's connection. A needless check there would end a result being fetched.
        with store.minding_transaction() if isinstance(source, Relation) else nullcontext(), failures(label):
            opener = partial(dataframes.read, dataframes.steady(source))
            return replace(read(opener, opener, request), read_at=read_at)
    with failures(label):
        place = place_of(store, label, str(working_folder.absolute("")), reading)
        before = [] if paths.is_stream(label) else place.origins()
        loaded, each = multifile.read_files(place, request)
        origins = tuple(
            replace(origin, baskets=each[origin.path].baskets if origin.path in each else None) for origin in before
        )
        return replace(loaded, label=label, name=place.name, read_at=read_at, origins=origins)


def load_followed(store: Store, reading: Reading, *, with_ids: bool = False) -> Loaded[Baskets]:
    """Read all the files that a model follows."""
    place = place_of(store, reading.location, reading.folder or "", reading)
    with failures(place.label):
        return finished(
            multifile.read_files(place, ReadRequest(place.label, reading, "refresh", True, with_ids=with_ids))[0]
        )


@dataclass(frozen=True)
class OpenTable:
    """A table, view or query that can be read several times, in whole or in part."""

    request: ReadRequest
    label: str
    opener: Opener
    survey: Callable[[CursorValue | None], Survey]
    """This counts the rows whose cursor is below a value, and finds the highest value from there on."""
    stamp: Callable[[], str | None] = lambda: None
    close: Callable[[], object] = lambda: None
    read_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def name(self) -> str:
        """Return the default name for its model."""
        reading = self.request.reading
        return "query" if reading.kind == "query" else duckdb_table.name_parts(reading.location)[-1]

    def read(self, request: ReadRequest) -> Loaded[Baskets]:
        loaded = read(self.opener, top_of(self.opener, request), request)
        return replace(loaded, label=self.label, name=self.name, read_at=self.read_at)


@contextmanager
def open_table(store: Store, reading: Reading, purpose: Purpose) -> Iterator[OpenTable]:
    """Find a model's table, view or query. One in a DuckDB file is held open during the block."""
    is_query, store = reading.kind == "query", store.original
    label = " ".join(reading.location.split()) if is_query else reading.location
    request = ReadRequest("the query" if is_query else label, reading, purpose)
    if reading.url:
        from rrsql.connections import urls
        from rrsql.sources.readers import warehouse

        address = urls.parse(reading.url, reading.folder)
        request, label = warehouse.without_secrets(address, request), f"{label} at {address.kept}"
        if not address.duckdb_file:
            there = warehouse.Warehouse(address, _timeouts(store, reading))
            yield OpenTable(request, label, there.read, partial(there.survey, request))
            return
        opened = duckdb_table.other_file(address.duckdb_file, store.time_left)
    elif store.exists() or is_query:
        opened = _connection(store)
    else:
        raise NotFoundError(f'no file "{label}", and no database {store.path} to hold such a table. Check both.')
    with ExitStack() as held:
        connection, catalog, drop_cache = held.enter_context(opened)
        held.enter_context(failures(request.label))
        read_at = datetime.now(UTC)
        if is_query:
            sql = duckdb_table.subquery(reading.location)
        else:
            sql, location = duckdb_table.locate(connection, reading.location, catalog)
            request = replace(request, reading=replace(request.reading, location=location))
        if reading.folder and user_sql.may_read_files(connection, sql):
            held.enter_context(working_folder.working_in(reading.folder))
        if is_query:
            duckdb_table.check_query(connection, reading.location)
        opener = partial(duckdb_table.read, connection, sql, drop_cache=drop_cache)
        survey = partial(duckdb_table.survey, connection, sql, request)
        stamp = partial(duckdb_table.stamp, connection, sql, reading)
        yield OpenTable(request, label, opener, survey, lambda: None if is_query else stamp(), held.close, read_at)


def load_table(
    store: Store,
    reading: Reading,
    purpose: Purpose = "mine",
    unless: str | None = None,
    *,
    known_items: Callable[[], set[str]] = set,
    with_ids: bool = False,
) -> Loaded[Baskets]:
    """Read all of a table, view or query. Raise Unchanged if a table's change marker equals `unless`."""
    with open_table(store, reading, purpose) as table:
        if unless and table.stamp() == unless:
            raise Unchanged(table.read_at)
        loaded = table.read(replace(table.request, known_items=known_items, with_ids=with_ids, after_rows=table.close))
    return finished(loaded)


def load_stored(store: Store, model: str, reading: Reading, *, awaiting: int, with_ids: bool) -> Loaded[Baskets]:
    """Read all the baskets of a model's copy, but for the last `awaiting`."""
    with store.read() as session:
        loaded = read_stored_rows(session, model, reading, awaiting=awaiting, with_ids=with_ids)
        loaded.baskets.under = categories.of(session, model)
    return finished(loaded)


def read_stored_rows(
    session: Session,
    model: str,
    reading: Reading,
    *,
    after: int | None = None,
    awaiting: int = 0,
    with_ids: bool = False,
) -> Loaded[Baskets]:
    """Read rows of a model's copy, without netting them. With `after`, they are the later rows, and keep their keys."""
    has_details = bool(reading.detail_columns())
    request = ReadRequest(model, reading if has_details else Reading(), "refresh", with_ids=with_ids)
    names = copies.coded_names(session, model) if has_details else []
    sql = script("queries/stored_details" if has_details else "queries/stored_baskets")
    values = {"model": model, "after": after or 0, "awaiting": awaiting}
    rows = session.relation(sql, **values, with_ids=with_ids, with_keys=after is not None)
    batches = duckdb_table.streamed(session.connection, rows)
    if has_details:
        baskets = stored_details.baskets_of(batches, names, reading, model, with_ids=with_ids or after is not None)
        return Loaded(baskets, request, reading, model)
    table = Table(["basket", "items"], Stream(numbered(batches, [0, 1])))
    plan = ReadPlan(request.reading, Shape("baskets", [0], [1], "list"), table.names, keeps_keys=True)
    loaded = follow_plan(table, plan, counted(table.stream), request)
    if after is not None:
        loaded.baskets.keys = copies.keys_of(session, loaded.baskets.keys)
    return loaded


def _refuse_url(source: Any, advice: str) -> None:
    if isinstance(source, str) and "://" in source and not is_in_s3(source):
        if re.match(r"(?i)(https?|s?ftp|gc?s|az|abfss?|wasbs?|hdfs|dbfs|file)://", source):
            advice = "Files are read from a path or from s3://, so copy it to one of those."
        raise UsageError(f"a URL is not a source. {advice}")


def _names_files(source: str, *, followed: bool) -> bool:
    return is_in_s3(source) or paths.names_files(source, followed=followed)


def place_of(store: Store, label: str, folder: str, reading: Reading) -> paths.Place:
    return (S3Place if is_in_s3(label) else paths.Place)(label, folder, store.original.file, _timeouts(store, reading))


def _timeouts(store: Store, reading: Reading) -> Timeouts:
    return Timeouts(store.remote_timeout, reading.source_timeout)


@contextmanager
def _connection(store: Store) -> Iterator[duckdb_table.Source]:
    """Yield the database to read a table from. A query needs no database file to exist yet."""
    if store.exists():
        with store.minding_transaction(), store.read() as session:
            yield duckdb_table.Source(store.source_connection(session), session.catalog, session.drop_cached_blocks)
    else:
        with _scratch(store.resources) as scratch:
            yield duckdb_table.Source(scratch, "")


@contextmanager
def _scratch(resources: Resources) -> Iterator[Connection]:
    """Yield a database in memory, which spills to a temporary folder of its own."""
    with (
        tempfile.TemporaryDirectory(prefix="rrsql") as folder,
        duckdb.connect(config={"temp_directory": folder}) as connection,
    ):
        quieten(connection)
        resources.apply(connection)
        yield connection
