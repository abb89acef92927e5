"""Frames, Arrow tables and Python collections become Arrow tables."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from rrsql.errors import UsageError
from rrsql.sources.reading import Reading
from rrsql.sources.values import column_of, field_of, is_collection, table_of

if TYPE_CHECKING:
    import pandas as pd


def to_arrow(source: Any, reading: Reading) -> tuple[pa.Table, bool]:
    """The table, and whether it is a one-hot frame that has already been turned into lists."""
    library = type(source).__module__.partition(".")[0]
    if library == "polars":
        source = source.collect() if hasattr(source, "collect") else source
        return (source.to_frame() if hasattr(source, "to_frame") else source).to_arrow(), False
    if isinstance(source, np.ndarray) and source.ndim == 2 and np.isin(source, (0, 1)).all():
        raise UsageError("an array of 0 and 1 has no item names. Pass it as a frame, with a column for each item.")
    if hasattr(source, "iloc"):
        return _from_pandas(source.to_frame() if source.ndim == 1 else source, reading)
    if isinstance(source, pa.Array | pa.ChunkedArray):
        return pa.table({"items": source}), False
    if hasattr(source, "__arrow_c_stream__"):
        return pa.table(source), False
    if isinstance(source, Mapping) and reading.named_columns():
        return pa.table({str(name): column_of(list(values)) for name, values in source.items()}), False
    if isinstance(source, Mapping) or is_collection(type(source)):
        return table_of(list(source.values() if isinstance(source, Mapping) else source), reading.needed), False
    raise UsageError(f"a source is a path, a table's name, a frame or a list of baskets, not {type(source).__name__}.")


def _from_pandas(frame: "pd.DataFrame", reading: Reading) -> tuple[pa.Table, bool]:
    """The index counts only where the call names it."""
    named = {name.casefold() for name in reading.named_columns()} - {str(name).casefold() for name in frame.columns}
    if levels := [level for level in frame.index.names if str(level).casefold() in named]:
        frame = frame.reset_index(levels)
    names = list(map(str, frame.columns))
    if reading.layout in (None, "onehot") and not reading.named_columns() and (lists := _one_hot(frame, names)):
        return pa.table({"items": lists}), True
    needed = reading.needed(names)
    return pa.Table.from_arrays([_column(frame.iloc[:, at]) for at in needed], [names[at] for at in needed]), False


def _column(series: Any) -> Any:
    if hasattr(series, "sparse"):
        series = series.sparse.to_dense()
    if series.dtype != object:
        # Periods, intervals and categories of mixed types are taken one by one, as objects are.
        with suppress(pa.ArrowException):
            column = pa.array(series, from_pandas=True)
            if "extension" not in str(column.type):
                return column
    return field_of(series.astype(object).tolist())


def _one_hot(frame: "pd.DataFrame", names: list[str]) -> Any:
    """The baskets of a frame that is all booleans, or all sparse 0 and 1, without ever making it dense; or None."""
    import pandas as pd

    if len(set(names)) < len(names) or frame.empty:
        return None
    if not all(kind == np.bool_ or isinstance(kind, pd.SparseDtype) for kind in frame.dtypes):
        return None
    holders = []
    for _, series in frame.items():
        values: Any = series.array
        if not isinstance(values, pd.arrays.SparseArray):
            holders.append(np.flatnonzero(values))
        elif (pd.isna(values.fill_value) or not values.fill_value) and np.isin(values.sp_values, (0, 1)).all():
            holders.append(values.sp_index.indices[values.sp_values == 1])
        else:
            return None
    rows = np.concatenate(holders)
    items = np.repeat(np.arange(len(names), dtype=np.int32), list(map(len, holders)))[np.argsort(rows, kind="stable")]
    offsets = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=len(frame)))])
    return pa.LargeListArray.from_arrays(offsets, pa.array(names, pa.large_string()).take(items))
