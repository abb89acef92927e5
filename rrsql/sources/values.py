"""Python values become Arrow columns: baskets in lists, records from JSON, and rows from database drivers."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from rrsql.errors import SourceError


def is_collection(kind: type) -> bool:
    return issubclass(kind, Iterable) and not issubclass(kind, str | bytes | bytearray | memoryview | Mapping)


def text_of(value: Any) -> str | None:
    """The text that DuckDB would give the value. None, NaN and pandas' NA have none."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return None if math.isnan(value) else str(int(float(value)) if float(value).is_integer() else value)
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    if isinstance(value, Mapping) or is_collection(type(value)):
        raise SourceError(f"an item must be text or a number, not {str(value)[:60]}. Flatten the baskets first.")
    return str(value)


def column_of(values: Sequence[Any]) -> Any:
    """A list column if any value is a collection. Values of mixed types become text."""
    kinds = set(map(type, values))
    if not any(map(is_collection, kinds)):
        return _scalars(values, kinds)
    if not kinds <= {list, tuple, set, frozenset}:
        values = [list(value) if is_collection(type(value)) else _no_items(value) for value in values]
    offsets = np.zeros(len(values) + 1, np.int64)
    np.cumsum(list(map(len, values)), out=offsets[1:])
    items = list(chain.from_iterable(values))
    return pa.LargeListArray.from_arrays(offsets, _scalars(items, set(map(type, items))))


def _no_items(value: Any) -> list[Any]:
    if isinstance(value, Mapping) or text_of(value) is not None:
        raise SourceError(f"a basket must be a list of items, not {str(value)[:60]!r}. Put it in a list.")
    return []


def _scalars(values: Sequence[Any], kinds: set[type]) -> Any:
    kinds = kinds - {type(None)}
    if kinds in ({str}, {int}, {float}, {bool}):
        with suppress(OverflowError):
            return pa.array(values)
    return pa.array(list(map(text_of, values)), pa.large_string())


def table_of(rows: Sequence[Any], needed: Callable[[list[str]], list[int]]) -> pa.Table:
    """Baskets give one list column. Records give those of their fields that `needed` picks from the names."""
    if rows and all(isinstance(row, Mapping) for row in rows):
        keys = list(dict.fromkeys(chain.from_iterable(rows)))
        keys = [keys[at] for at in needed(list(map(str, keys)))]
        return pa.Table.from_arrays([field_of([row.get(key) for row in rows]) for key in keys], list(map(str, keys)))
    if not any(is_collection(type(row)) for row in rows):
        rows = [_no_items(row) for row in rows]
    items = column_of(rows) if rows else pa.array([], pa.list_(pa.string()))
    if pa.types.is_boolean(items.type.value_type):
        raise SourceError("the baskets hold only true and false. Pass one-hot rows as a frame, with names.")
    return pa.table({"items": items})


def field_of(values: list[Any]) -> Any:
    """A field that cannot hold items is no fault until it is asked to."""
    try:
        return column_of(values)
    except SourceError:
        return pa.nulls(len(values), pa.struct({"nested": pa.bool_()}))
