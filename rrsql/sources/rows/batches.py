"""Defines the Arrow containers for a batch of source rows: a list per row, an array per column, or filled cells."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.sources.rows.cell_text import TEXT, as_python, is_list

BATCH_CELLS = 2_000_000

_HANDIER = {pa.string_view().id: TEXT, pa.binary_view().id: pa.large_binary(), pa.float16().id: pa.float32()}
"""Dictionary values of these Arrow types, which few functions support, are cast to the types given here."""

Index = NDArray[Any]

Row = list[Any]
"""A sample row for layout detection has each cell as text, "" for a missing cell, and a tuple for a list."""


class Cells(NamedTuple):
    """A set of cells of one type, as three parallel arrays: row indexes, column indexes and values."""

    rows: Index
    places: Index
    values: Any


@dataclass(frozen=True)
class Batch:
    numbers: Index
    """The line or row number of each row in the source, counted from 1."""
    unit: str
    """The word that messages put before a row's number: "line" or "row"."""

    def __len__(self) -> int:
        return len(self.numbers)

    def where(self, row: int) -> str:
        return f"{self.unit} {self.numbers[row]}"

    def column(self, place: int) -> Any:
        raise NotImplementedError

    def cells(self, places: Collection[int]) -> Iterator[Cells]:
        raise NotImplementedError

    def top(self, rows: int, width: int) -> list[Row]:
        """Return the batch's first `rows` rows as lists of text, each padded to at least `width` cells."""
        raise NotImplementedError


@dataclass(frozen=True)
class Lines(Batch):
    """A batch of rows in which each row is a list of cells of any length, as the lines of a CSV file are."""

    rows: Any

    @cached_property
    def lengths(self) -> Index:
        return np.diff(np.asarray(self.rows.offsets))

    def column(self, place: int) -> Any:
        """Return the cell at this index of every row, with NULL for a row that is too short."""
        if place not in self._columns:
            short = self.lengths <= place
            places = pa.array(self.rows.offsets.to_numpy()[:-1] + place, mask=short if short.any() else None)
            self._columns[place] = self.rows.values.take(places)
        return self._columns[place]

    @cached_property
    def _columns(self) -> dict[int, Any]:
        return {}

    def all_cells(self) -> Cells:
        starts = self.rows.offsets.to_numpy()
        rows = np.repeat(np.arange(len(self), dtype=np.int32), self.lengths)
        return Cells(rows, np.arange(starts[0], starts[-1]) - starts[rows], self.rows.flatten())

    def cells(self, places: Collection[int]) -> Iterator[Cells]:
        yield _at(self.all_cells(), places)

    def top(self, rows: int, width: int = 0) -> list[Row]:
        return [[*row, *[""] * (width - len(row))] for row in as_python(self.rows[:rows])]

    def kept(self, mask: Index) -> "Lines":
        return self if mask.all() else replace(self, numbers=self.numbers[mask], rows=self.rows.filter(mask))

    def without(self, first: int, last: int) -> "Lines":
        """Return the batch without the `first` leading and `last` trailing cells of each row, ignoring end blanks."""
        if not last:
            return replace(self, rows=pc.list_slice(self.rows, first)) if first else self
        cells, ends = self.all_cells(), np.zeros(len(self), np.int64)
        filled = np.array(list(map(bool, as_python(cells.values))), np.bool_)
        np.maximum.at(ends, cells.rows[filled], cells.places[filled] + 1)
        kept = _only(cells, (cells.places >= first) & (cells.places < ends[cells.rows] - last))
        offsets = np.searchsorted(kept.rows, np.arange(len(self) + 1))
        return replace(self, rows=pa.LargeListArray.from_arrays(offsets, kept.values))


@dataclass(frozen=True)
class Columns(Batch):
    """A batch of rows held as one Arrow array per column index. Columns that are not needed are left out."""

    arrays: dict[int, Any]

    def column(self, place: int) -> Any:
        return self.arrays[place]

    def cells(self, places: Collection[int]) -> Iterator[Cells]:
        """Yield the cells of the given columns, one group per type, so that a wide table is as quick as a long one."""
        by_type: dict[Any, list[int]] = {}
        for place in places:
            by_type.setdefault(self.arrays[place].type, []).append(place)
        for alike in by_type.values():
            rows = np.tile(np.arange(len(self), dtype=np.int32), len(alike))
            yield Cells(rows, np.repeat(alike, len(self)), _joined([self.arrays[place] for place in alike]))

    def top(self, rows: int, width: int) -> list[Row]:
        head = Columns(self.numbers[:rows], self.unit, {place: array[:rows] for place, array in self.arrays.items()})
        return _spread(head.cells(self.arrays), len(head), width)


@dataclass(frozen=True)
class Sparse(Batch):
    """A batch of rows that lists only its filled cells. Every other cell is NULL."""

    filled: Cells

    def column(self, place: int) -> Any:
        cells, at = _at(self.filled, [place]), np.full(len(self), -1)
        at[cells.rows] = np.arange(len(cells.rows))
        return cells.values.take(pa.array(at, mask=at < 0))

    def cells(self, places: Collection[int]) -> Iterator[Cells]:
        yield _at(self.filled, places)

    def top(self, rows: int, width: int) -> list[Row]:
        return _spread(iter([_only(self.filled, self.filled.rows < rows)]), min(rows, len(self)), width)


@dataclass(frozen=True)
class Patched(Batch):
    """A batch of rows that is another batch with some columns replaced or added, and perhaps with rows repeated."""

    original: Batch
    arrays: dict[int, Any]
    rows: Index | None = None
    """This has the rising index of each row in the original batch. It is None if no row is repeated."""

    def column(self, place: int) -> Any:
        if place in self.arrays:
            return self.arrays[place]
        return self.original.column(place) if self.rows is None else taken(self.original.column(place), self.rows)

    def cells(self, places: Collection[int]) -> Iterator[Cells]:
        own = {at: self.column(at) for at in places if at in self.arrays or self.rows is not None}
        yield from self.original.cells([at for at in places if at not in own])
        yield from Columns(self.numbers, self.unit, own).cells(own)

    def top(self, rows: int, width: int) -> list[Row]:
        sources = range(min(rows, len(self))) if self.rows is None else self.rows[:rows].tolist()
        originals = self.original.top(sources[-1] + 1 if sources else 0, max(width, max(self.arrays, default=0) + 1))
        table = [originals[at].copy() for at in sources]
        for place, array in self.arrays.items():
            for row, value in zip(table, as_python(plain(array[:rows])), strict=True):
                row[place] = value
        return table


def _at(cells: Cells, places: Collection[int]) -> Cells:
    return _only(cells, np.isin(cells.places, np.fromiter(places, np.int64, len(places))))


def _only(cells: Cells, mask: Index) -> Cells:
    return cells if mask.all() else Cells(cells.rows[mask], cells.places[mask], cells.values.filter(mask))


def _spread(groups: Iterator[Cells], rows: int, width: int) -> list[Row]:
    table: list[Row] = [[""] * width for _ in range(rows)]
    for cells in groups:
        for row, place, value in zip(cells.rows.tolist(), cells.places.tolist(), as_python(cells.values), strict=True):
            table[row][place] = value
    return table


def rows_per_batch(columns: int) -> int:
    return min(250_000, max(500, BATCH_CELLS // max(1, columns)))


def spans(rows: int, columns: int) -> Iterator[tuple[int, int]]:
    """Yield the start and end row of each batch into which a table of this size is cut."""
    return pairwise([*range(0, rows, rows_per_batch(columns)), rows])


def numbered(tables: Iterator[Any], places: list[int], untidied: Collection[int] = ()) -> Iterator[Columns]:
    """Split Arrow tables into batches with row numbers. `places` gives each column's index in the source.

    The columns in `untidied` are not made `plain`, which their reader must do for the few rows that it takes.
    """
    done = 0
    for table in tables:
        for start, end in spans(table.num_rows, len(places)):
            columns = zip(places, (column[start:end] for column in table.columns), strict=True)
            arrays = {place: column if place in untidied else plain(column) for place, column in columns}
            yield Columns(np.arange(done + start, done + end) + 1, "row", arrays)
        done += table.num_rows


def sparse_batches(rows: Iterator[tuple[int, dict[int, str]]], columns: int) -> Iterator[Sparse]:
    """Group rows into sparse batches. Each row is given as its line number and its texts by column index."""
    while some := list(islice(rows, rows_per_batch(columns) // 4)):
        numbers, cells = zip(*some, strict=True)
        owners = np.repeat(np.arange(len(some), dtype=np.int32), list(map(len, cells)))
        values = pa.array([value for row in cells for value in row.values()], TEXT)
        yield Sparse(
            np.array(numbers), "line", Cells(owners, np.fromiter(chain.from_iterable(cells), np.int32), values)
        )


def plain(column: Any) -> Any:
    """Return an Arrow column as one array: chunks joined, runs decoded, and unused dictionary entries removed."""
    if isinstance(column, pa.ChunkedArray):
        column = _joined(column.chunks)
    column = pc.run_end_decode(column) if pa.types.is_run_end_encoded(column.type) else column
    return _only_used(column) if pa.types.is_dictionary(column.type) else column


def taken(column: Any, rows: Any) -> Any:
    """Return the values at these indexes. Arrow cannot take from its view types, so those are cast first."""
    return column.cast(_without_views(column.type)).take(rows)


def _without_views(kind: Any) -> Any:
    if "_view" not in str(kind):
        return kind
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_without_views(field.type)) for field in kind])
    if pa.types.is_map(kind):
        return pa.map_(_without_views(kind.key_type), _without_views(kind.item_type))
    return pa.large_list(_without_views(kind.value_type)) if is_list(kind) else _HANDIER.get(kind.id, kind)


def _joined(arrays: list[Any]) -> Any:
    """Concatenate Arrow arrays. Dictionaries are decoded first, as Arrow unifies some types wrongly or not at all."""
    if len(arrays) > 1 and pa.types.is_dictionary(arrays[0].type):
        arrays = [_only_used(array).dictionary_decode() for array in arrays]
    return pa.concat_arrays(arrays) if len(arrays) > 1 else arrays[0]


def _only_used(column: Any) -> Any:
    """Remove the dictionary entries that no row uses, which would cause false errors or empty baskets."""
    places, entries = column.indices, column.dictionary
    entries = entries.cast(_HANDIER[entries.type.id]) if entries.type.id in _HANDIER else entries
    used = np.zeros(len(entries), np.bool_)
    used[places.drop_null().to_numpy().astype(np.intp)] = True
    if not used.all():
        places, entries = pa.array((used.cumsum() - 1).clip(0), places.type).take(places), entries.filter(used)
    return pa.DictionaryArray.from_arrays(places, entries, safe=False)
