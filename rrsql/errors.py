"""The errors that rrsql raises. Each message gives the cause and the next step."""

import difflib
from collections.abc import Iterable


class Error(Exception):
    """This is the base class of every error that rrsql raises."""


class UsageError(Error, ValueError):
    """Raised when the call itself is wrong: a threshold out of range, or options that do not go together."""


class NotFoundError(Error):
    """Raised when a file, table, column, item or model that the call names does not exist."""


class SourceError(Error):
    """Raised when the source's baskets cannot be read, or could be read in more than one way."""


class LimitError(Error):
    """Raised when a result would exceed a stated limit. No partial result is returned or stored."""


class DatabaseError(Error):
    """Raised when the database cannot be opened, read or written."""


class BusyError(DatabaseError):
    """Raised when another process or thread holds the database for longer than the timeout."""


def reason(error: Exception) -> str:
    """Return the message to log or store for an exception. An unexpected one is prefixed with its type."""
    if isinstance(error, MemoryError):
        return "out of memory. Try a higher support."
    return str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"


def nearest(name: str, known: Iterable[str], limit: int = 3) -> list[str]:
    """Return the known names that `name` is most likely a misspelling of, best first."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    wanted = name.casefold()
    close = difflib.get_close_matches(wanted, by_folded, limit)
    containing = sorted((folded for folded in by_folded if wanted in folded), key=len)
    return [by_folded[folded] for folded in dict.fromkeys(close + containing)][:limit]


def listing(names: Iterable[str], limit: int = 20) -> str:
    """Join names with commas for a message. After `limit` names, say how many more there are."""
    every = list(names)
    more = f" and {len(every) - limit:,} more" if len(every) > limit else ""
    return ", ".join(every[:limit]) + more
