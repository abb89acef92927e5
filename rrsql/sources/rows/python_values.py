"""Converts Python values to Arrow columns: baskets in lists, JSON records, and rows from database drivers."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from rrsql.errors import SourceError
from rrsql.texts import is_collection, text_of


def item_text(value: Any, keep_zeros: bool = False) -> str | None:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Mapping) or is_collection(type(value)):
        raise SourceError(f"an item must be text or a number, not {str(value)[:60]}. Flatten the baskets first.")
    return text_of(value, keep_zeros)


def column_of(values: Sequence[Any], keep_zeros: bool) -> Any:
    """Convert Python values to an Arrow column, of lists if any is a collection. Mixed types become text."""
    kinds = set(map(type, values))
    if not any(map(is_collection, kinds)):
        return _scalars(values, kinds, keep_zeros)
    if not kinds <= {list, tuple, set, frozenset}:
        values = [list(value) if is_collection(type(value)) else _no_items(value) for value in values]
    offsets = np.zeros(len(values) + 1, np.int64)
    np.cumsum(list(map(len, values)), out=offsets[1:])
    items = list(chain.from_iterable(values))
    return pa.LargeListArray.from_arrays(offsets, _scalars(items, set(map(type, items)), keep_zeros))


def _no_items(value: Any) -> list[Any]:
    if isinstance(value, Mapping) or item_text(value) is not None:
        raise SourceError(f"a basket must be a list of items, not {str(value)[:60]!r}. Put it in a list.")
    return []


def _scalars(values: Sequence[Any], kinds: set[type], keep_zeros: bool) -> Any:
    kinds = kinds - {type(None)}
    moments = kinds == {datetime} and not keep_zeros and not any(value and value.tzinfo for value in values)
    if moments or kinds in ({str}, {int}, {float}, {bool}):
        with suppress(OverflowError):
            return pa.array(values)
    return pa.array([item_text(value, keep_zeros) for value in values], pa.large_string())


def lists_of(baskets: Sequence[Any], keep_zeros: bool) -> Any:
    """Convert Python baskets to an Arrow column of lists, even if every basket is empty or missing."""
    if not any(is_collection(type(basket)) for basket in baskets):
        baskets = [_no_items(basket) for basket in baskets]
    return column_of(baskets, keep_zeros)


def field_of(values: list[Any], keep_zeros: bool) -> Any:
    """Convert a field's values to an Arrow column. Nested values give a placeholder, an error only if it is used."""
    try:
        return column_of(values, keep_zeros)
    except SourceError:
        return pa.nulls(len(values), pa.struct({"nested": pa.bool_()}))
