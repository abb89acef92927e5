"""Refuses to append a source that lacks the header or the id cells that the model's first source had."""

from collections.abc import Sequence

from rrsql.sources.rows.batches import Row
from rrsql.sources.spec import ReadRequest
from rrsql.sources.stats.cell_types import amount, kind_of, shown
from rrsql.sources.stats.table_signs import is_matrix


def about_skipped(last: Row, rows: Sequence[Row], request: ReadRequest) -> None:
    """Refuse to append a source if `last`, the last leading row that the `skip` option drops, seems to be a basket."""
    cells = set(filter(None, last[request.reading.leading_ids or 0 :]))
    if "skip" not in request.overridden and cells & request.known_items().union(*rows):
        cause = f"the lines that the model skips seem to be baskets in {request.label}: {shown(', '.join(last))}."
        request.suspect(cause, {"skip": 0}, {"skip": request.reading.skip}, refuse=True)


def about_ids(rows: Sequence[Row], request: ReadRequest) -> None:
    """Refuse the append if the cells that the model drops as ids are known items. Numbers may be either, and pass."""
    filled = [cells for row in rows if (cells := list(filter(None, row)))]
    for name, end in (("leading_ids", 0), ("trailing_ids", -1)):
        if (ids := getattr(request.reading, name)) and name not in request.overridden:
            items = [row[end] for row in filled if kind_of(row[end]) == "word" and row[end] in request.known_items()]
            if items and 3 * len(items) >= len(filled):
                cause = (
                    f"the cells that the model takes for ids seem to be items in {request.label}: {shown(items[0])}."
                )
                request.suspect(cause, {name: 0}, {name: ids}, refuse=True)


def are_unnamed_amounts(rows: Sequence[Row], request: ReadRequest) -> bool:
    """Return True if lists for a one-hot model seem to be rows of numbers, and would give items such as 0 and 1."""
    numbers = len({len(row) for row in rows}) == 1 and all(
        kind_of(cell) in ("whole", "number") for row in rows for cell in row
    )
    return is_matrix(rows) or (
        numbers and bool(rows[0]) and all(amount(item) is None for item in request.known_items())
    )
