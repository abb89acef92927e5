"""The statements that read another database. SQLAlchemy writes them in its dialect."""

import re
from dataclasses import dataclass
from typing import Any

import sqlalchemy
from sqlalchemy.sql import quoted_name

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.sources.readers.duckdb_table import unended


@dataclass(frozen=True)
class Whole:
    """A query that is run as it stands, with all its columns."""

    statement: Any


def table(parts: list[str], dialect: Any) -> Any:
    """Its name is quoted, and so is taken just as it is written."""
    quote = dialect.identifier_preparer.quote_identifier
    return sqlalchemy.text(".".join(map(quote, parts)).replace("%%", "%").replace(":", r"\:"))


def query(sql: str, dialect: Any) -> Any:
    """A subquery, which can be no command. SQL Server takes no ORDER BY or WITH in one, so there it stays as it is."""
    text = sqlalchemy.text(unended(sql).replace(":", r"\:"))
    if dialect.name != "mssql":
        return text.columns().subquery("source")
    if not re.match(r"(?is)(\s|\(|;|--[^\n]*+|/\*.*?\*/)*+(select|with)\b", sql):
        raise UsageError(f"{option('query')} takes one SELECT.")
    return Whole(text)


def nothing(source: Any) -> Any:
    """For the names of the columns."""
    return sqlalchemy.select(sqlalchemy.text("*")).select_from(source).where(sqlalchemy.text("1 = 0"))


def columns(source: Any, names: list[str]) -> Any:
    """The names are the database's own spellings."""
    return sqlalchemy.select(*(sqlalchemy.column(quoted_name(name, True)) for name in names)).select_from(source)
