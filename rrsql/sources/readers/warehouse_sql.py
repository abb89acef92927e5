"""Builds the SELECT statements that read another database, which SQLAlchemy then writes in that one's dialect."""

import re
from dataclasses import dataclass
from typing import Any

import sqlalchemy
from sqlalchemy.sql import quoted_name

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.sources.readers.cursor_values import restored
from rrsql.sources.readers.duckdb_table import unended
from rrsql.sources.spec import CursorSpan, CursorValue


@dataclass(frozen=True)
class Whole:
    """A query that cannot be made a subquery, and so is run as it stands, with all its columns."""

    statement: Any


def table(parts: list[str], dialect: Any) -> Any:
    """Return the table's name as SQL. It is quoted, so that the database takes it just as it is written."""
    quote = dialect.identifier_preparer.quote_identifier
    return sqlalchemy.text(".".join(map(quote, parts)).replace("%%", "%").replace(":", r"\:"))


def query(sql: str, dialect: Any) -> Any:
    """Return the user's query as a subquery, so that it cannot write. For SQL Server, return it whole.

    SQL Server takes no ORDER BY or WITH in a subquery.
    """
    text = sqlalchemy.text(unended(sql).replace(":", r"\:"))
    if dialect.name != "mssql":
        return text.columns().subquery("source")
    if not re.match(r"(?is)(\s|\(|;|--[^\n]*+|/\*.*?\*/)*+(select|with)\b", sql):
        raise UsageError(f"{option('query')} takes one SELECT.")
    return Whole(text)


def nothing(source: Any) -> Any:
    """Return a statement that selects no rows from the source, which gives the names of its columns."""
    return sqlalchemy.select(sqlalchemy.text("*")).select_from(source).where(sqlalchemy.text("1 = 0"))


def columns(source: Any, names: list[str], only: tuple[str, CursorSpan] | None = None) -> Any:
    """Return a statement that selects these columns, whose names must be spelled as the database has them.

    `only` names a cursor column, and the span of it that is wanted.
    """
    statement = sqlalchemy.select(*map(_column, names)).select_from(source)
    if not only:
        return statement
    cursor, (low, high) = _column(only[0]), only[1]
    from_low = cursor >= restored(low) if low else sqlalchemy.true()
    return statement.where(from_low & (cursor < restored(high)) if high else from_low | cursor.is_(None))


def survey(source: Any, name: str, since: CursorValue | None) -> Any:
    """Return a statement for the number of rows whose cursor is below `since`, and its highest value from there on."""
    cursor, case, func = _column(name), sqlalchemy.case, sqlalchemy.func
    if not since:
        return sqlalchemy.select(sqlalchemy.literal_column("0"), func.max(cursor)).select_from(source)
    below = case((cursor < restored(since), sqlalchemy.literal_column("1")))
    return sqlalchemy.select(func.count(below), func.max(case((cursor >= restored(since), cursor)))).select_from(source)


def _column(name: str) -> Any:
    return sqlalchemy.column(quoted_name(name, True))
