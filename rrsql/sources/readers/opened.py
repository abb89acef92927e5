"""What a reader hands to detection: a source's rows, and what it found out about the format while opening it."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from rrsql.sources.rows.batches import Lines
from rrsql.sources.rows.grid import Grid
from rrsql.sources.rows.table import Stream, Table
from rrsql.sources.spec import ReadRequest, Verdict

Rows = Table | Grid | Stream[Lines]
"""A source's rows are a Table if its columns are known, a Grid for a text file or sheet, and else a stream of lists."""


@dataclass(frozen=True)
class Opened:
    """A source that has been opened, with the verdicts on its format, encoding, delimiter or sheet."""

    rows: Rows
    verdicts: Mapping[str, Verdict[Any]] = field(default_factory=dict)
    stamp: Callable[[], str | None] = lambda: None
    """Once all rows have been read, this returns a checksum of them if the reader keeps one."""


Opener = Callable[[ReadRequest, ExitStack], Opened]
"""An opener opens one source from its start, and leaves whatever must be closed on the stack."""
