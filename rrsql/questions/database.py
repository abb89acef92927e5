"""The questions about a whole database."""

from typing import Any

from rrsql.errors import UsageError
from rrsql.questions.asking import Collect, Rows
from rrsql.store import models
from rrsql.store.access import Store
from rrsql.store.scripts import script
from rrsql.store.session import translated


def model_name(store: Store, name: str | None) -> str:
    """The name of a model that is there. It may be left out where there is just one."""
    with store.read() as session:
        return models.resolve(session, name)


def has_models(store: Store) -> bool:
    with store.read() as session:
        return bool(models.names(session))


def status(store: Store, collect: Collect[Rows]) -> Rows:
    with store.read() as session:
        if session.revision is None:
            models.resolve(session, None)
        return collect(session.relation("FROM {{rrsql.models}} ORDER BY model"))


def metrics(store: Store) -> list[tuple[Any, ...]]:
    with store.read() as session:
        return session.rows(script("queries/metrics")) if session.revision else []


def query(store: Store, sql: str, parameters: object, collect: Collect[Rows]) -> Rows:
    """A user's own query, in a transaction that cannot write."""
    with store.read() as session, translated("the query failed"):
        kinds = [statement.type.name for statement in session.connection.extract_statements(sql)]
        # MULTI is a PIVOT, which first finds its columns.
        if kinds not in (["SELECT"], ["EXPLAIN"], ["MULTI"]):
            raise UsageError("sql is read-only, and takes one query. To change the database use a DuckDB client.")
        return collect(session.connection.sql(sql, params=parameters))
