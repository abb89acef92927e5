"""Stops a source from being appended where it lacks the header or the ids that the model's first source had."""

import re
from collections.abc import Iterable, Sequence

from rrsql.sources.rows.batches import Row
from rrsql.sources.spec.verdicts import Doubt, Inquiry, written
from rrsql.sources.stats.cells import amount, kind_of, shown
from rrsql.sources.stats.columns import Column
from rrsql.sources.stats.tables import is_matrix


def about_skipped_lines(rows: Sequence[Row], inquiry: Inquiry) -> None:
    for line in inquiry.skipped_lines[-1:]:
        cells = re.split(re.escape(inquiry.reading.usual_delimiter or ","), line)
        about_skipped([cell.strip(' "') for cell in cells], rows, inquiry)


def about_skipped(last: Row, rows: Sequence[Row], inquiry: Inquiry) -> None:
    """`last` is the last row that is skipped, and `rows` are those below it."""
    cells = set(filter(None, last[inquiry.reading.leading_ids or 0 :]))
    if "skip" not in inquiry.insisted and cells & inquiry.known().union(*rows):
        cause = f"the lines that the model skips seem to be baskets in {inquiry.label}: {shown(', '.join(last))}."
        inquiry.suspect(cause, {"skip": 0}, {"skip": inquiry.reading.skip}, refuse=True)


def about_ids(rows: Sequence[Row], inquiry: Inquiry) -> None:
    """A number can be both an id and an item, so only words count."""
    filled = [cells for row in rows if (cells := list(filter(None, row)))]
    for name, end in (("leading_ids", 0), ("trailing_ids", -1)):
        if (ids := getattr(inquiry.reading, name)) and name not in inquiry.insisted:
            items = [row[end] for row in filled if kind_of(row[end]) == "word" and row[end] in inquiry.known()]
            if items and 3 * len(items) >= len(filled):
                cause = (
                    f"the cells that the model takes for ids seem to be items in {inquiry.label}: {shown(items[0])}."
                )
                inquiry.suspect(cause, {name: 0}, {name: ids}, refuse=True)


def about_first_row(first: Row, line: int, below: Sequence[Row], used: list[int], inquiry: Inquiry) -> None:
    """Of a table whose columns are chosen by place, so that no name can be missed. `used` ends with the item."""
    if "skip" in inquiry.insisted or not used or max(used) >= len(first):
        return
    start, known = shown(", ".join(first)), first[used[-1]] in inquiry.known()
    columns = [Column(at, [row[at] for row in below if at < len(row)]) for at in used]
    numbers = [column for column in columns if column.kind not in ("word", "blank")]
    named = any(kind_of(first[column.place]) == "word" for column in numbers)
    if inquiry.reading.no_header and named and not known:
        cause = f"line {line} of {inquiry.label}, {start}, seems to be a header, and the model's first file had none."
        inquiry.suspect(cause, {"skip": line}, {"skip": 0}, refuse=True)
    if not inquiry.reading.no_header and known and not named:
        cause = f"line {line} of {inquiry.label}, {start}, seems to be data. Put the header above it."
        raise Doubt(cause, otherwise=f"To take it for the header, add {written({'skip': 0})}.")


def names_columns(names: Iterable[str], inquiry: Inquiry) -> bool:
    """Whether the items of a one-hot or table model came from columns with any of these names."""
    known = inquiry.known()
    return not (known if inquiry.reading.layout == "onehot" else {item.partition("=")[0] for item in known}).isdisjoint(
        names
    )


def are_unnamed_amounts(rows: Sequence[Row], inquiry: Inquiry) -> bool:
    """Rows for a one-hot model that would give items such as 0 and 1."""
    numbers = len({len(row) for row in rows}) == 1 and all(
        kind_of(cell) in ("whole", "number") for row in rows for cell in row
    )
    return is_matrix(rows) or (numbers and bool(rows[0]) and all(amount(item) is None for item in inquiry.known()))
