"""Opens, creates and recognises DuckDB files. Opening waits while another process has the file locked."""

import errno
import math
import os
import random
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from rrsql.calls import command, option
from rrsql.errors import BusyError, DatabaseError, NotFoundError, UsageError
from rrsql.logs import log, progress
from rrsql.store.sql.session import Connection
from rrsql.system.atomic_write import temporary_name

OLDEST_CLIENT = "v1.4.0"
"""New database files use a storage format that this version of DuckDB can still open."""

_KEPT_BESIDE = re.compile(r"\.(wal|lock|schedule|(lock|failed|published)-[0-9a-f]{12})$")


@contextmanager
def held(
    path: Path,
    opening: threading.Lock,
    *,
    write: bool,
    deadline: float,
    sleep: Callable[[float], None] = time.sleep,
    advice: str = "",
) -> Iterator[tuple[Connection, bool]]:
    """Open the database file. Yield the connection, and True if this process already had the file open.

    `advice` ends the error for a file that another process holds until the deadline.
    """
    try:
        connection, shared = _connect_when_free(path, opening, write, deadline, sleep)
    except BusyError as error:
        error.args = (f"{error}{advice}",)
        raise
    try:
        yield connection, shared
    finally:
        with opening:
            connection.close()


def _connect_when_free(
    path: Path, opening: threading.Lock, write: bool, deadline: float, sleep: Callable[[float], None]
) -> tuple[Connection, bool]:
    """Open the database file, retrying until `deadline` (monotonic) while another process has it locked."""
    if not path.exists():
        raise NotFoundError(
            f"there is no database {path}. {command('mine')} creates one, and {option('db')} names another."
        )
    pause, say_at = 0.005, time.monotonic() + 2
    while True:
        try:
            with opening:
                if not (shared := _descriptor_of(path) is not None):
                    _check_header(path)
                return _connect(path, write), shared
        except (duckdb.IOException, PermissionError) as error:
            if "WAL does not match database file" in str(error):
                raise DatabaseError(
                    f"{path.name}.wal is the log of another file. If {path.name} is a snapshot, a client has written "
                    "to an older one, and the next refresh mends that."
                ) from error
            if not _means_locked(error):
                raise
            holder = re.search(r"(?:held|open) in\s+(.*?\(PID \d+\))", str(error), re.DOTALL)
            taken = f"{path.name} is held by {holder[1] if holder else 'another process'}"
            progress.info(f"Waiting: {taken}")
            if time.monotonic() > say_at:
                log.info(f"Waiting: {taken}.")
                say_at = math.inf
            if time.monotonic() >= deadline:
                raise BusyError(f"{taken}. Close it there, or wait longer with {option('timeout')}.") from error
        sleep(pause * random.uniform(0.5, 1.5))
        pause = min(2 * pause, 0.04)


def is_locked_for_writing(path: Path, opening: threading.Lock) -> bool:
    """Return True if another process has the file locked for writing, and False if not, or if that cannot be told."""
    if sys.platform == "win32" or not opening.acquire(blocking=False):
        return False
    try:
        if _descriptor_of(path) is None:
            with path.open("rb") as file:
                os.lockf(file.fileno(), os.F_TEST, 0)
    except OSError as error:
        return error.errno in (errno.EACCES, errno.EAGAIN) and not error.filename
    finally:
        opening.release()
    return False


def _means_locked(error: Exception) -> bool:
    """Return True if the error means that another process has the file locked. Windows says only "denied"."""
    if isinstance(error, PermissionError):
        return sys.platform == "win32"
    return bool(re.search("Could not set lock|used by another process|File is already open in", str(error)))


def _connect(path: Path, write: bool) -> Connection:
    """Connect to the file. A reader tries both modes, as DuckDB opens a file in only one mode per process."""
    for read_only in (False,) if write else (True, False):
        with suppress(duckdb.ConnectionException):
            return duckdb.connect(path, read_only=read_only)
    raise DatabaseError(
        f"this process has {path.name} open read-only or with settings of its own. "
        "Close that connection, or pass a writable one to rrsql.connect in place of the path."
    )


def _check_header(path: Path) -> None:
    """Refuse a file that is not a DuckDB database. DuckDB itself would accept CSV, Parquet or SQLite."""
    if _header(path)[8:12] != b"DUCK":
        raise DatabaseError(f"{path} is not a DuckDB database. Name one, or a new file, with {option('db')}.")


def check_not_a_url(name: str, path: Path) -> None:
    """Refuse a database name that DuckDB would take for a service, such as md:shop, unless it is a file."""
    if re.match(r"(?i)(md|motherduck|ducklake|quack|sqlite|postgres|mysql):|\w{2,}:/", name) and not path.is_file():
        # A token may follow.
        service = name.partition(":")[0]
        raise UsageError(
            f'rrsql opens only DuckDB files, and "{service}:" names a service such as MotherDuck. '
            "Give the path of a file, and exchange data with the service as Parquet."
        )


def check_not_a_database(output: Path, own: Path | None) -> None:
    """Refuse an output path that is a DuckDB or SQLite database (such as `own`), or its log or lock file."""
    real = Path(os.path.realpath(output))
    for path in (real, Path(_KEPT_BESIDE.sub("", str(real)))):
        if path == own or is_duckdb(path) or _starts_with(path, b"SQLite format 3\0"):
            which = "the" if path == own else "a"
            raise UsageError(f"{option('output', str(output))} would overwrite {which} database. Name another file.")


def is_part_of(path: Path, database: Path) -> bool:
    """Return True if a path is that of the database, or of a log, lock or record that is kept beside it."""
    return database in (path, Path(_KEPT_BESIDE.sub("", str(path))))


def is_duckdb(path: Path) -> bool:
    """Return True if the file starts with the header of a DuckDB database."""
    return _starts_with(path, rb"(?s).{8}DUCK..\0\0")


def _starts_with(path: Path, pattern: bytes) -> bool:
    with suppress(OSError):
        return bool(re.match(pattern, _header(path)))
    return False


def _header(path: Path) -> bytes:
    if not path.is_file():
        return b""
    if (descriptor := _descriptor_of(path)) is not None:
        return os.pread(descriptor, 16, 0)
    with path.open("rb") as file:
        return file.read(16)


def _descriptor_of(path: Path) -> int | None:
    """Return this process's open descriptor of the file, if any. Closing a second one would drop its locks."""
    wanted = path.stat()
    for descriptor in map(int, os.listdir("/dev/fd") if Path("/dev/fd").is_dir() else ()):  # noqa: PTH208 (for speed)
        with suppress(OSError):
            if os.path.samestat(os.fstat(descriptor), wanted):
                return descriptor
    return None


def create_file(path: Path) -> None:
    """Create an empty database file atomically, unless the path already exists."""
    if path.exists():
        return
    draft = path.with_name(f".{temporary_name()}.duckdb")
    try:
        duckdb.connect(draft, config={"storage_compatibility_version": OLDEST_CLIENT}).close()
        try:
            os.link(draft, path)
        except OSError:
            # Another process was first, or the file system has no hard links.
            if not path.exists():
                draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)
