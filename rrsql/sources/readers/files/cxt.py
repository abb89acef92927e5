"""Reads Burmeister's .cxt files, which list objects and attributes, and then a row of crosses for each object."""

import re
from collections.abc import Iterator
from itertools import islice

from rrsql.errors import SourceError
from rrsql.sources.readers.files.decode_text import Text
from rrsql.sources.rows.batches import sparse_batches
from rrsql.sources.rows.table import Stream, Table, check_columns
from rrsql.sources.spec import ReadRequest

_HEADER = re.compile(r"\s*+B *\n(?:.*\n)? *(\d{1,9}) *\n *(\d{1,9}) *\n", re.ASCII)


def starts(text: str) -> bool:
    """Return True if the text starts as a .cxt file does, and has a row of crosses, which baskets would not."""
    header = _HEADER.match(text)
    return bool(header and (len(text) > 500_000 or re.search(rf"(?m)^[.Xx]{{{int(header[2])}}} *$", text)))


def read(text: Text, request: ReadRequest) -> Table:
    if not (header := _HEADER.match(text.start)):
        raise SourceError(f"{request.label} does not start as a .cxt file does, with B and two counts. Mend its top.")
    objects, attributes, top = int(header[1]), int(header[2]), header[0].count("\n")
    check_columns(attributes, request.label)
    lines = ((number, line) for number, line in text.lines() if line and number > top)
    names = [line for _, line in islice(lines, objects, objects + attributes)]
    batches = sparse_batches(_rows(lines, objects, attributes, request.label), attributes)
    return Table(names, Stream(batches), layout="onehot")


def _rows(
    lines: Iterator[tuple[int, str]], objects: int, attributes: int, label: str
) -> Iterator[tuple[int, dict[int, str]]]:
    rows = 0
    for rows, (number, line) in enumerate(lines, 1):
        if len(line) != attributes or line.strip(".Xx") or rows > objects:
            raise SourceError(
                f"{label}, line {number}, is not one of {objects:,} rows of {attributes:,} dots and crosses. "
                "Mend it, or the counts at the top."
            )
        yield number, {cross.start(): "x" for cross in re.finditer("[Xx]", line)}
    if rows < objects:
        raise SourceError(f"{label} ends after {rows:,} of its {objects:,} rows. Check that it is whole.")
