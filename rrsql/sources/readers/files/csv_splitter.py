"""Splits CSV text into rows of cells. Arrow does the plain lines, and Python the few with difficult quoting."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.sources.readers.files.decode_text import MAX_LINE, Text
from rrsql.sources.readers.files.detect_delimiter import SPACE
from rrsql.sources.rows.batches import Index, Lines
from rrsql.sources.rows.cell_grid import CELLS
from rrsql.sources.rows.table import check_columns

_QUOTED = r'"(?:[^"]++|"")*+"'


class _Records:
    """Regular expressions that parse a CSV record with quoted cells, which may span lines or be space-padded."""

    def __init__(self, delimiter: str) -> None:
        if delimiter == SPACE:
            pad, mark, bare = "", r"[ \t]++", r'(?!")[^ \t\n]*+'
        else:
            pad, mark, bare = " *+", re.escape(delimiter), rf'(?!")[^{re.escape(delimiter)}\n]*+'
        cell = rf"{pad}(?:{_QUOTED}{pad}|{bare})"
        self.whole = re.compile(rf"(?:{cell}{mark})*+{cell}\n")
        self.unclosed = re.compile(rf'(?:{cell}{mark})*+{pad}"(?:[^"]++|"")*+\Z')
        self._cell = re.compile(rf"{pad}(?:({_QUOTED}){pad}|({bare}))(?:{mark}|\n)")
        self._spaced = delimiter == SPACE

    def cells(self, record: str) -> list[str]:
        found = self._cell.findall(record)
        return [
            quoted[1:-1].replace('""', '"') if quoted else bare
            for quoted, bare in found
            if quoted or bare or not self._spaced
        ]


def split(text: Text, delimiter: str, *, quoting: bool) -> Iterator[Lines]:
    records, label = _Records(delimiter), text.file.label
    open_line, open_cell = 0, ""
    for first, block in text.blocks():
        first, block = (open_line, open_cell + block) if open_cell else (first, block)
        rows = _cells(block, delimiter)
        batch = Lines(np.arange(first, first + len(rows)), "line", rows)
        open_cell = ""
        if quoting and '"' in block:
            batch, open_line, open_cell = _unquoted(batch, _lines(block), block, records, label)
        if len(open_cell) > MAX_LINE:
            raise _fault(label, open_line, "is not closed, or is too long")
        yield batch
    if open_cell:
        raise _fault(label, open_line, "is not closed")


def _lines(block: str) -> Any:
    return pc.split_pattern(pa.array([block[:-1]]), "\n").values


def _cells(block: str, delimiter: str) -> Any:
    if delimiter == SPACE:
        return pc.utf8_split_whitespace(pc.utf8_trim_whitespace(_lines(block)))
    if len(mark := delimiter.encode()) > 1:
        return pc.split_pattern(_lines(block), delimiter)
    # A cell ends at each mark and line break, and the cells are the text without those.
    text = block.encode()
    characters = np.frombuffer(text, np.uint8)
    ends = np.flatnonzero((characters == mark[0]) | (characters == ord("\n")))
    offsets = np.zeros(len(ends) + 1, np.int32)
    np.subtract(ends, np.arange(len(ends)), out=offsets[1:], casting="unsafe")
    cells = pa.StringArray.from_buffers(len(ends), *map(pa.py_buffer, (offsets, text.translate(None, mark + b"\n"))))
    return pa.ListArray.from_arrays(np.append(0, np.flatnonzero(characters[ends] == ord("\n")) + 1), cells)


def _unquoted(batch: Lines, lines: Any, block: str, records: _Records, label: str) -> tuple[Lines, int, str]:
    """Parse a batch's quoted cells. Return it, and the line and text of a last record whose quote is still open."""
    widest = int(batch.lengths.argmax())
    if '"' not in lines[widest].as_py():
        check_columns(int(batch.lengths[widest]), f"{label}, {batch.where(widest)},")
    cells = pc.utf8_trim(batch.rows.values, " ")
    opens = pc.starts_with(cells, '"')
    quoted = cells.filter(opens)
    cells = pc.replace_with_mask(cells, opens, pc.utf8_slice_codeunits(quoted, 1, -1))
    odd = pc.indices_nonzero(opens).filter(pc.invert(pc.match_substring_regex(quoted, '^"[^"]*"$'))).to_numpy()
    hard = np.unique(np.searchsorted(batch.rows.offsets.to_numpy(), odd, "right") - 1)
    rows = pa.ListArray.from_arrays(batch.rows.offsets, cells)
    if not len(hard):
        return Lines(batch.numbers, "line", rows), 0, ""
    starts = np.append(0, np.cumsum(pc.utf8_length(lines).to_numpy() + 1))
    sources: Index = np.arange(len(batch))
    parsed: list[list[str]] = []
    done, open_line, open_cell = 0, 0, ""
    for at in hard.tolist():
        if at < done:
            continue
        if not (record := records.whole.match(block, starts[at])):
            if not records.unclosed.match(block, starts[at]):
                raise _fault(label, int(batch.numbers[at]), "has text after its closing quote")
            sources[at:], open_line, open_cell = -1, int(batch.numbers[at]), block[starts[at] :]
            break
        done = at + record[0].count("\n")
        sources[at], sources[at + 1 : done] = len(batch) + len(parsed), -1
        parsed.append(records.cells(record[0]))
    kept = sources >= 0
    rows = pa.concat_arrays([rows, pa.array(parsed, CELLS)]).take(sources[kept])
    return Lines(batch.numbers[kept], "line", rows), open_line, open_cell


def _fault(label: str, line: int, fault: str) -> SourceError:
    return SourceError(
        f'{label}, line {line}: a quoted cell {fault}. Write a quote inside a cell as "", '
        f"or name another {option('delimiter')}."
    )
