"""Stores where each model's rules are published, and whether the last attempt to publish them succeeded."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from rrsql.store.sql.session import Session


@dataclass(frozen=True)
class Publication:
    target: str
    """The name of the table or file that the rules are published to, as messages show it."""
    settings: dict[str, Any]
    is_due: bool = True
    """True if the target is known not to have the rules of the model's current run."""


def find(session: Session, model: str) -> Publication | None:
    found = """SELECT target, settings,
            outdated IS TRUE OR run <> (SELECT run FROM {{rrsql._models}} WHERE name = {{the_model}})
        FROM {{rrsql._publications}} WHERE model = {{the_model}}"""
    return next((Publication(to, json.loads(how), due) for to, how, due in session.rows(found, model=model)), None)


def forget(session: Session, model: str) -> None:
    session.rows("DELETE FROM {{rrsql._publications}} WHERE model = {{the_model}}", model=model)


def save(session: Session, model: str, publication: Publication, run: int) -> None:
    """Record that this run was published to the target, and clear any earlier failure."""
    row = {"target": publication.target, "settings": json.dumps(publication.settings), "run": run}
    update = """UPDATE {{rrsql._publications}}
        SET target = $target, settings = $settings, run = $run, outdated = NULL,
            failed_at = NULL, error = NULL, streak = 0
        WHERE model = {{the_model}}"""
    if session.rows(update, model=model, **row) == [(0,)]:
        session.insert("_publications", model=model, streak=0, failures=0, **row)


def save_settings(session: Session, model: str, publication: Publication) -> None:
    """Store a publication's settings, without changing which run was published or its failures."""
    update = "UPDATE {{rrsql._publications}} SET settings = $settings WHERE model = {{the_model}}"
    session.rows(update, model=model, settings=json.dumps(publication.settings))


def as_record(model: str, publication: Publication, run: int) -> dict[str, Any]:
    """Return a dict that says which run was published where, to keep in a file until the database can be written."""
    return {"model": model, "target": publication.target, "settings": publication.settings, "run": run}


def save_records(session: Session, records: list[Any]) -> None:
    """Store records of which run was published where, skipping damaged ones and those of dropped models."""
    for one in records if session.revision else ():
        with suppress(KeyError, TypeError):
            if session.rows("SELECT 1 FROM {{rrsql._models}} WHERE name = {{the_model}}", model=one["model"]):
                save(session, one["model"], Publication(one["target"], one["settings"]), one["run"])


def outdate(session: Session, model: str) -> None:
    """Mark the model's published rows as out of date, so that the next refresh publishes them again."""
    session.rows("UPDATE {{rrsql._publications}} SET outdated = true WHERE model = {{the_model}}", model=model)


def record_failure(session: Session, model: str, error: str) -> None:
    update = """UPDATE {{rrsql._publications}}
        SET failed_at = $now, error = $error, streak = streak + 1, failures = failures + 1
        WHERE model = {{the_model}}"""
    session.rows(update, model=model, now=datetime.now(UTC), error=error)
