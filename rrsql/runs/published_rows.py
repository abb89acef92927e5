"""Lays out rules or bundles as the rows of the two tables that `publish` fills."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.outputs.glossary import OF_MONEY
from rrsql.questions.measures import COLUMNS, OF_PRODUCTIVE

_SIDES = COLUMNS[:2]


def of_rules(rules: Any, run: int) -> tuple[Any, Any]:
    """Return two Arrow tables to publish: one with a row per rule, and one with a row per item of each rule.

    Rules of a basis get the findings' columns too, as NULL, so that switching between the two breaks no view.
    """
    numbers, sides = np.arange(1, len(rules) + 1), [rules[side].combine_chunks() for side in _SIDES]
    columns = {"rule": numbers, "run": np.full(len(rules), run, np.int64)}
    columns |= {side: pc.binary_join(items, ", ") for side, items in zip(_SIDES, sides, strict=True)}
    for name in (*COLUMNS[2:], *OF_PRODUCTIVE, *OF_MONEY):
        kind = pa.int64() if name == "customers" else pa.float64()
        columns[name] = rules[name] if name in rules.column_names else pa.nulls(len(rules), kind)
    members = [
        pa.table(
            {
                "rule": numbers[pc.list_parent_indices(items).to_numpy()],
                "side": pa.repeat(side, len(items.flatten())),
                "item": items.flatten(),
            }
        )
        for side, items in zip(_SIDES, sides, strict=True)
    ]
    return pa.table(columns), pa.concat_tables(members).sort_by("rule")


def of_bundles(bundles: Any, run: int) -> tuple[Any, Any]:
    """Return two Arrow tables to publish: one with a row per bundle, and one with a row per item of each."""
    numbers, items = np.arange(1, len(bundles) + 1), bundles["items"].combine_chunks()
    columns = {"bundle": numbers, "run": np.full(len(bundles), run, np.int64), "items": pc.binary_join(items, ", ")}
    members = {"bundle": numbers[pc.list_parent_indices(items).to_numpy()], "item": items.flatten()}
    return pa.table(columns | {name: bundles[name] for name in bundles.column_names[1:]}), pa.table(members)


def fitted_to(columns: Iterable[str], rows: Any) -> tuple[Any, list[str]]:
    """Return the rows to write to a table with these columns, and the columns of money that it must gain for them.

    A table that an earlier release made lacks those columns. It stays as it is until there is something to put in them.
    """
    lacking = sorted(
        set(OF_MONEY).intersection(rows.column_names).difference(map(str.lower, columns)), key=OF_MONEY.index
    )
    is_blank = all(rows[name].null_count == len(rows) for name in lacking)
    return (rows.drop_columns(lacking), []) if is_blank else (rows, lacking)


def without_nul(rows: Any) -> Any:
    """Return the table with each NUL character in its text replaced by the visible symbol for NUL."""
    texts = (pa.string(), pa.large_string())
    columns = [pc.replace_substring(one, "\0", "\u2400") if one.type in texts else one for one in rows.columns]
    return pa.table(columns, rows.column_names)
