"""Decides who may refresh: one at a time for each model, and in turns for the whole database.

The locks are on files beside the database, so death frees them. A refresh that waits long for another database keeps
its model's lock and gives up its turn.
"""

import glob
import json
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from rrsql.calls import option
from rrsql.errors import BusyError
from rrsql.store import pending, waits
from rrsql.store.replacing import share

_LONGEST_FOR_A_TURN = 3600.0
"""After so many seconds, a refresh that gave up its turn goes on without one."""

log = logging.getLogger("rrsql")


class NotMyTurn(BusyError):
    """Another refresh has not ended."""


class Refreshers:
    """The refreshes of one database, whose file is None if it is in memory."""

    def __init__(self, database: Path | None) -> None:
        self._database = database
        self._in_process: dict[str | None, threading.Lock] = {}
        self._turns: dict[str, ExitStack] = {}
        self._stepped_aside: set[str] = set()
        self._waiting: dict[str, str] = {}

    @contextmanager
    def alone(self, model: str, timeout: float) -> Iterator[None]:
        """Wait for the model's lock and then for a turn, and hold them for the length of the block."""
        deadline = time.monotonic() + timeout
        with self._lock(model, deadline) as descriptor, ExitStack() as turn:
            turn.enter_context(self._lock(None, deadline))
            self._turns[model] = turn
            try:
                with waits.listening(partial(self._step_aside, model, descriptor)):
                    yield
            finally:
                self._stepped_aside.discard(model)

    def resume_turn(self, model: str) -> None:
        """Wait for a new turn if the model's refresh has given up its own, so that one model is mined at a time."""
        if model in self._stepped_aside:
            self._stepped_aside.discard(model)
            with suppress(NotMyTurn):
                self._turns[model].enter_context(self._lock(None, time.monotonic() + _LONGEST_FOR_A_TURN))

    def waiting(self) -> dict[str, str]:
        """Return what each model's refresh has long been waiting for, in any process."""
        found, database = dict(self._waiting), self._database
        for lock in database.parent.glob(f"{glob.escape(database.name)}.lock-*") if database else ():
            with suppress(OSError, ValueError, TypeError), lock.open("rb") as file:
                written = dict(json.loads(file.read()))
                # The file of a refresh that was killed is still there, but not locked.
                found |= {} if _take(file.fileno()) else written
        return found

    def _step_aside(self, model: str, descriptor: int | None, wait: str | None) -> None:
        if wait == self._waiting.get(model):
            return
        self._turns[model].close()
        self._stepped_aside.add(model)
        self._waiting.pop(model, None)
        self._waiting |= {model: wait} if wait else {}
        if descriptor is not None:
            _write(descriptor, json.dumps({model: wait}) if wait else "")

    @contextmanager
    def _lock(self, model: str | None, deadline: float) -> Iterator[int | None]:
        """Hold a model's lock, or with None the turn. Yield the descriptor of its file, if it has one."""
        in_process = self._in_process.setdefault(model, threading.Lock())
        _wait(lambda: in_process.acquire(blocking=False), deadline, model)
        try:
            if self._database and self._database.exists():
                with _locked_file(self._database, model, deadline) as descriptor:
                    yield descriptor
            else:
                yield None
        finally:
            in_process.release()


@contextmanager
def _locked_file(database: Path, model: str | None, deadline: float) -> Iterator[int]:
    """Hold the file of a lock. A model's is removed afterwards, so whoever waited for it has to open it anew."""
    path = Path(f"{database}.lock") if model is None else pending.beside(database, "lock", model)
    while True:
        descriptor = _open(path, database)
        try:
            _wait(partial(_take, descriptor), deadline, model)
            if os.fstat(descriptor).st_nlink:
                try:
                    _write(descriptor, "")
                    yield descriptor
                    return
                finally:
                    if model is not None:
                        with suppress(OSError):
                            path.unlink()
        finally:
            os.close(descriptor)


def _wait(taken: Callable[[], bool], deadline: float, model: str | None) -> None:
    if taken():
        return
    log.info("Waiting for another refresh to end.")
    with waits.Wait("another refresh", logged=False) as wait:
        while not taken():
            if time.monotonic() >= deadline:
                raise NotMyTurn(f"another refresh is still running. Wait longer with {option('timeout')}.")
            # Other models can go on beside a refresh of this one, but they would need the turn too.
            (time.sleep if model is None else wait.sleep)(0.05)


def _open(lock: Path, database: Path) -> int:
    """Open or make the file. To read it is enough to lock it, and one that is unreadable is replaced."""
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


def _write(descriptor: int, text: str) -> None:
    with suppress(OSError):
        os.ftruncate(descriptor, 0)
        os.lseek(descriptor, 0, os.SEEK_SET)
        os.write(descriptor, text.encode())


def _take(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
