"""Where each model's rules are published, and how that last went."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from rrsql.store.session import Session


@dataclass(frozen=True)
class Publication:
    target: str
    """As it is shown."""
    settings: dict[str, Any]
    is_due: bool = True
    """The target lacks the current run, or has it as it was before the size test."""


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


def outdate(session: Session, model: str) -> None:
    """Note that the run which was published has changed, so that it is sent again."""
    session.rows("UPDATE {{rrsql._publications}} SET outdated = true WHERE model = {{the_model}}", model=model)


def record_failure(session: Session, model: str, error: str) -> None:
    update = """UPDATE {{rrsql._publications}}
        SET failed_at = $now, error = $error, streak = streak + 1, failures = failures + 1
        WHERE model = {{the_model}}"""
    session.rows(update, model=model, now=datetime.now(UTC), error=error)
