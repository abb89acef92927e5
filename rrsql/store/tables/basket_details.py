"""Stores the quantities, money, dates, customers and groups of a model's copy of the baskets.

A basket's amounts are kept as the bytes of their array, which is several times quicker to store than a list.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.mining.baskets import Baskets
from rrsql.mining.details import BLANK, Amounts, Fact, as_moments, group_key
from rrsql.store.sql.session import Session

_COLUMNS = {"quantity": "quantities", "value": "item_values"}
_AT_ONCE = 2 * 122_880
"""This many baskets are laid out for DuckDB at a time, which is two of its row groups."""

_KINDS = {1: "i1", 2: "<i2", 4: "<i4", 8: "<f8"}
"""The type of a basket's amounts follows from the bytes that each takes."""


def insert(session: Session, model: str, baskets: Baskets, places: NDArray[np.int64]) -> None:
    """Store whatever the baskets carry beside their items. `places` are those of their rows in `_baskets`."""
    for first in range(0, len(baskets), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        columns = {"place": places[some], **_facts(baskets.details.facts, some)}
        starts = baskets.starts[first : first + _AT_ONCE + 1]
        for name, (units, decimals) in baskets.details.amounts.items():
            buffers = map(pa.py_buffer, (starts * units.itemsize, np.asarray(units, _KINDS[units.itemsize])))
            columns[_COLUMNS[name]] = pa.Array.from_buffers(pa.large_binary(), len(starts) - 1, [None, *buffers])
            columns[f"{name}_decimals"] = np.full(len(starts) - 1, decimals, np.int8)
        session.insert_all("_basket_details", pa.table(columns), model=model)
        if len(baskets) > _AT_ONCE:
            session.drop_cached_blocks()


def _facts(facts: Mapping[str, Fact], some: slice) -> dict[str, Any]:
    columns, texts = dict[str, Any](), dict[str, Any]()
    for name, (every, names, _) in facts.items():
        is_blank = every[some] == BLANK
        if name == "bought":
            columns[name] = ~is_blank
        elif name == "date":
            columns["sold_at"] = pa.array(as_moments(every[some]), mask=is_blank)
        else:
            (columns if name == "customer" else texts)[name] = names.take(pa.array(every[some], mask=is_blank))
    if texts:
        by_group = pa.concat_arrays([texts[group_key(at)] for at in range(len(texts))])
        by_basket = by_group.take(np.arange(len(by_group)).reshape(len(texts), -1).T.ravel())
        columns["group_values"] = pa.LargeListArray.from_arrays(np.arange(0, len(by_group) + 1, len(texts)), by_basket)
    return columns


def amounts_in(rows: Any, name: str, sizes: NDArray[Any]) -> Amounts:
    """Return the "quantity" or the "value" of each item in stored rows, which have so many items each.

    A plain list of items that was appended has no details, so each of its items counts once and is worth nothing.
    """
    packed, numbers = rows[_COLUMNS[name]], np.full(sizes.sum(), float(name == "quantity"))
    widths = pc.binary_length(packed).fill_null(0).to_numpy() // np.maximum(1, sizes)
    for width, kind in _KINDS.items():
        if (chosen := widths == width).any():
            numbers[chosen.repeat(sizes)] = np.frombuffer(packed.filter(chosen).buffers()[2], kind, sizes[chosen].sum())
    return Amounts.of(numbers / (10.0 ** rows[f"{name}_decimals"].fill_null(0).to_numpy()).repeat(sizes))
