"""Saves failed refreshes and finished publications in files beside the database, until it can be written."""

import glob
import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from rrsql.system.atomic_write import replacing

FAILED, PUBLISHED = "failed", "published"


def beside(database: Path, kind: str, model: str | None) -> Path:
    """Return the path of a model's lock or record file beside the database. It has a hash of the model's name."""
    return Path(f"{database}.{kind}-{hashlib.sha256(repr(model).encode()).hexdigest()[:12]}")


def all_beside(database: Path | None, kind: str) -> list[Path]:
    """Return all models' lock or record files of one kind beside the database. A database in memory has none."""
    return sorted(database.parent.glob(f"{glob.escape(database.name)}.{kind}-*")) if database else []


def leave(database: Path, kind: str, record: Mapping[str, Any]) -> None:
    """Append a record of a failure or publication to a file beside the database, for the next write to store."""
    path, earlier = beside(database, kind, record["model"]), b""
    with suppress(OSError):
        earlier = path.read_bytes()
    with replacing(path, database) as out:
        out.write(earlier + b"\n" + json.dumps(record, default=str).encode())


class Pending:
    """A snapshot of the failure and publication records that were saved in files while the database was locked."""

    def __init__(self, database: Path | None) -> None:
        self._files: dict[tuple[str, Path], bytes] = {}
        for kind in (FAILED, PUBLISHED):
            for path in all_beside(database, kind):
                self._files[kind, path] = b""
                with suppress(OSError):
                    self._files[kind, path] = path.read_bytes()

    def __bool__(self) -> bool:
        return bool(self._files)

    def records(self, kind: str) -> list[Any]:
        """Return the waiting records of one kind (failed or published), skipping any that are damaged."""
        found = []
        for line in b"\n".join(text for (of, _), text in self._files.items() if of == kind).splitlines():
            with suppress(ValueError):
                found.append(json.loads(line))
        return found

    def clear(self) -> None:
        """Delete the files of records that are now in the database, except any that has grown since it was read."""
        for (_, path), text in self._files.items():
            with suppress(OSError):
                if not text or path.read_bytes() == text:
                    path.unlink()
