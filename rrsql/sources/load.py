"""Reads any source into baskets: open it, judge its sample, then stream it."""

import logging
import os
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache, partial
from typing import Any

import duckdb
import pyarrow as pa

from rrsql.calls import option
from rrsql.errors import NotFoundError, SourceError, UsageError
from rrsql.mining.baskets import Baskets
from rrsql.sources import frames, lookalikes, tables
from rrsql.sources.advice import Adviser
from rrsql.sources.batches import Batch, numbered
from rrsql.sources.columns import name_for
from rrsql.sources.files import formats, opening
from rrsql.sources.layouts import judging
from rrsql.sources.layouts.rows import Reader
from rrsql.sources.layouts.shape import Shape
from rrsql.sources.loaded import Loaded, written
from rrsql.sources.numbering import Collector
from rrsql.sources.reading import Reading
from rrsql.sources.spelling import is_list
from rrsql.sources.table import Stream, Table
from rrsql.sources.verdicts import Doubt, Inquiry, Purpose
from rrsql.store.access import Store
from rrsql.store.resources import Resources
from rrsql.store.scripts import script
from rrsql.store.session import NO_PROGRESS_BAR, Connection, cause, translated

Opener = Callable[[Inquiry], Table]
Known = Callable[[], set[str]]

OVERRIDES = ("encoding", "delimiter", "sheet", "skip", "leading_ids", "trailing_ids")
"""The options in which an appended file may differ from the first."""

progress = logging.getLogger("rrsql.progress")


def load(store: Store, source: Any, query: str | None, reading: Reading) -> Loaded[Baskets]:
    """A path is a file. Other text is a file if there is one of that name, and else a table."""
    if isinstance(source, str) and "://" in source:
        raise UsageError(f"a URL is not a source. Pass it as {option('url')}, and name a table or a {option('query')}.")
    if reading.url and query is None and not isinstance(source, str):
        raise UsageError(f"with {option('url')}, the source is the name of a table.")
    if query is not None:
        loaded = load_table(store, replace(reading, kind="query", location=query))
    elif isinstance(source, str) and (reading.url or not _is_file(source)):
        loaded = load_table(store, replace(reading, kind="table", location=source))
    else:
        loaded = load_copy(source, reading)
    loaded.inquiry.warn_of_unheeded(name for name in (*OVERRIDES, "no_header", "split") if getattr(reading, name))
    return loaded


def _is_file(source: str) -> bool:
    """A folder counts only if its name is written as a path, so that it does not hide a table."""
    path = os.path.expanduser(source)  # noqa: PTH111
    named_as_path = os.sep in source or source.lower().endswith(".parquet")
    # Unlike Path's methods, these give False for text that is too long or odd to be a path.
    return source == opening.STANDARD_INPUT or (os.path.exists(path) and (named_as_path or not os.path.isdir(path)))  # noqa: PTH110, PTH112


def load_copy(
    source: Any, reading: Reading, known: Known | None = None, insisted: Collection[str] = ()
) -> Loaded[Baskets]:
    """A file, a frame or a list, of which the model will keep a copy. `known` gives the items of one to append to."""
    is_file = isinstance(source, str | os.PathLike)
    label, read_at = os.fsdecode(source) if is_file else type(source).__name__, datetime.now(UTC)
    inquiry = Inquiry(label, reading, "append" if known else "mine", is_file, cache(known or set), insisted)
    with ExitStack() as copies, _failures(label):
        opener = (
            partial(formats.read, opening.File(label, copies))
            if is_file
            else partial(frames.read, frames.steady(source))
        )
        baskets = _read(opener, opener, inquiry)
    return Loaded(baskets, inquiry, label, opening.stem(label) if is_file else "baskets", read_at)


def load_table(store: Store, reading: Reading, purpose: Purpose = "mine") -> Loaded[Baskets]:
    """A table, view or query, here or in another database."""
    is_query = reading.kind == "query"
    label = " ".join(reading.location.split()) if is_query else reading.location
    name = "query" if is_query else tables.name_parts(reading.location)[-1]
    inquiry, read_at = Inquiry("the query" if is_query else label, reading, purpose), datetime.now(UTC)
    if reading.url:
        from rrsql.sources import remote

        baskets = _read(remote.read, _top_of(remote.read, inquiry), inquiry)
        return Loaded(baskets, inquiry, f"{label} at {inquiry.reading.url}", name, read_at)
    if not store.exists() and not is_query:
        raise NotFoundError(f'no file "{label}", and no database {store.path} to hold such a table. Check both.')
    with _connection(store) as (connection, catalog), _failures(inquiry.label):
        read_at = datetime.now(UTC)
        if is_query:
            sql = tables.select(connection, reading.location)
        else:
            sql, location = tables.locate(connection, reading.location, catalog)
            inquiry.remember(location=location)
        opener = partial(tables.read, connection, sql)
        return Loaded(_read(opener, _top_of(opener, inquiry), inquiry), inquiry, label, name, read_at)


def load_stored(store: Store, model: str) -> Loaded[Baskets]:
    """The model's copy, with all that was appended."""
    inquiry = Inquiry(model, Reading(), "refresh")
    with store.read() as session:
        read_at = datetime.now(UTC)
        batches = tables.streamed(session.connection, session.relation(script("queries/stored_baskets"), model=model))
        table = Table(["basket", "items"], Stream(numbered(batches, [0, 1])))
        baskets = _collect(table, Shape("baskets", [0], [1], "list"), table.stream, inquiry)
    return Loaded(baskets, inquiry, model, model, read_at)


def _read(opener: Opener, top: Opener, inquiry: Inquiry) -> Baskets:
    """`top` opens the source again, to try the fixes for a refusal on."""
    asked = inquiry.reading
    progress.info(f"Reading {inquiry.label}")
    try:
        with _failures(inquiry.label), inquiry.resources:
            table = opener(inquiry)
            return _collect(table, _shape(table, inquiry), _counted(table.stream), inquiry)
    except Doubt as doubt:
        allowed: Collection[str] | None = {"mine": None, "append": OVERRIDES, "refresh": ()}[inquiry.purpose]
        # A password is not repeated.
        shown = {"url": inquiry.reading.url} if asked.url else {}
        if asked.url and asked.url != inquiry.reading.url:
            doubt.otherwise = f"Put back what was left out of the URL, such as its password. {doubt.otherwise}".strip()
        raise Adviser(asked, partial(_trial, top, inquiry), allowed).refusal(doubt, **shown) from None


def _trial(opener: Opener, original: Inquiry, reading: Reading) -> str:
    inquiry = Inquiry(original.label, reading, original.purpose, original.from_file, original.known, original.insisted)
    with _failures(inquiry.label), inquiry.resources:
        table = opener(inquiry)
        baskets = _collect(table, _shape(table, inquiry), table.stream.head, inquiry)
    return f"{len(baskets):,} basket{'s' * (len(baskets) > 1)}" + "".join(
        f", the first being {written(baskets, at)}" for at in inquiry.first[:1]
    )


def _top_of(opener: Opener, inquiry: Inquiry) -> Opener:
    """For a query, which may be slow to run: the top of all its columns, fetched once however many fixes are tried."""
    whole = Inquiry(inquiry.label, replace(inquiry.reading, basket=(), item=None, column=()))

    @cache
    def fetched() -> Table:
        with whole.resources:
            return opener(whole)

    return lambda _: fetched()


def _shape(table: Table, inquiry: Inquiry) -> Shape:
    head = table.stream.head
    if inquiry.purpose == "append" and table.names == ["items"] and head and is_list(head[0].column(0).type):
        # Plain lists of items can be added to a model of any layout.
        inquiry.reading = Reading(keeps_zeros=inquiry.reading.keeps_zeros)
    shape = inquiry.follow("layout", judging.judge(table, inquiry))
    inquiry.remember(layout=shape.layout)
    if not table.bare:
        used = {"basket columns": shape.keys, "item columns": shape.items}
        unused = sorted(set(range(len(table.names))) - {*shape.keys, *shape.items})
        inquiry.columns = {
            what: [table.names[at] for at in places] for what, places in (used | {"not used": unused}).items()
        }
    return shape


def _collect(table: Table, shape: Shape, batches: Iterable[Batch], inquiry: Inquiry) -> Baskets:
    reader = Reader(table, shape, inquiry)
    collector = Collector(inquiry.label, with_keys=inquiry.reading.kind == "copy" and shape.layout == "long")
    rows = 0
    for batch in batches:
        collector.add(len(batch), reader.keys(batch), list(reader.items(batch)))
        rows += len(batch)
    known = inquiry.known if inquiry.purpose == "append" else None
    baskets = collector.baskets(partial(lookalikes.named, from_file=inquiry.from_file, known=known))
    if shape.one_row_each and len(baskets) < rows:
        cause = (
            f'"{table.names[shape.keys[0]]}" in {inquiry.label} looks like an id, but some rows repeat it or lack it.'
        )
        raise Doubt(cause, [{"basket": (name_for(table.names, shape.keys[0]),)}])
    inquiry.first = collector.first
    return baskets


def _counted(batches: Iterable[Batch]) -> Iterator[Batch]:
    rows = 0
    for batch in batches:
        yield batch
        progress.info(f"Read {(rows := rows + len(batch)):,} rows")


@contextmanager
def _failures(label: str) -> Iterator[None]:
    try:
        with translated(f"could not read {label}", SourceError):
            yield
    except (pa.ArrowException, UnicodeError) as error:
        raise SourceError(f"could not read {label}: {cause(error)}") from error


@contextmanager
def _connection(store: Store) -> Iterator[tuple[Connection, str]]:
    """Where a table is read, and the name of the database. A query needs no database to be there yet."""
    if store.exists():
        with store.read() as session:
            yield store.source_connection(session), session.catalog
    else:
        with _scratch(store.resources) as scratch:
            yield scratch, ""


@contextmanager
def _scratch(resources: Resources) -> Iterator[Connection]:
    """A database in memory, which spills to a folder of its own."""
    with (
        tempfile.TemporaryDirectory(prefix="rrsql") as folder,
        duckdb.connect(config={"temp_directory": folder}) as connection,
    ):
        resources.apply(connection.execute(NO_PROGRESS_BAR))
        yield connection
