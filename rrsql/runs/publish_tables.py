"""Publishes rules or bundles to two tables of another database, and checks what those tables hold.

The rows are deleted and inserted in one transaction. To swap the tables would break the views that are built on them,
and under TRUNCATE a reader can find them empty.
"""

import re
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy
from sqlalchemy.dialects import mysql

from rrsql.calls import option
from rrsql.connections import dialects, urls
from rrsql.connections.timeout_thread import Timeouts, Worker
from rrsql.errors import BusyError, DatabaseError, UsageError, listing
from rrsql.logs import log
from rrsql.runs import published_rows
from rrsql.sources.readers.duckdb_table import name_parts
from rrsql.store.access import Store
from rrsql.store.locks.database_file import create_file
from rrsql.store.sql.session import Session, registered, translated
from rrsql.store.sql.templates import quote
from rrsql.system import long_waits

BATCH = 10_000

_MARK = "rrsql_"
_COMMENT = "Published by rrsql, which replaces these rows only while this comment has the mark "

_SUMMARY = "SELECT count(*), coalesce(max({run}), 0), coalesce(sum({count}), 0), (SELECT count(*) FROM {1}) FROM {0}"

_IN_DUCKDB = """
    SELECT coalesce(comment, '') FROM (
        SELECT database_name, schema_name, table_name, comment FROM duckdb_tables()
        UNION ALL
        SELECT database_name, schema_name, view_name, NULL FROM duckdb_views()
    )
    WHERE database_name = current_database() AND lower(schema_name) = lower(?) AND lower(table_name) = lower(?)
"""

_ENGINE_WITHOUT_TRANSACTIONS = sqlalchemy.text("""
    SELECT engine FROM information_schema.tables JOIN information_schema.engines USING (engine)
    WHERE table_schema = coalesce(:schema, database()) AND table_name = :name AND transactions <> 'YES'
""")


def address_of(url: str, folder: str) -> urls.Address:
    """Parse the URL to publish to, and refuse a database that has no transactions."""
    address = urls.parse(url, folder, to_write=True)
    if product := dialects.WITHOUT_TRANSACTIONS.get(address.url.get_backend_name()):
        raise UsageError(
            f"the driver of {product} has no transactions, so readers could find the table empty or half written. "
            f"Nothing was written. Publish with {option('output', 'rules.parquet')}, and load that file there."
        )
    return address


class Tables:
    """The two tables of another database that a model publishes to: its rules or bundles, and their items."""

    def __init__(self, settings: Mapping[str, Any], timeouts: Timeouts) -> None:
        self._address, self._timeouts = address_of(settings["url"], settings["folder"]), timeouts
        self._url = self._address.url.difference_update_query(["autocommit"])
        self._backend, self._mark = self._url.get_backend_name(), _MARK + settings["mark"]
        self._of_bundles = "bundles" in settings["question"]
        *schema, name = name_parts(settings["table"])
        if len(schema) > 1 and self._backend in ("postgresql", "duckdb", "sqlite", *dialects.MYSQL):
            raise UsageError(f"{option('table')} is a name, or schema.name. The URL names the database.")
        self._schema, self._names = ".".join(schema) or None, (name, f"{name}_items")

    def replace(self, found: Any, run: int) -> tuple[list[int], int]:
        """Replace the rows of both published tables. Return totals to verify them by, and how many old rows went."""
        rows, items = (published_rows.of_bundles if self._of_bundles else published_rows.of_rules)(found, run)
        with_nul = items["item"].filter(pc.match_substring(items["item"], "\0")).unique().to_pylist()
        if with_nul and self._backend in ("postgresql", "redshift"):
            names = listing(map(repr, with_nul), 5)
            log.warning(f"The target's text cannot hold a NUL, so it has \u2400 in place of the NUL in {names}.")
            rows, items = published_rows.without_nul(rows), published_rows.without_nul(items)
        tables = dict(zip(self._names, (rows, items), strict=True))
        if self._address.duckdb_file:
            deleted = self._replace_in_duckdb(self._address.duckdb_file, tables)
        else:
            with urls.failures(self._address, "could not publish", DatabaseError), self._worker() as worker:
                deleted = self._replace_by_sqlalchemy(worker, tables)
        return [len(rows), run * bool(len(rows)), pc.sum(rows["count"], min_count=0).as_py(), len(items)], deleted

    def summary(self) -> list[int] | None:
        """Return the published table's row count, run number and sum of counts, and the items table's row count.

        It is None if a table or one of those columns is gone.
        """
        file = self._url.database or ""
        # To connect would make the file.
        if self._backend in ("duckdb", "sqlite") and not file.startswith("file:") and not Path(file).exists():
            return None
        if self._address.duckdb_file:
            gone = suppress(duckdb.CatalogException, duckdb.BinderException)
            with self._duckdb_session(self._address.duckdb_file, Store.read) as session, gone:
                names = (quote(session.catalog, self._schema or "main", name) for name in self._names)
                return list(session.connection.sql(_SUMMARY.format(*names, run="run", count="count")).fetchall()[0])
            return None
        with urls.failures(self._address, "could not look", DatabaseError), self._worker() as worker:
            return worker.call(self._summary_by_sqlalchemy, dialects.connect(self._url, worker))

    def _worker(self) -> Worker:
        return Worker(self._address.kept, self._timeouts)

    def _summary_by_sqlalchemy(self, connection: sqlalchemy.Connection) -> list[int] | None:
        inspector, preparer = sqlalchemy.inspect(connection), connection.dialect.identifier_preparer
        if not all(inspector.has_table(name, self._schema) for name in self._names):
            return None
        if {"run", "count"} - {one["name"].lower() for one in inspector.get_columns(self._names[0], self._schema)}:
            return None
        tables = (preparer.format_table(sqlalchemy.table(name, schema=self._schema)) for name in self._names)
        query = _SUMMARY.format(*tables, run=preparer.quote("run"), count=preparer.quote("count"))
        return list(map(int, connection.exec_driver_sql(query, ()).one()))

    def _replace_by_sqlalchemy(self, worker: Worker, tables: Mapping[str, Any]) -> int:
        """Replace the rows in one transaction. The commit is a separate call, so it never follows a timeout."""
        connection = dialects.connect(self._url, worker)
        declared = worker.call(self._prepare, connection, tables)
        # In this order, a foreign key from the items to the rules holds throughout.
        deleted = [worker.call(connection.execute, table.delete()).rowcount for table in reversed(declared)]
        for table, rows in declared.items():
            for batch in filter(len, rows.to_batches(BATCH)):
                worker.call(connection.execute, table.insert(), batch.to_pylist())
        worker.call(connection.commit)
        return max(0, deleted[-1])

    def _prepare(self, connection: sqlalchemy.Connection, tables: Mapping[str, Any]) -> dict[sqlalchemy.Table, Any]:
        """Check the target tables that exist, and create the others. Return each table with the rows to insert."""
        inspector, commented = sqlalchemy.inspect(connection), connection.dialect.supports_comments
        if self._backend == "sqlite":
            # Python's driver would begin only at the first DELETE, after the tables were made.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            # It knows a name in any case, but tells of a table only under the one that it was made with.
            known = [*inspector.get_table_names(self._schema), *inspector.get_view_names(self._schema)]
            spelled = {name.lower(): name for name in known}
            tables = {spelled.get(name.lower(), name): rows for name, rows in tables.items()}
        elif self._backend in dialects.MYSQL:
            # Otherwise a character that the table's charset lacks may become a question mark.
            connection.exec_driver_sql(
                "SET SESSION sql_mode = concat_ws(',', nullif(@@sql_mode, ''), 'STRICT_ALL_TABLES')"
            )
        declared = {self._declare_table(name, rows, commented): rows for name, rows in tables.items()}
        missing = [table for table in declared if not inspector.has_table(table.name, self._schema)]
        for table in (table for table in declared if table not in missing):
            self._check_table(connection, table.name, declared[table])
        for table in (table for table in declared if table not in missing):
            declared[table] = self._widen(connection, table, declared[table])
        for table in declared:
            if table in missing:
                table.create(connection)
            if dialects.is_postgresql(self._url):
                # Readers go on. Another writer waits, where its DELETE would miss this one's rows.
                quoted = connection.dialect.identifier_preparer.format_table(table)
                connection.exec_driver_sql(f"LOCK TABLE {quoted} IN SHARE ROW EXCLUSIVE MODE")
        return declared

    def _check_table(self, connection: sqlalchemy.Connection, name: str, rows: Any) -> None:
        inspector, commented = sqlalchemy.inspect(connection), connection.dialect.supports_comments
        if commented:
            signs = inspector.get_table_comment(name, self._schema)["text"] or ""
        else:
            signs = " ".join(check["name"] or "" for check in inspector.get_check_constraints(name, self._schema))
        _check_ours(name, signs, self._mark, commented=commented)
        _check_kind(name, (one["name"] for one in inspector.get_columns(name, self._schema)), rows)
        if self._backend in dialects.MYSQL and (
            engine := connection.scalar(_ENGINE_WITHOUT_TRANSACTIONS, {"schema": self._schema, "name": name})
        ):
            raise DatabaseError(f'"{name}" has the engine {engine}, which has no transactions. Change it to InnoDB.')

    def _widen(self, connection: sqlalchemy.Connection, table: sqlalchemy.Table, rows: Any) -> Any:
        """Add to a table the columns of money that it lacks and the rows need. Return the rows to insert."""
        columns = sqlalchemy.inspect(connection).get_columns(table.name, self._schema)
        rows, lacking = published_rows.fitted_to((one["name"] for one in columns), rows)
        for name in lacking:
            column = sqlalchemy.schema.CreateColumn(table.c[name]).compile(connection)
            quoted = connection.dialect.identifier_preparer.format_table(table)
            connection.exec_driver_sql(f"ALTER TABLE {quoted} ADD {column}", ())
        return rows

    def _declare_table(self, name: str, rows: Any, commented: bool) -> sqlalchemy.Table:
        """Define a SQLAlchemy table to publish to, with an ownership tag in its comment or a constraint's name."""
        text: Any = sqlalchemy.UnicodeText().with_variant(mysql.LONGTEXT(), *dialects.MYSQL)
        if dialects.is_redshift(self._url):
            # Its TEXT holds only 256 characters.
            text = sqlalchemy.VARCHAR(65_535)
        kinds = {pa.int64(): sqlalchemy.BigInteger, pa.float64(): sqlalchemy.Double}
        columns = [sqlalchemy.Column(field.name, kinds.get(field.type, text)) for field in rows.schema]
        wanted = {"engine": "InnoDB", "charset": "utf8mb4", "collate": "utf8mb4_bin"}
        options: Any = {f"{dialect}_{key}": value for dialect in dialects.MYSQL for key, value in wanted.items()}
        table = sqlalchemy.Table(
            name, sqlalchemy.MetaData(), *columns, schema=self._schema, comment=_COMMENT + self._mark, **options
        )
        if not commented:
            unique = f"{self._mark}_{uuid.uuid4().hex[:6]}"
            table.append_constraint(sqlalchemy.CheckConstraint(table.c[0] > 0, name=unique))
        return table

    def _replace_in_duckdb(self, path: Path, tables: Mapping[str, Any]) -> int:
        schema, deleted = self._schema or "main", list[int]()
        if schema.lower() == "rrsql":
            raise UsageError(f"the schema rrsql is rrsql's own. Choose another {option('table')}.")
        with translated(f"could not write to {path.name}"):
            create_file(path)
        with self._duckdb_session(path, Store.write) as session:
            run = session.connection.execute
            for name, every in tables.items():
                table, rows = quote(session.catalog, schema, name), every
                if found := run(_IN_DUCKDB, [schema, name]).fetchall():
                    _check_ours(name, found[0][0], self._mark)
                    _check_kind(name, columns := session.connection.sql(f"FROM {table}").columns, rows)
                    rows, lacking = published_rows.fitted_to(columns, rows)
                    for column in lacking:
                        run(
                            f"ALTER TABLE {table} ADD {quote(column)} {'BIGINT' if column == 'customers' else 'DOUBLE'}"
                        )
                with registered(session.connection, rows) as view:
                    if not found:
                        run(f"CREATE TABLE {table} AS FROM {view} LIMIT 0")
                        run(f"COMMENT ON TABLE {table} IS '{_COMMENT}{self._mark}'")
                    deleted += run(f"DELETE FROM {table}").fetchall()[0]
                    run(f"INSERT INTO {table} BY NAME FROM {view}")
        return deleted[0]

    @contextmanager
    def _duckdb_session(self, path: Path, access: Callable[..., AbstractContextManager[Session]]) -> Iterator[Session]:
        """Yield a session on the DuckDB file to publish to, waiting if it is locked. It may be rrsql's own file."""
        try:
            with (
                long_waits.Wait(path.name, logged=False) as wait,
                access(Store(path, self._timeouts.lock), wait=wait) as session,
            ):
                yield session
        except BusyError as error:
            # It holds up only this target, where a BusyError would hold up all models.
            raise DatabaseError(str(error)) from None


def _check_kind(name: str, columns: Iterable[str], rows: Any) -> None:
    """Refuse to write bundles to a table that was made for rules, or rules to a table made for bundles."""
    if (key := rows.column_names[0]) not in map(str.lower, columns):
        raise DatabaseError(
            f'"{name}" has no column "{key}", so it was not made for {key}s. It is left alone: '
            f"choose another {option('table')}, or drop both tables there."
        )


def _check_ours(name: str, signs: str, mark: str, *, commented: bool = True) -> None:
    """Refuse to overwrite a table whose comment or constraint names (`signs`) lack this model's ownership tag."""
    if mark not in signs:
        marked = re.search(f"{_MARK}[0-9a-f]{{16}}", signs)
        whose = "holds the rules of another model" if marked else "was not made by rrsql, or has lost its mark"
        back = f" If it is this model's to replace, put {mark} in its comment." * commented
        raise DatabaseError(f'"{name}" {whose}. It is left alone, so choose another {option("table")}.{back}')
