"""Scans an xlsx sheet's XML for what the workbook library hides: error cells such as #N/A, and a huge extent."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from rrsql.errors import LimitError, SourceError

MAX_CELLS = 100_000_000
"""The rectangle around a sheet's values may have this many cells, as the library allocates memory for all."""

_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d+"[^<>]*(?<!/)>')
_ROW = re.compile(rb'(?s).* r="[A-Z]+(\d{1,9})"[^<>]*(?<!/)>')
_FAULTS = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, ValueError, RuntimeError, KeyError)


def error_cells(path: Path, sheet: str, label: str) -> dict[int, dict[int, str]]:
    """Return the text of a sheet's error cells, by row and column from 0. Only xlsx workbooks are examined."""
    try:
        if not zipfile.is_zipfile(path):
            return {}
        with zipfile.ZipFile(path) as book:
            if "xl/workbook.xml" not in book.namelist():
                return {}
            with book.open(member := _member(book, sheet)) as xml:
                if not _survey(xml, f'sheet "{sheet}" of {label}'):
                    return {}
            errors: dict[int, dict[int, str]] = {}
            with book.open(member) as xml:
                for row, column, text in _errors(xml):
                    errors.setdefault(row, {})[column] = text
            return errors
    except _FAULTS as error:
        raise SourceError(f"{label} cannot be read as a workbook ({error}). Save it again.") from None


def _member(book: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    ids = {one.get("name"): value for one in sheets for key, value in one.items() if key.endswith("}id")}
    relations = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target = {relation.get("Id"): relation.get("Target", "") for relation in relations}[ids[sheet]]
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _survey(xml: IO[bytes], label: str) -> bool:
    """Return True if any cell of the sheet is an error. Raise LimitError if the sheet spans too many cells."""
    any_error, columns, rows, rest = False, 26, 0, b""
    while chunk := xml.read(1 << 22):
        text, rest = rest + chunk, chunk[-200:]
        any_error |= b't="e"' in text or b"t='e'" in text
        columns = max([columns, *(_column(letters.decode()) + 1 for letters in set(_FAR_COLUMN.findall(text)))])
        rows = int(last[1]) if (last := _ROW.match(text)) else rows
    if rows * columns > MAX_CELLS:
        raise LimitError(
            f"{label} reaches over {rows:,} rows and {columns:,} columns, and the limit is {MAX_CELLS:,} cells. "
            "Delete any stray cell far from the data, or save it as CSV."
        )
    return any_error


def _errors(xml: IO[bytes]) -> Iterator[tuple[int, int, str]]:
    """Yield each error cell's row, column and text. A row or cell with no address follows the previous one."""
    row = -1
    for _, element in ElementTree.iterparse(xml):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = _column(cell.get("r", "").rstrip("0123456789")) if cell.get("r") else column + 1
                if cell.get("t") == "e":
                    yield row, column, cell.findtext("{*}v") or "#VALUE!"
            element.clear()


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters[:3]))) - 1
