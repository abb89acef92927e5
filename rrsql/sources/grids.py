"""The lines of a text file or a sheet, as cells of text, before it is known what they mean."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.errors import SourceError
from rrsql.sources.delimiters import SPACE

CELLS = pa.large_list(pa.large_string())


class Grid:
    """Cells are trimmed, and lines with nothing in them are left out."""

    def __init__(self, rows: Any, lines: NDArray[np.int64]) -> None:
        self._cells = pc.utf8_trim_whitespace(rows.values)
        offsets = rows.offsets.to_numpy()
        filled = np.zeros(len(self._cells) + 1, np.int64)
        np.cumsum(pc.not_equal(self._cells, "").to_numpy(zero_copy_only=False), out=filled[1:])
        self._filled_before = filled
        kept = np.diff(filled[offsets]) > 0
        self._starts, self.lengths, self.lines = offsets[:-1][kept], np.diff(offsets)[kept], lines[kept]

    def __len__(self) -> int:
        return len(self._starts)

    def row(self, at: int) -> list[str]:
        cells: list[str] = self._cells.slice(self._starts[at], self.lengths[at]).to_pylist()
        return cells

    def column(self, position: int, first_row: int) -> Any:
        """NULL where a line ends before it."""
        starts, lengths = self._starts[first_row:], self.lengths[first_row:]
        return self._cells.take(pa.array(starts + position, mask=lengths <= position))

    def filled_beyond(self, width: int) -> NDArray[np.bool_]:
        """For each line, whether it has anything after its first `width` cells."""
        ends = self._starts + self.lengths
        beyond: NDArray[np.bool_] = (
            self._filled_before[ends] > self._filled_before[np.minimum(self._starts + width, ends)]
        )
        return beyond

    def lists(self, first_row: int) -> Any:
        """Each line as a list, which may have blanks in it."""
        return pa.LargeListArray.from_arrays(np.append(self._starts[first_row:], len(self._cells)), self._cells)


def split(text: str, delimiter: str, label: str, first_line: int) -> Grid:
    # Between spaces, quotes are part of an item unless some are seen to hold words together.
    quoting = '"' in text and (delimiter != SPACE or re.search(r'(?<!\S)"[^"\s]+( [^"\s]+)+"(?!\S)', text))
    if quoting:
        batches = list(_quoted(text, delimiter, label, first_line))
        return Grid(pa.concat_arrays([rows for rows, _ in batches]), np.concatenate([lines for _, lines in batches]))
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").values
    if delimiter == SPACE:
        rows = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, delimiter)
    return Grid(rows.cast(CELLS), np.arange(first_line, first_line + len(lines)))


def _quoted(text: str, delimiter: str, label: str, first_line: int) -> Iterator[tuple[Any, NDArray[np.int64]]]:
    """Batches of rows, with the line on which each starts."""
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
