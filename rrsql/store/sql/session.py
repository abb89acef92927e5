"""Runs rrsql's SQL on a DuckDB connection, with helpers for transactions and for translating errors."""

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
    """Turn off the progress bar that DuckDB draws on standard output when Python seems interactive."""
    with suppress(duckdb.InvalidInputException):  # The configuration may be locked.
        connection.execute("SET enable_progress_bar = false")


def pin_settings(connection: Connection) -> None:
    """Reset, for this cursor only, the two settings by which a shared DuckDB instance could break rrsql's SQL."""
    with suppress(duckdb.InvalidInputException):
        connection.execute("SET SESSION errors_as_json = false; SET SESSION preserve_identifier_case = 'preserve_case'")


class Session:
    """Runs rrsql's SQL templates on a connection, with `{{rrsql.x}}` resolved in `catalog` or the current one."""

    def __init__(self, connection: Connection, catalog: str | None = None, *, has_own_instance: bool = False) -> None:
        self.connection = connection
        self.catalog: str = catalog or connection.execute("SELECT current_database()").fetchall()[0][0]
        self.revision: str | None = None
        """The revision of the database's rrsql schema, or None if nothing was ever mined there."""
        self.has_own_instance = has_own_instance
        """True if no other connection shares this DuckDB instance, so the thread and memory limits were applied."""
        self.drop_cached_blocks: Callable[[], object] = bool
        """A function that frees DuckDB's cache of the file, where that can disturb nobody, and else does nothing."""

    def rows(self, sql: str, **values: object) -> list[tuple[Any, ...]]:
        return self.connection.execute(*self.prepared(sql, values)).fetchall()

    def relation(self, sql: str, **values: object) -> Relation:
        text, used = self.prepared(sql, values)
        return self.connection.sql(text, params=used)

    def insert(self, table: str, /, **row: object) -> None:
        sql = compose("INSERT INTO {{table}} BY NAME SELECT {{row}}", table=own(table), row=", ".join(_named(row)))
        self.rows(sql, **row)

    def insert_all(self, table: str, rows: Any, /, **shared: object) -> None:
        """Insert an Arrow table into one of rrsql's tables, adding the `shared` values to every row."""
        # DuckDB gives each batch to one thread, and writes whole row groups as they come.
        batches = type(rows).from_batches(rows.to_batches(122_880), rows.schema)
        with registered(self.connection, batches) as view:
            parts = {"table": own(table), "row": ", ".join(["*", *_named(shared)]), "rows": view}
            self.rows(compose("INSERT INTO {{table}} BY NAME SELECT {{row}} FROM {{rows}}", **parts), **shared)

    def prepared(self, sql: str, values: Mapping[str, object]) -> tuple[str, dict[str, object]]:
        """Return a template's final SQL and only the parameters that it uses, since DuckDB refuses any others."""
        used = {name: values[name] for name in re.findall(r"\$([a-z]\w*)", placed(sql, str))}
        return placed(sql, lambda name: quote(self.catalog, "rrsql", name)), used


def _named(values: Mapping[str, object]) -> list[str]:
    return [f"${name} AS {quote(name)}" for name in values]


@contextmanager
def registered(connection: Connection, rows: object) -> Iterator[str]:
    """Register an Arrow table as a temporary view during the block, and yield the view's name."""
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
    """Turn a DuckDB or operating-system error in the block into an rrsql error that says what was being done."""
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
    """Return an error's message on one line, without the SQL or the stack trace that DuckDB adds."""
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return " ".join(re.split(r"\n\s*(?:LINE \d+:|Stack Trace:)", text)[0].split())
