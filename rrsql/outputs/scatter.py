"""Reduces any number of rules to a bounded number of points for a scatter plot of support against confidence."""

from typing import Any

import numpy as np

from rrsql.store.sql.session import Relation

_ONE_BY_ONE = 1500
_ACROSS, _UP = 64, 32


def points(rules: Relation) -> dict[str, Any]:
    """Return the points of the scatter plot: one for each rule, or for each grid cell if the rules are many.

    A point has its cell's rule of highest lift, that rule's `place` in the list, and the number of `rules` in the cell.
    """
    table = rules.to_arrow_table().select(["antecedent", "consequent", "support", "confidence", "lift"])
    support, confidence, lift = (table[name].to_numpy() for name in table.column_names[2:])
    cells = np.arange(len(table))
    if len(table) > _ONE_BY_ONE:
        cells = _bins(np.log(support), _ACROSS) * _UP + _bins(confidence, _UP)
    strongest_first = np.argsort(-lift, kind="stable")
    _, firsts, sizes = np.unique(cells[strongest_first], return_index=True, return_counts=True)
    places = strongest_first[firsts]
    shown = zip(table.take(places).to_pylist(), places.tolist(), sizes.tolist(), strict=True)
    return {"total": len(table), "rows": [rule | {"place": place, "rules": size} for rule, place, size in shown]}


def _bins(values: Any, bins: int) -> Any:
    return np.minimum(bins - 1, (bins * (values - values.min()) / (np.ptp(values) or 1)).astype(np.int64))
