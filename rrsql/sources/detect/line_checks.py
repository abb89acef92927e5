"""Stops lines from being mined as baskets where they seem to start with a header, or each with an id."""

from collections.abc import Sequence
from itertools import pairwise

from rrsql.calls import option
from rrsql.sources.detect import append_checks
from rrsql.sources.rows import list_cells
from rrsql.sources.rows.batches import Row
from rrsql.sources.spec.verdicts import Fix, Inquiry
from rrsql.sources.stats import lines
from rrsql.sources.stats.cells import kind_of, shown
from rrsql.sources.stats.columns import Column, few


def about_lines(rows: list[Row], numbers: Sequence[int], inquiry: Inquiry, *, below_header: bool = False) -> None:
    """`numbers` says where each row is in the source."""
    reading = inquiry.reading
    look_above = not (below_header or reading.no_header or reading.skip is not None)
    titles = _above_ids(rows) if look_above else 0
    if reading.leading_ids is None and (found := lines.leading(few(rows[titles:]))).value:
        fix: Fix = {"skip": numbers[titles - 1]} if titles else {}
        _about_ids(rows[titles:], found.value, found.reason, fix, inquiry)
    items = [row[reading.leading_ids or 0 :] for row in rows]
    if reading.trailing_ids is None and (found := lines.trailing(few(items[titles:]))).value:
        cause = f"each line of {inquiry.label} seems to end with {found.reason}, which is no item."
        inquiry.suspect(cause, {"trailing_ids": found.value}, {"trailing_ids": 0})
    if look_above:
        if titles and (reading.leading_ids or (len(rows) >= 8 and _are_new(items, titles))):
            heading = lines.Heading(titles, sure=True)
        else:
            heading = lines.Heading(1, sure=True) if lines.marks_the_cells(items) else lines.heading(items)
        _about_title(rows, numbers, heading, inquiry)
    if inquiry.from_file and len(rows) < 1000 and lines.heading(items[::-1]).sure and _are_new(items[::-1], 1):
        footer = shown(", ".join(filter(None, rows[-1])))
        inquiry.warnings.append(
            f"The last line of {inquiry.label}, {footer}, is counted as a basket. If it is a footer, remove it."
        )
    if len(rows) > 2 and not reading.delimiter and all(sum(map(bool, row)) <= 1 for row in items):
        _about_cells(Column(0, ["".join(row) for row in few(items)]), inquiry)
    if inquiry.purpose == "append":
        append_checks.about_skipped_lines(items, inquiry)
        append_checks.about_ids(few(rows), inquiry)


def _above_ids(rows: Sequence[Row]) -> int:
    """The few lines that start with a word, where all below them start with a number or a code."""
    words = [kind_of(next(filter(None, row), "")) == "word" or not row[0] for row in rows if row]
    titles = words.index(False) if False in words else 0
    return titles if titles <= 10 and len(words) > titles + 1 and not any(words[titles:]) else 0


def _about_ids(rows: Sequence[Row], cells: int, what: str, fix: Fix, inquiry: Inquiry) -> None:
    ids = Column(0, [row[cells - 1] for row in rows if any(row)])
    cause = f"each line of {inquiry.label} seems to start with {what}, such as {shown(ids.cells[0])}, which is no item."
    if (
        cells == 1
        and what == "an id"
        and ids.rising
        and len(ids.counts) < 0.97 * len(ids.cells)
        and inquiry.purpose == "mine"
    ):
        fix = {**fix, "no_header": True, "layout": "baskets", "basket": ("#1",)}
    else:
        fix = {**fix, "leading_ids": cells}
    # The models of version 0.1 have such ids for items already.
    inquiry.suspect(
        cause, fix, {"leading_ids": 0}, refuse=not inquiry.reading.keeps_zeros and inquiry.purpose != "refresh"
    )


def _about_title(rows: Sequence[Row], numbers: Sequence[int], heading: lines.Heading, inquiry: Inquiry) -> None:
    gaps = [at + 1 for at, (one, other) in enumerate(pairwise(numbers)) if other > one + 1]
    set_apart = gaps[0] if len(gaps) == 1 and gaps[0] <= 3 < len(rows) and _are_new(rows, gaps[0]) else 0
    if titles := heading.lines or (set_apart if len(rows) >= 8 else 0):
        start = shown(", ".join(filter(None, rows[0])))
        cause = f"line {numbers[0]} of {inquiry.label}, {start}, seems to be a header or a title, and no basket."
        refuse = inquiry.from_file and inquiry.purpose == "mine" and bool(heading.sure or set_apart)
        inquiry.suspect(cause, {"skip": numbers[titles - 1]}, {"no_header": True}, refuse=refuse)
    elif set_apart:
        advice = f"If it is a title, give {option('skip', numbers[set_apart - 1])}."
        inquiry.warnings.append(f"Line {numbers[0]} of {inquiry.label} is counted as a basket. {advice}")


def _about_cells(column: Column, inquiry: Inquiry) -> None:
    # A Python list has told its items apart already, and a name may well have spaces.
    if (mark := column.separator) and (inquiry.from_file or mark != " "):
        example = shown(next(cell for cell in column.cells if mark in cell))
        cause = f"each line of {inquiry.label} is one cell, which seems to hold several items, as in {example}."
        escape = {"delimiter": ","} if inquiry.from_file else {"layout": "baskets"}
        inquiry.suspect(cause, {"split": list_cells.written(mark)}, escape)


def _are_new(rows: Sequence[Row], top: int) -> bool:
    """Whether no cell of the first rows comes again below them."""
    return not {cell for row in rows[:top] for cell in row if cell} & {cell for row in rows[top:] for cell in row}
