"""Streams a table or query from another database, through ADBC for PostgreSQL and SQLAlchemy for any other."""

from collections.abc import Generator
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from itertools import chain, islice
from typing import Any
from urllib.parse import quote as percent_encoded
from urllib.parse import urlencode

import pyarrow as pa
import sqlalchemy

from rrsql.calls import option
from rrsql.connections import dialects, urls
from rrsql.connections.timeout_thread import Timeouts, Worker
from rrsql.errors import SourceError, listing
from rrsql.sources.readers import cursor_values, warehouse_sql
from rrsql.sources.readers.cursor_values import Survey, cursor_place
from rrsql.sources.readers.duckdb_table import name_parts, subquery
from rrsql.sources.readers.opened_source import Opened, Tally
from rrsql.sources.rows.batches import numbered
from rrsql.sources.rows.cell_text import is_json
from rrsql.sources.rows.python_values import field_of
from rrsql.sources.rows.table import Stream, Table
from rrsql.sources.spec import AMOUNTS, CursorSpan, CursorValue, Reading, ReadRequest
from rrsql.store.sql.templates import quote

BATCH = 50_000
REDSHIFT_FETCH = 1000
"""A Redshift cluster of one node refuses to give more rows than this at a time."""

_MYSQL_BIT = 16
"""This is MySQL's code for the type BIT, whose values arrive as bytes."""


class _Driver:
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


class _PostgreSQL(_Driver):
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
        schema = self._schema(source)
        numeric = {at for at in self.amounts if getattr(schema.field(at).type, "type_name", None) == "numeric"}
        columns = ", ".join(
            f"{quote(names[at])}::float8"
            if at in numeric
            else _plain(quote(names[at]), schema.field(at).type, self.keep_zeros)
            for at in places
        )
        where = f" WHERE {cursor_values.condition(quote(self.only[0]), self.only[1], _literal)}" if self.only else ""
        with self.connection.cursor() as cursor:
            cursor.execute(f"SELECT {columns} FROM {source}{where}")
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


def _connect(url: sqlalchemy.URL, worker: Worker, keep_zeros: bool) -> _Driver:
    if not (dialects.is_postgresql(url) and find_spec("adbc_driver_postgresql")):
        return _Driver(dialects.connect(url, worker), url, keep_zeros)
    from adbc_driver_postgresql import dbapi

    bare = url.set(drivername="postgresql+psycopg")
    query = {**url.query, **dialects.driver_timeouts(bare, worker.timeouts), "client_encoding": "UTF8"}
    # libpq reads no + as a space.
    uri = url.set(drivername="postgresql", query={}).render_as_string(hide_password=False).replace(" ", "%20")
    connect = partial(dbapi.connect, f"{uri}?{urlencode(query, doseq=True, quote_via=percent_encoded)}")
    connection = worker.connect(lambda: worker.resources.enter_context(closing(connect())))
    worker.cancel = connection.adbc_cancel
    return _PostgreSQL(connection, url, keep_zeros)


def _failures(address: urls.Address, request: ReadRequest) -> AbstractContextManager[None]:
    return urls.failures(address, f"could not read {request.label} from {address.kept}", SourceError)


def _open(address: urls.Address, request: ReadRequest, worker: Worker) -> tuple[_Driver, Any, list[str]]:
    """Connect, and return the driver, what to select from, and its columns."""
    with _failures(address, request):
        driver = _connect(address.url, worker, request.reading.keeps_zeros)
        return driver, *worker.call(
            _find, driver, request.reading, dialects.lock_timeout(address.url, worker.timeouts.lock)
        )


def survey(address: urls.Address, timeouts: Timeouts, request: ReadRequest, since: CursorValue | None) -> Survey:
    """Count the rows whose cursor is below `since`, and find its highest value from there on."""
    with Worker(address.kept, timeouts) as worker:
        driver, source, names = _open(address, request, worker)
        columns = [names[at] for at in (cursor_place(names, request), *request.reading.needed(names))]
        if isinstance(source, warehouse_sql.Whole):
            return Survey(0, None, columns, "SQL Server cannot filter a query. Mine a view")
        with _failures(address, request):
            below, highest = worker.call(driver.survey, source, columns[0], since)
    return Survey(below, cursor_values.stored(highest, request), columns)


def read(address: urls.Address, timeouts: Timeouts, request: ReadRequest, resources: ExitStack) -> Opened:
    reading, worker = request.reading, resources.enter_context(Worker(address.kept, timeouts))
    driver, source, names = _open(address, request, worker)
    driver.only = (names[cursor_place(names, request)], request.span) if request.span else None
    # MySQL and MariaDB ignore the ORDER BY of a subquery that has no LIMIT.
    is_mysql = address.url.get_backend_name() in dialects.MYSQL
    if reading.fill_down and request.purpose == "mine" and (reading.kind == "table" or is_mysql):
        request.notes.warn(
            f"{option('fill_down')} depends on the order of the rows, and the database may give its rows in any "
            f"order, unless a {option('query')} has an ORDER BY{' and a LIMIT' * is_mysql}."
        )
    places = reading.needed(names)
    driver.paths, driver.amounts = reading.paths(names), reading.only_for(AMOUNTS, names)
    batches = worker.resources.enter_context(closing(driver.batches(source, names, places)))
    fetched = (tally := Tally()).through(worker.iterate(batches, _failures(address, request)))
    return Opened(Table(names, Stream(numbered(fetched, places)), json=driver.json), rows_read=tally)


def _find(driver: _Driver, reading: Reading, lock_timeout: str | None) -> tuple[Any, list[str]]:
    """Return what to select from, and its columns. A table's name is tried as written, then in lower and upper case."""
    if reading.kind == "query":
        spellings = [driver.query(reading.location)]
    else:
        written = reading.location
        folded = [] if '"' in written else [written.lower(), written.upper()]
        spellings = [driver.table(name_parts(name)) for name in dict.fromkeys([written, *folded])]
    failures = []
    for source in spellings:
        try:
            if lock_timeout:
                driver.execute(lock_timeout)
            return source, driver.names(source)
        except Exception as error:
            # This table is there, and another spelling could name another one.
            if dialects.WAS_STOPPED.search(str(error)):
                raise
            failures.append(error)
            driver.connection.rollback()
    raise failures[0]


def without_secrets(address: urls.Address, request: ReadRequest) -> ReadRequest:
    """Return the request with only the parts of its URL that may be stored, and warn of the parts left out."""
    advice = f"pass the URL as {option('url', 'env:NAME')}"
    if left_out := request.reading.left_out:
        request.notes.warn(f"The URL lacks its {listing(left_out)}, which was not stored. Mine again, and {advice}.")
    if address.kept.startswith("env:"):
        return request
    if lost := address.lost:
        if request.purpose == "mine":
            request.notes.warn(f"The URL's {listing(lost)} is not stored. For `refresh` to connect, {advice}.")
        else:
            request.notes.warn(
                f"Version 0.1 stored the URL's {listing(lost)}. To be rid of it, mine again and {advice}."
            )
    reading = replace(request.reading, url=address.kept, left_out=address.left_out)
    return replace(request, reading=reading, url_is_cut=bool(lost))
