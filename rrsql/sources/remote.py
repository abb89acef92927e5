"""A table or query of another database is fetched, a batch at a time."""

from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from importlib.util import find_spec
from typing import Any
from urllib.parse import quote as percent_encoded
from urllib.parse import urlencode

import pyarrow as pa
import sqlalchemy

from rrsql.errors import Error, SourceError
from rrsql.sources import selects, urls
from rrsql.sources.batches import numbered
from rrsql.sources.reading import Reading
from rrsql.sources.spelling import is_json
from rrsql.sources.table import Stream, Table
from rrsql.sources.tables import name_parts, subquery
from rrsql.sources.values import field_of
from rrsql.sources.verdicts import Inquiry
from rrsql.store.scripts import quote

BATCH = 50_000


class _Driver:
    """Any database that SQLAlchemy knows. Nothing is ever committed."""

    def __init__(self, connection: Any, keep_zeros: bool) -> None:
        self.connection, self.keep_zeros = connection, keep_zeros
        self.json: frozenset[int] = frozenset()
        self._running: Any = None

    def table(self, parts: list[str]) -> Any:
        return selects.table(parts, self.connection.dialect)

    def query(self, sql: str) -> Any:
        return selects.query(sql, self.connection.dialect)

    def names(self, source: Any) -> list[str]:
        if isinstance(source, selects.Whole):
            self._running = self._run(source.statement, stream_results=True)
            return list(self._running.keys())
        return list(self._run(selects.nothing(source)).keys())

    def batches(self, source: Any, names: list[str], places: list[int]) -> Generator[pa.Table, None, None]:
        wanted = [names[at] for at in places]
        result = self._running or self._run(selects.columns(source, wanted), stream_results=True)
        for rows in result.partitions(BATCH):
            fetched = list(zip(*rows, strict=True))
            chosen = [fetched[at] for at in places] if self._running else fetched
            yield pa.Table.from_arrays([field_of(list(values), self.keep_zeros) for values in chosen], wanted)

    def _run(self, statement: Any, **options: bool) -> Any:
        # Oracle and Snowflake give names in capitals, which SQLAlchemy would otherwise fold to small letters.
        return self.connection.execute(statement, execution_options={"driver_column_names": True, **options})


class _PostgreSQL(_Driver):
    """Through ADBC, which hands over Arrow batches with no Python object for each value."""

    def table(self, parts: list[str]) -> str:
        return quote(*parts)

    def query(self, sql: str) -> str:
        return subquery(sql)

    def names(self, source: str) -> list[str]:
        schema = self._schema(source)
        self.json = frozenset(at for at, kind in enumerate(schema.types) if is_json(kind))
        return list(schema.names)

    def batches(self, source: str, names: list[str], places: list[int]) -> Generator[pa.Table, None, None]:
        schema = self._schema(source)
        columns = ", ".join(_plain(quote(names[at]), schema.field(at).type, self.keep_zeros) for at in places)
        with self.connection.cursor() as cursor:
            cursor.execute(f"SELECT {columns} FROM {source}")
            for batch in cursor.fetch_record_batch():
                yield pa.Table.from_batches([batch])

    def _schema(self, source: str) -> Any:
        with self.connection.cursor() as cursor:
            return cursor.adbc_execute_schema(f"SELECT * FROM {source}")


def _plain(value: str, kind: Any, keep_zeros: bool) -> str:
    """ADBC gives types that Arrow lacks, such as uuid, as raw bytes. The server knows how to spell them."""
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


@contextmanager
def _connected(url: sqlalchemy.URL, keep_zeros: bool) -> Iterator[_Driver]:
    kind: type[_Driver]
    connection: AbstractContextManager[Any]
    if url.get_backend_name() == "postgresql" and find_spec("adbc_driver_postgresql"):
        from adbc_driver_postgresql import dbapi

        # libpq reads no + as a space.
        uri = url.set(drivername="postgresql", query={}).render_as_string(hide_password=False)
        options = urlencode({**url.query, "client_encoding": "UTF8"}, doseq=True, quote_via=percent_encoded)
        kind, connection = _PostgreSQL, closing(dbapi.connect(f"{uri.replace(' ', '%20')}?{options}".rstrip("?")))
    else:
        kind, connection = _Driver, sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).connect()
    with connection as opened:
        yield kind(opened, keep_zeros)


def read(address: urls.Address, inquiry: Inquiry) -> Table:
    reading = inquiry.reading
    with _failures(address, inquiry.label):
        driver = inquiry.resources.enter_context(_connected(address.url, reading.keeps_zeros))
        source, names = _find(driver, reading)
    places = reading.needed(names)
    batches = _fetched(driver.batches(source, names, places), address, inquiry.label)
    inquiry.resources.callback(_close, batches)
    return Table(names, Stream(numbered(batches, places)), json=driver.json)


def _fetched(batches: Generator[pa.Table, None, None], address: urls.Address, label: str) -> Generator[Any, None, None]:
    with _failures(address, label), closing(batches):
        yield from batches


def _close(batches: Generator[Any, None, None]) -> None:
    """A query that is left half read may complain."""
    with suppress(Error):
        batches.close()


def _failures(address: urls.Address, label: str) -> AbstractContextManager[None]:
    return urls.failures(address, f"could not read {label} from {address.kept}", SourceError)


def _find(driver: _Driver, reading: Reading) -> tuple[Any, list[str]]:
    """What to select from, and its columns. A table's name is tried as written, then as databases fold it."""
    if reading.kind == "query":
        spellings = [driver.query(reading.location)]
    else:
        written = reading.location
        folded = [] if '"' in written else [written.lower(), written.upper()]
        spellings = [driver.table(name_parts(name)) for name in dict.fromkeys([written, *folded])]
    failures = []
    for source in spellings:
        try:
            return source, driver.names(source)
        except Exception as error:
            failures.append(error)
            driver.connection.rollback()
    raise failures[0]
