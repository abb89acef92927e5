"""Converts the rows of a DuckDB relation to a pandas DataFrame."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from rrsql.store.sql.session import Relation

if TYPE_CHECKING:
    import pandas as pd


def quoted(item: str) -> str:
    """Return an item's name for a comma-separated list, in quotes if it has a comma or starts with a quote."""
    return '"' + item.replace('"', '""') + '"' if "," in item or item.startswith('"') else item


def as_text(items: list[str]) -> str:
    return ", ".join(quoted(item or "") for item in items)


ITEMSETS: dict[str, Callable[[list[str]], Any] | None] = {"list": None, "tuple": tuple, "text": as_text}
"""This maps each form that an itemset can have in a DataFrame to the function that converts a list to that form."""


def to_frame(relation: Relation, itemsets: str = "list") -> "pd.DataFrame":
    """Return the rows as a DataFrame, with itemsets in the chosen form. Integer columns with NULLs stay integers."""
    import pandas as pd
    import pyarrow as pa

    def series(column: pa.ChunkedArray) -> "pd.Series[Any]":
        if column.type == pa.list_(pa.string()) and (form := ITEMSETS[itemsets]):
            return pd.Series([None if items is None else form(items) for items in column.to_pylist()], dtype=object)
        if column.type == pa.list_(pa.string()) and not column.null_count:
            return pd.Series(_as_python_lists(column.combine_chunks()), dtype=object)
        if column.type == pa.bool8():
            # A connection with `arrow_lossless_conversion` gives booleans so.
            column = column.cast(pa.int8()).cast(pa.bool_())
        if pa.types.is_nested(column.type):
            return pd.Series(column.to_pylist(), dtype=object)
        if pa.types.is_decimal(column.type) and column.type.scale == 0:
            # DuckDB's sum() of integers arrives as a decimal.
            with suppress(pa.ArrowInvalid):
                column = column.cast(pa.int64())
        nullable = {pa.int64(): pd.Int64Dtype()}.get if column.null_count else None
        return pd.Series(column.to_pandas(types_mapper=nullable))

    table = relation.to_arrow_table()
    frame = pd.DataFrame(dict(enumerate(map(series, table.columns))))
    return frame.set_axis(table.column_names, axis="columns")


def _as_python_lists(column: Any) -> list[list[str]]:
    """Return an Arrow column of itemsets as Python lists, far quicker than `to_pylist`, sharing equal strings."""
    encoded = column.flatten().dictionary_encode(null_encoding="encode")
    items = encoded.dictionary.to_numpy(zero_copy_only=False)[encoded.indices.to_numpy()].tolist()
    with _gc_paused():
        return [items[start:end] for start, end in pairwise([0, *column.value_lengths().to_numpy().cumsum().tolist()])]


@contextmanager
def _gc_paused() -> Iterator[None]:
    """Pause the garbage collector, which would take longer to scan many new lists than it takes to make them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
