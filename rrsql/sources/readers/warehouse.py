"""Reads a table or query in another database, in whole or from a value of its cursor on."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from rrsql.calls import option
from rrsql.connections import dialects, urls
from rrsql.connections.timeout_thread import Timeouts, Worker
from rrsql.errors import SourceError, listing
from rrsql.sources.readers import cursor_values, warehouse_sql
from rrsql.sources.readers.cursor_values import Survey, cursor_place
from rrsql.sources.readers.duckdb_table import name_parts
from rrsql.sources.readers.opened_source import Opened, Tally
from rrsql.sources.readers.warehouse_drivers import Driver, PostgreSQL, connect_driver
from rrsql.sources.rows.batches import numbered
from rrsql.sources.rows.table import Stream, Table
from rrsql.sources.spec import AMOUNTS, CursorSpan, CursorValue, Reading, ReadRequest


def _failures(address: urls.Address, request: ReadRequest) -> AbstractContextManager[None]:
    return urls.failures(address, f"could not read {request.label} from {address.kept}", SourceError)


def _open(address: urls.Address, request: ReadRequest, worker: Worker) -> tuple[Driver, Any, list[str]]:
    """Connect, and return the driver, what to select from, and its columns."""
    with _failures(address, request):
        driver = connect_driver(address.url, worker, request.reading.keeps_zeros)
        lock_timeout = dialects.lock_timeout(address.url, worker.timeouts.lock)
        source, names = worker.call(_find, driver, request.reading, lock_timeout)
    driver.paths, driver.amounts = request.reading.paths(names), request.reading.only_for(AMOUNTS, names)
    return driver, source, names


class _Fetched(NamedTuple):
    """These are the rows of a span, with the columns at `places`."""

    span: CursorSpan
    names: list[str]
    json: frozenset[int]
    places: list[int]
    batches: list[pa.Table]


class Warehouse:
    """A table or query in another database. Each survey or reading of it has a connection of its own."""

    def __init__(self, address: urls.Address, timeouts: Timeouts) -> None:
        self._address, self._timeouts = address, timeouts
        self._at_hand: list[_Fetched] = []

    def survey(self, request: ReadRequest, since: CursorValue | None) -> Survey:
        """Count the rows whose cursor is below `since`, and find its highest value from there on.

        PostgreSQL sends the later rows too, since without an index each span of them would take another scan.
        """
        with Worker(self._address.kept, self._timeouts) as worker:
            driver, source, names = _open(self._address, request, worker)
            places, self._at_hand = request.reading.needed(names), []
            columns = [names[at] for at in (cursor_place(names, request), *places)]
            if isinstance(source, warehouse_sql.Whole):
                return Survey(0, None, columns, "SQL Server cannot filter a query. Mine a view")
            with _failures(self._address, request):
                below, value = worker.call(driver.survey, source, columns[0], since)
                highest = cursor_values.stored(value, request)
                if since and isinstance(driver, PostgreSQL):
                    new = CursorSpan(since, highest or since)
                    spans = worker.call(driver.in_and_after, source, names, places, columns[0], new)
                    self._at_hand = [_Fetched(span, names, driver.json, places, rows) for span, rows in spans]
        return Survey(below, highest, columns)

    def read(self, request: ReadRequest, resources: ExitStack) -> Opened:
        reading = request.reading
        for span, names, json, places, batches in self._at_hand:
            if (span, places) == (request.span, reading.needed(names)):
                return _opened(batches, names, json, places)
        worker = resources.enter_context(Worker(self._address.kept, self._timeouts))
        driver, source, names = _open(self._address, request, worker)
        driver.only = (names[cursor_place(names, request)], request.span) if request.span else None
        # MySQL and MariaDB ignore the ORDER BY of a subquery that has no LIMIT.
        is_mysql = self._address.url.get_backend_name() in dialects.MYSQL
        if reading.fill_down and request.purpose == "mine" and (reading.kind == "table" or is_mysql):
            request.notes.warn(
                f"{option('fill_down')} depends on the order of the rows, and the database may give its rows in any "
                f"order, unless a {option('query')} has an ORDER BY{' and a LIMIT' * is_mysql}."
            )
        places = reading.needed(names)
        stream = worker.resources.enter_context(closing(driver.batches(source, names, places)))
        return _opened(worker.iterate(stream, _failures(self._address, request)), names, driver.json, places)


def _opened(batches: Iterable[pa.Table], names: list[str], json: frozenset[int], places: list[int]) -> Opened:
    counted = (tally := Tally()).through(batches)
    return Opened(Table(names, Stream(numbered(counted, places)), json=json), rows_read=tally)


def _find(driver: Driver, reading: Reading, lock_timeout: str | None) -> tuple[Any, list[str]]:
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
