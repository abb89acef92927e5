"""The lines of a text file or a sheet, as cells of text, before it is known what they mean."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, starmap
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.errors import SourceError
from rrsql.sources.files.delimiters import SPACE

CELLS = pa.list_(pa.string())

Piece = tuple[Any, NDArray[np.int64]]
"""Some rows, and the line on which each starts. Pieces keep the memory for working on them small."""


class Grid:
    """Cells are trimmed, and lines with nothing in them are left out."""

    def __init__(self, pieces: Iterable[Piece]) -> None:
        rows, lines, widths = zip(*starmap(_trimmed, chain([(pa.array([], CELLS), np.arange(0))], pieces)), strict=True)
        self.rows = pa.chunked_array(rows)
        self.lines = np.concatenate(lines)
        self.lengths = pc.list_value_length(self.rows).to_numpy()
        self.widths = np.concatenate(widths)
        """For each line, its length without the blank cells at its end."""

    def __len__(self) -> int:
        return len(self.rows)

    def top(self, rows: int) -> list[list[str]]:
        cells: list[list[str]] = self.rows[:rows].to_pylist()
        return cells

    def column(self, position: int, first_row: int) -> Any:
        """NULL where a line ends before it."""
        cells = []
        for rows in self.rows.chunks:
            offsets = rows.offsets.to_numpy()
            cells.append(rows.values.take(pa.array(offsets[:-1] + position, mask=np.diff(offsets) <= position)))
        return pa.chunked_array(cells)[first_row:]


def _trimmed(rows: Any, lines: NDArray[np.int64]) -> tuple[Any, NDArray[np.int32], NDArray[np.int32]]:
    cells, offsets = pc.utf8_trim_whitespace(rows.values), rows.offsets.to_numpy()
    filled = np.append(-1, np.flatnonzero(pc.binary_length(cells).to_numpy()))
    widths = filled[np.searchsorted(filled, offsets[1:]) - 1] + 1 - offsets[:-1]
    kept = widths > 0
    rows = pa.ListArray.from_arrays(offsets, cells)
    return rows if kept.all() else rows.filter(kept), lines[kept].astype(np.int32), widths[kept].astype(np.int32)


def split(text: str, delimiter: str, label: str, first_line: int) -> Grid:
    # Between spaces, quotes are part of an item unless some are seen to hold words together.
    if '"' in text and (delimiter != SPACE or re.search(r'(?<!\S)"[^"\s]+( [^"\s]+)+"(?!\S)', text)):
        return Grid(_quoted(text, delimiter, label, first_line))
    return Grid(_unquoted(text, delimiter, first_line))


def _unquoted(text: str, delimiter: str, line: int) -> Iterator[Piece]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + 1_000_000) + 1 or len(text)
        lines = pc.split_pattern(pa.array([text[start:end].removesuffix("\n")]), "\n").values
        rows = (
            pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines))
            if delimiter == SPACE
            else pc.split_pattern(lines, delimiter)
        )
        yield rows, np.arange(line, line + len(lines))
        start, line = end, line + len(lines)


def _quoted(text: str, delimiter: str, label: str, first_line: int) -> Iterator[Piece]:
    if delimiter != SPACE and '" ' in text:
        # Spaces after a closing quote are padding, which a strict reader would refuse.
        mark = re.escape(delimiter)
        text = re.sub(rf'((?:^|(?<={mark})) *"(?:[^"]|"")*+") *', r"\1", text, flags=re.MULTILINE)
    source = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    starts = [first_line]
    while True:
        rows, starts = [], starts[-1:]
        try:
            for row in islice(reader, 20_000):
                rows.append(row)
                starts.append(first_line + reader.line_num)
        except csv.Error as error:
            fault = "has text after its closing quote" if "expected after" in str(error) else "is not closed"
            fault = "is not closed, or is too long" if "field limit" in str(error) else fault
            raise SourceError(
                f'{label}, line {starts[-1]}: a quoted cell {fault}. Write a quote inside a cell as "", '
                "or name another --delimiter."
            ) from None
        if not rows:
            return
        yield pa.array(rows, CELLS), np.array(starts[:-1])
