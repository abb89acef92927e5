"""Writes rules or bundles to two tables of another database.

The rows are deleted and inserted in one transaction. To swap the tables would break the views that are built on them,
and under TRUNCATE a reader can find them empty.
"""

import re
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy

from rrsql.calls import option
from rrsql.errors import BusyError, DatabaseError, UsageError
from rrsql.questions.measures import COLUMNS, OF_PRODUCTIVE
from rrsql.sources import urls
from rrsql.sources.tables import name_parts
from rrsql.store.access import Store
from rrsql.store.files import create_file
from rrsql.store.scripts import quote
from rrsql.store.session import registered, translated

BATCH = 10_000

_SIDES = COLUMNS[:2]
_MARK = "rrsql_"
_COMMENT = "Published by rrsql, which replaces these rows only while this comment has the mark "

_IN_DUCKDB = """
    SELECT coalesce(comment, '') FROM (
        SELECT database_name, schema_name, table_name, comment FROM duckdb_tables()
        UNION ALL
        SELECT database_name, schema_name, view_name, NULL FROM duckdb_views()
    )
    WHERE database_name = current_database() AND lower(schema_name) = lower(?) AND lower(table_name) = lower(?)
"""


def replace_rows(settings: Mapping[str, Any], run: int, found: Any, timeout: float) -> None:
    """Fill both tables anew with the rules or bundles in `found`. `timeout` is how long to wait for a lock."""
    address = urls.parse(settings["url"], settings["folder"], to_write=True)
    *schema, name = name_parts(settings["table"])
    if len(schema) > 1 and address.url.get_backend_name() in ("postgresql", "duckdb", "sqlite"):
        raise UsageError(f"{option('table')} is a name, or schema.name. The URL names the database.")
    rows = _bundle_rows(found, run) if "bundles" in settings["question"] else _rule_rows(found, run)
    tables = dict(zip((name, f"{name}_items"), rows, strict=True))
    mark = _MARK + settings["mark"]
    if address.duckdb_file:
        _to_duckdb(address.duckdb_file, schema[0] if schema else "main", tables, mark, timeout)
        return
    with urls.failures(address, "could not publish", DatabaseError):
        _by_sqlalchemy(address.url, ".".join(schema) or None, tables, mark, timeout)


def _rule_rows(rules: Any, run: int) -> tuple[Any, Any]:
    """A basis has the columns of findings too, so that a change between them breaks no view."""
    numbers, sides = np.arange(1, len(rules) + 1), [rules[side].combine_chunks() for side in _SIDES]
    columns = {"rule": numbers, "run": np.full(len(rules), run, np.int64)}
    columns |= {side: pc.binary_join(items, ", ") for side, items in zip(_SIDES, sides, strict=True)}
    for name in (*COLUMNS[2:], *OF_PRODUCTIVE):
        columns[name] = rules[name] if name in rules.column_names else pa.nulls(len(rules), pa.float64())
    members = [
        pa.table(
            {
                "rule": numbers[pc.list_parent_indices(items).to_numpy()],
                "side": pa.repeat(side, len(items.flatten())),
                "item": items.flatten(),
            }
        )
        for side, items in zip(_SIDES, sides, strict=True)
    ]
    return pa.table(columns), pa.concat_tables(members).sort_by("rule")


def _bundle_rows(bundles: Any, run: int) -> tuple[Any, Any]:
    numbers, items = np.arange(1, len(bundles) + 1), bundles["items"].combine_chunks()
    columns = {"bundle": numbers, "run": np.full(len(bundles), run, np.int64), "items": pc.binary_join(items, ", ")}
    members = {"bundle": numbers[pc.list_parent_indices(items).to_numpy()], "item": items.flatten()}
    return pa.table(columns | {name: bundles[name] for name in bundles.column_names[1:]}), pa.table(members)


def _check_kind(name: str, columns: Iterable[str], rows: Any) -> None:
    """Refuse to write bundles to a table that was made for rules, or rules to one for bundles."""
    if (key := rows.column_names[0]) not in map(str.lower, columns):
        raise DatabaseError(
            f'"{name}" has no column "{key}", so it was not made for {key}s. It is left alone: '
            f"choose another {option('table')}, or drop both tables there."
        )


def _check_ours(name: str, signs: str, mark: str, *, commented: bool = True) -> None:
    if mark not in signs:
        marked = re.search(f"{_MARK}[0-9a-f]{{16}}", signs)
        whose = "holds the rules of another model" if marked else "was not made by rrsql, or has lost its mark"
        back = f" If it is this model's to replace, put {mark} in its comment." * commented
        raise DatabaseError(f'"{name}" {whose}. It is left alone, so choose another {option("table")}.{back}')


def _by_sqlalchemy(
    url: sqlalchemy.URL, schema: str | None, tables: Mapping[str, Any], mark: str, timeout: float
) -> None:
    backend, milliseconds = url.get_backend_name(), max(1, int(1000 * timeout))
    with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).begin() as connection:
        if backend == "sqlite":
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {milliseconds}")
            # Python's driver would begin only at the first DELETE, after the tables were made.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        elif backend == "postgresql":
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = {milliseconds}")
        inspector, commented = sqlalchemy.inspect(connection), connection.dialect.supports_comments
        if backend == "sqlite":
            # It knows a name in any case, but tells of a table only under the one that it was made with.
            spelled = {
                name.lower(): name for name in [*inspector.get_table_names(schema), *inspector.get_view_names(schema)]
            }
            tables = {spelled.get(name.lower(), name): rows for name, rows in tables.items()}
        declared = {_declared(name, schema, rows, mark, commented): rows for name, rows in tables.items()}
        missing = [table for table in declared if not inspector.has_table(table.name, schema)]
        for table in (table for table in declared if table not in missing):
            if commented:
                signs = inspector.get_table_comment(table.name, schema)["text"] or ""
            else:
                signs = " ".join(check["name"] or "" for check in inspector.get_check_constraints(table.name, schema))
            _check_ours(table.name, signs, mark, commented=commented)
            _check_kind(table.name, (one["name"] for one in inspector.get_columns(table.name, schema)), declared[table])
        for table in declared:
            if table in missing:
                table.create(connection)
            if backend == "postgresql":
                # Readers go on. Another writer waits, where its DELETE would miss this one's rows.
                quoted = connection.dialect.identifier_preparer.format_table(table)
                connection.exec_driver_sql(f"LOCK TABLE {quoted} IN SHARE ROW EXCLUSIVE MODE")
        # In this order, a foreign key from the items to the rules holds throughout.
        for table in reversed(declared):
            connection.execute(table.delete())
        for table, rows in declared.items():
            for batch in filter(len, rows.to_batches(BATCH)):
                connection.execute(table.insert(), batch.to_pylist())


def _declared(name: str, schema: str | None, rows: Any, mark: str, commented: bool) -> sqlalchemy.Table:
    """Where a table can have no comment, the name of a constraint is its mark."""
    kinds = {pa.int64(): sqlalchemy.BigInteger, pa.float64(): sqlalchemy.Double}
    columns = [sqlalchemy.Column(field.name, kinds.get(field.type, sqlalchemy.UnicodeText)) for field in rows.schema]
    table = sqlalchemy.Table(name, sqlalchemy.MetaData(), *columns, schema=schema, comment=_COMMENT + mark)
    if not commented:
        table.append_constraint(sqlalchemy.CheckConstraint(table.c[0] > 0, name=f"{mark}_{uuid.uuid4().hex[:6]}"))
    return table


def _to_duckdb(path: Path, schema: str, tables: Mapping[str, Any], mark: str, timeout: float) -> None:
    """The file is waited for as rrsql's own is, and may be that very one."""
    if schema.lower() == "rrsql":
        raise UsageError(f"the schema rrsql is rrsql's own. Choose another {option('table')}.")
    with translated(f"could not write to {path.name}"):
        create_file(path)
    try:
        with Store(path, timeout).write() as session:
            run = session.connection.execute
            for name, rows in tables.items():
                table = quote(session.catalog, schema, name)
                with registered(session.connection, rows) as view:
                    if found := run(_IN_DUCKDB, [schema, name]).fetchall():
                        _check_ours(name, found[0][0], mark)
                        _check_kind(name, session.connection.sql(f"FROM {table}").columns, rows)
                    else:
                        run(f"CREATE TABLE {table} AS FROM {view} LIMIT 0")
                        run(f"COMMENT ON TABLE {table} IS '{_COMMENT}{mark}'")
                    run(f"DELETE FROM {table}")
                    run(f"INSERT INTO {table} BY NAME FROM {view}")
    except BusyError as error:
        # It holds up only this target, where a BusyError would hold up all models.
        raise DatabaseError(str(error)) from None
