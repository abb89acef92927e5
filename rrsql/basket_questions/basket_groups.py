"""Divides a model's baskets into the groups of `breakdown`: by a period of their dates, or by a column's values."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rrsql.calls import option
from rrsql.errors import LimitError, NotFoundError, UsageError, listing, nearest
from rrsql.mining.baskets import Baskets
from rrsql.mining.details import BLANK, DAY, Fact, as_moments, group_key
from rrsql.outputs.breakdowns import FEWEST_TESTED
from rrsql.questions.notes import Note
from rrsql.sources.items.lookalikes import composed
from rrsql.sources.spec import Reading, folded
from rrsql.sources.spec.bins import NUMBER, form_of_ranges
from rrsql.texts import counted, day_in_words

Array = NDArray[Any]
"""The miner's alias is not imported, as that would load Numba when the service starts."""

MOST_PERIODS = 100_000


class Groups(NamedTuple):
    names: list[str]
    """These are in the order of time or of name, and include any period between the others that has no basket."""
    of_baskets: Array
    """This has the index in `names` of each basket's group, or BLANK if it is in none."""
    period: str | None
    partial: frozenset[int]
    """These are the indexes of the first and the last period, if the baskets do not span all its days."""
    notes: list[Note]
    items: Sequence[int] = ()
    """These are the numbers of the items that were made of the same column, if any were."""


class _Period(NamedTuple):
    number: Callable[[Array], Array]
    """This numbers the period of each date, which is given as the seconds since a Monday, 1 January of the year 1."""
    name: Callable[[int], str]
    cycle: int = 0
    """A period that comes round again, such as a weekday, has this many numbers."""


def _months(seconds: Array) -> Array:
    return np.asarray(as_moments(seconds).astype("datetime64[M]").astype(np.int64) + 1970 * 12)


_PERIODS = {
    "year": _Period(lambda seconds: _months(seconds) // 12, "{:04}".format),
    "quarter": _Period(lambda seconds: _months(seconds) // 3, lambda at: f"{at // 4:04}-Q{at % 4 + 1}"),
    "month": _Period(_months, lambda at: f"{at // 12:04}-{at % 12 + 1:02}"),
    "week": _Period(
        lambda seconds: seconds // (7 * DAY),
        lambda at: "{:04}-W{:02}".format(*(date.min + timedelta(7 * at)).isocalendar()),
    ),
    "day": _Period(lambda seconds: seconds // DAY, lambda at: (date.min + timedelta(at)).isoformat()),
    "weekday": _Period(
        lambda seconds: seconds // DAY % 7, ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun").__getitem__, 7
    ),
    "hour": _Period(lambda seconds: seconds % DAY // 3600, "{:02}".format, 24),
}


def grouping(by: str, model: str, reading: Reading, items: Callable[[], list[str]]) -> Callable[[Baskets], Groups]:
    """Return the function that groups the model's baskets by a period or a column, or say why it has no such one.

    A column that the model keeps comes before a period of the same name.
    """
    is_period = reading.date and folded(by) in _PERIODS
    columns = _columns(reading, lambda: [] if is_period else items())
    for name in sorted(columns, key=lambda name: name != by):
        if folded(by) in (folded(name), folded(reading.title(name))):
            return partial(_by_column, reading.title(name), columns[name])
    if folded(by) in _PERIODS:
        if not reading.date:
            raise NotFoundError(f'"{model}" has no dates. Mine it again with {option("date")}.')
        return partial(_by_period, folded(by), reading.date)
    if folded(by) in map(folded, reading.category):
        raise UsageError(f'a basket can have several values of "{by}", so it does not divide them into groups.')
    known = [*columns, *(_PERIODS if reading.date else ())]
    advice = "".join(f"Try {option('by', close)}." for close in nearest(by, known, 1))
    advice = advice or f"To keep that column, mine it again with {option('group', by)}."
    has = f"; it has {listing(known, 12)}" if known else ""
    raise NotFoundError(f'"{model}" has no period or group "{by}"{has}. {advice}')


def choices(
    stored_reading: str, items: list[str], first: datetime | None, last: datetime | None
) -> tuple[list[str], str | None]:
    """Return the periods and columns that can divide a model's baskets, and the default among them, or None.

    `first` and `last` are the dates of its oldest and newest basket. A source in another database has no default, so
    that it is read only on request. A column of a table of attributes is never the default.
    """
    reading = Reading.from_json(stored_reading)
    if reading.engine == "spark" or reading.kind == "snapshot":
        return [], None
    usual = [*reading.group, *reading.column * (reading.layout != "table")]
    periods = list(_PERIODS) if reading.date else []
    if first and last:
        days = (last - first).days
        usual.insert(0, "month" if days > 90 else "week" if days > 21 else "day")
        if first.time() == last.time() == time.min:
            periods.remove("hour")
    every = dict.fromkeys([*periods, *_columns(reading, lambda: sorted(items))])
    return list(every), usual[0] if usual and not reading.url else None


def _columns(reading: Reading, items: Callable[[], list[str]]) -> dict[str, Callable[[Baskets], Fact]]:
    """Return the columns that can divide the baskets, each with the function that gives every basket's value."""
    kept = {name: partial(_by_fact, group_key(at)) for at, name in enumerate(reading.group)}
    titles = {name: reading.title(name) for name in reading.column}
    if reading.layout == "table" and not titles:
        titles = {title: title for item in items() for title in re.findall(rf"^(?:{NUMBER}<=)?([^<>=]+)", item)}
    return {**{name: partial(_by_items, title) for name, title in titles.items()}, **kept}


def _by_fact(key: str, baskets: Baskets) -> Fact:
    return baskets.details.facts[key]


def _values_of(title: str, baskets: Baskets) -> dict[int, str]:
    """Map the number of each item that was made of a column to its value, in the order of the names or the ranges."""
    values, ranges = dict[int, str](), list[tuple[float, int, str]]()
    for spelled in {title, composed(title)}:
        is_range = re.compile(form_of_ranges(spelled)).search
        for number, item in enumerate(baskets.names.to_pylist()):
            if item.startswith(f"{spelled}="):
                values[number] = item[len(spelled) + 1 :]
            elif is_range(item):
                ranges.append(
                    (math.inf if item.startswith(f"{spelled}>=") else float(item.split("<")[-1]), number, item)
                )
    return values | {number: item for _, number, item in sorted(ranges)}


def _by_items(title: str, baskets: Baskets) -> Fact:
    """Return each basket's value of a column that gave items. Of several it gets the first, as it does of a group."""
    values, places = _values_of(title, baskets), np.full(len(baskets.names), BLANK, np.int32)
    places[list(values)] = np.arange(len(values))
    members = np.flatnonzero((places != BLANK)[baskets.members])
    owners, numbers = np.searchsorted(baskets.starts, members, "right") - 1, np.full(len(baskets), BLANK, np.int32)
    # Without its sign, BLANK is above all else.
    np.minimum.at(numbers.view(np.uint32), owners, places[baskets.members[members]].view(np.uint32))
    names = pa.array(list(values.values()), pa.large_string())
    return Fact(numbers, names, int(np.count_nonzero(np.bincount(owners) > 1))).of(slice(None))


def _by_column(column: str, fact_of: Callable[[Baskets], Fact], baskets: Baskets) -> Groups:
    fact = fact_of(baskets)
    several = f'"{column}" has several values in {fact.disputed:,} of {counted(len(baskets), "basket")}'
    if fact.disputed > max(FEWEST_TESTED, len(baskets) / 20):
        raise UsageError(f"{several}, so it does not divide them into groups. Choose a column such as the store.")
    notes = _left_out(fact.numbers, column) + [Note(f"{several}. Each counts under its first.")] * bool(fact.disputed)
    return Groups(fact.names.to_pylist(), fact.numbers, None, frozenset(), notes, list(_values_of(column, baskets)))


def _by_period(unit: str, column: str, baskets: Baskets) -> Groups:
    period, every = _PERIODS[unit], baskets.details.facts["date"].numbers
    notes, seconds = _left_out(every, column), every[every != BLANK]
    if unit == "hour" and not (seconds % DAY).any():
        raise NotFoundError(f'"{column}" has no times of day. Try {option("by", "weekday")}.')
    numbers, ends = period.number(seconds), np.array([seconds.min(), seconds.max()])
    first, last = (0, period.cycle - 1) if period.cycle else period.number(ends).tolist()
    days = [day_in_words(moment) for moment in as_moments(ends).tolist()]
    if last - first >= MOST_PERIODS:
        raise LimitError(
            f"from {days[0]} to {days[1]} are too many {unit}s. Mend the stray dates, or take longer periods."
        )
    names, of_baskets = list(map(period.name, range(first, last + 1))), np.full(len(every), BLANK, np.int32)
    of_baskets[every != BLANK] = numbers - first
    goes_on = period.number(ends + np.array([-DAY, DAY])) == period.number(ends)
    cut = {} if period.cycle else {"start": (0, days[0], goes_on[0]), "end": (last - first, days[1], goes_on[1])}
    cut = {side: facts for side, facts in cut.items() if facts[2]}
    notes += [Note(f"{names[at]} is partial: the baskets {side} on {day}.") for side, (at, day, _) in cut.items()]
    if len(empty := np.flatnonzero(np.bincount(numbers - first, minlength=len(names)) == 0)):
        notes.append(Note(f"{counted(len(empty), unit)} with no baskets: {listing((names[at] for at in empty), 5)}."))
    return Groups(names, of_baskets, unit, frozenset(at for at, _, _ in cut.values()), notes)


def _left_out(numbers: Array, column: str) -> list[Note]:
    if (blank := int(np.count_nonzero(numbers == BLANK))) == len(numbers):
        raise NotFoundError(f'"{column}" is blank in every basket.')
    return [Note(f'Left out: {counted(blank, "basket")} with no "{column}".')] * bool(blank)
