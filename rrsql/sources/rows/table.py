"""What every source becomes: named columns, a sample to judge them by, and the rows as a stream of batches."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, Generic, TypeVar

from rrsql.errors import LimitError, SourceError
from rrsql.sources.rows.batches import Batch, Columns, Lines, Row

MAX_COLUMNS = 250_000

SAMPLE_ROWS = 5000
SAMPLE_CELLS = 250_000
LEAST_ROWS = 30

Kind = TypeVar("Kind", bound=Batch, covariant=True)


def sample_rows(width: int) -> int:
    return max(LEAST_ROWS, min(SAMPLE_ROWS, SAMPLE_CELLS // max(1, width)))


class Stream(Generic[Kind]):
    """Batches that are read once. The first are kept, so that they can be judged before the rest is read."""

    def __init__(self, batches: Iterator[Kind], head_rows: int = LEAST_ROWS) -> None:
        self._rest = batches
        self.head: list[Kind] = []
        while sum(map(len, self.head)) < head_rows and (batch := next(batches, None)) is not None:
            self.head += [batch] if len(batch) else []

    def __iter__(self) -> Iterator[Kind]:
        return chain(self.head, filter(len, self._rest))

    def top(self, width: int, padded_to: int = 0) -> list[Row]:
        """The sample."""
        wanted, rows = sample_rows(width), list[Row]()
        for batch in self.head:
            rows += batch.top(wanted - len(rows), padded_to)
        return rows


@dataclass(frozen=True)
class Table:
    names: list[str]
    stream: Stream[Batch]
    bare: bool = False
    """It is only lists of items, as its one column."""
    layout: str | None = None
    """The layout that its format has, unless the options name another."""
    flags: frozenset[int] = frozenset()
    """Columns that give their name as the item in the table layout too."""
    spare: frozenset[int] = frozenset()
    """Columns that count only where they are named, such as a frame's index."""
    json: frozenset[int] = frozenset()
    """Columns of that type, in which each cell is an item or a list of them, whatever the others are."""
    errors_are_blank: bool = False
    """In a workbook, #N/A is known to be an error, and no text."""
    assumes: Mapping[str, Any] = field(default_factory=dict)
    """Options that it was opened as if it had. They are too bold to act on unasked."""

    @cached_property
    def sample(self) -> list[Row]:
        width = len(self.names)
        return [row[:width] for row in self.stream.top(width, width)]

    @staticmethod
    def of_lists(lines: Iterator[Lines]) -> "Table":
        columns = (Columns(batch.numbers, batch.unit, {0: batch.rows}) for batch in lines)
        return Table(["items"], Stream(columns), bare=True)


def check_columns(columns: int, where: str) -> None:
    if columns > MAX_COLUMNS:
        raise LimitError(f"{where} has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Use the long layout.")


class Empty(SourceError):
    """It has no rows, which among several files is no fault."""


def no_baskets(label: str, skipped: int = 0) -> SourceError:
    why = f"all {skipped:,} rows lack a basket id" if skipped else "it is empty"
    return (SourceError if skipped else Empty)(f"no baskets in {label}: {why}. Name a source that has some.")
