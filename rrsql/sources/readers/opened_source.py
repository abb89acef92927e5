"""Defines an opened source: its rows, and what was learned about its format, before its layout is detected."""

from collections.abc import Callable, Mapping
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


Opener = Callable[[ReadRequest, ExitStack], Opened]
"""A function of this type opens a source from its start, and puts whatever must be closed on an ExitStack."""
