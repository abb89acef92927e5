"""Checks lines that are about to be read as baskets for cells that are no items: headers, footers and ids."""

from collections.abc import Sequence

from rrsql.sources.detect import header
from rrsql.sources.rows import list_cells
from rrsql.sources.rows.batches import Row
from rrsql.sources.spec import Fix, ReadRequest
from rrsql.sources.stats import header_and_id_signs
from rrsql.sources.stats.cell_types import shown
from rrsql.sources.stats.columns import Column, few


def about_lines(rows: list[Row], numbers: Sequence[int], request: ReadRequest, *, below_header: bool = False) -> None:
    """Refuse or warn if the lines seem to hold more than items. `numbers` has each row's line in the source."""
    reading = request.reading
    look_above = not (below_header or reading.no_header or reading.skip is not None)
    titles = header.titles_above_ids(rows) if look_above else 0
    if reading.leading_ids is None and (found := header_and_id_signs.leading(few(rows[titles:]))).value:
        fix: Fix = {"skip": numbers[titles - 1]} if titles else {}
        _about_ids(rows[titles:], found.value, found.reason, fix, request)
    items = [row[reading.leading_ids or 0 :] for row in rows]
    if reading.trailing_ids is None and (found := header_and_id_signs.trailing(few(items[titles:]))).value:
        cause = f"each line of {request.label} seems to end with {found.reason}, which is no item."
        request.suspect(cause, {"trailing_ids": found.value}, {"trailing_ids": 0})
    if look_above:
        header.check_title(rows, numbers, titles, request)
    if (
        request.from_file
        and len(rows) < 1000
        and header_and_id_signs.heading(items[::-1]).sure
        and header.top_cells_never_recur(items[::-1], 1)
    ):
        footer = shown(", ".join(filter(None, rows[-1])))
        request.notes.warn(
            f"The last line of {request.label}, {footer}, is counted as a basket. If it is a footer, remove it."
        )
    if len(rows) > 2 and not reading.delimiter and all(sum(map(bool, row)) <= 1 for row in items):
        _about_cells(Column(0, ["".join(row) for row in few(items)]), request)


def _about_ids(rows: Sequence[Row], cells: int, what: str, fix: Fix, request: ReadRequest) -> None:
    ids = Column(0, [row[cells - 1] for row in rows if any(row)])
    cause = f"each line of {request.label} seems to start with {what}, such as {shown(ids.cells[0])}, which is no item."
    if (
        cells == 1
        and what == "an id"
        and ids.rising
        and len(ids.counts) < 0.97 * len(ids.cells)
        and request.purpose == "mine"
    ):
        fix = {**fix, "no_header": True, "layout": "baskets", "basket": ("#1",)}
    else:
        fix = {**fix, "leading_ids": cells}
    # The models of version 0.1 have such ids for items already.
    request.suspect(
        cause, fix, {"leading_ids": 0}, refuse=not request.reading.keeps_zeros and request.purpose != "refresh"
    )


def _about_cells(column: Column, request: ReadRequest) -> None:
    # A Python list has told its items apart already, and a name may well have spaces.
    if (mark := column.separator) and (request.from_file or mark != " "):
        example = shown(next(cell for cell in column.cells if mark in cell))
        cause = f"each line of {request.label} is one cell, which seems to hold several items, as in {example}."
        escape = {"delimiter": ","} if request.from_file else {"layout": "baskets"}
        request.suspect(cause, {"split": list_cells.written(mark)}, escape)
