"""Where each model's rules are published, and how that last went."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from rrsql.store.sql.session import Session


@dataclass(frozen=True)
class Publication:
    target: str
    """As it is shown."""
    settings: dict[str, Any]
    is_due: bool = True
    """It is true where the target is known to lack the current run."""


def find(session: Session, model: str) -> Publication | None:
    found = """SELECT target, settings,
            outdated IS TRUE OR run <> (SELECT run FROM {{rrsql._models}} WHERE name = {{the_model}})
        FROM {{rrsql._publications}} WHERE model = {{the_model}}"""
    return next((Publication(to, json.loads(how), due) for to, how, due in session.rows(found, model=model)), None)


def forget(session: Session, model: str) -> None:
    session.rows("DELETE FROM {{rrsql._publications}} WHERE model = {{the_model}}", model=model)


def save(session: Session, model: str, publication: Publication, run: int) -> None:
    """The run has reached the target."""
    row = {"target": publication.target, "settings": json.dumps(publication.settings), "run": run}
    update = """UPDATE {{rrsql._publications}}
        SET target = $target, settings = $settings, run = $run, outdated = NULL,
            failed_at = NULL, error = NULL, streak = 0
        WHERE model = {{the_model}}"""
    if session.rows(update, model=model, **row) == [(0,)]:
        session.insert("_publications", model=model, streak=0, failures=0, **row)


def save_settings(session: Session, model: str, publication: Publication) -> None:
    """Store the settings, and leave what is known of the target as it is."""
    update = "UPDATE {{rrsql._publications}} SET settings = $settings WHERE model = {{the_model}}"
    session.rows(update, model=model, settings=json.dumps(publication.settings))


def as_record(model: str, publication: Publication, run: int) -> dict[str, Any]:
    """Return the arguments of `save` in a form that can wait beside the database."""
    return {"model": model, "target": publication.target, "settings": publication.settings, "run": run}


def save_records(session: Session, records: list[Any]) -> None:
    """Store each publishing that `as_record` describes, unless its model has been dropped."""
    for one in records if session.revision else ():
        with suppress(KeyError, TypeError):
            if session.rows("SELECT 1 FROM {{rrsql._models}} WHERE name = {{the_model}}", model=one["model"]):
                save(session, one["model"], Publication(one["target"], one["settings"]), one["run"])


def outdate(session: Session, model: str) -> None:
    """Note that the target's rows differ from the current run's, so that the next refresh sends them again."""
    session.rows("UPDATE {{rrsql._publications}} SET outdated = true WHERE model = {{the_model}}", model=model)


def record_failure(session: Session, model: str, error: str) -> None:
    update = """UPDATE {{rrsql._publications}}
        SET failed_at = $now, error = $error, streak = streak + 1, failures = failures + 1
        WHERE model = {{the_model}}"""
    session.rows(update, model=model, now=datetime.now(UTC), error=error)
