"""Rows as a pandas frame."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from rrsql.store.sql.session import Relation

if TYPE_CHECKING:
    import pandas as pd


def quoted(item: str) -> str:
    """For a list with commas. An item that could be taken for several is quoted, so that different lists stay so."""
    return '"' + item.replace('"', '""') + '"' if "," in item or item.startswith('"') else item


def as_text(items: list[str]) -> str:
    return ", ".join(quoted(item or "") for item in items)


ITEMSETS: dict[str, Callable[[list[str]], Any] | None] = {"list": None, "tuple": tuple, "text": as_text}
"""The forms that an itemset can have in a frame."""


def to_frame(relation: Relation, itemsets: str = "list") -> "pd.DataFrame":
    """A list of text is an itemset, and a count that may be NULL stays an integer."""
    import pandas as pd
    import pyarrow as pa

    def series(column: pa.ChunkedArray) -> "pd.Series[Any]":
        if column.type == pa.list_(pa.string()) and (form := ITEMSETS[itemsets]):
            return pd.Series([_formed(items, form) for items in column.to_pylist()], dtype=object)
        if column.type == pa.list_(pa.string()) and not column.null_count:
            return pd.Series(_itemsets(column.combine_chunks()), dtype=object)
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


def _formed(items: list[str] | None, form: Callable[[list[str]], Any]) -> Any:
    return None if items is None else form(items)


def _itemsets(column: Any) -> list[list[str]]:
    """Many times quicker than `to_pylist`, and each name is one object however many lists hold it."""
    encoded = column.flatten().dictionary_encode(null_encoding="encode")
    items = encoded.dictionary.to_numpy(zero_copy_only=False)[encoded.indices.to_numpy()].tolist()
    with _without_collecting():
        return [items[start:end] for start, end in pairwise([0, *column.value_lengths().to_numpy().cumsum().tolist()])]


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python would search the new lists for cycles again and again, which takes longer than making them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
