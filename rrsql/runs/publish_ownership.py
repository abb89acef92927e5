"""Decides which database may overwrite published rules, so that a copy does not overwrite its original's."""

import gc
import hashlib
import json
import os
import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import duckdb

from rrsql.errors import Error
from rrsql.store.access import Store
from rrsql.store.locks.database_file import held, is_duckdb
from rrsql.store.sql.session import Connection, Session
from rrsql.store.tables import publications
from rrsql.store.tables.publications import Publication

_in_memory: WeakValueDictionary[tuple[str, str], Connection] = WeakValueDictionary()
"""This holds, by model and target, the in-memory database that last published to that target."""

_RUNS = "SELECT epoch_us(started_at) FROM {{rrsql._runs}} WHERE model = {{the_model}}"
_SETTINGS = "SELECT settings FROM {{rrsql._publications}} WHERE model = {{the_model}}"


def mark(store: Store, model: str, target: str, before: Publication | None) -> str:
    """Return the ownership tag that is written on published tables, to show which database and model may replace them.

    A stored tag survives a move. An in-memory database gets the same tag each time, unless another open one uses it.
    """
    # Version 0.1 gave the mark of a database in memory to every one on a connection. No new target gets that.
    if before and (before.target == target or not store.file or before.settings["mark"] != _mark_of(None, model)):
        return str(before.settings["mark"])
    if store.in_memory and _other_is_publishing(store.in_memory, model, target):
        return uuid.uuid4().hex[:16]
    return _mark_of(store.file, model)


def claim(store: Store, model: str, target: str) -> None:
    """Remember which in-memory database published the model to this table or file. Do nothing for a database file."""
    if store.in_memory:
        _in_memory[model, target] = store.in_memory


def whereabouts(store: Store) -> dict[str, Any]:
    """Return the database file's path and inode, by which a later copy can find it even after a rename."""
    return {"home": store.file and str(store.file), "inode": store.file and store.file.stat().st_ino}


def original_of(store: Store, model: str, publication: Publication) -> Path | None:
    """Return the database file that this one is a copy of, or None if it is no copy or the original is gone."""
    home = publication.settings.get("home")
    if home and _is_hidden_from_user(Path(home)):
        was_renamed = whereabouts(store)["inode"] == publication.settings["inode"]
        return None if was_renamed else Path(home)
    for file in _possible_originals(store, model, publication.settings):
        if store.file and file.samefile(store.file):
            return None
        if _is_the_same_database(store, model, publication, file):
            return file
    return None


def _is_hidden_from_user(file: Path) -> bool:
    """Return True if this user lacks the permission even to see whether the file exists."""
    try:
        file.stat()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _possible_originals(store: Store, model: str, settings: Mapping[str, Any]) -> Iterator[Path]:
    """Yield the database file that last published the model, then any nearby file that may be it under a new name.

    Version 0.1 stored neither path nor inode, but only the published tables' ownership tag, a hash of the path.
    """
    home = Path(settings["home"]) if settings.get("home") else None
    if home and home.is_file():
        yield home
    where = Path(settings.get("folder") or Path(settings["output"]).parent)
    for folder in dict.fromkeys([store.file.parent, home.parent if home else where]) if store.file else ():
        with suppress(OSError), os.scandir(folder.resolve()) as entries:
            for entry in entries:
                file = Path(entry.path)
                fits = entry.inode() == settings.get("inode") if home else _mark_of(file, model) == settings["mark"]
                if fits and entry.is_file():
                    yield file


def _is_the_same_database(store: Store, model: str, publication: Publication, file: Path) -> bool:
    """Return True if another file is this database's original: the model there shares its ownership tag or a run."""
    if os.access(file, os.R_OK) and not is_duckdb(file):
        return False
    with store.read() as session:
        runs = set(session.rows(_RUNS, model=model))
    try:
        with held(file, threading.Lock(), write=False, deadline=time.monotonic() + 0.5) as (connection, _):
            other = Session(connection)
            marks = [json.loads(settings)["mark"] for (settings,) in other.rows(_SETTINGS, model=model)]
            return publication.settings["mark"] in marks or bool(runs & set(other.rows(_RUNS, model=model)))
    except duckdb.CatalogException:
        return False
    except (Error, duckdb.Error, OSError):
        # A file that cannot be looked into is most likely the original at work.
        return True


def _mark_of(file: Path | None, model: str) -> str:
    return hashlib.sha256(repr((str(file), model)).encode()).hexdigest()[:16]


def _other_is_publishing(connection: Connection, model: str, target: str) -> bool:
    """Return True if another in-memory database is still open and publishes this model to the same target."""
    if _in_memory.get((model, target), connection) is not connection:
        gc.collect()
    if (other := _in_memory.get((model, target), connection)) is connection:
        return False
    with suppress(Error, duckdb.Error), other.cursor() as cursor, Store(cursor, 0).read() as session:
        return (found := publications.find(session, model)) is not None and found.target == target
    return False
