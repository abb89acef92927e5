"""Writes an answer as an Excel workbook. Each cell is written as its type, so no text becomes a formula or a link."""

import math
import re
import tempfile
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from rrsql.errors import LimitError
from rrsql.outputs import flat_cells, glossary
from rrsql.outputs.answer_context import About
from rrsql.store.sql.session import Relation

MAX_ROWS = 1_048_575
"""This is Excel's limit on the rows of a sheet, less one row for the header."""
MAX_COLUMNS = 16_384
MAX_CELL = 32_767

_NUMBERS = {
    "support": "0.00%",
    "confidence": "0.0%",
    "baseline": "0.0%",
    "lift": "0.00",
    "excess": "#,##0.0",
    "count": "#,##0",
    "customers": "#,##0",
    "value": "#,##0.00",
    "p_value": "0.00E+00",
    "gain_p_value": "0.00E+00",
    "baskets": "#,##0",
    "added": "#,##0",
    **dict.fromkeys(["gain", "hit_rate", "low", "high", "coverage", "covered"], "0.0%"),
}
"""This gives the Excel number format of a column, by its name or else by the last word of that."""


def export(relation: Relation, question: str, about: About) -> Iterator[bytes]:
    """Return the workbook's bytes in chunks. Rows are fetched now, but written lazily, so the database is not held."""
    names = relation.columns
    if len(names) > MAX_COLUMNS:
        raise LimitError(f"a workbook holds at most {MAX_COLUMNS:,} columns. Write CSV or Parquet.")
    table = flat_cells.bounded(flat_cells.flattened(relation), MAX_ROWS, "a workbook's sheet")
    for name, column in zip(names, table.columns, strict=True):
        if column.type in (pa.string(), pa.large_string()):
            long = column.filter(pc.greater(pc.binary_length(column), MAX_CELL)).to_pylist()
            if any(len(text.encode("utf-16-le")) > 2 * MAX_CELL for text in long):
                raise LimitError(
                    f'a cell of "{name}" has more than the {MAX_CELL:,} characters that a workbook can hold. '
                    "Write CSV or Parquet."
                )

    def chunks() -> Iterator[bytes]:
        with tempfile.TemporaryDirectory(prefix="rrsql") as folder:
            path = Path(folder, "rows.xlsx")
            try:
                with xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": folder, "use_zip64": True}) as book:
                    _write_rows(_Sheet(book, question.capitalize()), names, table)
                    _write_about_sheet(_Sheet(book, "About"), names, about)
            except xlsxwriter.exceptions.FileCreateError as error:
                raise error.args[0] from None
            with path.open("rb") as written:
                yield from iter(lambda: written.read(1 << 20), b"")

    return chunks()


class _Sheet:
    def __init__(self, book: Any, name: str) -> None:
        self.book, self.cells = book, book.add_worksheet(name)
        self.cells.set_landscape()
        self.cells.fit_to_pages(1, 0)
        # In this format a cell stays text even when someone edits it.
        self._text = book.add_format({"num_format": "@"})
        self._right = book.add_format({"align": "right"})
        self._day = book.add_format({"num_format": "yyyy-mm-dd", "align": "left"})
        self._moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"})

    def text(self, row: int, column: int, text: str, form: Any = None) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take it for the markup of rich text.
            self.cells.write_rich_string(row, column, "<", "r", text[2:], form or self._text)
        elif text:
            self.cells.write_string(row, column, text, form or self._text)

    def put(self, row: int, column: int, value: Any, number: Any = None) -> None:
        """Write a value to a cell as its own type. A number that Excel would round or cannot show becomes text."""
        if isinstance(value, bool):
            self.cells.write_boolean(row, column, value)
        elif isinstance(value, float) and not math.isfinite(value):
            self.text(row, column, str(value).replace("inf", "∞"), self._right)
        elif isinstance(value, float) or (isinstance(value, int | Decimal) and abs(float(value)) < 1e15):
            self.cells.write_number(row, column, value, number)
        elif isinstance(value, datetime):
            local = value.astimezone().replace(tzinfo=None) if value.tzinfo else value
            self.cells.write_datetime(row, column, local, self._moment)
        elif isinstance(value, date):
            self.cells.write_datetime(row, column, value, self._day)
        elif value is not None:
            self.text(row, column, str(value))


def _write_rows(sheet: _Sheet, names: Sequence[str], table: Any) -> None:
    heading = {"bold": True, "bg_color": "#E3F1EF", "bottom": 1, "num_format": "@"}
    forms = [sheet.book.add_format({"num_format": _number_format(name, names)}) for name in names]
    for at, (name, column) in enumerate(zip(names, table.columns, strict=True)):
        top = [len(str(value)) for value in flat_cells.values_of(column[:1000]) if isinstance(value, str | date)]
        sheet.cells.set_column(at, at, min(60, max(len(name) + 4, 14 if name == "value" else 9, *top) + 2))
        # The indent leaves room for the filter's button.
        sheet.text(0, at, name, sheet.book.add_format(heading if top else heading | {"align": "right", "indent": 2}))
    for row, values in enumerate(flat_cells.rows_of(table), 1):
        for at, value in enumerate(values):
            sheet.put(row, at, value, forms[at])
    sheet.cells.freeze_panes(1, 0)
    sheet.cells.autofilter(0, 0, len(table), len(names) - 1)
    sheet.cells.repeat_rows(0)


def _number_format(column: str, names: Sequence[str]) -> str:
    by_ending = _NUMBERS.get(column.rpartition("_")[2], "General")
    return _NUMBERS.get(column, by_ending) if column in glossary.meanings_of(names) else "General"


def _write_about_sheet(sheet: _Sheet, names: Sequence[str], about: About) -> None:
    bold, left = sheet.book.add_format({"bold": True}), sheet.book.add_format({"align": "left"})
    sheet.cells.set_column(0, 0, 36)
    sheet.cells.set_column(1, 1, 110)
    notes = [("Note", line.strip()) for note in about.notes for line in note.split("\n")]
    lines = [*about.facts(), *notes, ("", None), *glossary.meanings_of(names if about.status else []).items()]
    pieces = (
        (label, piece)
        for label, value in lines
        for piece in (re.findall(r"(?s).{1,16000}", value) if isinstance(value, str) else [value])
    )
    for row, (label, piece) in enumerate(pieces):
        sheet.text(row, 0, label, bold)
        sheet.put(row, 1, piece, left)
