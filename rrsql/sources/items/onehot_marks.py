"""Reads the cells of a one-hot table, each of which says whether a basket has the item of its column."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rrsql.calls import option
from rrsql.sources.detect import suggest_options
from rrsql.sources.rows.batches import Batch, Cells
from rrsql.sources.rows.cell_text import TEXT, coded
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import Ambiguity, Fix, Shape
from rrsql.sources.stats.cell_types import amount, shown
from rrsql.sources.stats.columns import columns_of


def present(cells: Cells, batch: Batch, table: Table, shape: Shape, label: str) -> NDArray[np.bool_]:
    """Return for each one-hot cell whether its item is in the basket. Refuse one that is not yes/no or a number."""
    amounts = _amounts(cells.values, shape.marks)
    odd = np.isnan(amounts) | ((amounts != 0) & (amounts != 1) if shape.guessed else False)
    if odd.any():
        at = np.flatnonzero(odd)[cells.rows[odd].argmin()]
        place, value = int(cells.places[at]), shown(str(cells.values[at].as_py()))
        where = f'{label}, {batch.where(cells.rows[at])}, column {place + 1}: "{table.names[place]}" holds {value}'
        if not np.isnan(amounts[at]):
            raise Ambiguity(
                f"{where}, where the rest is marks. Mend it, unless it is a quantity.", [{"layout": "onehot"}]
            )
        advice = f"Mend that cell, or choose the columns with {option('column')}."
        raise Ambiguity(f"{where}, which is no mark and no number. {advice}", _without(table, shape, place))
    return amounts > 0


def _without(table: Table, shape: Shape, place: int) -> list[Fix]:
    """Return options to suggest that drop a column from a one-hot table, if most of its cells are not yes/no."""
    every = columns_of(table.sample, table.names)
    if 2 * sum(times for cell, times in every[place].counts.items() if amount(cell) is None) <= every[place].filled:
        return []
    hot = [every[at] for at in shape.items if every[at].holds_amounts]
    others = [column for column in every if column not in hot and column.place not in {*shape.keys, *table.spare}]
    return [{"layout": "onehot", **suggest_options.only(table, hot, others)}] if hot else []


def _amounts(values: Any, marks: Mapping[str, float]) -> NDArray[np.float64]:
    """Return each one-hot cell as a number, or as NaN where it is neither a yes/no value nor a number."""
    kind = values.type
    if not marks and (pa.types.is_boolean(kind) or pa.types.is_integer(kind) or pa.types.is_floating(kind)):
        return np.nan_to_num(values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))  # type: ignore[no-any-return]
    codes, distinct = coded(values)
    texts = [(text or "").strip().lower() for text in distinct.cast(TEXT).to_pylist()]
    return np.array([*(marks.get(text, amount(text)) for text in texts), 0], np.float64)[codes]
