"""Streams the baskets or records of a JSON or JSON Lines file, without holding the whole file in memory."""

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from rrsql.errors import LimitError, SourceError
from rrsql.sources.readers import records
from rrsql.sources.readers.files.decode_text import MAX_LINE, Text, too_long
from rrsql.sources.readers.opened_source import Rows
from rrsql.sources.spec import ReadRequest, first_step, places_named

SUFFIXES = (".json", ".jsonl", ".ndjson")

_BLANK = re.compile(r"\s*")


def starts(text: str) -> bool:
    return bool(re.match(r'\[\s*[\[\]{"]|\[\s*\d+\s*,.*\]|\{\s*"', text[:100_000]))


def read(text: Text, request: ReadRequest) -> Rows:
    return records.read(partial(_rows, text, request.reading.item), request)


class _Scanner:
    """Parses JSON text one value at a time, and holds no more of the text in memory than that value takes."""

    def __init__(self, text: Text) -> None:
        self._pieces, self._label = text.pieces(), text.file.label
        self._text, self._at, self._line = "", 0, 1
        self._decoder = json.JSONDecoder(object_pairs_hook=_distinct_keys)

    def peek(self) -> str:
        """Return the next character that is not blank, without moving past it, or "" at the end of the text."""
        while True:
            self._at = _BLANK.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._more():
                return self._text[self._at : self._at + 1]

    def take(self, marks: str) -> str:
        if not (mark := self.peek()) or mark not in marks:
            raise self.invalid(f"Expecting {' or '.join(map(repr, marks))}")
        self._at += 1
        return mark

    def holds_rows(self) -> bool:
        """Return True if the next value is an array of arrays or of objects."""
        return self.peek() == "[" and bool(re.match(r"\[\s*[\[{]", self._text[self._at : self._at + 10_000]))

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
                if end < len(self._text) or not self._more():
                    self._at = end
                    return value
            except json.JSONDecodeError as error:
                cut_short = error.msg.startswith("Unterminated") or error.pos > len(self._text) - 12
                if cut_short and len(self._text) - self._at > MAX_LINE:
                    raise too_long(self._label, self._line) from None
                if not (cut_short and self._more()):
                    raise self.invalid(error.msg, error.pos) from None
            except (RecursionError, ValueError) as error:
                raise SourceError(f"{self._label} cannot be read as JSON: {error}.") from None

    def elements(self) -> Iterator[Any]:
        self.take("[")
        yield self.value()
        while self.take(",]") == ",":
            yield self.value()

    def invalid(self, why: str, at: int | None = None) -> SourceError:
        line = self._line + self._text.count("\n", 0, self._at if at is None else at)
        return SourceError(f"{self._label}, line {line}, is not valid JSON: {why}. Mend that line.")

    def _more(self) -> bool:
        if (piece := next(self._pieces, None)) is not None:
            self._line += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + piece, 0
        return piece is not None


def _rows(text: Text, item: str | None) -> Iterator[Any]:
    """Yield the baskets or records of a file that is one JSON document, or has one on each line."""
    scanner = _Scanner(text)
    if scanner.holds_rows():
        yield from scanner.elements()
    elif scanner.peek():
        yield from _documents(scanner, text.file.label, item)
    if scanner.peek():
        raise scanner.invalid("Extra data")


def _documents(scanner: _Scanner, label: str, item: str | None) -> Iterator[Any]:
    is_object = scanner.peek() == "{"
    try:
        first = scanner.value()
    except LimitError:
        if not is_object:
            raise
        yield from _within_large_object(scanner, label)
        return
    yield from [first] if scanner.peek() or _is_record(first, item) else _within(first, label)
    while scanner.peek():
        yield scanner.value()


def _is_record(document: Any, item: str | None) -> bool:
    """Return True if a document is itself one record, as it has the list or object that `item` names a field of."""
    if not (item and isinstance(document, dict) and (step := first_step(list(document), item)) and step[1]):
        return False
    inner = list(document.values())[step[0]]
    first = inner[0] if isinstance(inner, list) and inner else None
    return not (isinstance(first, dict) and places_named(list(first), item))


def _within(document: Any, label: str) -> list[Any]:
    if isinstance(document, dict) and len(document) > 1 and all(isinstance(part, dict) for part in document.values()):
        return _of_objects(document)
    if isinstance(document, dict):
        inner = [value for value in document.values() if isinstance(value, list)]
        if len(inner) == 1 and _nested(inner[0]):
            return inner[0]
        if len(inner) == len(document) > 1:
            raise _object_of_lists(label)
    return document if isinstance(document, list) and (_nested(document) or not document) else [document]


def _of_objects(document: dict[str, dict[str, Any]]) -> list[Any]:
    """Return the records in an object of objects, which has them by id, or by column as pandas writes a frame."""
    rows = list(dict.fromkeys(key for part in document.values() for key in part))
    if (
        all(map(str.isdecimal, rows))
        and not all(map(str.isdecimal, document))
        and len(rows) == len(next(iter(document.values())))
    ):
        return [{name: column.get(row) for name, column in document.items()} for row in rows]
    return list(document.values())


def _within_large_object(scanner: _Scanner, label: str) -> Iterator[Any]:
    lists, mark = 0, scanner.take("{")
    while mark != "}":
        scanner.value()
        scanner.take(":")
        lists += scanner.peek() == "["
        if lists > 1:
            raise _object_of_lists(label)
        if scanner.holds_rows():
            yield from scanner.elements()
        else:
            scanner.value()
        mark = scanner.take(",}")


def _object_of_lists(label: str) -> SourceError:
    return SourceError(
        f"{label} is one object of lists, which could be baskets or columns. Save it as a list of baskets or records."
    )


def _nested(values: list[Any]) -> bool:
    return any(isinstance(value, list | dict) for value in values)


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError(f"an object repeats one of its keys, {', '.join(list(fields)[:5])}")
    return fields
