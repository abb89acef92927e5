"""Reads Orange's .tab files, whose header gives names, types and roles, on three lines or as `mS#name` on one."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from rrsql.sources.readers.files import table_body
from rrsql.sources.rows.batches import Lines, Row
from rrsql.sources.rows.cell_grid import Grid
from rrsql.sources.rows.table import Stream, Table
from rrsql.sources.spec import ReadRequest

_MISSING = ("?", "~", ".", "NA", "nan")
_TYPES = {"discrete", "continuous", "string", "time", "categorical", "numeric", "text", "datetime", "basket"}
_LETTERS = {"", "d", "c", "s", "t"}
_ROLE = re.compile(r"(?:(?:class|meta|ignore|weight|[cmiw]|[^\s=]++=\S*+)(?: ++|$))*+")
_NAMED_ROLES = {"class", "meta", "ignore", "weight"}
_LEFT_OUT = re.compile(r"(?:^| )(?:meta|ignore|weight|[miw])(?: |$)")
_PREFIX = re.compile(r"([cmiw]?[CDST]|[CDST]?[cmiw])#(.+)")


class Header(NamedTuple):
    names: list[str]
    left_out: frozenset[int]
    """These meta, string and ignored columns give no items, as Orange does not mine them either."""
    last_line: int


def header(grid: Grid, suffix: str) -> Header | None:
    """Return the column names, types and roles that start a file in Orange's .tab format, or None if it has none."""
    names, rows, lines = grid.sample[0], grid.sample, grid.lines
    prefixed = [_PREFIX.fullmatch(name) for name in names]
    if 2 * sum(map(bool, prefixed)) > len(names) and not set(names) & {cell for row in rows[1:] for cell in row}:
        left_out = frozenset(at for at, found in enumerate(prefixed) if found and set(found[1]) & set("miwS"))
        return Header(
            [found[2] if found else name for found, name in zip(prefixed, names, strict=True)], left_out, lines[0]
        )
    if len(rows) < 3 or len(rows[1]) > len(names):
        return None
    # A line with no roles at all is blank, and so is not among the rows.
    types, roles = rows[1], rows[2] if lines[2] == lines[1] + 1 or _NAMED_ROLES & set(rows[2]) else []
    if not _are_types(types, rows[2 + bool(roles) :], suffix) or not all(_ROLE.fullmatch(role[:200]) for role in roles):
        return None
    left_out = frozenset(at for at, role in enumerate(roles) if _LEFT_OUT.search(role))
    return Header(
        names, left_out | {at for at, kind in enumerate(types) if kind in ("s", "string")}, lines[1 + bool(roles)]
    )


def _are_types(types: Row, below: list[Row], suffix: str) -> bool:
    """Return True if a row gives Orange's types of the columns below it. A list of a column's values is a type too."""
    values = [{row[at] for row in below if at < len(row)} - {"", *_MISSING} for at in range(len(types))]
    listed = [
        " " in kind
        and bool(seen)
        and len(seen - {value.replace("\\ ", " ") for value in re.split(r"(?<!\\) ", kind)}) <= len(seen) // 3
        for kind, seen in zip(types, values, strict=True)
    ]
    known = all(kind in _TYPES | _LETTERS or lists for kind, lists in zip(types, listed, strict=True))
    unlike_data = not any(kind in seen for kind, seen in zip(types, values, strict=True))
    return known and unlike_data and any(values) and (suffix == ".tab" or any(listed) or bool(_TYPES & set(types)))


def read(grid: Grid, found: Header, request: ReadRequest) -> Table:
    batches = _without_unknowns(table_body.data_rows(grid, found.names, found.last_line, request))
    return Table(found.names, Stream(batches), layout="table", spare=found.left_out)


def _without_unknowns(batches: Iterator[Lines]) -> Iterator[Lines]:
    for batch in batches:
        cells = pc.if_else(pc.is_in(batch.rows.values, pa.array(_MISSING)), "", batch.rows.values)
        yield replace(batch, rows=pa.ListArray.from_arrays(batch.rows.offsets, cells))
