"""Reads baskets as programs and books print them: `['tea', 'milk'],` or `T1 = {tea, milk}` or `1. tea, milk`."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa

from rrsql.errors import SourceError
from rrsql.sources.readers.files.decode_text import Text
from rrsql.sources.rows import list_cells
from rrsql.sources.rows.batches import Lines
from rrsql.sources.rows.cell_grid import CELLS
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import ReadRequest, Verdict

Cutter = Callable[[str], list[str | None] | None]

VERDICT = Verdict("printed lists", "its lines are in brackets, or each follows a label")

_LABEL = re.compile(r"([^\W\d]{0,12} ?\d{1,20}|\[\d{1,20}\])(?:[.)] | ?[:=]|\s(?=\s*[{\[]))\s*(.*)")


def cutter(top: str) -> Cutter | None:
    """Return a line splitter if a file's lines look like `['a', 'b']` or `T1 = {a, b}` (labels unique), else None."""
    lines = [line.strip().removesuffix(",") for line in top.split("\n", 200)[:-1] if line.strip()]
    if list_cells.spell_lists(lines):
        return list_cells.parsed
    if len(lines) > 2 and all(re.fullmatch(r"'[^']*+'(, ?'[^']*+')*+", line) for line in lines):
        return lambda line: list_cells.parsed(f"[{line}]")
    if len(lines) > 2 and all(re.fullmatch(r"\{[^{}]*+\}", line) for line in lines) and " " in "".join(lines):
        return lambda line: list(line[1:-1].split()) if line[0] + line[-1] == "{}" else None
    labelled = [found for line in lines if (found := _LABEL.fullmatch(line))]
    if not 3 <= len({found[1] for found in labelled}) == len(lines):
        return None
    if list_cells.spell_lists([found[2] for found in labelled]):
        return partial(_after_label, list_cells.parsed)
    mark = max(",;|", key=top.count)
    if mark not in top or any(re.match(r"\d+:\d\d\b", line) for line in lines):
        return None
    return partial(_after_label, lambda items: list(items.split(mark)))


def _after_label(cut: Cutter, line: str) -> list[str | None] | None:
    found = _LABEL.fullmatch(line)
    return cut(found[2]) if found else None


def read(text: Text, cut: Cutter, request: ReadRequest) -> Table:
    if isinstance(cut, partial):
        request.notes.tell(f"Left out the label at the start of each line of {request.label}.")
    return Table.of_lists(_batches(text, cut))


def _batches(text: Text, cut: Cutter) -> Iterator[Lines]:
    lines = ((number, line.removesuffix(",")) for number, line in text.lines() if line)
    while some := list(islice(lines, 50_000)):
        baskets = [cut(line) for _, line in some]
        if None in baskets:
            where = f"{text.file.label}, line {some[baskets.index(None)][0]},"
            raise SourceError(f"{where} is not written as the lines above it are. Mend that line.")
        yield Lines(np.array([number for number, _ in some]), "line", pa.array(baskets, CELLS))
