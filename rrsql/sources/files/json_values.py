"""JSON and JSON Lines."""

import json
import re
from typing import Any

import pyarrow as pa

from rrsql.errors import SourceError
from rrsql.sources.reading import Reading
from rrsql.sources.values import table_of, text_of


def read(text: str, label: str, reading: Reading) -> pa.Table:
    return table_of(_rows(text, label), reading.needed)


def _rows(text: str, label: str) -> list[Any]:
    """The baskets or records of one JSON document, or of one to a line."""
    decoder = json.JSONDecoder(parse_float=lambda written: text_of(float(written)), object_pairs_hook=_distinct_keys)
    blank = re.compile(r"\s*")
    values, at = [], 0
    try:
        while (at := blank.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    except json.JSONDecodeError as error:
        raise SourceError(f"{label}, line {error.lineno}, is not valid JSON: {error.msg}. Mend that line.") from None
    except (RecursionError, ValueError) as error:
        raise SourceError(f"{label} cannot be read as JSON: {error}.") from None
    if len(values) != 1:
        return values
    (document,) = values
    if isinstance(document, dict):
        inner = [value for value in document.values() if isinstance(value, list)]
        if len(inner) == 1 and _nested(inner[0]):
            return inner[0]
        if len(inner) == len(document) > 1:
            raise SourceError(
                f"{label} is one object of lists, which could be baskets or columns. "
                "Save it as a list of baskets, or of records."
            )
    return document if isinstance(document, list) and (_nested(document) or not document) else values


def _nested(values: list[Any]) -> bool:
    return any(isinstance(value, list | dict) for value in values)


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError(f"an object repeats one of its keys, {', '.join(list(fields)[:5])}")
    return fields
