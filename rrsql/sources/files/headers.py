"""Decides whether a grid is lines of items or a table with a header, and finds that header."""

import logging
import re
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.errors import SourceError
from rrsql.sources.columns import no_baskets
from rrsql.sources.files.grids import Grid
from rrsql.sources.reading import Reading
from rrsql.sources.verdicts import Verdict

log = logging.getLogger("rrsql")

SAMPLE = 2000
TITLE_LINES = 50

_NUMBERED_SLOT = re.compile(r"(item|product|article|col|column|field|unnamed:)[ _.]?\d+", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?totals?:?", re.IGNORECASE)
_FLAG = re.compile(r"|[01](\.0*)?|true|false|yes|no", re.IGNORECASE)


def tabulate(grid: Grid, label: str, reading: Reading, *, spaced: bool = False, plain: bool = False) -> pa.Table:
    """Lines of items give one list column.

    Where items are `spaced`, or the file is `plain` (.txt, .dat), even lines of one length are taken for items.
    """
    if not len(grid):
        raise no_baskets(label)
    sample = grid.top(SAMPLE)
    header = _judge_header(sample, reading.named_columns()).noted("first row", label)
    form = judge(grid, sample, header, reading, spaced=spaced, plain=plain).noted("form", label)
    if form == "columns":
        return _below_header(grid, sample[header], header, label, reading)
    if form == "slots":
        log.info(f"Took line {grid.lines[header]} of {label} for a header.")
    return pa.table({"items": grid.rows[header + 1 if form == "slots" else _first_basket(grid, sample, label) :]})


def judge(
    grid: Grid, sample: list[list[str]], header: int, reading: Reading, *, spaced: bool, plain: bool
) -> Verdict[Literal["columns", "slots", "lines"]]:
    """Whether the grid has named columns, lines of items below a header that only numbers them, or bare lines."""
    if reading.named_columns() or reading.layout not in (None, "baskets"):
        return Verdict("columns", "the options need them")
    if _names_slots(sample, header):
        return Verdict("slots", "the header only numbers its cells")
    if reading.layout == "baskets":
        return Verdict("lines", "the layout was named")
    body = sample[:-1] if _is_total(sample[-1]) and len(sample) > header + 2 else sample
    if _lines_of_items(grid, body, header, spaced, plain):
        return Verdict("lines", "they do not look like a table")
    return Verdict("columns", "the lines look like a table")


def _judge_header(sample: list[list[str]], named: list[str]) -> Verdict[int]:
    """Where the header is, if there is one."""
    wanted = {name.strip().casefold() for name in named}
    found = [len(wanted & {cell.casefold() for cell in row}) for row in sample[:TITLE_LINES]]
    if max(found):
        return Verdict(found.index(max(found)), "it has the named columns")
    filled = [sum(map(bool, row)) for row in sample]
    # A header may leave an index column unnamed, which a title with one cell must not be taken for.
    enough = max(min(2, max(filled)), max(filled) - 1)
    first = next((at for at, cells in enumerate(filled[:TITLE_LINES]) if cells >= enough), 0)
    return Verdict(first, "it is the first that is about as full as any")


def _names_slots(sample: list[list[str]], header: int) -> bool:
    """A header such as `Item 1, Item 2` or `0, 1, 2`, over cells that hold items."""
    names = [cell for cell in sample[header] if cell]
    below = {cell for row in sample[header + 1 :] for cell in row if cell}
    if len(names) < 2 or not below or below & set(names) or all(map(_FLAG.fullmatch, below)):
        return False
    if all(map(_NUMBERED_SLOT.fullmatch, names)):
        return not any(map(_NUMBERED_SLOT.fullmatch, below))
    counting = names in ([str(number + start) for number in range(len(names))] for start in (0, 1))
    return counting and not any(cell.isdigit() for cell in below)


def _lines_of_items(grid: Grid, sample: list[list[str]], header: int, spaced: bool, plain: bool) -> bool:
    """Lines that differ in length hold items, unless they look more like a table with gaps, or have ids in front."""
    names, below = sample[header], sample[header + 1 :]
    live = sorted({at for row in sample for at, cell in enumerate(row) if cell})
    not_flags = {at for row in below for at, cell in enumerate(row) if not _FLAG.fullmatch(cell)}
    rectangular = below and all(len(row) > live[-1] for row in below)
    new_names = _unrepeated(names, below)
    flagged = any(cell for row in below for at, cell in enumerate(row) if at not in not_flags)
    headless = len(live) > 2 and not not_flags and all(map(_FLAG.fullmatch, names))
    if rectangular and flagged and len(not_flags) <= min(1, len(live) - 2) and (new_names or headless):
        return False
    if new_names and sum(bool(_NUMBERED_SLOT.fullmatch(name)) for name in names) == len(live) - 1 > 1:
        return False
    if spaced:
        return True
    full = sum(any(row[live[-1] :]) for row in below)
    gaps = any(not row[at] and any(row[at:]) for row in below for at in live[: len(row)] if at < len(row))
    if new_names and (gaps or full >= max(2, len(below) / 2)):
        return False
    ids_in_front = len(below) > 1 and all(_is_id("".join(row[: live[0] + 1])) for row in below)
    behind = [cell for row in below for cell in row[live[0] + 1 :] if cell]
    if ids_in_front and behind and not any(map(_is_id, behind)):
        return False
    return plain or bool(grid.widths.min() < grid.widths.max())


def _first_basket(grid: Grid, sample: list[list[str]], label: str) -> int:
    """Comments at the top are skipped. A title could be a basket, so it is only remarked on."""
    first = next((at for at, row in enumerate(sample) if not re.match(r"(#|%|//) ", " ".join(row))), 0)
    if first and _unrepeated([cell for row in sample[:first] for cell in row[:1]], sample[first:]):
        log.warning(f"Skipped the comment above line {grid.lines[first]} of {label}.")
        return first
    gaps = np.flatnonzero(np.diff(grid.lines[:SAMPLE]) > 1)
    if len(gaps) == 1 and gaps[0] < 3 < len(sample) and _unrepeated(sample[0], sample[1:]):
        log.warning(f"Line {grid.lines[0]} of {label} is counted as a basket. If it is a title, remove it.")
    return 0


def _is_total(row: list[str]) -> bool:
    label, *sums = filter(None, row)
    return bool(_TOTAL.fullmatch(label)) and not any(re.search(r"[^\W\d]", cell) for cell in sums)


def _is_id(cell: str) -> bool:
    return bool(re.fullmatch(r"T?\d+", cell))


def _unrepeated(names: list[str], below: list[list[str]]) -> bool:
    return not ({cell for row in below if row != names for cell in row} & set(names)) - {""}


def _below_header(grid: Grid, names: list[str], header: int, label: str, reading: Reading) -> pa.Table:
    if not {name.strip().casefold() for name in reading.named_columns()} <= {name.casefold() for name in names}:
        # The names alone, for the message that lists them.
        return pa.Table.from_arrays([pa.nulls(0)] * sum(map(bool, names)), list(filter(None, names)))
    columns = {at: grid.column(at, header + 1) for at in reading.needed(names)}
    columns = {at: cells for at, cells in columns.items() if names[at] or pc.any(pc.not_equal(cells, "")).as_py()}
    wrong = grid.widths > len(names)
    if reading.layout != "baskets":
        wrong |= grid.lengths <= max(columns)
    if wrong[header + 1 :].any():
        at = header + 1 + int(wrong[header + 1 :].argmax())
        raise SourceError(
            f"{label}, line {grid.lines[at]}, has {grid.lengths[at]} cells where the header has {len(names)}. "
            "Mend that line or name another --delimiter. If each line is a basket, add --layout baskets."
        )
    table = pa.Table.from_arrays(list(columns.values()), [names[at] or f"column {at + 1}" for at in columns])
    if len(table) > 1 and _is_total(grid.rows[-1].as_py()):
        log.warning(f"Skipped line {grid.lines[-1]} of {label}, which is a total.")
        columns = {at: cells[:-1] for at, cells in columns.items()}
        table = table.slice(0, len(table) - 1)
    if header:
        log.info(f"Took line {grid.lines[header]} of {label} for the header, and skipped what is above it.")
    repeats = np.ones(len(table), np.bool_)
    for at, cells in columns.items():
        repeats &= pc.equal(cells, names[at]).fill_null(False).to_numpy(zero_copy_only=False)
    if len(columns) > 1 and repeats.any():
        log.warning(f"Skipped {repeats.sum():,} repeats of the header in {label}.")
        return table.filter(~repeats)
    return table
