"""Reads SPMF's transaction files: numbered items, perhaps with names above, and -1, utilities or a time after them."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.errors import SourceError
from rrsql.sources.readers.files.decode_text import Text
from rrsql.sources.rows.batches import Lines
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import ReadRequest
from rrsql.sources.stats.cell_types import shown

_NUMBERS = r"-?[\d.]+(?:[ \t]+-?[\d.]+)*"
_ITEMS = r"\d+(?:[ \t]+\d+)*"
_LINE = rf"^(?P<items>{_ITEMS})?(?:[ \t]*-1(?:[ \t]+-2)?| *:-?[\d.]+: *{_NUMBERS}(?::\d+)?|\|\d+)?$"
_SEQUENCE = re.compile(r"(?:^|\s)-1\s+[\d<].*\s-[12]$")
_NAME = re.compile(r"@ITEM=(-?\d+)=(.*)")


def starts(text: str) -> bool:
    """Return True if text is in SPMF's format, shown by @ITEM names, -1 terminators or utilities, not numbers alone."""
    lines = [line.strip() for line in text[:200_000].split("\n")[: -1 if len(text) > 200_000 else None]]
    if any(line.startswith(("@CONVERTED_FROM", "@ITEM=")) for line in lines[:100]):
        return True
    lines = [line for line in lines if line and line[0] not in "#%@"][:200]
    if lines and all(re.fullmatch(r"[\d\s<>-]*\s-[12]|-1", line) for line in lines):
        return True
    several = any(re.match(r"\d+\s+\d", line) for line in lines)
    return several and all(re.fullmatch(_LINE, line) and _says_more(line) for line in lines)


def _says_more(line: str) -> bool:
    items, _, utilities, *_ = (*line.split(":"), "", "")
    return "|" in line or len(items.split()) == len(utilities.split())


def read(text: Text, request: ReadRequest) -> Table:
    return Table.of_lists(_batches(text))


def _batches(text: Text) -> Iterator[Lines]:
    names: dict[str, str] = {}
    for first, block in text.blocks():
        lines = pc.utf8_trim_whitespace(pc.split_pattern(pa.array([block[:-1]]), "\n").values)
        remarks = pc.match_substring_regex(lines, "^([#%@]|$)")
        names |= {name[1]: name[2] for line in lines.filter(remarks).to_pylist() if (name := _NAME.fullmatch(line))}
        numbers, lines = (
            np.flatnonzero(~remarks.to_numpy(zero_copy_only=False)) + first,
            lines.filter(pc.invert(remarks)),
        )
        parts = pc.extract_regex(lines, _LINE)
        if parts.null_count:
            at = pc.index(parts.is_null(), True).as_py()
            raise _odd_line(f"{text.file.label}, line {numbers[at]},", lines[at].as_py())
        rows = pc.utf8_split_whitespace(parts.field("items"))
        if names:
            places = pc.index_in(rows.values, pa.array(["", *names]))
            if places.null_count:
                at = pc.index(places.is_null(), True).as_py()
                where = f"{text.file.label}, line {numbers[pc.list_parent_indices(rows)[at].as_py()]},"
                raise SourceError(f"{where} has item {rows.values[at]}, which no @ITEM line names. Add that line.")
            rows = pa.ListArray.from_arrays(rows.offsets, pa.array(["", *names.values()]).take(places))
        yield Lines(numbers, "line", rows)


def _odd_line(where: str, line: str) -> SourceError:
    if _SEQUENCE.search(line[:10_000] + line[-10:]) or line.startswith("<"):
        return SourceError(
            f"{where} is from an SPMF file of sequences, and the order of events plays no part in rrsql. "
            "Put each basket on a line of its own."
        )
    return SourceError(f"{where} is no SPMF transaction: {shown(line)}. Mend that line.")
