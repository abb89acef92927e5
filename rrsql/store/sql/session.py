"""One operation's use of a DuckDB connection."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import duckdb

from rrsql.errors import DatabaseError, Error
from rrsql.store.sql.templates import compose, own, placed, quote
from rrsql.system.atomic_write import temporary_name

Connection = duckdb.DuckDBPyConnection
Relation = duckdb.DuckDBPyRelation


def quieten(connection: Connection) -> None:
    """Where DuckDB takes Python to be interactive, it draws a progress bar on standard output."""
    with suppress(duckdb.InvalidInputException):  # The configuration may be locked.
        connection.execute("SET enable_progress_bar = false")


def pin_settings(connection: Connection) -> None:
    """For rrsql's own cursor on another's instance. The SQL is proof against all other settings."""
    with suppress(duckdb.InvalidInputException):
        connection.execute("SET SESSION errors_as_json = false; SET SESSION preserve_identifier_case = 'preserve_case'")


class Session:
    """Runs rrsql's own SQL, in which `{{rrsql.x}}` is in this database, whatever its file is called."""

    def __init__(self, connection: Connection, catalog: str | None = None) -> None:
        self.connection = connection
        self.catalog: str = catalog or connection.execute("SELECT current_database()").fetchall()[0][0]
        self.revision: str | None = None
        """Of the schema. It is None where nothing was ever mined."""
        self.must_leave: Callable[[], bool] = bool
        """Whether a question that went past the queue now keeps it waiting."""
        self.has_own_instance = False
        """Whether the operation's resources hold for it."""

    def rows(self, sql: str, **values: object) -> list[tuple[Any, ...]]:
        return self.connection.execute(*self.prepared(sql, values)).fetchall()

    def relation(self, sql: str, **values: object) -> Relation:
        text, used = self.prepared(sql, values)
        return self.connection.sql(text, params=used)

    def insert(self, table: str, /, **row: object) -> None:
        sql = compose("INSERT INTO {{table}} BY NAME SELECT {{row}}", table=own(table), row=", ".join(_named(row)))
        self.rows(sql, **row)

    def insert_all(self, table: str, rows: Any, /, **shared: object) -> None:
        """Insert an Arrow table, with the `shared` values on every row."""
        # DuckDB gives each batch to one thread, and writes whole row groups as they come.
        batches = type(rows).from_batches(rows.to_batches(122_880), rows.schema)
        with registered(self.connection, batches) as view:
            parts = {"table": own(table), "row": ", ".join(["*", *_named(shared)]), "rows": view}
            self.rows(compose("INSERT INTO {{table}} BY NAME SELECT {{row}} FROM {{rows}}", **parts), **shared)

    def prepared(self, sql: str, values: Mapping[str, object]) -> tuple[str, dict[str, object]]:
        """The text to run, and those of the values that it uses: DuckDB refuses any others."""
        used = {name: values[name] for name in re.findall(r"\$([a-z]\w*)", placed(sql, str))}
        return placed(sql, lambda name: quote(self.catalog, "rrsql", name)), used


def _named(values: Mapping[str, object]) -> list[str]:
    return [f"${name} AS {quote(name)}" for name in values]


@contextmanager
def registered(connection: Connection, rows: object) -> Iterator[str]:
    """The name under which SQL can read an Arrow table, for the length of the block."""
    name = temporary_name()
    connection.register(name, rows)
    try:
        yield name
    finally:
        # After a failure the transaction takes no more statements, and its rollback removes the view.
        with suppress(duckdb.Error):
            connection.unregister(name)


@contextmanager
def transaction(connection: Connection, mode: str = "") -> Iterator[None]:
    connection.execute(f"BEGIN TRANSACTION {mode}")
    try:
        yield
        connection.execute("COMMIT")
    except BaseException:
        with suppress(duckdb.Error):
            connection.execute("ROLLBACK")
        raise


@contextmanager
def translated(doing: str, kind: type[Error] = DatabaseError) -> Iterator[None]:
    """Turn a failure of DuckDB or of the system into an rrsql error that says what was being done."""
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except RuntimeError as error:
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise
    except (duckdb.Error, OSError) as error:
        raise kind(f"{doing}: {cause(error)}") from error


def cause(error: BaseException) -> str:
    """What went wrong, without the SQL that DuckDB quotes."""
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return " ".join(re.split(r"\n\s*(?:LINE \d+:|Stack Trace:)", text)[0].split())
