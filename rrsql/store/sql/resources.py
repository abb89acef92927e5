"""How much of the machine, and of time, an operation may use."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from rrsql.store.sql.session import Connection


@dataclass(frozen=True)
class Resources:
    threads: int | None = None
    memory_limit: str | None = None
    time_limit: float | None = None
    """Seconds, for each question."""
    given_up: Callable[[], bool] = bool
    """Whether nobody waits for the answer any more."""
    served: bool = False
    """Whether the process is the service, in which every DuckDB instance is rrsql's."""

    @staticmethod
    def of(asked: Mapping[str, Any]) -> "Resources":
        """From an operation's checked options."""
        return Resources(asked["threads"], asked["memory_limit"])

    def narrowed(self, time_limit: float | None, memory_limit: str | None) -> "Resources":
        """A question may ask for less time than the service allows, and not for more."""
        least = min(filter(None, [self.time_limit, time_limit]), default=None)
        return replace(self, time_limit=least, memory_limit=memory_limit or self.memory_limit)

    def apply(self, connection: Connection) -> None:
        """These settings hold for a whole DuckDB instance, so they are only for one that rrsql has to itself."""
        if self.threads:
            connection.execute("SET threads = ?", [int(self.threads)])
        if self.memory_limit:
            connection.execute("SET memory_limit = ?", [self.memory_limit])
