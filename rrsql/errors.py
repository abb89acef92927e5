"""The errors that rrsql raises. Each message gives the cause and the next step."""

import difflib
from collections.abc import Iterable


class Error(Exception):
    """Base of every error that rrsql raises."""


class UsageError(Error, ValueError):
    """The call itself is wrong: a threshold out of range, or options that do not go together."""


class NotFoundError(Error):
    """A file, table, column, item or model that the call names is not there."""


class SourceError(Error):
    """The transactions cannot be read, or cannot be read in only one way."""


class LimitError(Error):
    """The result would pass a stated limit. Nothing was cut short or stored."""


class DatabaseError(Error):
    """The database cannot be opened, read or written."""


class BusyError(DatabaseError):
    """Another process held the database for longer than the timeout."""


def reason(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory. Try a higher support."
    return str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"


def nearest(name: str, known: Iterable[str], limit: int = 3) -> list[str]:
    """The known names that `name` is most likely a slip for, best first."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    wanted = name.casefold()
    close = difflib.get_close_matches(wanted, by_folded, limit)
    containing = sorted((folded for folded in by_folded if wanted in folded), key=len)
    return [by_folded[folded] for folded in dict.fromkeys(close + containing)][:limit]


def listing(names: Iterable[str], limit: int = 20) -> str:
    """Names for a message, saying how many were left out."""
    every = list(names)
    more = f" and {len(every) - limit:,} more" if len(every) > limit else ""
    return ", ".join(every[:limit]) + more
