"""Finds a table, view or query in a DuckDB database, and streams its rows in place."""

import os
import re
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from rrsql.calls import option
from rrsql.errors import BusyError, NotFoundError, SourceError, UsageError, listing, nearest
from rrsql.sources.readers import cursor_values
from rrsql.sources.readers.cursor_values import Survey, cursor_place
from rrsql.sources.readers.duckdb_checksum import MOST_COLUMNS, Checksum
from rrsql.sources.readers.opened_source import Opened, Tally
from rrsql.sources.rows.batches import numbered, rows_per_batch
from rrsql.sources.rows.cell_text import as_text
from rrsql.sources.rows.table import SAMPLE_ROWS, Stream, Table
from rrsql.sources.spec import AMOUNTS, CursorValue, Reading, ReadRequest
from rrsql.sources.stats import unused_columns
from rrsql.store.locks.database_file import held
from rrsql.store.sql.interrupts import interruptible
from rrsql.store.sql.resources import drop_cached_blocks
from rrsql.store.sql.session import Connection, quieten, translated
from rrsql.store.sql.templates import quote
from rrsql.store.sql.user_sql import only_reads
from rrsql.system import deadlines, long_waits

_INTEGERS = {f"{sign}{size}" for sign in ("", "u") for size in ("tinyint", "smallint", "integer", "bigint")}
_AS_THEY_ARE = _INTEGERS | {"boolean", "float", "double", "struct", "map"}
_ZONED = "timestamp with time zone"
"""DuckDB is not asked to turn this type into text, as it would use the connection's own zone and calendar."""

_MOMENTS = ("date", "timestamp", "timestamp_s", "timestamp_ms", "timestamp_ns", _ZONED)

_PART = r'"(?:[^"]|"")+"|[^."]+'

_TABLES = """
    SELECT catalog, schema, name,
        catalog = 'temp' OR (catalog = current_database() AND in_search_path(catalog, schema))
    FROM (
        SELECT database_name, schema_name, table_name FROM duckdb_tables()
        UNION ALL
        SELECT database_name, schema_name, view_name FROM duckdb_views() WHERE NOT internal
    ) AS found(catalog, schema, name)
    ORDER BY catalog <> 'temp' ASC, catalog <> current_database() ASC, schema <> current_schema() ASC, name ASC
"""


class Source(NamedTuple):
    """A DuckDB database to read tables from."""

    connection: Connection
    catalog: str
    drop_cached_blocks: Callable[[], object] = bool


def name_parts(text: str) -> list[str]:
    """Split a name such as `schema.table`, quoted or not as in SQL, into its parts. Any other text is one part."""
    if not re.fullmatch(rf"(?:{_PART})(?:\.(?:{_PART})){{0,2}}", text):
        return [text]
    return [part[1:-1].replace('""', '"') if part[0] == '"' else part for part in re.findall(_PART, text)]


def locate(connection: Connection, text: str, home: str) -> tuple[str, str]:
    """Return SQL for the table that `text` names, and a name that finds it again from the database `home`.

    It is looked up in the catalog, since DuckDB would take an unknown name for a file or a Python variable.
    """
    found = connection.execute(_TABLES).fetchall()
    for parts in (name_parts(text), [text]):
        wanted = [part.casefold() for part in parts]
        for catalog, schema, name, in_reach in found:
            spellings = [[catalog, schema, name], [schema, name]]
            spellings += [[catalog, name]] * (schema == "main") + [[name]] * in_reach
            if any(wanted == [part.casefold() for part in spelling] for spelling in spellings):
                sql = quote(catalog, schema, name)
                return sql, quote(schema, name) if catalog == home else sql
    names = [name if in_reach else f"{schema}.{name}" for _, schema, name, in_reach in found if schema != "rrsql"]
    advice = "".join(f" Try {close}." for close in nearest(text, names, 1)) or " Check the name, and the database."
    if os.path.isdir(text):  # noqa: PTH112 (any text may come here)
        advice = f" For the folder, write {text}{os.sep}."
    has = f"; the database has {listing(names)}" if names else ""
    shown = text if text.startswith('"') else f'"{text}"'
    raise NotFoundError(f"no file, table or view {shown}{has}.{advice}")


@contextmanager
def other_file(path: Path, timeout: float) -> Iterator[Source]:
    """Open another DuckDB file only for reading."""
    wait = long_waits.Wait(path.name, logged=False)
    file = held(path, threading.Lock(), write=False, deadline=time.monotonic() + timeout, sleep=wait.sleep)
    with translated(f"could not read {path}", SourceError), ExitStack() as opened:
        try:
            with wait:
                connection, shared = opened.enter_context(file)
        except BusyError as error:
            # It holds up only this model, where a BusyError would hold up all.
            raise SourceError(str(error)) from None
        quieten(connection)
        ((catalog,),) = connection.execute("SELECT current_database()").fetchall()
        yield Source(connection, catalog, bool if shared else partial(drop_cached_blocks, connection))


def check_query(connection: Connection, query: str) -> None:
    kinds = [statement.type.name for statement in connection.extract_statements(query)]
    if kinds == ["SELECT"]:
        # A mistake that came out in the EXPLAIN below would abort the caller's transaction. As a subquery it is only
        # bound, where `sql` would carry out a COPY in its WITH.
        connection.sql(f"FROM {subquery(query)}")
    if kinds not in (["SELECT"], ["MULTI"]) or not only_reads(connection, query):
        raise UsageError(f"{option('query')} takes one SELECT.")


def subquery(query: str) -> str:
    return f"({unended(query)}) AS source"


def unended(query: str) -> str:
    """Return the query without its final semicolon, and with a line break that ends any comment on its last line."""
    return re.sub(r";\s*(--[^\n']*\s*)*\Z", "", query) + "\n"


def read(
    connection: Connection,
    sql: str,
    request: ReadRequest,
    resources: ExitStack,
    drop_cache: Callable[[], object] = bool,
) -> Opened:
    """Open anything that DuckDB can select from. A model's own table is checksummed in the same pass."""
    names, kinds, values, checksum = _columns(connection, sql, request.reading)
    places, selected = list(values), ", ".join(f"{value} AS c{at}" for at, value in values.items())
    glimpse = _glimpse(connection, sql, names, request)
    if request.span:
        at = cursor_place(names, request)
        where = cursor_values.condition(f"#{at + 1}", request.span, partial(_bound, kinds[at], bound := list[str]()))
        batches = streamed(connection, connection.sql(f"SELECT {selected} FROM {sql} WHERE {where}", params=bound))
    elif checksum and request.reading.kind == "table" and request.purpose != "append" and not request.with_ids:
        hashed = connection.sql(f"SELECT {selected}, {checksum.of_row} AS hashed FROM {sql}")
        # DuckDB would cache all the columns that it scans, and those of the details double that.
        is_scan = request.reading.detail_columns() and len(places) <= 16 and _is_stored(connection, sql)
        batches = checksum.taken_from(streamed(connection, hashed, drop_cache if is_scan else bool))
    else:
        # A collation's window reorders the rows, and so may a connection that does not preserve their order.
        in_order = f"(SELECT *, row_number() OVER () FROM {sql}) ORDER BY #{len(names) + 1} + 0 ASC"
        rows = in_order if request.reading.fill_down else sql
        batches = streamed(connection, connection.sql(f"SELECT {selected} FROM {rows}"))
    json = frozenset(at for at in places if str(kinds[at]) in ("JSON", "VARIANT"))
    tally = Tally()
    table = Table(names, Stream(numbered(tally.through(resources.enter_context(closing(batches))), places)), json=json)
    return Opened(replace(table, glimpse=glimpse), stamp=lambda: checksum.taken if checksum else None, rows_read=tally)


def survey(connection: Connection, sql: str, request: ReadRequest, since: CursorValue | None) -> Survey:
    """Count the rows whose cursor is below `since`, and find its highest value from there on."""
    relation = connection.sql(f"FROM {sql}")
    names, kinds, at = relation.columns, relation.types, cursor_place(relation.columns, request)
    columns = [f"{names[place]} {kinds[place]}" for place in (at, *request.reading.needed(names))]
    if _collated(connection, sql, [one for one in request.reading.needed(names) if str(kinds[one]) == "VARCHAR"][:100]):
        return Survey(0, None, columns, "a column's collation makes different texts equal")
    bound: list[str] = []
    query = cursor_values.survey_sql(f"#{at + 1}", sql, _bound(kinds[at], bound, since) if since else None)
    below, highest = interruptible(
        connection, lambda: connection.sql(query, params=bound).fetchall()[0], deadlines.check
    )
    return Survey(below, cursor_values.stored(highest, request), columns)


def _bound(kind: Any, values: list[str], value: CursorValue) -> str:
    """Add a cursor's value to those that a query binds, and return the SQL for it."""
    values.append(value[1])
    return f"TRY_CAST(${len(values)}::VARCHAR AS {kind})"


def _glimpse(connection: Connection, sql: str, names: list[str], request: ReadRequest) -> unused_columns.Glimpse:
    """Return values of a table's unused columns. A view or a query gives none, as it would have to be run again."""

    def top(at: int) -> list[Any]:
        rows = connection.execute(f"SELECT TRY(#{at + 1}::VARCHAR) FROM {sql} LIMIT {SAMPLE_ROWS}").fetchall()
        return [value for (value,) in rows]

    if request.reading.kind != "table" or request.purpose != "mine":
        return {}
    return unused_columns.glimpse(names, request, top) if _is_stored(connection, sql) else {}


def _is_stored(connection: Connection, sql: str) -> bool:
    """Return True if the SQL names a table, and not a view or a query."""
    tables = connection.execute("SELECT database_name, schema_name, table_name FROM duckdb_tables()").fetchall()
    return sql in (quote(*table) for table in tables)


def stamp(connection: Connection, sql: str, reading: Reading) -> str | None:
    """Return a table's checksum, to tell whether it changed, without fetching its rows. None if it can have none."""
    checksum = _columns(connection, sql, reading)[-1]
    return checksum.scan(connection, sql) if checksum else None


def _columns(
    connection: Connection, sql: str, reading: Reading
) -> tuple[list[str], list[Any], dict[int, str], Checksum | None]:
    """Return the columns' names and types, SQL for those to be read, and a checksum unless one has a collation."""
    relation = connection.sql(f"FROM {sql}")
    names, kinds = relation.columns, relation.types
    places = reading.needed(names)
    collated = _collated(connection, sql, [at for at in places if str(kinds[at]) == "VARCHAR"][:100])
    values = {
        at: f"decode(min(encode(#{at + 1})) OVER (PARTITION BY #{at + 1}))"
        if at in collated
        else _plain(f"#{at + 1}", kinds[at], reading.keeps_zeros)
        for at in places
    }
    # Writing these as text, and reading that again, would take longer than all the rest.
    typed = {at: f"#{at + 1}" for at in reading.only_for(["date"], names) if kinds[at].id in _MOMENTS}
    typed |= {at: f"#{at + 1}::DOUBLE" for at in reading.only_for(AMOUNTS, names) if kinds[at].id == "decimal"}
    values |= typed
    # The checksum is blind to the order of the rows, on which filling down depends.
    unfit = collated or len(places) > MOST_COLUMNS or reading.fill_down
    return names, kinds, values, None if unfit else Checksum(values, names, kinds, typed)


def streamed(
    connection: Connection, relation: Any, now_and_then: Callable[[], object] = bool
) -> Generator[Any, None, None]:
    size, done = rows_per_batch(len(relation.columns)), 0
    with interruptible(connection, lambda: relation.to_arrow_reader(size), deadlines.check) as reader:
        while (batch := interruptible(connection, lambda: next(reader, None), deadlines.check)) is not None:
            yield batch
            if (done := done + 1) % 16 == 0:
                now_and_then()


def _plain(value: str, kind: Any, keep_zeros: bool) -> str:
    """Return SQL that converts a value to a type that Arrow carries whole: a number, text, or a list of those."""
    if kind.id in ("list", "array"):
        return f"list_transform({value}, lambda element: {_plain('element', kind.children[0][1], keep_zeros)})"
    return value if kind.id in (*_AS_THEY_ARE, _ZONED) or str(kind) == "VARCHAR" else as_text(value, kind, keep_zeros)


def _collated(connection: Connection, sql: str, places: list[int]) -> set[int]:
    """Return the indexes of the columns whose collation, such as NOCASE, makes different texts equal. Read no row."""
    if not places:
        return set()
    pairs = (("'A'", "'a'"), ("'á'", "'a'"), ("'é'", "'e' || chr(769)"))
    tests = [
        # The column's collation wins over C if it has one, and the default collation does not.
        " OR ".join(f"coalesce(({one}) COLLATE C, #{at + 1}) = {other}" for one, other in pairs)
        for at in places
    ]
    probe = f"SELECT {', '.join(tests)} FROM (FROM {sql} LIMIT 0) RIGHT JOIN (SELECT 1) ON true"
    return {at for at, equal in zip(places, connection.execute(probe).fetchall()[0], strict=True) if equal}
