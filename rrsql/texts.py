"""Converts Python values to the text by which they are known as items or basket ids.

`sources/rows/cell_text.py` gives the same text to the values of a typed column.
"""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any


def is_collection(kind: type) -> bool:
    return issubclass(kind, Iterable) and not issubclass(kind, str | bytes | bytearray | memoryview | Mapping)


def text_of(value: Any, keep_zeros: bool = False) -> str | None:
    """Return a value's text as an item or id, or None if it is missing. 1001.0 is 1001, and midnight is a date."""
    if isinstance(value, str):
        return str(value)
    kind = type(value).__name__
    if value is None or kind in ("NAType", "NaTType"):
        return None
    if kind in ("bool", "bool_"):
        return str(value).lower()
    if keep_zeros and (isinstance(value, Decimal | datetime | time) or kind == "datetime64"):
        return str(value)
    if isinstance(value, Decimal):
        return None if value.is_nan() else re.sub(r"\.0+$", "", format(value, "f"))
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        whole = float(value).is_integer() and abs(float(value)) < 1e30
        return None if math.isnan(value) else str(int(float(value)) if whole else value)
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    if kind == "datetime64":
        return text_of(value.astype("datetime64[us]").item())
    return _time_text(value) if isinstance(value, datetime | time) else str(value)


def respelled(name: str) -> str:
    """Convert what Python's `str` writes for a value to that value's item text: "7.00" becomes "7"."""
    if re.fullmatch(r"(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d[-+.:\d]*", name):
        with suppress(ValueError, OverflowError):
            return _time_text((datetime if name[4] == "-" else time).fromisoformat(name))
    return name.lower() if name in ("True", "False") else re.sub(r"^(-?\d+)\.0+$", r"\1", name)


def _time_text(value: datetime | time) -> str:
    """Format a time or timestamp as DuckDB does: in this machine's time zone, and without trailing zeros."""
    if isinstance(value, datetime) and value.tzinfo:
        value = datetime.fromtimestamp(value.timestamp()).astimezone()
    text = re.sub(r"(\.\d*[1-9])0+(?!\d)", r"\1", str(value))
    return text.removesuffix(":00") if value.tzinfo else text.removesuffix(" 00:00:00")


def day_in_words(day: date) -> str:
    """Return a day such as 3 January 2019, which cannot be read in two ways."""
    return f"{day.day} {day:%B} {day.year}"


def counted(count: int, noun: str) -> str:
    """Return a number of things, such as "1 basket" or "2,500 baskets"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
