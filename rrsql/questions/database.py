"""The questions about a whole database."""

from typing import Any

from rrsql.errors import UsageError
from rrsql.questions.answering import answer
from rrsql.questions.asking import Collect, Rows
from rrsql.store import models, statements
from rrsql.store.access import Store
from rrsql.store.scripts import script
from rrsql.store.session import Session, translated


def model_name(store: Store, name: str | None) -> str:
    """The name of a model that is there. It may be left out where there is just one."""
    with store.read(may_pass=True) as session:
        return models.resolve(session, name)


def has_models(store: Store) -> bool:
    with store.read(may_pass=True) as session:
        return bool(models.names(session))


def status(store: Store, collect: Collect[Rows]) -> Rows:
    def work(session: Session) -> Rows:
        if session.revision is None:
            models.resolve(session, None)
        return collect(session.relation("FROM {{rrsql.models}} ORDER BY encode(model) ASC"))

    store.store_failures()
    return answer(store, work)


def metrics(store: Store) -> list[tuple[Any, ...]]:
    store.store_failures()
    return answer(store, lambda session: session.rows(script("queries/metrics")) if session.revision else [])


def query(store: Store, sql: str, parameters: object, collect: Collect[Rows]) -> Rows:
    """A user's own query, in a transaction that cannot write."""

    def work(session: Session) -> Rows:
        with translated("the query failed"):
            if not statements.only_reads(session.connection, sql, parameters):
                raise UsageError("sql is read-only, and takes one query. To change anything use a DuckDB client.")
            return collect(session.connection.sql(sql, params=parameters))

    store.store_failures()
    return answer(store, work)
