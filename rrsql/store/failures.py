"""A failure that cannot be stored at once waits in a file beside the database, until someone can write."""

import glob
import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from rrsql.store import models
from rrsql.store.replacing import replacing
from rrsql.store.session import Session

_KNOWN = "SELECT 1 FROM {{rrsql._runs}} WHERE model = {{the_model}} AND started_at = $started_at"


@dataclass(frozen=True)
class Failure:
    model: str | None
    """None stands for every model, where not even their names could be read."""
    started_at: datetime
    seconds: float
    error: str


def leave(database: Path, failure: Failure) -> None:
    """It takes the place of an earlier one of that model."""
    tag = hashlib.sha256(repr(failure.model).encode()).hexdigest()[:12]
    with replacing(Path(f"{database}.failed-{tag}"), database) as out:
        out.write(json.dumps(asdict(failure), default=str).encode())


def waiting(database: Path | None) -> list[Path]:
    return sorted(database.parent.glob(f"{glob.escape(database.name)}.failed-*")) if database else []


def take(session: Session, note: Path) -> None:
    failure = None
    with suppress(OSError, ValueError, TypeError, KeyError):
        written = json.loads(note.read_bytes())
        failure = Failure(**written | {"started_at": datetime.fromisoformat(written["started_at"])})
    if failure:
        record(session, failure)


def record(session: Session, failure: Failure) -> None:
    """Once only, as a crash may leave the note of a failure that was stored."""
    for name in models.names(session):
        if failure.model in (name, None) and not session.rows(_KNOWN, model=name, started_at=failure.started_at):
            models.record_run(session, name, "failed", failure.started_at, failure.seconds, error=failure.error)
