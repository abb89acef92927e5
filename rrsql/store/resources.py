"""How much of the machine an operation may use."""

import re
from dataclasses import dataclass

from rrsql.errors import UsageError
from rrsql.store.session import Connection
from rrsql.thresholds import whole


@dataclass(frozen=True)
class Resources:
    threads: int | None = None
    memory_limit: str | None = None

    def __post_init__(self) -> None:
        if self.threads is not None:
            whole(self.threads, "threads", most=4096)
        if self.memory_limit is not None and not re.fullmatch(r"(?i)\d+(\.\d+)? ?[MGT]i?B", str(self.memory_limit)):
            raise UsageError(f"a memory limit is written as 500MB or 4GB, not {self.memory_limit!r}.")

    def apply(self, connection: Connection) -> None:
        """These settings hold for a whole DuckDB instance, so they are only for one that rrsql has to itself."""
        if self.threads:
            connection.execute("SET threads = ?", [int(self.threads)])
        if self.memory_limit:
            connection.execute("SET memory_limit = ?", [self.memory_limit])
