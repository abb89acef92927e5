"""Makes refreshes take turns, by a lock on a file beside the database. Death frees it."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rrsql.errors import BusyError
from rrsql.store.replacing import share

log = logging.getLogger("rrsql")


class NotMyTurn(BusyError):
    """Another refresh has not ended."""


@contextmanager
def alone(database: Path | None, in_process: threading.Lock, timeout: float) -> Iterator[None]:
    deadline = time.monotonic() + timeout
    with ExitStack() as locks:
        _wait(lambda: in_process.acquire(blocking=False), deadline)
        locks.callback(in_process.release)
        if database and database.exists():
            descriptor = _open(Path(f"{database}.lock"), database)
            locks.callback(os.close, descriptor)
            _wait(lambda: _lock(descriptor), deadline)
        yield


def _wait(taken: Callable[[], bool], deadline: float) -> None:
    if taken():
        return
    log.info("Waiting for another refresh to end.")
    while not taken():
        if time.monotonic() >= deadline:
            raise NotMyTurn("another refresh is still running. Wait longer with --timeout.")
        time.sleep(0.05)


def _open(lock: Path, database: Path) -> int:
    """To read the file is enough to lock it. One that another user made unreadable is replaced."""
    # NFS locks only what is open for writing.
    for mode in (os.O_RDWR, os.O_RDONLY):
        with suppress(PermissionError, FileNotFoundError):
            return os.open(lock, mode)
    if lock.exists() and not os.access(lock, os.R_OK):
        lock.unlink(missing_ok=True)
    try:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
    except FileExistsError:
        return os.open(lock, os.O_RDONLY)
    share(descriptor, database)
    return descriptor


def _lock(descriptor: int) -> bool:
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
