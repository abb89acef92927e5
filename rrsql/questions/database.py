"""Answers the questions about a whole database: its models, their status and metrics, and a user's own SQL."""

import json
from collections.abc import Mapping
from typing import Any

from rrsql.errors import UsageError
from rrsql.question_options import QuestionOptions
from rrsql.questions.limits import Rows, answer
from rrsql.questions.query_runner import Asker, Collector
from rrsql.store.access import Store
from rrsql.store.locks import pending_records
from rrsql.store.sql import user_sql
from rrsql.store.sql.session import Session, translated
from rrsql.store.sql.templates import script
from rrsql.store.tables import failures, models


def model_name(store: Store, name: str | None) -> str:
    """Return the name of a stored model, or raise if it is missing. None stands for the database's only model."""
    with store.read() as session:
        return models.resolve(session, name)


def status(store: Store, collect: Collector[Rows], target_faults: Mapping[str, str] | None = None) -> Rows:
    """Collect a status row for each model. `target_faults` says, by model, why a publishing target lacks its rules."""
    outside = state_outside(store, target_faults or {})

    def work(session: Session) -> Rows:
        if session.revision is None:
            models.resolve(session, None)
        return collect(session.relation(script("queries/status"), model=None, **outside))

    return answer(store, work)


def model_status(asker: Asker[Rows], target_faults: Mapping[str, str]) -> Rows:
    """Return one model's status row, including failures not yet stored and faults of its published table or file."""
    outside: dict[str, Any] = state_outside(asker.store, target_faults)
    return asker.ask(script("queries/status"), QuestionOptions(), resolve=None, **outside)


def state_outside(store: Store, target_faults: Mapping[str, str]) -> dict[str, str]:
    """Return the status facts that the database lacks: unsaved failures, waiting refreshes and publishing faults."""
    if store.original is store:
        store.store_pending()
    store = store.original
    waiting, failed = store.refreshers.waiting(), pending_records.Pending(store.file).records(pending_records.FAILED)
    outside = [
        {"model": name, "waiting": waiting.get(name), "target_fault": target_faults.get(name)}
        for name in {*waiting, *target_faults}
    ]
    return {"failures": failures.as_parameter(failed), "outside": json.dumps(outside)}


def metrics(store: Store) -> list[tuple[Any, ...]]:
    query, outside = script("queries/metrics"), state_outside(store, {})
    return answer(store, lambda session: session.rows(query, **outside) if session.revision else [])


def query(store: Store, sql: str, parameters: object, collect: Collector[Rows]) -> Rows:
    """Run a user's own SQL query in a transaction that cannot write, and collect its rows."""

    def work(session: Session) -> Rows:
        with translated("the query failed"):
            if not user_sql.only_reads(session.connection, sql, parameters):
                raise UsageError("sql is read-only, and takes one query. To change anything use a DuckDB client.")
            return collect(session.connection.sql(sql, params=parameters))

    store.store_pending()
    return answer(store, work)
