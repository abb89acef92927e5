"""Checksums a DuckDB table, so that a refresh can tell by one quick scan that the table has not changed."""

from collections.abc import Collection, Generator, Mapping, Sequence
from contextlib import closing
from typing import Any

import duckdb

from rrsql.store.sql.interrupts import interruptible
from rrsql.store.sql.session import Connection
from rrsql.system import change_stamps, deadlines

MOST_COLUMNS = 200
"""A wider table gets no checksum, as DuckDB would take longer to plan that than to hand over the rows."""


class Checksum:
    """A table's number of rows and the sum of their hashes, found by a scan of its own or while the rows are read."""

    def __init__(
        self, values: Mapping[int, str], names: Sequence[str], kinds: Sequence[Any], typed: Collection[int]
    ) -> None:
        """Prepare a checksum. `values` maps each column's index to its SQL, which for those in `typed` is no text."""
        hashed = (value if at in typed else _hashed(value, kinds[at]) for at, value in values.items())
        self.of_row = f"hash(hash({', '.join(hashed)}))"
        self._facts = duckdb.__version__, list(values), list(names), list(map(str, kinds))
        self.taken: str | None = None

    def scan(self, connection: Connection, sql: str) -> str:
        query = f"SELECT count(*), coalesce(sum({self.of_row}), 0) FROM {sql}"
        return self._stamp(*interruptible(connection, lambda: connection.sql(query).fetchall()[0], deadlines.check))

    def taken_from(self, batches: Generator[Any, None, None]) -> Generator[Any, None, None]:
        """Yield a table's batches without their last column, the row hashes, which are summed into a checksum."""
        rows = total = 0
        with closing(batches):
            for batch in batches:
                rows, total = rows + len(batch), total + int(batch.columns[-1].to_numpy().sum())
                yield batch.remove_column(batch.num_columns - 1)
        self.taken = self._stamp(rows, total)

    def _stamp(self, rows: int, total: int) -> str:
        return change_stamps.of(self._facts, rows, total % 2**64)


def _hashed(value: str, kind: Any) -> str:
    """Return the SQL for what is hashed of one column. Text is taken with no collation, which could hide a change.

    DuckDB hashes text 8 bytes at a time, and a change at the end of one word can undo a change in the next: 8,100 such
    texts had 256 hashes. So a text of more than 12 bytes is hashed again, shifted by half a word.
    """
    if kind.id in ("boolean", "tinyint", "smallint", "integer", "bigint", "float", "double"):
        return value
    text = f"(({value})::VARCHAR COLLATE C)"
    return f"{text}, CASE WHEN strlen({text}) > 12 THEN hash('....' || {text}) END"
