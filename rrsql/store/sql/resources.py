"""Defines the limits on the threads, memory and time that an operation may use."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import duckdb

from rrsql.store.sql.session import Connection


@dataclass(frozen=True)
class Resources:
    threads: int | None = None
    memory_limit: str | None = None
    time_limit: float | None = None
    """Each question may run for at most this many seconds. None means no limit."""
    given_up: Callable[[], bool] = bool
    """A function that returns True once nobody is waiting for the answer, as when an HTTP client has left."""
    served: bool = False
    """True if this process is the HTTP service, where rrsql may change the settings of any DuckDB instance."""

    def narrowed(self, time_limit: float | None, memory_limit: str | None) -> "Resources":
        """Return these resource limits with one query's memory limit, and with its time limit if that is lower."""
        least = min(filter(None, [self.time_limit, time_limit]), default=None)
        return replace(self, time_limit=least, memory_limit=memory_limit or self.memory_limit)

    def apply(self, connection: Connection) -> None:
        """Set the thread and memory limits. They affect the whole DuckDB instance, so it must not be shared."""
        if self.threads:
            connection.execute("SET threads = ?", [int(self.threads)])
        if self.memory_limit:
            connection.execute("SET memory_limit = ?", [self.memory_limit])


def drop_cached_blocks(connection: Connection) -> None:
    """Have DuckDB let go of the blocks that it has cached of a file, by lowering its memory limit for a moment.

    The instance must not be shared, nor have a memory limit set, nor be running more than a scan of a few columns.
    """
    with connection.cursor() as cursor:
        ((threads,),) = cursor.execute("SELECT current_setting('threads')").fetchall()
        try:
            with suppress(duckdb.Error):
                cursor.execute("SET memory_limit = ?", [f"{32 + 16 * threads}MB"])
        finally:
            cursor.execute("RESET memory_limit")
