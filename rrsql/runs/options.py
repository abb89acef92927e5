"""Declares the options that `mine`, `append`, `refresh` and `publish` share, and the checks on their values."""

import numbers
import os
import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import partial
from typing import Annotated, Any

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.options import Option, as_text, memory_size
from rrsql.texts import is_collection
from rrsql.thresholds import Share, share, whole


def model_name(name: object, _: str) -> str:
    if not (isinstance(name, str) and name.strip()):
        raise UsageError(f"a model's name must be text that is not blank, not {name!r}.")
    return name


def not_empty(key: object, name: str) -> str:
    """Return an idempotency key as text. Refuse an empty one, which a script's unset variable would give every call."""
    if not str(key):
        raise UsageError(f"the {name} is empty. Give one for each set of baskets, or leave it out.")
    return str(key)


def text_or_path(text: object, name: str) -> str:
    """Return the text or path as text. Refuse blank text, which is what an unset variable in a script gives."""
    text = os.fsdecode(text) if isinstance(text, os.PathLike) else text
    if not (isinstance(text, str) and text.strip()):
        raise UsageError(f"{name} must be text that is not blank.")
    return text


def separator(written: object, _: str) -> str:
    if not isinstance(written, str) or not written:
        raise UsageError(f"split takes what stands between the items, such as a comma, not {written!r}.")
    return written


def drop_share(written: Share, name: str) -> Fraction:
    return share(written, name, zero_allowed=True)


def seconds_or_zero(seconds: object, name: str) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not 0 <= float(seconds) <= 1e7:
        raise UsageError(f"{name} must be from 0 to 10,000,000 seconds, where 0 is no limit, not {seconds!r}.")
    return float(seconds)


def days(written: object, name: str) -> int:
    """Return the number of days in a span that is written as 90d or 13w, or given as a timedelta."""
    if isinstance(written, timedelta) and written == timedelta(written.days):
        written = f"{written.days}d"
    if not (found := re.fullmatch(r"([1-9]\d{0,5}) ?([dw])", str(written))):
        raise UsageError(f"a {name} is a number of days or weeks, written as 90d or 13w, not {written!r}.")
    return int(found[1]) * (7 if found[2] == "w" else 1)


def share_or_days(written: Any, name: str) -> Fraction | int:
    """Return a share below 1 that is written as 20% or 0.2, or the number of days in a span such as 60d."""
    if isinstance(written, timedelta) or re.fullmatch(r"\d+ ?[a-zA-Z]+", str(written)):
        return days(written, name)
    with suppress(UsageError):
        if (found := share(written, name)) < 1:
            return found
    raise UsageError(
        f"a {name} is a share of the baskets below 100%, such as 20%, or days, such as 60d, not {written!r}."
    )


def period_or_column(name: object, option_name: str) -> str:
    if name is None:
        raise UsageError(f"give a period or a column, such as {option(option_name, 'month')}.")
    return column_name(name, option_name)


def column_name(name: object, option_name: str) -> str:
    """Return the name of one column as text. Refuse a blank, which is what an unset variable in a script gives."""
    if is_collection(type(name)) or not as_text(name):
        raise UsageError(f"{option_name} takes the name of one column, not {name!r}.")
    return as_text(name)


def date_format(written: object, _: str) -> str:
    """Return a format of `strptime`, or refuse it if it cannot read back the day that it writes."""
    with suppress(ValueError, TypeError, re.error):
        moment = datetime(2001, 2, 1, tzinfo=UTC)
        if isinstance(written, str) and datetime.strptime(moment.strftime(written), written).timetuple()[:2] == (
            2001,
            2,
        ):
            return written
    raise UsageError(f"a date format is written as for strptime, with a year, such as %d/%m/%Y, not {written!r}.")


def floor(confidence: Share, name: str) -> float:
    return float(share(confidence, name, zero_allowed=True))


SupportShare = Annotated[Share | None, Option("The least share of baskets: 0.01, 1% or 1/100.", "S", share)]
MinCount = Annotated[int | None, Option("The least number of baskets, in place of a support.", "N", whole)]
KEEP_RUNS = Option("How many of the last runs keep their lattices.", "N", whole)
Force = Annotated[
    bool, Option("Read all and mine, even if nothing has changed or the source has fallen by more than its limit.")
]
MaxDrop = Annotated[
    Share | None,
    Option(
        "From now on a refresh fails if the baskets, or the items in them, fall by more, such as 50%.",
        "SHARE",
        drop_share,
    ),
]
SOURCE_TIMEOUT_OPTION = Option(
    "How long another database may stay silent, as a source or a target. 0 is no limit.", "SECONDS", seconds_or_zero
)

Encoding = Annotated[str | None, Option("Of a text file, such as windows-1252.", "E")]
Delimiter = Annotated[str | None, Option("Of a text file: one character, tab or space.", "D")]
Sheet = Annotated[str | None, Option("Of a workbook.", "NAME")]
Skip = Annotated[int | None, Option("Leave out this many lines at the top of a file.", "N", partial(whole, least=0))]
LeadingIds = Annotated[
    int | None,
    Option("The first N cells of each row are no items: an id, a date, a size.", "N", partial(whole, least=0)),
]
TrailingIds = Annotated[
    int | None, Option("The last N cells of each line of items are no items.", "N", partial(whole, least=0))
]
DecimalMark = Annotated[
    str | None, Option("The decimal mark, for amounts such as 1,234 that can be read in two ways.", choices=(".", ","))
]
DateFormat = Annotated[
    str | None, Option("As for strptime, for dates that can be read in two ways: %d/%m/%Y.", "F", date_format)
]

Threads = Annotated[
    int | None, Option("For the miner and DuckDB.  [default: all cores]", "N", partial(whole, most=4096))
]
MemoryLimit = Annotated[
    str | None, Option("For DuckDB, which spills to disk past it, such as 4GB.", "SIZE", memory_size)
]
