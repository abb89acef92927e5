"""The Table that every source becomes: column names, a stream of batches, and a sample of rows for detection."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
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
    """A stream of batches that is read once. The first are kept in `head`, so that detection can look at them."""

    def __init__(self, batches: Iterator[Kind], head_rows: int = LEAST_ROWS) -> None:
        self._rest = batches
        self.head: list[Kind] = []
        while sum(map(len, self.head)) < head_rows and (batch := next(batches, None)) is not None:
            self.head += [batch] if len(batch) else []

    def __iter__(self) -> Iterator[Kind]:
        return chain(self.head, filter(len, self._rest))

    def top(self, width: int, padded_to: int = 0) -> list[Row]:
        """Return the first rows as text, as many as a sample of a table with `width` columns should have."""
        wanted, rows = sample_rows(width), list[Row]()
        for batch in self.head:
            rows += batch.top(wanted - len(rows), padded_to)
        return rows


@dataclass(frozen=True)
class Table:
    names: list[str]
    stream: Stream[Batch]
    bare: bool = False
    """True if the source had no columns, so that the table's one column holds each basket as a list."""
    layout: str | None = None
    """This is the layout, such as one-hot, that the file's format implies. The options may name another."""
    flags: frozenset[int] = frozenset()
    """These columns give their own name as the item even in the table layout, as ARFF's yes-or-no attributes do."""
    spare: frozenset[int] = frozenset()
    """These columns, such as a frame's index, are used only if an option names them."""
    flattened: frozenset[int] = frozenset()
    """These columns hold objects, some of whose fields have been given columns of their own."""
    json: frozenset[int] = frozenset()
    """These columns have the type JSON, so each of their cells may be one item or a list of items."""
    errors_are_blank: bool = False
    """True for a workbook, where a cell such as #N/A is known to be an error and counts as blank."""
    assumes: Mapping[str, Any] = field(default_factory=dict)
    """These options, such as `no_header`, were guessed to open the table, and so are suggested to the user."""
    glimpse: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """This has a few values of the unused columns that may hold quantities, prices, customers or dates, by index."""

    @cached_property
    def sample(self) -> list[Row]:
        width = len(self.names)
        return [row[:width] for row in self.stream.top(width, width)]

    def with_batches(self, batches: Iterator[Batch]) -> "Table":
        """Return the table with other batches, made from its own, of which as many rows are kept to look at."""
        return replace(self, stream=Stream(batches, sum(map(len, self.stream.head))))

    @staticmethod
    def of_lists(lines: Iterator[Lines]) -> "Table":
        columns = (Columns(batch.numbers, batch.unit, {0: batch.rows}) for batch in lines)
        return Table(["items"], Stream(columns), bare=True)


def check_columns(columns: int, where: str) -> None:
    if columns > MAX_COLUMNS:
        raise LimitError(f"{where} has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Use the long layout.")


class NoBaskets(SourceError):
    """Raised for a source that gives no basket. It has so many `rows`, which all lack an id."""

    rows = 0


class Empty(NoBaskets):
    """Raised for a source that has no rows. Among the files of a folder, such a file is skipped."""


def no_baskets(label: str, skipped: int = 0) -> NoBaskets:
    why = f"all {skipped:,} rows lack a basket id" if skipped else "it is empty"
    error = (NoBaskets if skipped else Empty)(f"no baskets in {label}: {why}. Name a source that has some.")
    error.rows = skipped
    return error
