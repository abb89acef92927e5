"""Declares the options that `mine`, `append`, `refresh` and `publish` share, and the checks on their values."""

import numbers
import os
from fractions import Fraction
from functools import partial
from typing import Annotated

from rrsql.errors import UsageError
from rrsql.options import Option, memory_size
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


def floor(confidence: Share, name: str) -> float:
    return float(share(confidence, name, zero_allowed=True))


SupportShare = Annotated[Share | None, Option("The least share of baskets: 0.01, 1% or 1/100.", "S", share)]
MinCount = Annotated[int | None, Option("The least number of baskets, in place of a support.", "N", whole)]
KEEP_RUNS = Option("How many of the last runs keep their lattices.", "N", whole)
Force = Annotated[bool, Option("Mine even if nothing has changed, or the source has fallen by more than its limit.")]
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

Threads = Annotated[
    int | None, Option("For the miner and DuckDB.  [default: all cores]", "N", partial(whole, most=4096))
]
MemoryLimit = Annotated[
    str | None, Option("For DuckDB, which spills to disk past it, such as 4GB.", "SIZE", memory_size)
]
