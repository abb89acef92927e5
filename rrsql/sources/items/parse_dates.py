"""Parses dates as people and programs write them, such as 30-10-2016, 3/1/19, ISO with a zone and Excel's numbers.

A date becomes the seconds since YEAR_ONE, by the clock that it was written by: a zone is left out, and not applied.
"""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.mining.details import DAY, YEAR_ONE
from rrsql.sources.items.parse_amounts import Readings, tidied
from rrsql.sources.rows.cell_text import TEXT

ORDERS = ("dmy", "mdy", "ymd")
"""A date of three numbers can have its day, month and year in these orders."""

Numbers = NDArray[np.float64]

_UNIX, _EXCEL, _END = (
    float((np.datetime64(day, "s") - YEAR_ONE).astype(np.int64)) for day in ("1970-01-01", "1899-12-30", "10000-01-01")
)

_NAMES = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_MONTHS = {name[:letters]: month for month, name in enumerate(_NAMES, 1) for letters in (3, 4, None)}

_PARTS = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?P<first>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/.年년 ]+(?P<second>\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?[-/.,月월 ]+"
    r"(?P<third>\d{1,4})[.日일]?"
    r"(?:(?:[t_ ]|, | at | - )(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<seconds>\d\d)(?:[.,]\d+)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?)? ?(?:z|[a-z]{1,3}t|utc)? ?(?:[-+]\d\d?(?::?\d\d){0,2})?$"
)


def order_of(date_format: str) -> str | None:
    """Return the order of a `strptime` format's day, month and year, if it is one that `dates` reads by itself."""
    found = re.fullmatch(r"%([dmyY])[-/. ]+%([dm])[-/. ]+%([dyY])(?:[ T,]+%[HI]:%M(?::%S)?(?: ?%p)?)?", date_format)
    order = "".join(found.groups()).lower() if found else None
    return order if order in ORDERS else None


def format_of(cell: str, order: str) -> str:
    """Return the `strptime` format of the day in a cell such as 3/1/19, if it is read in this order."""
    parts = re.findall(r"(\w+)(\W*)", tidied(pa.array([cell]))[0].as_py().lstrip("abcdefghijklmnopqrstuvwxyz., "))[:3]
    fields = [f"%{'Y' if len(text) == 4 else letter}" for letter, (text, _) in zip(order, parts, strict=True)]
    return f"{fields[0]}{parts[0][1]}{fields[1]}{parts[1][1]}{fields[2]}"


def typed(values: Any, *, in_utc: bool) -> Numbers:
    """Return an Arrow column of dates or timestamps as seconds. A zoned one goes by its own zone, unless `in_utc`."""
    if getattr(values.type, "tz", None) and not in_utc:
        values = pc.local_timestamp(values)
    whole = values.view(pa.int32() if pa.types.is_date32(values.type) else pa.int64())
    ticks = whole.fill_null(0).to_numpy().astype(np.int64, copy=False)
    per_second = np.timedelta64(1, "s") // np.timedelta64(1, getattr(values.type, "unit", "ms"))
    seconds = (ticks * DAY if pa.types.is_date32(values.type) else ticks // per_second) + _UNIX
    seconds[(seconds < 0) | (seconds >= _END)] = np.inf
    if values.null_count:
        seconds[values.is_null().to_numpy(zero_copy_only=False)] = np.nan
    return np.asarray(seconds)


def dates(cells: Any, orders: Collection[str] = ORDERS) -> Readings:
    """Return the cells as dates, once for each of these orders. A cell that shows its own order is the same in all."""
    cells = cells.cast(TEXT)
    with suppress(pa.ArrowInvalid):
        return dict.fromkeys(orders, typed(cells.cast(pa.timestamp("us")), in_utc=False))
    texts = tidied(cells)
    # MySQL writes this for no date.
    texts = pc.if_else(pc.starts_with(texts, "0000-00-00"), pa.scalar(None, TEXT), texts)
    *day, hour, minute, seconds, half = pc.extract_regex(texts, _PARTS).flatten()
    time = _time(_numbers(hour, 0), _numbers(minute, 0), _numbers(seconds, 0), half)
    numbers, lengths = [_numbers(part) for part in day], [_floats(pc.utf8_length(part)) for part in day]
    named = [_floats(pa.array(_MONTHS.values()).take(pc.index_in(part, pa.array(_MONTHS, TEXT)))) for part in day]
    shown = np.select([named[0] > 0, lengths[0] == 4, named[1] > 0], ["mdy", "ymd", "dmy"], "")

    def read(order: str) -> Numbers:
        d, m, y = map(order.index, "dmy")
        # As strptime does, two digits stand for a year from 1969 to 2068.
        short = numbers[y] + np.where(numbers[y] < 69, 2000, 1900)
        year = np.select([lengths[y] == 4, lengths[y] == 2], [numbers[y], short], np.nan)
        return _days(year, np.fmax(named[m], numbers[m]), numbers[d]) + time

    each, blank = {order: read(order) for order in ORDERS}, texts.is_null().to_numpy(zero_copy_only=False)
    others = np.where(blank, np.nan, np.nan_to_num(_of_numbers(_numbers(texts)), nan=np.inf))
    found = {order: np.select([shown == own for own in ORDERS], list(each.values()), each[order]) for order in orders}
    return _without_far_years({order: np.where(np.isnan(some), others, some) for order, some in found.items()})


def by_format(cells: Any, date_format: str) -> Numbers:
    """Return the cells as dates by a format of `strptime`. ISO's dates are read too, as later sources may have them."""
    ways: list[Callable[[str], datetime]] = [lambda text: datetime.strptime(text, date_format)]
    ways += [] if date_format.startswith("%Y-%d") else [datetime.fromisoformat]

    def parsed(text: str | None) -> float:
        for parse in ways:
            with suppress(ValueError):
                return (parse(text or "").replace(tzinfo=None, microsecond=0) - datetime.min).total_seconds()
        return np.inf

    found = np.array(list(map(parsed, pc.utf8_normalize(cells.cast(TEXT), "NFKC").to_pylist())), np.float64)
    return np.where(tidied(cells).is_null().to_numpy(zero_copy_only=False), np.nan, found)


def _without_far_years(found: Readings) -> Readings:
    """Leave out the reading of 24/03/15 as 2024 if it spreads the dates far wider, as days taken for years do."""
    spans = {
        order: np.ptp(some[~np.isnan(some)])
        for order, some in found.items()
        if np.isfinite(np.nanmax(some, initial=-np.inf))
    }
    if "ymd" in spans and spans["ymd"] > max(3 * min(spans.values()), 300 * DAY):
        del found["ymd"]
    return found


def _of_numbers(numbers: Numbers) -> Numbers:
    """Return bare numbers as dates: Excel's days, 20240131 with or without a time, or Unix seconds or milliseconds."""

    def digits(lacking: int) -> Numbers:
        with np.errstate(invalid="ignore"):
            day, clock = np.divmod(numbers * 10**lacking, 1e6)
            time = _time(clock // 10_000, clock // 100 % 100, clock % 100)
            return _days(day // 10_000, day // 100 % 100, day % 100) + time

    ranges = {(19 * 10 ** (12 - lacking), 22 * 10 ** (12 - lacking)): digits(lacking) for lacking in (0, 2, 4, 6)}
    # 2024013109 is also a Unix time of the 2030s, but few of those could be read as a day and an hour.
    if np.isnan(ranges[by_hour := (19 * 10**8, 22 * 10**8)][(by_hour[0] <= numbers) & (numbers < by_hour[1])]).any():
        del ranges[by_hour]
    ranges |= {
        (10**4, 10**5): _EXCEL + np.rint(numbers * DAY),
        (10**8, 10**10): _UNIX + np.floor(numbers),
        (10**11, 10**13): _UNIX + np.floor(numbers / 1000),
    }
    return np.select([(low <= numbers) & (numbers < high) for low, high in ranges], list(ranges.values()), np.nan)


def _days(year: Numbers, month: Numbers, day: Numbers) -> Numbers:
    """Return the start of each day in seconds, or NaN where there is no such day."""
    fits = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12)
    months = np.where(fits, 12 * (year - 1970) + month - 1, 0).astype("datetime64[M]")
    first, following = (some.astype("datetime64[D]").view(np.int64) for some in (months, months + 1))
    return np.where(fits & (day >= 1) & (day <= following - first), _UNIX + (first + day - 1) * DAY, np.nan)


def _time(hour: Numbers, minute: Numbers, seconds: Numbers, half: Any = None) -> Numbers:
    """Return the seconds since midnight, or NaN where there is no such time. `half` is "a", "p" or neither."""
    if half is not None:
        am, pm = (pc.equal(half, letter).fill_null(False).to_numpy(zero_copy_only=False) for letter in "ap")
        hour = np.select([am & (hour == 12), pm & (hour < 12)], [0, hour + 12], hour)
    return np.where(
        (hour < 24) & (minute < 60) & (seconds <= 60), 3600 * hour + 60 * minute + np.fmin(seconds, 59), np.nan
    )


def _numbers(texts: Any, otherwise: float = np.nan) -> Numbers:
    plain = pc.if_else(pc.match_substring_regex(texts, r"^\d+([.,]\d+)?$"), texts, pa.scalar(None, texts.type))
    return np.nan_to_num(_floats(pc.replace_substring(plain, ",", ".")), nan=otherwise)


def _floats(values: Any) -> Numbers:
    return np.asarray(values.cast(pa.float64()).to_numpy(zero_copy_only=False))
