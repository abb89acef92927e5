"""A sheet of an Excel workbook."""

import io
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from rrsql.errors import NotFoundError, SourceError, listing
from rrsql.sources.files.grids import CELLS, Grid
from rrsql.sources.files.headers import TITLE_LINES, tabulate
from rrsql.sources.reading import Reading
from rrsql.sources.values import text_of


def read(data: bytes, label: str, reading: Reading) -> pa.Table:
    return tabulate(_sheet(data, label, reading), label, reading)


def _sheet(data: bytes, label: str, reading: Reading) -> Grid:
    """The sheet named, or else the only one that has anything in it, or that has the named columns."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = workbook.sheet_names
        chosen = [name for name in names if name.casefold() == (reading.sheet or name).casefold()]
        sheets = {name: _grid(workbook.get_sheet_by_name(name)) for name in chosen}
    except CalamineError as error:
        raise SourceError(f"{label} cannot be read as a workbook ({error}). If it is a zip, unpack it first.") from None
    if not sheets:
        raise NotFoundError(f'no sheet "{reading.sheet}" in {label}; it has {listing(names)}.')
    filled = [name for name in sheets if len(sheets[name])] or chosen[:1]
    fitting = [name for name in filled if _has_columns(sheets[name], reading.named_columns())] or filled
    if len(fitting) > 1:
        raise SourceError(f"{label} has several sheets: {listing(fitting)}. Choose one with --sheet.")
    return sheets[fitting[0]]


def _grid(sheet: Any) -> Grid:
    if sheet.start is None:
        return Grid([])
    rows = [[text_of(cell) or "" for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    # A cell that is merged downward, as an order's id often is, stands in each of its rows.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        for row in rows[top + 1 : bottom + 1]:
            row[left : left + 1] = rows[top][left : left + 1]
    return Grid([(pa.array(rows, CELLS), np.arange(1, len(rows) + 1))])


def _has_columns(grid: Grid, names: list[str]) -> bool:
    wanted = {name.casefold() for name in names}
    return any(wanted <= set(map(str.casefold, row)) for row in grid.top(TITLE_LINES))
