"""Defines an opened source: its rows, and what was learned about its format, before its layout is detected."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from rrsql.sources.rows.batches import Lines
from rrsql.sources.rows.cell_grid import Grid
from rrsql.sources.rows.table import Stream, Table
from rrsql.sources.spec import ReadRequest, Verdict

Rows = Table | Grid | Stream[Lines]
"""An opened source's rows are a table with known columns, a text file's or sheet's lines, or a stream of lists."""


@dataclass(frozen=True)
class Opened:
    """A source that has been opened, with its detected format, encoding, delimiter or sheet, and the reasons."""

    rows: Rows
    verdicts: Mapping[str, Verdict[Any]] = field(default_factory=dict)
    stamp: Callable[[], str | None] = lambda: None
    """Once all rows have been read, this returns a checksum of them if the reader keeps one."""
    rows_read: Callable[[], int] | None = None
    """Once all rows have been read, this returns how many a database gave, before any nested list is flattened."""


class Tally:
    """This counts the rows of the Arrow batches that pass through it."""

    def __init__(self) -> None:
        self._rows = 0

    def __call__(self) -> int:
        return self._rows

    def through(self, batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            self._rows += len(batch)
            yield batch


Opener = Callable[[ReadRequest, ExitStack], Opened]
"""A function of this type opens a source from its start, and puts whatever must be closed on an ExitStack."""
