"""Reads, saves and deletes the stored models: their definitions, current runs and run history."""

import uuid
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from importlib.metadata import version
from typing import Any

from rrsql.calls import command, option
from rrsql.errors import NotFoundError, UsageError, listing
from rrsql.scope import WHOLE, Scope
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import compose, own
from rrsql.store.tables import publications
from rrsql.thresholds import Support

LATTICE_TABLES = (
    *("_items", "_closed_sets", "_generators", "_intervals", "_implications"),
    *("_productive", "_findings", "_bundles", "_lattices"),
)


@dataclass(frozen=True)
class Definition:
    """A model's settings: its name, its source and how to read that, its support and its limits."""

    name: str
    source: str
    reading: str
    support: Support
    interval_floor: float | None
    max_generators: int
    keep_runs: int
    id: uuid.UUID
    max_drop: Fraction | None = None
    """A refresh fails if the source has shrunk by more than this share since the last run."""
    scope: Scope = WHOLE


@dataclass(frozen=True)
class Stored:
    """A model's definition, together with its current run and the last check of its source."""

    definition: Definition
    run: int
    fingerprint: str
    checked_at: datetime
    stamp: str | None
    """The source's change checksum when it was last checked, by which a refresh can tell that nothing has changed."""
    min_count: int
    baskets: int
    predates_size_test: bool = False
    """True if an earlier release stored the run, so that it has neither the basket-size test nor bundles."""


def names(session: Session) -> list[str]:
    if session.revision is None:
        return []
    return sorted(name for (name,) in session.rows("SELECT name FROM {{rrsql._models}}"))


def resolve(session: Session, name: str | None) -> str:
    """Return the model's name after checking that it exists. None means the database's only model."""
    known = names(session)
    if name in known or (name is None and len(known) == 1):
        return name or known[0]
    if not known:
        missing = "no models" if name is None else f'no model "{name}", nor any other'
        raise NotFoundError(f"the database has {missing}. Make one with {command('mine')}, or check {option('db')}.")
    if name is None:
        raise UsageError(f"the database has several models. Name one of: {listing(known)}.")
    raise NotFoundError(f'no model "{name}"; the database has {listing(known)}.')


def last_run(session: Session) -> int:
    return int(session.rows("SELECT coalesce(max(run), 0) FROM {{rrsql._runs}}")[0][0]) if session.revision else 0


def record_run(
    session: Session, model: str, status: str, started_at: datetime, seconds: float, **facts: object
) -> None:
    row = {"model": model, "status": status, "started_at": started_at, "seconds": seconds, "version": version("rrsql")}
    session.insert("_runs", run=last_run(session) + 1, **row, **facts)


def find(session: Session, name: str) -> Stored | None:
    return get(session, name) if name in names(session) else None


def get(session: Session, name: str | None) -> Stored:
    name = resolve(session, name)
    ((source, reading, share, count, floor, most, keep, identity, max_drop, size, targets, *state),) = session.rows(
        """SELECT source, reading, support, min_count, interval_floor, max_generators, keep_runs, definition,
            max_drop, max_size, targets, run, fingerprint, checked_at, stamp, mined_at_count, baskets,
            size_test_applies IS NULL
        FROM {{rrsql._models}}
        LEFT JOIN (SELECT run, min_count AS mined_at_count, baskets FROM {{rrsql._runs}}) USING (run)
        LEFT JOIN (SELECT run, size_test_applies FROM {{rrsql._lattices}}) USING (run)
        WHERE name = {{the_model}}""",
        model=name,
    )
    support, max_drop = Support(share and Fraction(share), count), max_drop and Fraction(max_drop)
    model = Definition(name, source, reading, support, floor, most, keep, identity, max_drop, Scope.of(size, targets))
    return Stored(model, *state)


def item_counts(session: Session, run: int) -> Any:
    """Return an Arrow table with each `item` of a run, frequent or not, and its `count` of baskets."""
    return session.relation("SELECT item, count FROM {{rrsql._items}} WHERE run = $run", run=run).to_arrow_table()


def save(session: Session, stored: Stored) -> None:
    """Store a model's definition and current run, and delete surplus old lattices. Its schedule is unchanged."""
    model = stored.definition
    row = {
        "definition": model.id,
        "source": model.source,
        "reading": model.reading,
        "support": model.support.share and str(model.support.share),
        "min_count": model.support.count,
        "interval_floor": model.interval_floor,
        "max_generators": model.max_generators,
        "keep_runs": model.keep_runs,
        "max_drop": None if model.max_drop is None else str(model.max_drop),
        **model.scope.columns(),
        "run": stored.run,
        "fingerprint": stored.fingerprint,
        "checked_at": stored.checked_at,
        "stamp": stored.stamp,
    }
    changes = ", ".join(f"{column} = ${column}" for column in row)
    update = compose("UPDATE {{rrsql._models}} SET {{changes}} WHERE name = {{the_model}}", changes=changes)
    if session.rows(update, model=model.name, **row) == [(0,)]:
        session.insert("_models", name=model.name, **row)
    prune(session, model.name, model.keep_runs)


def prune(session: Session, name: str, keep: int) -> None:
    """Delete the lattices of all but the model's newest `keep` runs."""
    older = "SELECT run FROM {{rrsql._lattices}} WHERE model = {{the_model}} ORDER BY run DESC OFFSET $keep"
    for (run,) in session.rows(older, model=name, keep=keep):
        delete_lattice(session, run)


def delete_lattice(session: Session, run: int) -> None:
    for table in LATTICE_TABLES:
        session.rows(compose("DELETE FROM {{table}} WHERE run = $run", table=own(table)), run=run)


def forget_baskets(session: Session, name: str) -> None:
    own_parts = "SELECT id FROM {{rrsql._parts}} WHERE model = {{the_model}}"
    session.rows("DELETE FROM {{rrsql._part_bytes}} WHERE part IN (" + own_parts + ")", model=name)
    for table in ("_baskets", "_basket_details", "_codes", "_loads", "_categories", "_parts"):
        session.rows(compose("DELETE FROM {{table}} WHERE model = {{the_model}}", table=own(table)), model=name)


def drop(session: Session, name: str) -> None:
    prune(session, name, 0)
    forget_baskets(session, name)
    publications.forget(session, name)
    session.rows("DELETE FROM {{rrsql._runs}} WHERE model = {{the_model}}", model=name)
    session.rows("DELETE FROM {{rrsql._models}} WHERE name = {{the_model}}", model=name)
