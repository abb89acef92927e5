"""A table or query of another database is copied, a batch at a time, into a scratch DuckDB."""

import logging
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace
from importlib.util import find_spec
from typing import Any
from urllib.parse import quote as percent_encoded
from urllib.parse import urlencode

import duckdb
import pyarrow as pa
import sqlalchemy

from rrsql.errors import Error, SourceError
from rrsql.sources import urls
from rrsql.sources.columns import Column, Table, as_text, describe, no_baskets, over_arrow
from rrsql.sources.reading import Reading
from rrsql.sources.tables import name_parts, subquery
from rrsql.sources.values import field_of
from rrsql.store.scripts import quote
from rrsql.store.session import Connection

BATCH = 50_000

_PACKAGES = {
    "psycopg": "'rrsql[postgres]'",
    "psycopg2": "psycopg2-binary",
    "MySQLdb": "mysqlclient",
    "snowflake": "snowflake-sqlalchemy",
    "bigquery": "sqlalchemy-bigquery",
    "redshift": "sqlalchemy-redshift",
    "databricks": "databricks-sqlalchemy",
    "clickhouse": "clickhouse-sqlalchemy",
    "trino": "'trino[sqlalchemy]'",
}

log = logging.getLogger("rrsql")
progress = logging.getLogger("rrsql.progress")


class _Driver:
    """Any database that SQLAlchemy knows. Nothing is ever committed."""

    def __init__(self, connection: Any) -> None:
        self.connection = connection

    def quote(self, name: str) -> str:
        return str(self.connection.dialect.identifier_preparer.quote_identifier(name)).replace("%%", "%")

    def names(self, source: str) -> list[str]:
        return list(self._run(f"SELECT * FROM {source} WHERE 1 = 0").keys())

    def batches(self, source: str, names: list[str]) -> Generator[pa.Table, None, None]:
        result = self._run(f"SELECT {', '.join(map(self.quote, names))} FROM {source}", stream_results=True)
        for rows in result.partitions(BATCH):
            yield pa.Table.from_arrays([field_of(list(values)) for values in zip(*rows, strict=True)], names)

    def _run(self, sql: str, **options: bool) -> Any:
        return self.connection.exec_driver_sql(sql, execution_options={"no_parameters": True, **options})


class _PostgreSQL(_Driver):
    """Through ADBC, which hands over Arrow batches with no Python object for each value."""

    def quote(self, name: str) -> str:
        return quote(name)

    def names(self, source: str) -> list[str]:
        return list(self._schema(source).names)

    def batches(self, source: str, names: list[str]) -> Generator[pa.Table, None, None]:
        schema = self._schema(source)
        columns = ", ".join(quote(name) + _cast(schema.field(name).type) for name in names)
        with self.connection.cursor() as cursor:
            cursor.execute(f"SELECT {columns} FROM {source}")
            for batch in cursor.fetch_record_batch():
                yield pa.Table.from_batches([batch])

    def _schema(self, source: str) -> Any:
        with self.connection.cursor() as cursor:
            return cursor.adbc_execute_schema(f"SELECT * FROM {source}")


def _cast(kind: Any) -> str:
    """ADBC gives types that Arrow lacks, such as uuid, as raw bytes. The server knows how to spell them."""
    if pa.types.is_list(kind):
        return "::text[]"
    return "" if pa.types.is_primitive(kind) else "::text"


@contextmanager
def _connected(url: sqlalchemy.URL) -> Iterator[_Driver]:
    kind: type[_Driver]
    connection: AbstractContextManager[Any]
    if url.get_backend_name() == "postgresql" and find_spec("adbc_driver_postgresql"):
        from adbc_driver_postgresql import dbapi

        # libpq reads no + as a space.
        uri = url.set(drivername="postgresql", query={}).render_as_string(hide_password=False)
        options = urlencode(url.query, doseq=True, quote_via=percent_encoded)
        kind, connection = _PostgreSQL, closing(dbapi.connect(f"{uri.replace(' ', '%20')}?{options}".rstrip("?")))
    else:
        kind, connection = _Driver, sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).connect()
    with connection as opened:
        yield kind(opened)


def fetch(scratch: Connection, reading: Reading) -> tuple[Table, Reading]:
    """The copy, and the reading with only what may be kept of its URL."""
    address = urls.parse(reading.url or "")
    label = "the query" if reading.kind == "query" else reading.location
    try:
        with _connected(address.url) as driver:
            source, names = _find(driver, reading)
            names = [names[at] for at in reading.needed(names)]
            with closing(driver.batches(source, names)) as batches:
                table = _copy(scratch, batches, label)
    except (Error, MemoryError, duckdb.Error):
        raise
    except (ImportError, sqlalchemy.exc.NoSuchModuleError) as error:
        module = getattr(error, "name", None) or address.url.get_backend_name()
        package = _PACKAGES.get(module, module if isinstance(error, ImportError) else f"sqlalchemy-{module}")
        raise SourceError(f"there is no driver for {address.url.drivername}. Try: pip install {package}") from None
    except Exception as error:
        # Each driver has exceptions of its own, and any of them may quote the password.
        reason = " ".join(address.scrub(str(getattr(error, "orig", error))).split("\nLINE ")[0].split())
        raise SourceError(f"could not read {label} from {address.kept}: {reason}") from None
    if address.secrets and not address.kept.startswith("env:"):
        log.warning("The password is not stored. For `refresh` to connect, pass the URL as --url env:NAME.")
    return table, replace(reading, url=address.kept)


def _find(driver: _Driver, reading: Reading) -> tuple[str, list[str]]:
    """SQL for the source, and its columns. A table's name is tried as written, then as databases fold it."""
    if reading.kind == "query":
        spellings = [subquery(reading.location)]
    else:
        written = reading.location
        folded = [] if '"' in written else [written.lower(), written.upper()]
        spellings = [".".join(map(driver.quote, name_parts(name))) for name in dict.fromkeys([written, *folded])]
    failures = []
    for source in spellings:
        try:
            return source, driver.names(source)
        except Exception as error:
            failures.append(error)
            driver.connection.rollback()
    raise failures[0]


def _copy(scratch: Connection, batches: Iterator[pa.Table], label: str) -> Table:
    """Values are kept as text, since a column's type may differ from batch to batch, as it may in SQLite."""
    names: list[str] = []
    rows = 0
    for batch in batches:
        with over_arrow(scratch, batch, label) as part:
            texts = [_as_texts(column) for column in part.columns]
            select = f"SELECT {', '.join(texts)} FROM {part.sql}"
            if not names:
                scratch.execute(f"CREATE TABLE copied AS {select} LIMIT 0")
            for column, kept in zip(part.columns, describe(scratch, "copied"), strict=True):
                if column.is_list and not kept.is_list:
                    scratch.execute(f"ALTER TABLE copied ALTER {kept.sql} TYPE VARCHAR[]")
            scratch.execute(f"INSERT INTO copied {select}")
        names, rows = batch.column_names, rows + len(batch)
        progress.info(f"Read {rows:,} rows")
    if not rows:
        raise no_baskets(label)
    columns = [replace(kept, name=name) for kept, name in zip(describe(scratch, "copied"), names, strict=True)]
    return Table(scratch, "copied", label, columns)


def _as_texts(column: Column) -> str:
    if column.is_list:
        return f"list_transform({column.sql}, lambda x: {as_text('x', column.element_type, False)}) AS {column.sql}"
    return f"{column.sql if column.type.id == 'struct' else as_text(column.sql, column.type, False)} AS {column.sql}"
