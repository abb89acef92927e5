"""Decides which database may write to a target. Its tables carry a mark, and a copy leaves them to its original."""

import gc
import hashlib
import json
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from weakref import WeakValueDictionary

import duckdb

from rrsql.errors import Error
from rrsql.store import publications
from rrsql.store.access import Store
from rrsql.store.files import held
from rrsql.store.publications import Publication
from rrsql.store.session import Connection, Session

_in_memory: WeakValueDictionary[tuple[str, str], Connection] = WeakValueDictionary()
"""By model and target, the database in memory that last published there."""

_RUNS = "SELECT epoch_us(started_at) FROM {{rrsql._runs}} WHERE model = {{the_model}}"
_SETTINGS = "SELECT settings FROM {{rrsql._publications}} WHERE model = {{the_model}}"


def mark(store: Store, model: str, target: str, before: Publication | None) -> str:
    """Return what tells this model's tables from any other's. Once stored, it stays when the database is moved.

    A database in memory has no path, so a script that is run again finds its own mark. Two open ones differ.
    """
    if before:
        return str(before.settings["mark"])
    if store.in_memory and _has_a_rival(store.in_memory, model, target):
        return uuid.uuid4().hex[:16]
    return _mark_of(store.file, model)


def claim(store: Store, model: str, target: str) -> None:
    """Note that the model has published to this target."""
    if store.in_memory:
        _in_memory[model, target] = store.in_memory


def original_of(store: Store, model: str, publication: Publication) -> Path | None:
    """Return the file that this database is a copy of, if that is still where it published from."""
    home = (
        Path(publication.settings["home"])
        if publication.settings.get("home")
        else _find_home(store, model, publication)
    )
    if home is None or home == store.file or not home.is_file() or (store.file and home.samefile(store.file)):
        return None
    with store.read() as session:
        runs = set(session.rows(_RUNS, model=model))
    try:
        with held(home, threading.Lock(), write=False, deadline=time.monotonic() + 0.5) as (connection, _):
            other = Session(connection, connection.execute("SELECT current_database()").fetchall()[0][0])
            marks = [json.loads(settings)["mark"] for (settings,) in other.rows(_SETTINGS, model=model)]
            is_original = publication.settings["mark"] in marks or bool(runs & set(other.rows(_RUNS, model=model)))
    except duckdb.CatalogException:
        return None
    except (Error, duckdb.Error, OSError):
        # A file that cannot be looked into is most likely the original at work.
        return home
    return home if is_original else None


def _mark_of(file: Path | None, model: str) -> str:
    return hashlib.sha256(repr((str(file), model)).encode()).hexdigest()[:16]


def _find_home(store: Store, model: str, publication: Publication) -> Path | None:
    """Look nearby for the file whose path gave the mark. Version 0.1 stored nothing else of it."""
    settings = publication.settings
    for folder in (
        (store.file.parent, Path(settings.get("folder") or Path(settings["output"]).parent)) if store.file else ()
    ):
        with suppress(OSError):
            for file in folder.resolve().iterdir():
                if _mark_of(file, model) == settings["mark"]:
                    return file
    return None


def _has_a_rival(connection: Connection, model: str, target: str) -> bool:
    """Tell whether another database in memory is still open, and still publishes this model there."""
    if _in_memory.get((model, target), connection) is not connection:
        gc.collect()
    if (other := _in_memory.get((model, target), connection)) is connection:
        return False
    with suppress(Error, duckdb.Error), other.cursor() as cursor, Store(cursor, 0).read() as session:
        return (found := publications.find(session, model)) is not None and found.target == target
    return False
