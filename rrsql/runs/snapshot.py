"""Implements `snapshot`, which writes the models to a file for readers, now and after each change."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import duckdb

from rrsql.calls import command
from rrsql.errors import BusyError, Error, UsageError, reason
from rrsql.logs import log
from rrsql.runs.publish_targets import reader_of
from rrsql.store import schema
from rrsql.store.access import REVISION, Store
from rrsql.store.copy_tables import copy_for_readers
from rrsql.store.locks.database_file import OLDEST_CLIENT, is_duckdb, is_part_of
from rrsql.store.sql.session import Session, quieten, transaction, translated
from rrsql.store.sql.templates import script
from rrsql.store.tables import models, snapshots
from rrsql.store.tables.snapshots import Snapshot
from rrsql.system import change_stamps, working_folder
from rrsql.system.atomic_write import share


def start(store: Store, name: str) -> None:
    """Write a snapshot to a file, and only then store that it is to follow each change."""
    path = working_folder.absolute(name).resolve()
    # If the database cannot be written, that must come out before the file is touched.
    with store.write() as session:
        before = snapshots.find(session) if session.revision else models.resolve(session, None)
    if model := reader_of(store, path):
        raise UsageError(f'"{model}" reads its baskets from {path}. Name another file.')
    if store.file and is_part_of(path, store.file):
        raise UsageError(f"{path} is, or would be taken for, a part of the database. Name another file.")
    if path.is_dir() or not path.parent.is_dir():
        raise UsageError(f"{path} is {'a' if path.is_dir() else 'in no'} folder. Name another file.")
    if Path(f"{path}.wal").exists() and not path.exists():
        raise UsageError(f"{path}.wal would be taken for the snapshot's log. Name another file.")
    written = _write(
        store, Snapshot(str(path), before.origin if isinstance(before, Snapshot) else str(store.file or ""))
    )
    with store.write() as session:
        snapshots.save(session, written)
    log.info(f"Wrote the snapshot {path}. It will follow each change.")
    if isinstance(before, Snapshot) and before.path != written.path:
        log.warning(f"A database has one snapshot, so {before.path} stays as it is, and gets no new runs.")


def stop(store: Store) -> None:
    with store.write() as session:
        if before := snapshots.find(session) if session.revision else None:
            snapshots.forget(session)
    log.info(f"{before.path} stays as it is, and gets no new runs." if before else "There was no snapshot.")


def follow(store: Store) -> None:
    """After a write, write the snapshot again if there is one and it is behind. A failure is stored, and raised."""
    if not store.has_snapshot:
        return
    with store.read() as session:
        snapshot, contents = snapshots.find(session), _contents(session)
    if not (snapshot and snapshot.path):
        return
    if _is_another(snapshot.origin, store):
        log.warning(
            f"This database is a copy of {snapshot.origin}, so it leaves {snapshot.path} alone. "
            f"{command('snapshot')} gives it a snapshot of its own."
        )
        return
    if not snapshot.error and snapshot.contents == contents and _is_untouched(snapshot):
        return
    try:
        written = _write(store, snapshot)
    except Exception as error:
        cause = f"could not write the snapshot {snapshot.path}: {reason(error).removeprefix('could not write: ')}"
        with suppress(BusyError), store.write() as session:
            snapshots.record_failure(session, cause)
        raise Error(f"{cause}\nThe change is stored, and the next refresh will try again.") from None
    # If this cannot be recorded, the snapshot is only written once more.
    with suppress(BusyError), store.write() as session:
        if (now := snapshots.find(session)) and now.path == written.path:
            snapshots.save(session, written)


def follow_or_warn(store: Store) -> None:
    """Do as `follow` does, after an operation that should not be tried again if only its snapshot fails."""
    try:
        follow(store)
    except Error as error:
        log.warning(f"WARNING: {error}")


def _contents(session: Session) -> str:
    return change_stamps.of(REVISION, session.rows(script("queries/snapshot_contents")))


def _is_another(origin: str, store: Store) -> bool:
    """Return True if `origin` is another database's file. One that is gone is taken to have moved here."""
    return bool(origin) and Path(origin) != store.file and Path(origin).exists()


def _is_untouched(snapshot: Snapshot) -> bool:
    """Return True if the file is just as it was written, and no client has begun a log of changes to it."""
    stamp = change_stamps.of_files([Path(snapshot.path or "")])
    return stamp is not None and stamp == snapshot.stamp and not Path(f"{snapshot.path}.wal").exists()


def _write(store: Store, snapshot: Snapshot) -> Snapshot:
    """Write a snapshot beside its place, and rename it there. Return it with its checksums and present origin."""
    path, origin = Path(snapshot.path or ""), str(store.file or "")
    draft = path.with_name(f".{path.name}.rrsql-draft")
    with store.refreshers.sole_snapshot_writer(store.timeout), translated("could not write", Error):
        if path.exists() and not _is_untouched(snapshot):
            _check_is_ours(store, path, {origin} if _is_another(snapshot.origin, store) else {origin, snapshot.origin})
        try:
            _remove(draft)
            contents = _fill(draft, store, origin)
            with draft.open("rb") as file:
                share(file.fileno(), path if path.exists() or not store.file else store.file)
            # The log of a client that wrote to the old file would keep every new client out.
            Path(f"{path}.wal").unlink(missing_ok=True)
            draft.replace(path)
        finally:
            _remove(draft)
        return snapshot._replace(origin=origin, contents=contents, stamp=change_stamps.of_files([path], wait=True))


def _remove(database: Path) -> None:
    for file in (database, Path(f"{database}.wal")):
        file.unlink(missing_ok=True)


def _fill(draft: Path, store: Store, origin: str) -> str:
    """Write the models to a new file, and return the checksum of what it holds."""
    with duckdb.connect(draft, config={"storage_compatibility_version": OLDEST_CLIENT}) as connection:
        quieten(connection)
        store.resources.apply(connection)
        schema.create(target := Session(connection, has_own_instance=True), REVISION)
        connection.execute("SET checkpoint_threshold = '256KB'")
        with transaction(connection):
            snapshots.save(target, Snapshot(None, origin))
            with store.read() as source:
                copy_for_readers(source, target)
                contents = _contents(source)
        # Closing would do this too, and hide a failure such as a full disk.
        connection.execute("CHECKPOINT")
    return contents


def _check_is_ours(store: Store, path: Path, origins: set[str]) -> None:
    """Raise UsageError unless the file is a snapshot of one of `origins`. A copy is opened, as clients may hold it."""
    found = None
    if is_duckdb(path) and not (store.file and path.samefile(store.file)):
        with tempfile.TemporaryDirectory(prefix="rrsql") as folder, suppress(duckdb.Error):
            copy = shutil.copyfile(path, Path(folder, "copy.duckdb"))
            with duckdb.connect(copy, read_only=True) as connection:
                found = snapshots.find(Session(connection))
    if not found or found.path:
        raise UsageError(f"{path} exists, and is no snapshot that rrsql made. Name another file, or remove that one.")
    if found.origin not in origins:
        other = found.origin or "a database in memory"
        raise UsageError(f"{path} is the snapshot of {other}. Name another file, or remove that one.")
