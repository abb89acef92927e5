"""Defines `Store`, which opens the database for one read or write at a time and migrates its schema if due."""

import copy
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

import duckdb

from rrsql.calls import command, option
from rrsql.errors import DatabaseError, Error, NotFoundError, UsageError
from rrsql.store import schema
from rrsql.store.locks import pending_records
from rrsql.store.locks.database_file import check_not_a_url, create_file, held, is_locked_for_writing
from rrsql.store.locks.refresh_locks import Refreshers
from rrsql.store.locks.thread_queue import Turn, Turns
from rrsql.store.sql.resources import Resources, drop_cached_blocks
from rrsql.store.sql.session import Connection, Session, pin_settings, quieten, transaction, translated
from rrsql.store.sql.templates import quote
from rrsql.store.tables import failures, publications, snapshots
from rrsql.system import change_stamps, long_waits, working_folder
from rrsql.system.atomic_write import replacing

REVISION = "0011"
"""This is the newest schema revision in migrations/. Changing a view or macro needs a new revision."""

Target = str | os.PathLike[str] | Connection | None

_turns: dict[Path, Turns] = {}

_ABORTED = (
    "DuckDB has aborted the open transaction of your connection, so its changes are lost and commit() would store "
    "nothing. Call rollback(), and make them again."
)


class Store:
    """Gives transactions on one database. A file is open only during each. A caller's connection stays open."""

    def __init__(self, target: Target, timeout: float) -> None:
        if not isinstance(timeout, int | float) or not 0 <= timeout <= 1e6:
            raise UsageError(f"timeout must be from 0 to 1,000,000 seconds, not {timeout!r}.")
        self.timeout, self.resources = timeout, Resources()
        self.remote_timeout = timeout
        """The seconds to wait for another database to connect or release a lock, whatever else was waited for."""
        self.patience = 0.0
        """The seconds added to the timeout when waiting for this process's own threads to release the database."""
        self._waits: list[float] | None = None
        """The seconds that each wait has taken so far, or None unless all waits share one timeout."""
        self.path: Path | None = None
        """The database file that each operation opens, or None if the database is reached by a connection."""
        self._shared: Connection | None = None
        self._owned = target is None or (isinstance(target, str | os.PathLike) and os.fspath(target) == ":memory:")
        self._closed = False
        self._schedule_changes = [0]  # In a list, so that copies share it.
        self._has_snapshot = [False]
        self.after_refresh: Callable[[], object] = lambda: None
        """This is called once a refresh has ended, in any way."""
        self._origin: Store | None = None
        if self._owned or isinstance(target, Connection):
            self._shared = target if isinstance(target, Connection) else duckdb.connect()
            with translated("cannot use the connection"):
                self._catalog = Session(self._shared).catalog
                file = _file_of(self._shared)
            self._turns = Turns(leave_gaps=False)
        elif isinstance(target, str | os.PathLike) and os.fspath(target):
            self.path = file = working_folder.absolute(os.fspath(target)).resolve()
            check_not_a_url(os.fspath(target), self.path)
            self._turns = _turns.setdefault(self.path, Turns(leave_gaps=True))
        else:
            raise UsageError(f"a database is a path or a DuckDB connection, not {target!r}.")
        self.file = file
        """The database's file, even if it is reached by a connection. It is None for a database in memory."""
        self.refreshers = Refreshers(self.file)
        self.name = self.path.name if self.path else "the database"

    def within(self, resources: Resources) -> "Store":
        """Return a copy of this store whose operations have these thread, memory and time limits."""
        limited = copy.copy(self)
        limited.resources = resources
        return limited

    def mirrored_by(self, connection: Connection) -> "Store":
        """Return a store, with the same limits, for a connection that holds a copy of this database."""
        mirror = Store(connection, self.timeout).within(self.resources)
        mirror.name, mirror._origin = self.name, self  # noqa: SLF001
        return mirror

    @property
    def original(self) -> "Store":
        """Return the store that has the source tables and the side files: this one, unless it is a mirror."""
        return self._origin.within(self.resources) if self._origin else self

    def waiting(self, timeout: float) -> "Store":
        """Return a copy of this store that waits up to `timeout` seconds for the database."""
        other = copy.copy(self)
        other.timeout, other.patience = timeout, min(timeout, self.patience)
        return other

    def for_one_job(self) -> "Store":
        """Return a copy of this store in which all waits together, not each alone, must fit in the timeout."""
        other = copy.copy(self)
        other._waits = []  # noqa: SLF001
        return other

    @property
    def time_left(self) -> float:
        return max(0, self.timeout - sum(self._waits or []))

    def _waited_since(self, start: float) -> None:
        if self._waits is not None:
            self._waits.append(time.monotonic() - start)

    def close(self) -> None:
        self._closed = True
        if self._owned and self._shared:
            self._shared.close()

    def exists(self) -> bool:
        return self.path is None or self.path.exists()

    def check_folder(self) -> None:
        if self.path and not self.path.parent.is_dir():
            raise NotFoundError(f"there is no folder {self.path.parent}. Create it, or change {option('db')}.")

    @contextmanager
    def read(self, *, wait: long_waits.Wait | None = None) -> Iterator[Session]:
        """Yield a session in a read-only transaction, after migrating an old schema. `wait` is as for `write`."""
        with translated(f"could not read {self.name}"):
            with self._session(Turn(write=False), wait) as session, transaction(session.connection, "READ ONLY"):
                if session.revision in (None, REVISION):
                    yield session
                    return
            with self._session(Turn(write=True)) as session:
                _migrate(session)
        with self.read() as session:
            yield session

    @contextmanager
    def write(self, *, create: bool = False, wait: long_waits.Wait | None = None) -> Iterator[Session]:
        """Yield a session in a write transaction. A missing file or schema is made only if `create` is set.

        Pass `wait` for a file that is published to, so that a long wait for it is reported and holds up no other work.
        """
        with translated(f"could not write to {self.name}"):
            if create and self.path:
                create_file(self.path)
            with self._session(Turn(write=True), wait) as session:
                if not session.revision and create:
                    schema.create(session, REVISION)
                _migrate(session)
                self._mind_snapshot(session)
                with transaction(session.connection):
                    records = pending_records.Pending(self.file)
                    failures.record(session, records.records(pending_records.FAILED))
                    publications.save_records(session, records.records(pending_records.PUBLISHED))
                    yield session
                records.clear()

    def _mind_snapshot(self, session: Session) -> None:
        """Refuse to write to a snapshot, and note whether the database has one."""
        snapshot = snapshots.find(session) if session.revision else None
        if snapshot and not snapshot.path:
            instead = f"Change {snapshot.origin or 'its database'} instead"
            raise UsageError(f"{self.name} is a snapshot, which is only for reading. {instead}, with {option('db')}.")
        self._has_snapshot[0] = bool(snapshot)

    @property
    def has_snapshot(self) -> bool:
        """Return whether the database had a snapshot at this store's last write. It spares opening the file to see."""
        return self._has_snapshot[0]

    def store_pending(self) -> None:
        """Store the refresh failures and publishing records saved in files beside the database, unless it is locked."""
        if pending_records.Pending(self.file):
            with suppress(Error), self.waiting(0).write():
                pass

    @contextmanager
    def sole_refresher(self, model: str, *, patient: bool = False) -> Iterator[None]:
        """Hold the refresh locks, so that nobody else refreshes or publishes the model during the block.

        With `patient`, time spent waiting for another thread's database-wide lock does not count toward the timeout.
        """
        with ExitStack() as lock:
            with translated(f"could not lock {self.name}"):
                start = time.monotonic()
                uncounted = lock.enter_context(self.refreshers.alone(model, self.time_left, patient))
                self._waited_since(start + uncounted)
            yield

    def announce_schedule(self) -> None:
        """Tell watchers that a schedule has changed, through a side file that they can read without a lock."""
        self._schedule_changes[0] += 1
        if self.file:
            with (
                translated("the schedule is stored, but a running watcher could not be told"),
                replacing(Path(f"{self.file}.schedule"), self.file) as out,
            ):
                out.write(b"%d" % time.time_ns())

    def schedule_stamp(self) -> int:
        with suppress(OSError, ValueError):
            return int(Path(f"{self.file}.schedule").read_text()) if self.file else self._schedule_changes[0]
        return 0

    def stamp(self) -> str | None:
        """Return a text that changes whenever any process writes to the database, or None if that is unknown."""
        # A commit is in the log before it can be seen, so only a file with no log has a stamp.
        return change_stamps.of_files([self.path]) if self.path and not Path(f"{self.path}.wal").exists() else None

    def is_held_by_writer(self) -> bool:
        """Return True if another process has the file open for writing just now. It never waits."""
        return bool(self.path and is_locked_for_writing(self.path, self._turns.opening))

    def source_connection(self, session: Session) -> Connection:
        """Return the connection to read source tables on: the caller's if given, which sees temporary tables."""
        return self._shared if self._shared and not self._owned else session.connection

    @property
    def in_memory(self) -> Connection | None:
        """Return the connection that holds the database if it is in memory, and otherwise None."""
        return None if self.file else self._shared

    @contextmanager
    def minding_transaction(self) -> Iterator[None]:
        """Report an error if reading a source in the block aborted the open transaction of the caller's connection.

        DuckDB aborts one whenever a running query fails, and then lets `commit()` discard it with no error.
        """
        try:
            yield
        except BaseException as error:
            if self._is_aborted():
                if isinstance(error, Error):
                    error.args = (f"{error}\n{_ABORTED}",)
                else:
                    error.add_note(_ABORTED)
            raise
        if self._is_aborted():
            raise DatabaseError(_ABORTED)

    def _is_aborted(self) -> bool:
        try:
            if self._shared and not self._owned:
                self._shared.sql("SELECT 1").fetchall()
        except duckdb.Error as error:
            return isinstance(error, duckdb.TransactionException)
        return False

    @contextmanager
    def _session(self, turn: Turn, wait: long_waits.Wait | None = None) -> Iterator[Session]:
        if self._closed:
            raise UsageError("this Database is closed. Call rrsql.connect again.")
        self.refreshers.resume_turn()
        deadline = (start := time.monotonic()) + self.time_left
        with self._turns.take(turn, deadline + self.patience), ExitStack() as opened:
            if self._shared:
                connection, alone = opened.enter_context(self._shared.cursor()), self._owned
                connection.execute(f"USE {quote(self._catalog, 'main')}")
                if alone:
                    connection.execute("RESET threads; RESET memory_limit")
            elif self.path:
                if self.patience:
                    # Another process may have come in just as a long wait for this one ended.
                    deadline = max(deadline, time.monotonic() + self.timeout / 2)
                sleep = wait.sleep if wait else partial(self._turns.sleep, turn, deadline + self.patience)
                file = held(
                    self.path,
                    self._turns.opening,
                    write=turn.write,
                    deadline=deadline,
                    sleep=sleep,
                    advice="" if self.resources.served else _advice(),
                )
                connection, shared = opened.enter_context(file)
                if (alone := not shared) and turn.write:
                    # Closing makes a checkpoint in any case. Making it at the commit spares writing a log first.
                    connection.execute("SET checkpoint_threshold = '256KB'")
            self._waited_since(start)
            if alone:
                self.resources.apply(connection)
            else:
                pin_settings(connection)
            quieten(connection)
            session = Session(connection, self._catalog if self._shared else None, has_own_instance=alone)
            if alone and not (self._shared or self.resources.served or self.resources.memory_limit):
                session.drop_cached_blocks = partial(drop_cached_blocks, connection)
            self._read_revision(session)
            yield session

    def _read_revision(self, session: Session) -> None:
        """Set the session's schema revision, and refuse a newer one. A failure here would abort a transaction."""
        with suppress(duckdb.CatalogException):
            session.revision = session.rows("SELECT max(version_num) FROM {{rrsql._schema_version}}")[0][0]
        if session.revision is not None and session.revision > REVISION:
            raise DatabaseError(
                f"{self.name} was written by a newer rrsql: its schema is {session.revision}, and this one knows "
                f"up to {REVISION}. Upgrade rrsql."
            )


def _advice() -> str:
    return f" Readers need never hold it: {command('snapshot')} keeps a copy for them."


def _migrate(session: Session) -> None:
    if session.revision not in (None, REVISION):
        from rrsql.store.migrate import upgrade

        upgrade(session, REVISION)


def _file_of(connection: Connection) -> Path | None:
    where = "SELECT path FROM duckdb_databases() WHERE database_name = current_database()"
    paths = [Path(path) for (path,) in connection.execute(where).fetchall() if path]
    return next((path.resolve() for path in paths if path.is_file()), None)
