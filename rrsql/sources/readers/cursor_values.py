"""Finds a table's cursor column, and writes the column's values as a model can store them."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from rrsql.calls import option
from rrsql.errors import NotFoundError, SourceError, listing
from rrsql.sources.spec import CursorSpan, CursorValue, ReadRequest, places_named

_FROM_TEXT: dict[str, Callable[[str], Any]] = {
    **{kind.__name__: kind for kind in (str, int, float, Decimal, UUID)},
    **{kind.__name__: kind.fromisoformat for kind in (datetime, date, time)},
    "bytes": bytes.fromhex,
}


class Survey(NamedTuple):
    """A survey says what a table holds, seen from the highest value that its cursor had before."""

    rows_below: int
    highest: CursorValue | None
    """This is the highest value that is not below the earlier one, or None if there is none."""
    columns: list[str]
    """These describe the table's columns. If they have changed, the kept rows are of no use."""
    unfit: str = ""
    """If the table cannot be read in parts, this says why."""


def cursor_place(names: Sequence[str], request: ReadRequest) -> int:
    if not (places := places_named(names, wanted := request.reading.cursor or "")):
        raise NotFoundError(
            f'{request.label} has no column "{wanted}" for {option("cursor")}; it has {listing(names)}.'
        )
    return places[0]


def stored(value: Any, request: ReadRequest) -> CursorValue | None:
    """Return a value from a database's driver as its type's name and its text."""
    if value is None:
        return None
    if (kind := type(value).__name__) not in _FROM_TEXT:
        raise SourceError(f'"{request.reading.cursor}" holds {kind} values. A cursor is a number, a time or a text.')
    return [kind, value.hex() if isinstance(value, bytes) else str(value)]


def restored(value: CursorValue) -> Any:
    return _FROM_TEXT[value[0]](value[1])


def survey_sql(column: str, source: str, since: str | None) -> str:
    """Return a query for the rows below the SQL value `since`, and the text of the highest value from there on."""
    below = f"count(*) FILTER (WHERE {column} < {since})" if since else "0"
    highest = f"max({column}) FILTER (WHERE {column} >= {since})" if since else f"max({column})"
    return f"SELECT {below}, ({highest})::text FROM {source}"


def condition(column: str, span: CursorSpan, literal: Callable[[CursorValue], str]) -> str:
    """Return the SQL condition for the rows in a span. `literal` gives the SQL that stands for a value."""
    from_low = f"{column} >= {literal(span.low)}" if span.low else "true"
    return f"{from_low} AND {column} < {literal(span.high)}" if span.high else f"{from_low} OR {column} IS NULL"
