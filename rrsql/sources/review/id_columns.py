"""Warns of a column that gives items though its values are nearly all different, as those of an id or a timestamp are.

Such items are in no rule. But each counts among the rules that could have been tried, so real findings are lost.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import listing
from rrsql.mining.baskets import Baskets, Role
from rrsql.sources.items.item_roles import roles_of
from rrsql.sources.spec import Reading

DIFFERENT = 0.8
"""A column looks like an id if its distinct values, divided by the baskets that have a value, reach this share."""

_FEWEST_VALUES = 20
_FEWEST_PRODUCTS = 500
"""The item column needs this many values to be warned of as an id, as a few orders may repeat no product."""

_MOST_FLAGS = 30
_AMOUNT = r"^[$€£¥₹]?-?\d*[.,]\d+ ?[$€£¥₹%]?$"


class IdColumn(NamedTuple):
    """A column whose values are nearly all different."""

    title: str
    values: int
    baskets: int
    """This is how many times the items of an id-like column occur in all the baskets."""
    is_numeric: bool
    """True if an id-like column's values are whole numbers, which could also be amounts."""


def find(baskets: Baskets, titles: set[str]) -> list[IdColumn]:
    """Return those of the named columns whose values nearly all differ, like ids. Decimals are amounts, not ids."""
    if not titles or len(baskets.names) < _FEWEST_VALUES:
        return []
    starts = pc.value_counts(pc.list_element(pc.split_pattern(baskets.names, "=", max_splits=1), 0))
    varied = set(starts.field("values").filter(pc.greater_equal(starts.field("counts"), _FEWEST_VALUES)).to_pylist())
    found = []
    for title in sorted(title for title in titles if title.partition("=")[0] in varied):
        own = pc.starts_with(baskets.names, f"{title}=")
        values = pc.utf8_slice_codeunits(baskets.names.filter(own), len(title) + 1)
        holders = int(baskets.counts[own.to_numpy(zero_copy_only=False)].sum())
        if len(values) >= max(_FEWEST_VALUES, DIFFERENT * holders) and not _mostly(values, _AMOUNT):
            found.append(IdColumn(title, len(values), holders, _mostly(values, r"^-?\d+$")))
    return found


def _mostly(values: Any, pattern: str) -> bool:
    return bool(2 * pc.match_substring_regex(values, pattern).true_count > len(values))


def warnings(columns: list[IdColumn], baskets: Baskets, reading: Reading, item_columns: list[str]) -> Iterator[str]:
    """Yield a warning that these columns look like ids, and another if the item column does too."""
    if columns:
        named = listing(f'"{column.title}" ({column.values:,})' for column in columns)
        numeric = [column.title for column in columns if column.is_numeric]
        mend = _mend(columns, baskets, reading, item_columns)
        advice = f"To keep the column{'s' * (len(columns) > 1)} out of the items, {mend}."
        if numeric:
            advice = f"If they are amounts, cut them into ranges with {option('bin', numeric)}. {advice}"
        yield (
            f"Nearly all the values of {named} are different, as those of an id or a timestamp are. Each is an item "
            f"of its own, which makes real findings harder to prove. {advice}"
        )
    if reading.item and len(baskets.names) >= _FEWEST_PRODUCTS:
        counts = baskets.counts[roles_of(baskets, reading) == Role.PRODUCT]
        if len(counts) >= max(_FEWEST_PRODUCTS, DIFFERENT * counts.sum()):
            yield (
                f'Nearly all the values of "{reading.item}" ({len(counts):,}) are different, as those of an id '
                f"or a timestamp are. If it is one, name the column of the products with {option('item')}."
            )


def _mend(columns: list[IdColumn], baskets: Baskets, reading: Reading, item_columns: list[str]) -> str:
    """Return advice on which options stop id-like columns from giving items, while keeping the same baskets."""
    titles = [column.title for column in columns]
    given = [
        option(role, name)
        for role in ("column", "category")
        for name in getattr(reading, role)
        if reading.title(name) in titles
    ]
    if given:
        return f"leave out {' and '.join(given)}"
    one_each = all(column.baskets == len(baskets) for column in columns)
    if one_each and (reading.basket or any(column.values == len(baskets) for column in columns)):
        return f"tell the baskets apart with {option('basket', [*reading.basket, *titles])}"
    others = [title for title in item_columns if title not in titles]
    return f"name the other columns with {option('column', others if 0 < len(others) <= _MOST_FLAGS else None)}"
