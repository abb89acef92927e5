"""Makes refreshes run one at a time, with a lock for each model and one for the whole database (the "turn").

The locks are on files beside the database, so a process that dies releases them. A refresh that waits long for
another database keeps its model's lock and gives up its turn, until it needs this database again.
"""

import json
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from rrsql.calls import option
from rrsql.errors import BusyError
from rrsql.logs import log
from rrsql.store.locks import pending_records
from rrsql.system import long_waits
from rrsql.system.atomic_write import share

_LONGEST_FOR_A_TURN = 3600.0
"""The seconds that one of many refreshes waits for the database-wide lock. One retaking it then goes on without."""


class NotMyTurn(BusyError):
    """Raised when another refresh is still running at the end of the timeout."""


class Refreshers:
    """The refresh locks of one database. A database in memory has no file, and is locked only between threads."""

    def __init__(self, database: Path | None) -> None:
        self._database = database
        self._in_process: dict[str | None, threading.Lock] = {}
        self._without_turn: dict[int, ExitStack] = {}
        """Maps each thread that released the database-wide refresh lock to the ExitStack that will hold it again."""
        self._waiting: dict[str, str] = {}

    @contextmanager
    def alone(self, model: str, timeout: float, patient: bool) -> Iterator[float]:
        """Hold the model's and the database's refresh locks. Yield the seconds of waiting exempt from the timeout."""
        deadline = time.monotonic() + timeout
        with self._thread_lock(model, deadline), self._file_lock(model, deadline) as descriptor, ExitStack() as turn:
            start = time.monotonic()
            turn.enter_context(self._thread_lock(None, deadline + _LONGEST_FOR_A_TURN * patient))
            uncounted = (time.monotonic() - start) * patient
            turn.enter_context(self._file_lock(None, deadline + uncounted))
            try:
                with long_waits.listening(partial(self._give_up_turn, model, descriptor, turn)):
                    yield uncounted
            finally:
                self._without_turn.pop(threading.get_ident(), None)

    @contextmanager
    def sole_snapshot_writer(self, timeout: float) -> Iterator[None]:
        """Hold the lock for writing the snapshot. It goes by a blank name, which no model has."""
        deadline = time.monotonic() + timeout
        with self._thread_lock("", deadline), self._file_lock("", deadline):
            yield

    def resume_turn(self) -> None:
        """Take the database-wide refresh lock again, if this thread released it during a long wait."""
        if turn := self._without_turn.pop(threading.get_ident(), None):
            deadline = time.monotonic() + _LONGEST_FOR_A_TURN
            with suppress(NotMyTurn):
                turn.enter_context(self._thread_lock(None, deadline))
                turn.enter_context(self._file_lock(None, deadline))

    def waiting(self) -> dict[str, str]:
        """Return, by model, a message that says what its refresh (in any process) has long been waiting for."""
        found = dict(self._waiting)
        for lock in pending_records.all_beside(self._database, "lock"):
            with suppress(OSError, ValueError, TypeError), lock.open("rb") as file:
                written = dict(json.loads(file.read()))
                # The file of a refresh that was killed is still there, but not locked.
                found |= {} if _try_lock(file.fileno()) else written
        return found

    def _give_up_turn(self, model: str, descriptor: int | None, turn: ExitStack, wait: str | None) -> None:
        if wait == self._waiting.get(model):
            return
        turn.close()
        self._without_turn[threading.get_ident()] = turn
        self._waiting.pop(model, None)
        self._waiting |= {model: wait} if wait else {}
        if descriptor is not None:
            _write(descriptor, json.dumps({model: wait}) if wait else "")

    @contextmanager
    def _thread_lock(self, model: str | None, deadline: float) -> Iterator[None]:
        """Hold a model's refresh lock, or for None the database-wide one, against this process's other threads."""
        lock = self._in_process.setdefault(model, threading.Lock())
        _wait(lambda: lock.acquire(blocking=False), deadline, model)
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def _file_lock(self, model: str | None, deadline: float) -> Iterator[int | None]:
        """Lock a model's (for None, the database's) refresh lock file. Yield its descriptor, or None if no file."""
        if not (database := self._database) or not database.exists():
            yield None
            return
        path = Path(f"{database}.lock") if model is None else pending_records.beside(database, "lock", model)
        while True:
            with ExitStack() as release:
                release.callback(os.close, descriptor := _open(path, database))
                _wait(partial(_try_lock, descriptor), deadline, model)
                # A model's file is removed after use, so whoever waited for it has to open it anew.
                if os.fstat(descriptor).st_nlink:
                    if model is not None:
                        release.callback(_remove, path)
                    _write(descriptor, "")
                    yield descriptor
                    return


def _wait(taken: Callable[[], bool], deadline: float, model: str | None) -> None:
    if taken():
        return
    log.info("Waiting for another refresh to end.")
    with long_waits.Wait("another refresh", logged=False) as wait:
        while not taken():
            if time.monotonic() >= deadline:
                raise NotMyTurn(f"another refresh is still running. Wait longer with {option('timeout')}.")
            # Other models can go on beside a refresh of this one, but they would need the turn too.
            (time.sleep if model is None else wait.sleep)(0.05)


def _open(lock: Path, database: Path) -> int:
    """Open or create a lock file. Read access is enough to lock it, and an unreadable file is replaced."""
    # filelock.FileLock would fail on a file that this user cannot write, such as one that root left.
    while True:
        # NFS locks only what is open for writing.
        for mode in (os.O_RDWR, os.O_RDONLY):
            with suppress(PermissionError, FileNotFoundError):
                return os.open(lock, mode)
        if os.path.lexists(lock) and not os.access(lock, os.R_OK):
            lock.unlink(missing_ok=True)
        with suppress(FileExistsError):
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
            share(descriptor, database)
            return descriptor


def _remove(lock: Path) -> None:
    with suppress(OSError):
        lock.unlink()


def _write(descriptor: int, text: str) -> None:
    with suppress(OSError):
        os.ftruncate(descriptor, 0)
        os.lseek(descriptor, 0, os.SEEK_SET)
        os.write(descriptor, text.encode())


def _try_lock(descriptor: int) -> bool:
    # It takes 30 ms to load, which a question need not spend.
    from filelock import lock_descriptor

    return lock_descriptor(descriptor, blocking=False)
