"""Adds to the run history the refreshes that failed while the database could not be written."""

import json
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from typing import Any

from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script
from rrsql.store.tables import models

_EPOCH = datetime.fromtimestamp(0, UTC)


def failure(model: str | None, started_at: datetime, seconds: float, error: str) -> dict[str, Any]:
    """Return the record of a failed refresh. A `model` of None means all models, whose names were unreadable."""
    return {"model": model, "started_at": started_at.isoformat(), "seconds": seconds, "error": error}


def as_parameter(failures: Iterable[Any]) -> str:
    """Return failure records as the JSON that `sql/parts/pending_failures.sql` takes, skipping damaged ones."""
    rows = []
    for one in failures:
        with suppress(ValueError, TypeError, KeyError, AttributeError):
            moment = (datetime.fromisoformat(one["started_at"]) - _EPOCH) // timedelta(microseconds=1)
            model, error = (text and text.encode(errors="replace").decode() for text in (one["model"], one["error"]))
            rows.append({"model": model, "moment": moment, "seconds": float(one["seconds"]), "error": error})
    return json.dumps(rows)


def record(session: Session, failures: list[Any]) -> None:
    """Add failed refreshes to the run history, skipping any that are there already, as can happen after a crash."""
    if failures and session.revision:
        values = {"failures": as_parameter(failures), "last": models.last_run(session), "version": version("rrsql")}
        session.rows(script("queries/record_failures"), **values)
