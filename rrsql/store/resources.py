"""How much of the machine an operation may use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rrsql.store.session import Connection


@dataclass(frozen=True)
class Resources:
    threads: int | None = None
    memory_limit: str | None = None

    @staticmethod
    def of(asked: Mapping[str, Any]) -> "Resources":
        """From an operation's checked options."""
        return Resources(asked["threads"], asked["memory_limit"])

    def apply(self, connection: Connection) -> None:
        """These settings hold for a whole DuckDB instance, so they are only for one that rrsql has to itself."""
        if self.threads:
            connection.execute("SET threads = ?", [int(self.threads)])
        if self.memory_limit:
            connection.execute("SET memory_limit = ?", [self.memory_limit])
