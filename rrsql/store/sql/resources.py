"""Defines the limits on the threads, memory and time that an operation may use."""

from collections.abc import Callable
from dataclasses import dataclass, replace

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
