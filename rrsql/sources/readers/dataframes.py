"""Opens a source that is a Python object: a pandas or Polars frame, an Arrow table, an array, a dict or a list."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from rrsql.calls import option
from rrsql.errors import SourceError, UsageError
from rrsql.sources.readers import records
from rrsql.sources.readers.opened_source import Opened, Rows
from rrsql.sources.rows.batches import Batch, Cells, Columns, Lines, Sparse, numbered, plain, spans
from rrsql.sources.rows.python_values import field_of
from rrsql.sources.rows.table import SAMPLE_ROWS, Stream, Table, check_columns
from rrsql.sources.spec import Ambiguity, ReadRequest, first_step
from rrsql.sources.stats import unused_columns
from rrsql.sources.stats.cell_types import amount, is_mark, kind_of
from rrsql.sources.stats.margins import names_a_total
from rrsql.texts import is_collection, text_of

if TYPE_CHECKING:
    import pandas as pd


def steady(source: Any) -> Any:
    """Return a Python source in a form that can be read more than once, so that other options can be tried on it."""
    if type(source).__module__.partition(".")[0] == "polars":
        return _from_polars(source.collect() if hasattr(source, "collect") else source)
    if hasattr(source, "iloc") or hasattr(source, "tocoo") or isinstance(source, np.ndarray | Mapping):
        return source
    if isinstance(source, pa.Array | pa.ChunkedArray):
        return pa.table({"items": source})
    if hasattr(source, "__arrow_c_stream__"):
        return pa.table(source)
    if is_collection(type(source)):
        return source if isinstance(source, list) else list(source)
    raise UsageError(f"a source is a path, a table's name, a frame or a list of baskets, not {type(source).__name__}.")


def read(source: Any, request: ReadRequest, _: ExitStack) -> Opened:
    return Opened(_rows(source, request))


def _rows(source: Any, request: ReadRequest) -> Rows:
    if hasattr(source, "iloc"):
        return _from_pandas(source.to_frame() if source.ndim == 1 else source, request)
    if hasattr(source, "tocoo"):
        return _from_scipy(source, request)
    if isinstance(source, np.ndarray):
        return _from_numpy(np.asarray(source.filled(0) if np.ma.is_masked(source) else source), request)  # type: ignore[attr-defined]
    if isinstance(source, Mapping):
        if not _holds_columns(source, request):
            return records.read(lambda: iter(source.values()), request)
        zeros = request.reading.keeps_zeros
        paths = request.reading.paths(names := _labels(source, zeros))
        columns = [field_of(list(values), zeros, paths[at]) for at, values in enumerate(source.values())]
        source = pa.Table.from_arrays(columns, names)
    if isinstance(source, list):
        return records.read(lambda: iter(source), request)
    places = request.reading.needed(source.column_names)
    glimpse = unused_columns.glimpse(source.column_names, request, lambda at: source.column(at)[:SAMPLE_ROWS])
    return Table(source.column_names, Stream(numbered(iter([source.select(places)]), places)), glimpse=glimpse)


def _labels(labels: Any, keep_zeros: bool = False) -> list[str]:
    return [str(label) if keep_zeros else text_of(label) or "" for label in labels]


def _holds_columns(source: Mapping[Any, Any], request: ReadRequest) -> bool:
    """Return True if a dict of lists is a table's columns, and False if it is baskets by their ids.

    Unless the options settle it, columns have words for names and lists of one length that repeat their own values.
    """
    if not source or not all(
        isinstance(values, list | tuple | range) or hasattr(values, "dtype") for values in source.values()
    ):
        return False
    lengths, reading, names = {len(values) for values in source.values()}, request.reading, _labels(source)
    appending = request.purpose == "append"
    if appending and not all(first_step(names, name) for name in reading.header_names()):
        return False
    if reading.named_columns() or (
        reading.layout in ("onehot", "table") and (not appending or request.names_a_model_column(names))
    ):
        if len(lengths) > 1:
            raise SourceError(f"the columns of {request.label} differ in length. Give each a value for every row.")
        return True
    if appending or reading.layout == "baskets" or len(lengths) > 1 or (length := min(lengths.pop(), 100)) < 3:
        return False
    distinct = [set(map(str, values[:100])) for values in source.values()]
    every = set().union(*distinct)
    shared = len(every) < sum(map(len, distinct))
    if shared and None in map(amount, every) and length < 10:
        return False
    named = any(kind_of(name) == "word" for name in names) or all(map(is_mark, every))
    return named and 2 * sum(len(values) < length for values in distinct) >= len(source) > 1


def _from_polars(frame: Any) -> Any:
    frame = frame.to_frame() if hasattr(frame, "to_frame") else frame
    objects = [name for name, kind in frame.schema.items() if str(kind) == "Object"]
    table = frame.drop(objects).to_arrow() if len(objects) < frame.width else None
    arrays = [field_of(frame[name].to_list(), False) if name in objects else table[name] for name in frame.columns]  # type: ignore[index]
    return pa.Table.from_arrays(arrays, frame.columns)


def _from_numpy(array: Any, request: ReadRequest) -> Rows:
    if array.dtype.names:
        # As a list, times in nanoseconds would be whole numbers.
        fields = {name: array[name] for name in array.dtype.names}
        return _rows({name: of if of.dtype.kind == "M" else of.tolist() for name, of in fields.items()}, request)
    if array.ndim == 2 and array.dtype.kind in "biuf" and array.size:
        check_columns(array.shape[1], request.label)
        if array.shape[1] == 1 and not request.reading.layout and np.isin(array, (0, 1)).all():
            cause = f"{request.label} has a single column of 0 and 1, which seems to be one-hot."
            raise Ambiguity(
                cause, [{"layout": "onehot"}], f"If its rows are baskets, add {option('layout', 'baskets')}."
            )
        return Stream(_row_major(array))
    return records.read(lambda: iter(np.atleast_1d(array).tolist()), request)


def _row_major(array: Any) -> Iterator[Lines]:
    """Yield the rows of a two-dimensional array, or of a frame whose columns have one type, in batches."""
    for start, end in spans(*array.shape):
        values = np.asarray(array.iloc[start:end] if hasattr(array, "iloc") else array[start:end]).ravel()
        offsets = np.arange(0, len(values) + 1, array.shape[1])
        yield Lines(np.arange(start, end) + 1, "row", pa.LargeListArray.from_arrays(offsets, pa.array(values)))


def _from_scipy(matrix: Any, request: ReadRequest) -> Table:
    """Return a sparse matrix as a one-hot table, whose items are the column indexes, from 0."""
    if matrix.ndim != 2:
        raise SourceError(f"{request.label} does not have two dimensions. Give it a row for each basket.")
    check_columns(matrix.shape[1], request.label)
    cells = matrix.tocoo(copy=True)
    cells.sum_duplicates()
    batch = Sparse(np.arange(matrix.shape[0]) + 1, "row", Cells(cells.row, cells.col, pa.array(cells.data)))
    return Table(_labels(range(matrix.shape[1])), Stream(iter([batch])), layout="onehot")


def _from_pandas(frame: "pd.DataFrame", request: ReadRequest) -> Table:
    """Return a pandas frame as a Table. A level of its index is used only if an option names it."""
    check_columns(frame.shape[1], request.label)
    labels: Any = frame.columns
    zeros = request.reading.keeps_zeros
    varying = [at for at in range(labels.nlevels) if len(labels.unique(at)) > 1]
    if labels.nlevels > 1 and len(varying) == 1 and not zeros:
        # pivot_table puts the name of its values above every item.
        labels = labels.get_level_values(varying[0])
    if not request.reading.item and request.reading.layout in (None, "onehot") and _ends_in_totals(frame, labels):
        request.notes.warn(f'Skipped the totals of {request.label}, which are labelled "{_last_label(frame.index)}".')
        both = _last_label(frame.index) == _last_label(labels)
        frame, labels = frame.iloc[:-1, : len(labels) - both], labels[: len(labels) - both]
    names, kinds = _labels(labels, zeros), set(frame.dtypes)
    taken = {name.casefold() for name in names}
    levels = [at for at, name in enumerate(frame.index.names) if name is not None and str(name).casefold() not in taken]
    spare = frozenset(range(len(names), len(names) + len(levels)))
    named = request.reading.named_columns()
    batches: Iterator[Batch]
    if not named and request.reading.layout in (None, "onehot") and (cells := _sparse_cells(frame)):
        # With anything but 0 and 1 in it, one column may be an id.
        layout = "onehot" if np.isin(np.nan_to_num(np.asarray(cells.values)), (0, 1)).all() else None
        return Table(names, Stream(iter([Sparse(np.arange(len(frame)) + 1, "row", cells)])), layout=layout)
    if (
        not named
        and len(names) > 20
        and len(kinds) == 1
        and isinstance(kind := kinds.pop(), np.dtype)
        and kind.kind in "biuf"
    ):
        return Table(names, Stream(_row_major(frame)))
    names += _labels(frame.index.names[at] for at in levels)
    series: list[Any] = [*(column for _, column in frame.items()), *(frame.index.get_level_values(at) for at in levels)]
    paths = request.reading.paths(names)
    arrays = {at: _column(series[at], zeros, paths[at]) for at in request.reading.needed(names)}
    batches = (
        Columns(np.arange(start, end) + 1, "row", {at: plain(array[start:end]) for at, array in arrays.items()})
        for start, end in spans(len(frame) if arrays else 0, len(arrays))
    )
    only_flags = bool(kinds) and kinds == {np.dtype(bool)} and not named
    top = np.arange(min(len(frame), SAMPLE_ROWS))
    glimpse = unused_columns.glimpse(names, request, lambda at: _column(series[at].take(top), zeros, []))
    return Table(names, Stream(batches), layout="onehot" if only_flags else None, spare=spare, glimpse=glimpse)


def _ends_in_totals(frame: "pd.DataFrame", labels: Any) -> bool:
    """Return True if a frame's last row is a margin, as `crosstab` and `pivot_table` add. `labels` are its columns'."""
    if len(frame) < 2 or len(labels) < 2 or not isinstance(label := _last_label(frame.index), str):
        return False
    # A table of items by items also ends its rows and its columns with one label.
    as_a_column = label == _last_label(labels) and not labels[:-1].isin(frame.index).any()
    if not (names_a_total(label) or as_a_column) or not all(kind.kind in "biuf" for kind in frame.dtypes):
        return False
    present = frame.gt(0).fillna(False)
    return bool((present.iloc[-1].to_numpy() == present.any().to_numpy()).all())


def _last_label(labels: Any) -> Any:
    return labels[-1][0] if isinstance(labels[-1], tuple) else labels[-1]


def _column(series: Any, keep_zeros: bool, paths: list[str]) -> Any:
    if hasattr(series, "sparse"):
        series = series.sparse.to_dense()
    if series.dtype != object:
        # Periods, intervals and categories of mixed types are taken one by one, as objects are.
        with suppress(pa.ArrowException):
            column = pa.array(series, from_pandas=True)
            if "extension" not in str(column.type):
                return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    return field_of(series.astype(object).tolist(), keep_zeros, paths)


def _sparse_cells(frame: "pd.DataFrame") -> Cells | None:
    """Return the filled cells of a frame of sparse numbers without making it dense, or None for any other frame."""
    import pandas as pd

    if frame.empty or not all(
        isinstance(kind, pd.SparseDtype) and kind.subtype.kind in "biuf" for kind in frame.dtypes
    ):
        return None
    arrays: list[Any] = [series.array for _, series in frame.items()]
    if not all(pd.isna(array.fill_value) or not array.fill_value for array in arrays):
        return None
    rows = [array.sp_index.to_int_index().indices for array in arrays]
    places = np.repeat(np.arange(len(arrays), dtype=np.int32), list(map(len, rows)))
    return Cells(np.concatenate(rows), places, pa.array(np.concatenate([array.sp_values for array in arrays])))
