"""Reads one sheet of an Excel or OpenDocument workbook. The sheet is held whole, and streamed from there."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from rrsql.calls import option
from rrsql.errors import NotFoundError, SourceError, listing, nearest
from rrsql.sources.readers.files import xlsx_errors
from rrsql.sources.readers.files.input_file import File
from rrsql.sources.rows.batches import Lines, rows_per_batch
from rrsql.sources.rows.cell_grid import CELLS, TITLE_LINES, Grid
from rrsql.sources.rows.table import no_baskets
from rrsql.sources.spec import Ambiguity, ReadRequest, Verdict, folded
from rrsql.texts import text_of


def read(file: File, request: ReadRequest) -> tuple[Grid, Verdict[str]]:
    """Return a workbook's named sheet, or else the only one with data or the named columns, and why it was chosen."""
    reading, label = request.reading, request.label
    with _failures(label), file.unzipped.open("rb") as stream:
        workbook = CalamineWorkbook.from_filelike(stream)
    names = workbook.sheet_names
    chosen = [name for name in names if name.casefold() == (reading.sheet or name).casefold()]
    if not chosen:
        missing = NotFoundError(f'no sheet "{reading.sheet}" in {label}; it has {listing(names)}.')
        raise Ambiguity(missing, ({"sheet": name} for name in nearest(reading.sheet or "", names, 1)))
    grids: dict[str, Grid] = {}
    heights: dict[str, int] = {}
    for name in chosen:
        errors = xlsx_errors.error_cells(file.unzipped, name, label)
        with _failures(label):
            sheet = workbook.get_sheet_by_name(name)
        if grid := Grid(_batches(sheet, errors, reading.skip or 0), request, "workbook"):
            grids[name], heights[name] = grid, sheet.height
    if not grids:
        raise no_baskets(label)
    fitting = [name for name in grids if _has_columns(grids[name], reading.header_names())] or list(grids)
    if len(fitting) > 1:
        cause = f"{label} has several sheets: {listing(fitting)}. Choose one with {option('sheet')}."
        raise Ambiguity(cause, ({"sheet": name} for name in sorted(fitting, key=lambda name: -heights[name])))
    return grids[fitting[0]], Verdict(fitting[0], "it was named" if reading.sheet else "no other has such data")


def _batches(sheet: Any, errors: dict[int, dict[int, str]], skip: int) -> Iterator[Lines]:
    rows = islice(enumerate(_rows(sheet, errors), 1), skip, None)
    while some := list(islice(rows, rows_per_batch(sheet.total_width + 1) // 4)):
        yield Lines(np.array([number for number, _ in some]), "row", pa.array([row for _, row in some], CELLS))


def _rows(sheet: Any, errors: dict[int, dict[int, str]]) -> Iterator[list[str]]:
    if sheet.start is None:
        return
    starting: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        starting.setdefault(top, []).append((left, bottom))
    merged: dict[int, tuple[int, str]] = {}
    for at, cells in enumerate(sheet.iter_rows()):
        row = [""] * sheet.start[1] + [cell if type(cell) is str else text_of(cell) or "" for cell in cells]
        # A cell that is merged downward, as an order's id often is, stands in each of its rows.
        merged = {left: kept for left, kept in merged.items() if kept[0] >= at}
        for left, text in (errors.get(at, {}) | {left: text for left, (_, text) in merged.items()}).items():
            row[left : left + 1] = [text]
        merged |= {left: (bottom, row[left]) for left, bottom in starting.get(at, []) if left < len(row)}
        yield row


def _has_columns(grid: Grid, wanted: set[str]) -> bool:
    return any(wanted <= set(map(folded, row)) for row in grid.sample[:TITLE_LINES])


@contextmanager
def _failures(label: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in the library is no Exception.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise SourceError(f"{label} cannot be read as a workbook ({error}). If it is a zip, unpack it first.") from None
