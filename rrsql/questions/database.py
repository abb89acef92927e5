"""The questions about a whole database."""

import json
from collections.abc import Mapping
from typing import Any

from rrsql.errors import UsageError
from rrsql.questions.asker import Collect, Rows
from rrsql.questions.limits import answer
from rrsql.store.access import Store
from rrsql.store.locks import pending_records
from rrsql.store.sql import user_sql
from rrsql.store.sql.session import Session, translated
from rrsql.store.sql.templates import script
from rrsql.store.tables import failures, models


def model_name(store: Store, name: str | None) -> str:
    """The name of a model that is there. It may be left out where there is just one."""
    with store.read(may_pass=True) as session:
        return models.resolve(session, name)


def has_models(store: Store) -> bool:
    with store.read(may_pass=True) as session:
        return bool(models.names(session))


def status(store: Store, collect: Collect[Rows], target_faults: Mapping[str, str] | None = None) -> Rows:
    """Collect a row for each model. `target_faults` says, by model, why a target lacks the rules that were sent."""
    outside = state_outside(store, target_faults or {})

    def work(session: Session) -> Rows:
        if session.revision is None:
            models.resolve(session, None)
        return collect(session.relation(script("queries/status"), model=None, **outside))

    return answer(store, work)


def state_outside(store: Store, target_faults: Mapping[str, str]) -> dict[str, str]:
    """Return the parameters of `sql/queries/status.sql`, which hold what the database itself does not know."""
    store.store_pending()
    waiting, failed = store.refreshers.waiting(), pending_records.Pending(store.file).records(pending_records.FAILED)
    outside = [
        {"model": name, "waiting": waiting.get(name), "target_fault": target_faults.get(name)}
        for name in {*waiting, *target_faults}
    ]
    return {"failures": failures.as_parameter(failed), "outside": json.dumps(outside)}


def metrics(store: Store) -> list[tuple[Any, ...]]:
    query, outside = script("queries/metrics"), state_outside(store, {})
    return answer(store, lambda session: session.rows(query, **outside) if session.revision else [])


def query(store: Store, sql: str, parameters: object, collect: Collect[Rows]) -> Rows:
    """A user's own query, in a transaction that cannot write."""

    def work(session: Session) -> Rows:
        with translated("the query failed"):
            if not user_sql.only_reads(session.connection, sql, parameters):
                raise UsageError("sql is read-only, and takes one query. To change anything use a DuckDB client.")
            return collect(session.connection.sql(sql, params=parameters))

    store.store_pending()
    return answer(store, work)
