"""Tables and views of the database itself, which are read in place."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rrsql.errors import NotFoundError, UsageError, listing, nearest
from rrsql.sources.columns import Table, describe
from rrsql.store.scripts import quote
from rrsql.store.session import Connection, transaction

_PART = r'"(?:[^"]|"")+"|[^."]+'

_TABLES = """
    SELECT catalog, schema, name, steady,
        catalog = 'temp' OR (catalog = current_database() AND in_search_path(catalog, schema))
    FROM (
        SELECT database_name, schema_name, table_name, true FROM duckdb_tables()
        UNION ALL
        SELECT database_name, schema_name, view_name, false FROM duckdb_views() WHERE NOT internal
    ) AS found(catalog, schema, name, steady)
    ORDER BY catalog <> 'temp', catalog <> current_database(), schema <> current_schema(), name
"""


def name_parts(text: str) -> list[str]:
    """The parts of `schema.table`, each quoted or not as in SQL. Text that is no such name is one part."""
    if not re.fullmatch(rf"(?:{_PART})(?:\.(?:{_PART})){{0,2}}", text):
        return [text]
    return [part[1:-1].replace('""', '"') if part[0] == '"' else part for part in re.findall(_PART, text)]


def locate(connection: Connection, text: str, home: str) -> tuple[Table, str]:
    """The table that `text` names, and a name that finds it again from the database `home`.

    It is looked up in the catalog, since DuckDB would take an unknown name for a file or a Python variable.
    """
    found = connection.execute(_TABLES).fetchall()
    for parts in (name_parts(text), [text]):
        wanted = [part.casefold() for part in parts]
        for catalog, schema, name, steady, in_reach in found:
            spellings = [[catalog, schema, name], [schema, name]]
            spellings += [[catalog, name]] * (schema == "main") + [[name]] * in_reach
            if any(wanted == [part.casefold() for part in spelling] for spelling in spellings):
                sql = quote(catalog, schema, name)
                table = Table(connection, sql, text, describe(connection, sql), steady=steady)
                return table, quote(schema, name) if catalog == home else sql
    names = [name if in_reach else f"{schema}.{name}" for _, schema, name, _, in_reach in found if schema != "rrsql"]
    advice = "".join(f" Try {close}." for close in nearest(text, names, 1)) or " Check the name and --db."
    has = f"; the database has {listing(names)}" if names else ""
    raise NotFoundError(f'no file, table or view "{text}"{has}.{advice}')


def select(connection: Connection, query: str) -> Table:
    """A user's query, as a table."""
    if [statement.type.name for statement in connection.extract_statements(query)] not in (["SELECT"], ["MULTI"]):
        raise UsageError("--query takes one SELECT.")
    sql = subquery(query)
    return Table(connection, sql, "the query", describe(connection, sql), steady=False)


def subquery(query: str) -> str:
    """The line break ends any comment on the last line."""
    return "(" + re.sub(r";\s*(--[^\n']*\s*)*\Z", "", query) + "\n) AS source"


@contextmanager
def snapshot(connection: Connection) -> Iterator[None]:
    """A transaction for several reads of one table: the one that is open, or else a new one."""
    first, second = (connection.execute("SELECT txid_current()").fetchall() for _ in range(2))
    with nullcontext() if first == second else transaction(connection, "READ ONLY"):
        yield
