"""Converts Python values to Arrow columns: baskets in lists, JSON records, and rows from database drivers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from rrsql.errors import SourceError
from rrsql.sources.spec import paths_by_place
from rrsql.texts import is_collection, text_of

NO_OBJECT = "(no object)"
"""A struct made of Python values has a field of this name if some of those values were not objects."""

DEEPEST = 4
"""A field that no option names is looked at only if it is within at most this many objects."""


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
    if moments or kinds in ({str}, {int}, {float}, {bool}, {int, float}):
        with suppress(OverflowError, pa.ArrowInvalid):
            return pa.array(values)
    return pa.array([item_text(value, keep_zeros) for value in values], pa.large_string())


def lists_of(baskets: Sequence[Any], keep_zeros: bool) -> Any:
    """Convert Python baskets to an Arrow column of lists, even if every basket is empty or missing."""
    if not any(is_collection(type(basket)) for basket in baskets):
        baskets = [_no_items(basket) for basket in baskets]
    return column_of(baskets, keep_zeros)


def field_of(values: list[Any], keep_zeros: bool, paths: Sequence[str] = ("",), depth: int = 0) -> Any:
    """Convert a field's values to an Arrow column. Objects become structs, with the fields that `paths` lead to.

    The path "" asks for every common field. Any other nested values give a placeholder, an error only if it is used.
    """
    with suppress(SourceError):
        return column_of(values, keep_zeros)
    if not paths or (depth >= DEEPEST and not any(paths)):
        return _placeholder(values)
    if not any(map(is_collection, set(map(type, values)))):
        return _structs(values, keep_zeros, paths, depth)
    # Programs that turn XML into JSON write a list of one object as that object.
    lists = [value if is_collection(type(value)) else [] if _is_blank(value) else [value] for value in values]
    offsets = np.cumsum([0, *map(len, lists)])
    return pa.LargeListArray.from_arrays(offsets, _structs(list(chain.from_iterable(lists)), keep_zeros, paths, depth))


def _structs(values: list[Any], keep_zeros: bool, paths: Sequence[str], depth: int) -> Any:
    """Convert objects to a column of structs. The field NO_OBJECT has the text of any value that is not an object."""
    fields, objects = {}, values
    if set(map(type, values)) != {dict}:
        objects = [value if isinstance(value, Mapping) else {} for value in values]
        others = [None if isinstance(value, Mapping) or _is_blank(value) else str(value)[:100] for value in values]
        fields = {NO_OBJECT: pa.array(others, pa.large_string())} if any(others) else {}
    uses = Counter(chain.from_iterable(objects))
    names = [text_of(key) or "" for key in uses]
    asked = paths_by_place(names, filter(None, paths))
    for at, (key, times) in enumerate(uses.items()):
        # Objects may have ids for keys, and so more keys in all than could be made columns.
        if below := asked.get(at, []) + [""] * ("" in paths and 10 * times >= len(values)):
            fields[names[at]] = field_of([one.get(key) for one in objects], keep_zeros, below, depth + 1)
        elif at < 100:
            fields[names[at]] = _placeholder(values)
    return pa.StructArray.from_arrays(list(fields.values()), list(fields)) if fields else _placeholder(values)


def _is_blank(value: Any) -> bool:
    return not (isinstance(value, Mapping) or is_collection(type(value)) or text_of(value))


def _placeholder(values: list[Any]) -> Any:
    return pa.nulls(len(values), pa.struct({NO_OBJECT: pa.bool_()}))
