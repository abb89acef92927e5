"""The Grid holds a text file or a sheet as lines of cells, before it is known whether any line is a header."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.sources.rows.batches import Index, Lines, Row
from rrsql.sources.rows.table import Stream, check_columns
from rrsql.sources.rows.text_bytes import may_be_padded
from rrsql.sources.spec import ReadRequest

CELLS = pa.list_(pa.string())

TITLE_LINES = 50
"""A file's header row is looked for among this many of its first lines."""

Style = Literal["spaced", "plain", "csv", "workbook"]
"""The kind of file being read. In "spaced" and "plain" (.txt, .dat) ones, even equally long lines may be baskets."""

_COUNT = r"(?i)\(\d+ (rows?|zeilen?|lignes?|filas?)\b.*\)|\d+ rows? (selected|in set).*"


class Grid:
    """A text file or sheet read as lines of trimmed cells, less blank lines and SQL clients' borders and footers."""

    def __init__(
        self, batches: Iterator[Lines], request: ReadRequest, style: Style, last_skipped: Row | None = None
    ) -> None:
        self._request, self.style = request, style
        self.last_skipped = last_skipped
        """These are the cells of the last line of a text file that the option `skip` has left out."""
        self.blank_rows: list[Index] = []
        """This collects the numbers of the lines that had several cells, all of them blank."""
        self._told = False
        self.stream = Stream(map(self._cleaned, batches))
        head = self.stream.head
        self.sample = self.stream.top(int(np.mean(head[0].lengths))) if head else []
        self.lines: list[int] = [line for batch in head for line in batch.numbers[: len(self.sample)].tolist()]
        """This has the line number of each row of the sample."""
        del self.lines[len(self.sample) :]

    def __bool__(self) -> bool:
        return bool(self.sample)

    def below(self, line: int) -> Iterator[Lines]:
        return filter(len, (batch.kept(batch.numbers > line) for batch in self.stream))

    def _cleaned(self, batch: Lines) -> Lines:
        if not len(batch):
            return batch
        widest = int(batch.lengths.argmax())
        check_columns(int(batch.lengths[widest]), f"{self._request.label}, {batch.where(widest)},")
        if may_be_padded(batch.rows.values):
            cells = pc.utf8_trim_whitespace(batch.rows.values)
            batch = replace(batch, rows=pa.ListArray.from_arrays(batch.rows.offsets, cells))
        kept = widths(batch) > 0
        self.blank_rows.append(batch.numbers[~kept & (batch.lengths > 1)])
        firsts = batch.column(0)
        if not any(map(bytes(firsts.buffers()[2] or b"").__contains__, (b" ", b"---"))):
            return batch.kept(kept)
        likely = pc.or_(pc.match_substring(firsts, "--"), pc.match_substring(firsts, " ")).fill_null(False)
        odd = pc.match_substring_regex(firsts.filter(likely), f"^[-+|]*---|{_COUNT}")
        for at in pc.indices_nonzero(likely).filter(odd).to_pylist():
            if is_decoration(" ".join(batch.rows[at].as_py()).strip()):
                kept[at] = False
                if not self._told:
                    self._request.notes.tell(f"Skipped rules and counts of rows, from {batch.where(at)} on.")
                self._told = True
        return batch.kept(kept)


def is_decoration(line: str) -> bool:
    return len(line) < 10_000 and ((not line.strip("-+=|_ ,;\t") and "---" in line) or bool(re.fullmatch(_COUNT, line)))


def widths(batch: Lines) -> Index:
    """Return the number of cells in each line, not counting the blank ones at its end."""
    offsets = batch.rows.offsets.to_numpy()
    sizes = pc.binary_length(batch.rows.values).to_numpy()
    if sizes.all():
        return batch.lengths
    filled = np.append(-1, np.flatnonzero(sizes))
    return np.asarray(filled[np.searchsorted(filled, offsets[1:]) - 1] + 1 - offsets[:-1]).clip(0)
