"""Finds the columns of order lines that no option names, though they seem to hold a quantity, price, customer or date.

Readers fetch a few values of just these columns, as they read no more of a source than the options need.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import pyarrow as pa

from rrsql.sources.spec import AMOUNTS, Reading, ReadRequest, places_named
from rrsql.sources.stats import known_exports
from rrsql.sources.stats.cell_types import is_amount, is_mark
from rrsql.sources.stats.column_names import DETAIL_NAMES, fitting

Glimpse = Mapping[int, Sequence[str]]
"""This maps the indexes of a few columns to some of their values, as text."""

_MOST_FOR_AN_OPTION = 3


def glimpse(names: Sequence[str], request: ReadRequest, top: Callable[[int], Any]) -> Glimpse:
    """Return values of the unused columns of a new model's order lines. `top` gives a column's, in Arrow or a list."""
    reading = request.reading
    if request.purpose != "mine" or not (reading.basket and reading.item):
        return {}
    return {at: _texts(top(at)) for at in set(chain(*_by_name(names, reading).values()))}


def _texts(values: Any) -> list[str]:
    try:
        texts = values if isinstance(values, list) else values.cast(pa.large_string()).to_pylist()
    except pa.ArrowException:
        return []
    return [text for value in texts if value is not None and (text := str(value).strip()) not in ("", "nan")]


def _by_name(names: Sequence[str], reading: Reading) -> dict[str, list[int]]:
    """Return the unused columns whose names fit each option that was not given, the best first."""
    export = known_exports.recognise(names)
    places = export.places if export else fitting(DETAIL_NAMES, names)
    used = {at for name in reading.named_columns() for at in places_named(names, name)}
    settled = {role for role, _ in reading.detail_columns()}
    settled |= {"price", "value"} if reading.price or reading.value else set()
    return {
        role: [at for at in dict.fromkeys(places.get(role, [])) if at not in used][:_MOST_FOR_AN_OPTION]
        for role in DETAIL_NAMES
        if role not in settled
    }


def find(names: Sequence[str], reading: Reading, seen: Glimpse) -> dict[str, int]:
    """Return the best unused column for each option. A column with no values in `seen` is judged by its name alone."""
    found: dict[str, int] = {}
    for role, places in _by_name(names, reading).items():
        fit = [at for at in places if at not in seen or _fit(role, seen[at][:200])]
        if fit:
            found[role] = fit[0]
    if found.keys() >= {"price", "value"}:
        # A total may be the whole order's. That of a known export is the line's, and allows for its discount.
        discounted = known_exports.recognise(names) and any("discount" in name.lower() for name in names)
        del found["price" if discounted else "value"]
    return found


def _fit(role: str, cells: Sequence[str]) -> bool:
    """Return True if most of a column's filled cells could be values of this option."""
    if role == "customer":
        return not all(map(is_mark, cells))
    # A date has at least five characters and a digit, unlike a weekday or an hour. A time of day is none.
    fits = is_amount if role in AMOUNTS else re.compile(r"(?!\d\d?:\d\d)(?=.{5}).*\d").match
    return sum(bool(fits(cell)) for cell in cells) > 0.8 * len(cells)
