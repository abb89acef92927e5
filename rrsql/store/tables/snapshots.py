"""Stores where a database's snapshot goes, and how the last attempt to write it went."""

from datetime import UTC, datetime
from typing import NamedTuple

from rrsql.store.sql.session import Session


class Snapshot(NamedTuple):
    path: str | None
    """This is where the snapshot goes. In the snapshot itself it is None."""
    origin: str
    """This is the file of the database that it is a snapshot of, or "" for one in memory."""
    contents: str | None = None
    stamp: str | None = None
    """When the file last had this change checksum, its contents had the checksum above."""
    error: str | None = None


def find(session: Session) -> Snapshot | None:
    rows = session.rows("SELECT path, origin, contents, stamp, error FROM {{rrsql._snapshot}}")
    return Snapshot(*rows[0]) if rows else None


def save(session: Session, snapshot: Snapshot) -> None:
    """Record that the snapshot was written, and clear any earlier failure."""
    ((failures,),) = session.rows("SELECT coalesce(max(failures), 0) FROM {{rrsql._snapshot}}")
    forget(session)
    session.insert("_snapshot", **snapshot._asdict() | {"error": None}, failures=failures)


def forget(session: Session) -> None:
    session.rows("DELETE FROM {{rrsql._snapshot}}")


def record_failure(session: Session, error: str) -> None:
    update = "UPDATE {{rrsql._snapshot}} SET failed_at = $now, error = $error, failures = failures + 1"
    session.rows(update, now=datetime.now(UTC), error=error)
