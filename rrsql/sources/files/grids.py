"""The lines of a text file or a sheet, as cells of text, before it is known what they mean."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.sources.batches import Index, Lines
from rrsql.sources.table import Stream, check_columns

CELLS = pa.list_(pa.string())


class Grid:
    """Cells are trimmed, and lines with nothing in them are left out."""

    def __init__(self, batches: Iterator[Lines], label: str) -> None:
        self.stream = Stream(_trimmed(batch, label) for batch in batches)
        head = self.stream.head
        self.sample = self.stream.top(int(np.mean(head[0].lengths))) if head else []
        self.lines: list[int] = [line for batch in head for line in batch.numbers[: len(self.sample)].tolist()]
        del self.lines[len(self.sample) :]
        """The number of each line of the sample."""

    def __bool__(self) -> bool:
        return bool(self.sample)

    def below(self, line: int) -> Iterator[Lines]:
        return filter(len, (batch.kept(batch.numbers > line) for batch in self.stream))


def widths(batch: Lines) -> Index:
    """Each line's length without the blank cells at its end."""
    offsets = batch.rows.offsets.to_numpy()
    filled = np.append(-1, np.flatnonzero(pc.binary_length(batch.rows.values).to_numpy()))
    return np.asarray(filled[np.searchsorted(filled, offsets[1:]) - 1] + 1 - offsets[:-1]).clip(0)


def _trimmed(batch: Lines, label: str) -> Lines:
    if len(batch):
        widest = int(batch.lengths.argmax())
        check_columns(int(batch.lengths[widest]), f"{label}, {batch.where(widest)},")
    cells = pc.utf8_trim_whitespace(batch.rows.values)
    batch = replace(batch, rows=pa.ListArray.from_arrays(batch.rows.offsets, cells))
    return batch.kept(widths(batch) > 0)
