"""Lends out the database for one operation at a time, with its schema up to date."""

import copy
import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from rrsql.errors import DatabaseError, NotFoundError, UsageError
from rrsql.store.files import create_file, held
from rrsql.store.resources import Resources
from rrsql.store.scripts import quote
from rrsql.store.session import NO_PROGRESS_BAR, Connection, Session, transaction, translated
from rrsql.store.turns import Turns

REVISION = "0001"
"""The newest revision in migrations/. A change to a view or macro needs a new one, to be installed."""

progress = logging.getLogger("rrsql.progress")

Target = str | os.PathLike[str] | Connection | None

_turns: dict[Path, Turns] = {}


class Store:
    """A file is held only while an operation lasts. A caller's connection stays open, and as it was."""

    def __init__(self, target: Target, timeout: float) -> None:
        if not isinstance(timeout, int | float) or not 0 <= timeout <= 1e6:
            raise UsageError(f"timeout must be from 0 to 1,000,000 seconds, not {timeout!r}.")
        self.timeout, self.resources = timeout, Resources()
        self.path: Path | None = None
        self._shared: Connection | None = None
        self._owned = target is None or target == ":memory:"
        self._closed = False
        self._refreshing = threading.Lock()
        self._schedule_changes = [0]  # In a list, so that copies share it.
        if self._owned or isinstance(target, Connection):
            self._shared = target if isinstance(target, Connection) else duckdb.connect()
            with translated("cannot use the connection"):
                self._catalog = _current_database(self._shared)
            self._turns = Turns(leave_gaps=False)
        elif isinstance(target, str | os.PathLike) and os.fspath(target):
            self.path = Path(target).expanduser().resolve()
            self._turns = _turns.setdefault(self.path, Turns(leave_gaps=True))
        else:
            raise UsageError(f"a database is a path or a DuckDB connection, not {target!r}.")
        self.name = self.path.name if self.path else "the database"

    def within(self, resources: Resources) -> "Store":
        """The same database, for one operation with these resources."""
        limited = copy.copy(self)
        limited.resources = resources
        return limited

    def close(self) -> None:
        self._closed = True
        if self._owned and self._shared:
            self._shared.close()

    def exists(self) -> bool:
        return self.path is None or self.path.exists()

    def check_folder(self) -> None:
        if self.path and not self.path.parent.is_dir():
            raise NotFoundError(f"there is no folder {self.path.parent}. Create it, or change --db.")

    @contextmanager
    def read(self) -> Iterator[Session]:
        """One snapshot. The schema is current, or absent where nothing was ever mined."""
        with translated(f"could not read {self.name}"):
            with self._session(write=False) as session, transaction(session.connection, "READ ONLY"):
                if session.revision in (None, REVISION):
                    yield session
                    return
            with self.write():
                pass
        with self.read() as session:
            yield session

    @contextmanager
    def write(self, *, create: bool = False) -> Iterator[Session]:
        """One transaction. Only with `create` is a file or a schema made where there is none."""
        with translated(f"could not write to {self.name}"):
            if create and self.path:
                create_file(self.path)
            with self._session(write=True) as session:
                if session.revision != REVISION and (session.revision or create):
                    from rrsql.store.migrate import upgrade

                    upgrade(session, REVISION)
                with transaction(session.connection):
                    yield session

    @contextmanager
    def sole_refresher(self) -> Iterator[None]:
        """Wait until nobody else is refreshing, so that no change is mined twice. Death frees the lock."""
        with self._refreshing, ExitStack() as locks:
            if self.path and self.path.exists():
                from filelock import FileLock

                progress.info("Waiting for any other refresh to end")
                with translated(f"could not lock {self.name}"):
                    locks.enter_context(FileLock(f"{self.path}.lock"))
            yield

    def announce_schedule(self) -> None:
        """Tell watchers of a change, by a file beside the database that they can look at without a lock."""
        self._schedule_changes[0] += 1
        if self.path:
            with translated("the schedule is stored, but a running watcher could not be told"):
                Path(f"{self.path}.schedule").write_text(str(time.time_ns()))

    def schedule_stamp(self) -> int:
        with suppress(OSError, ValueError):
            return int(Path(f"{self.path}.schedule").read_text()) if self.path else self._schedule_changes[0]
        return 0

    def source_connection(self, session: Session) -> Connection:
        """Where a source table is read: the caller's own connection sees their temporary tables too."""
        return self._shared if self._shared and not self._owned else session.connection

    @contextmanager
    def _session(self, *, write: bool) -> Iterator[Session]:
        if self._closed:
            raise UsageError("this Database is closed. Call rrsql.connect again.")
        deadline = time.monotonic() + self.timeout
        with self._turns.take(write=write, deadline=deadline):
            if self._shared:
                with self._shared.cursor() as connection:
                    connection.execute(f"USE {quote(self._catalog, 'main')}")
                    if self._owned:
                        connection.execute("RESET threads; RESET memory_limit")
                        self.resources.apply(connection)
                    yield self._checked(Session(connection, self._catalog))
            elif self.path:
                with held(self.path, self._turns.opening, write=write, deadline=deadline) as (connection, shared):
                    if not shared:
                        self.resources.apply(connection)
                    if write and not shared:
                        # Closing makes a checkpoint in any case. Making it at the commit spares writing a log first.
                        connection.execute("SET checkpoint_threshold = '256KB'")
                    yield self._checked(Session(connection, _current_database(connection)))

    def _checked(self, session: Session) -> Session:
        """This is done outside a transaction, which the failed query would spoil."""
        session.connection.execute(NO_PROGRESS_BAR)
        with suppress(duckdb.CatalogException):
            session.revision = session.rows("SELECT max(version_num) FROM {{rrsql._schema_version}}")[0][0]
        if session.revision is not None and session.revision > REVISION:
            raise DatabaseError(
                f"{self.name} was written by a newer rrsql: its schema is {session.revision}, and this one knows "
                f"up to {REVISION}. Upgrade rrsql."
            )
        return session


def _current_database(connection: Connection) -> str:
    return str(connection.execute("SELECT current_database()").fetchall()[0][0])
