"""Fetches rows from another database, through ADBC for PostgreSQL and SQLAlchemy for any other."""

from collections.abc import Generator
from contextlib import closing
from functools import partial
from importlib.util import find_spec
from itertools import chain, islice
from typing import Any
from urllib.parse import quote as percent_encoded
from urllib.parse import urlencode

import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy

from rrsql.connections import dialects
from rrsql.connections.timeout_thread import Worker
from rrsql.sources.readers import cursor_values, warehouse_sql
from rrsql.sources.readers.duckdb_table import subquery
from rrsql.sources.rows.cell_text import is_json
from rrsql.sources.rows.python_values import field_of
from rrsql.sources.spec import CursorSpan, CursorValue
from rrsql.store.sql.templates import quote

BATCH = 50_000
AT_HAND = 64_000_000
"""PostgreSQL's new rows are fetched by one scan and held in memory, unless they take more bytes than this."""

REDSHIFT_FETCH = 1000
"""A Redshift cluster of one node refuses to give more rows than this at a time."""

_MYSQL_BIT = 16
"""This is MySQL's code for the type BIT, whose values arrive as bytes."""


class Driver:
    """Fetches rows from any database that SQLAlchemy knows. It never commits."""

    def __init__(self, connection: Any, url: sqlalchemy.URL, keep_zeros: bool) -> None:
        self.connection, self.url, self.keep_zeros = connection, url, keep_zeros
        self.json: frozenset[int] = frozenset()
        self.amounts: set[int] = set()
        """These columns are used only as quantities or money, and so need not come as exact text."""
        self.paths: list[list[str]] = []
        """This has for each column the paths of the nested fields to read from it."""
        self.only: tuple[str, CursorSpan] | None = None
        """If this is set, only the rows in this span of this column are read."""
        self._running: Any = None

    def execute(self, statement: str) -> None:
        self.connection.exec_driver_sql(statement).close()

    def table(self, parts: list[str]) -> Any:
        return warehouse_sql.table(parts, self.connection.dialect)

    def query(self, sql: str) -> Any:
        return warehouse_sql.query(sql, self.connection.dialect)

    def names(self, source: Any) -> list[str]:
        if isinstance(source, warehouse_sql.Whole):
            self._running = self._run(source.statement, stream_results=True)
            return list(self._running.keys())
        return list(self._run(warehouse_sql.nothing(source)).keys())

    def survey(self, source: Any, cursor: str, since: CursorValue | None) -> tuple[int, Any]:
        """Return the number of rows whose cursor is below `since`, and its highest value from there on."""
        below, highest = self._run(warehouse_sql.survey(source, cursor, since)).one()
        return below, highest

    def batches(self, source: Any, names: list[str], places: list[int]) -> Generator[pa.Table, None, None]:
        wanted = [names[at] for at in places]
        result = self._running or self._run(warehouse_sql.columns(source, wanted, self.only), stream_results=True)
        kinds = (
            [column[1] for column in result.cursor.description] if self.url.get_backend_name() in dialects.MYSQL else []
        )
        rows_in_turn = chain.from_iterable(
            result.partitions(REDSHIFT_FETCH if dialects.is_redshift(self.url) else BATCH)
        )
        while rows := list(islice(rows_in_turn, BATCH)):
            fetched: list[Any] = list(zip(*rows, strict=True))
            for at in (at for at, kind in enumerate(kinds) if kind == _MYSQL_BIT):
                fetched[at] = [int.from_bytes(bits) if isinstance(bits, bytes) else bits for bits in fetched[at]]
            chosen = [fetched[at] for at in places] if self._running else fetched
            pairs = zip(places, chosen, strict=True)
            yield pa.Table.from_arrays(
                [field_of(list(of), self.keep_zeros, self.paths[at]) for at, of in pairs], wanted
            )

    def _run(self, statement: Any, **options: bool) -> Any:
        # Oracle and Snowflake give names in capitals, which SQLAlchemy would otherwise fold to small letters.
        return self.connection.execute(statement, execution_options={"driver_column_names": True, **options})


class PostgreSQL(Driver):
    """Fetches rows from PostgreSQL through ADBC, which gives Arrow batches with no Python object for each value."""

    def execute(self, statement: str) -> None:
        with self.connection.cursor() as cursor:
            cursor.execute(statement)

    def table(self, parts: list[str]) -> str:
        return quote(*parts)

    def query(self, sql: str) -> str:
        return subquery(sql)

    def names(self, source: str) -> list[str]:
        schema = self._schema(source)
        self.json = frozenset(at for at, kind in enumerate(schema.types) if is_json(kind))
        return list(schema.names)

    def survey(self, source: str, cursor: str, since: CursorValue | None) -> tuple[int, Any]:
        with self.connection.cursor() as running:
            running.execute(cursor_values.survey_sql(quote(cursor), source, _literal(since) if since else None))
            below, highest = running.fetchone()
        return below, highest

    def batches(self, source: str, names: list[str], places: list[int]) -> Generator[pa.Table, None, None]:
        where = f" WHERE {cursor_values.condition(quote(self.only[0]), self.only[1], _literal)}" if self.only else ""
        yield from self._stream(f"SELECT {self._columns(source, names, places)} FROM {source}{where}")

    def in_and_after(
        self, source: str, names: list[str], places: list[int], cursor: str, span: CursorSpan
    ) -> list[tuple[CursorSpan, list[pa.Table]]]:
        """Fetch by one scan the rows in a span and those after it, each with its span, unless they are too many."""
        inside, after, size = [], [], 0
        is_inside, wanted = (
            cursor_values.condition(quote(cursor), one, _literal) for one in (span, CursorSpan(span.low, None))
        )
        query = f"SELECT {self._columns(source, names, places)}, ({is_inside}) IS TRUE FROM {source} WHERE {wanted}"
        with closing(self._stream(query)) as batches:
            for batch in batches:
                if (size := size + batch.nbytes) > AT_HAND:
                    return []
                rows, mask = batch.remove_column(len(places)), batch.columns[-1]
                inside.append(rows.filter(mask))
                after.append(rows.filter(pc.invert(mask)))
        return [(span, inside), (CursorSpan(span.high, None), after)]

    def _columns(self, source: str, names: list[str], places: list[int]) -> str:
        schema = self._schema(source)
        numeric = {at for at in self.amounts if getattr(schema.field(at).type, "type_name", None) == "numeric"}
        return ", ".join(
            f"{quote(names[at])}::float8"
            if at in numeric
            else _plain(quote(names[at]), schema.field(at).type, self.keep_zeros)
            for at in places
        )

    def _stream(self, query: str) -> Generator[pa.Table, None, None]:
        with self.connection.cursor() as cursor:
            cursor.execute(query)
            for batch in cursor.fetch_record_batch():
                yield pa.Table.from_batches([batch])

    def _schema(self, source: str) -> Any:
        with self.connection.cursor() as cursor:
            return cursor.adbc_execute_schema(f"SELECT * FROM {source}")


def _literal(value: CursorValue) -> str:
    """Return a cursor's value as escaped text, which takes the column's type, as bound text would not."""
    return "E'" + value[1].replace("\\", "\\\\").replace("'", "''") + "'"


def _plain(value: str, kind: Any, keep_zeros: bool) -> str:
    """Return SQL that has the server write a value as text if Arrow lacks its type, as ADBC would give raw bytes."""
    if pa.types.is_list(kind):
        if pa.types.is_timestamp(kind.value_type) and not keep_zeros:
            return value
        element = _plain("element", kind.value_type, keep_zeros)
        spelled = not keep_zeros and element not in ("element", "element::text")
        return f"ARRAY(SELECT {element} FROM unnest({value}) AS element)" if spelled else f"{value}::text[]"
    if getattr(kind, "type_name", None) == "numeric" and not keep_zeros:
        return f"nullif(regexp_replace({value}::text, '[.]0+$', ''), 'NaN')"
    if is_json(kind) and not keep_zeros:
        return f"({value} #>> '{{}}')"
    return value if pa.types.is_primitive(kind) else f"{value}::text"


def connect_driver(url: sqlalchemy.URL, worker: Worker, keep_zeros: bool) -> Driver:
    if not (dialects.is_postgresql(url) and find_spec("adbc_driver_postgresql")):
        return Driver(dialects.connect(url, worker), url, keep_zeros)
    from adbc_driver_postgresql import dbapi

    bare = url.set(drivername="postgresql+psycopg")
    query = {**url.query, **dialects.driver_timeouts(bare, worker.timeouts), "client_encoding": "UTF8"}
    # libpq reads no + as a space.
    uri = url.set(drivername="postgresql", query={}).render_as_string(hide_password=False).replace(" ", "%20")
    connect = partial(dbapi.connect, f"{uri}?{urlencode(query, doseq=True, quote_via=percent_encoded)}")
    connection = worker.connect(lambda: worker.resources.enter_context(closing(connect())))
    worker.cancel = connection.adbc_cancel
    return PostgreSQL(connection, url, keep_zeros)
