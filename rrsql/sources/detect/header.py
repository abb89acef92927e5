"""Decides whether a source's first lines are a header, a title or data, for text files, sheets and Python lists."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.sources.rows import list_cells
from rrsql.sources.rows.batches import Row
from rrsql.sources.rows.cell_grid import TITLE_LINES, Style
from rrsql.sources.spec import Ambiguity, Reading, ReadRequest, Verdict, folded, written
from rrsql.sources.stats import header_and_id_signs, known_exports, table_signs
from rrsql.sources.stats.cell_types import amount, is_mark, kind_of, shown
from rrsql.sources.stats.column_names import names_contact
from rrsql.sources.stats.columns import Column, columns_of, few, has_gap, is_header, mixing, repeat_cells, slots, ticks
from rrsql.sources.stats.total_rows import is_total


class Form(NamedTuple):
    kind: Literal["lines", "table"]
    first: int
    """This is the index among the sampled rows of the header, or of the first data row if there is no header."""
    headed: bool

    def __str__(self) -> str:
        return f"{'lines of items' if self.kind == 'lines' else 'a table'}, with {'a' if self.headed else 'no'} header"


def judge(sample: list[Row], reading: Reading, style: Style, *, trusted: bool) -> Verdict[Form]:
    """Decide whether a file's lines are lists of items or a table's rows, and where any header is.

    If the options are `trusted`, a table has a header unless they say that it has none.
    """
    needs_columns = reading.named_columns() or reading.split or reading.layout in ("onehot", "table")
    first = 0 if reading.no_header else _header_row(sample, reading.header_names())
    rows = [row[reading.leading_ids or 0 :] for row in few(sample[first:])]
    rows = rows[:-1] if len(rows) > 2 and is_total(rows[-1]) else rows
    names, body = rows[0], rows[1:]
    if needs_columns:
        sure = (
            trusted
            or reading.header_names()
            or not _is_data(names, body, surely=not (reading.named_columns() or reading.split))
        )
        return Verdict(Form("table", first, bool(sure) and not reading.no_header), "the options need columns")
    if not reading.no_header and (reason := _sure_header(sample[first], few(sample[first + 1 :]))):
        return Verdict(Form("table", first, True), reason)
    numbered = slots(names, body) if not reading.no_header else []
    if numbered and len(numbered) == sum(map(bool, names)):
        return Verdict(Form("lines", first, True), "the header only numbers the cells")
    if numbered:
        return Verdict(Form("table", first, True), "the header numbers some cells, and names others")
    if reading.layout == "baskets":
        return Verdict(Form("lines", 0, False), "the layout was named")
    if not reading.no_header and table_signs.is_one_hot(names, body):
        return Verdict(Form("table", first, True), "the cells below the first line are marks or amounts")
    if table_signs.is_matrix(rows):
        return Verdict(Form("table", first, False), "all the cells are marks or amounts")
    headed = not reading.no_header and not _is_data(names, body)
    table = table_signs.is_table(
        names if headed else None, body if headed else rows, plain=style in ("spaced", "plain")
    )
    if table.value or _is_packed(rows, headed):
        return Verdict(Form("table", first, headed), table.reason if table.value else "each line is one long cell")
    if style != "spaced" and headed and _has_gaps_or_is_full(names, body):
        return Verdict(Form("table", first, True), "the lines are as full as the first, whose cells do not come again")
    if style != "spaced" and headed and _heads_figures(names, body):
        return Verdict(Form("table", first, True), "a header of words stands over a column of numbers or addresses")
    uneven = len({max(at for at, cell in enumerate(row) if cell) for row in sample}) > 1
    if (
        style in ("spaced", "plain")
        or uneven
        or (len(body) >= 8 and (mixing(rows) or 0) >= 0.25 and not repeat_cells(body))
    ):
        return Verdict(Form("lines", 0, False), table.reason)
    return Verdict(Form("table", first, headed or len(body) < 3), "all the lines are of one length")


def _sure_header(names: Row, body: Sequence[Row]) -> str | None:
    """Return why the names are surely a table's header, though the lines below may look like baskets, or else None."""
    if export := known_exports.recognise(names):
        return f"the header is that of an export of {export.system}"
    return "some columns are ticked with their own names" if ticks(names, body) else None


def _heads_figures(names: Row, body: Sequence[Row]) -> bool:
    """Return True if words head full lines with a column of numbers or addresses, even if columns share values."""
    if len(body) < 12 or not names or not all(names[1:]) or any(len(row) != len(names) for row in body):
        return False
    columns = columns_of(body, names)
    if any(kind_of(column.name) in ("whole", "number") or column.name in column.counts for column in columns):
        return False
    is_padded = not columns[-1].full and not any(map(has_gap, body))
    has_numbers = not is_padded and any(column.kind in ("whole", "number") for column in columns)
    return has_numbers or any(names_contact(column.name) and column.holds_contacts for column in columns)


def _header_row(sample: list[Row], wanted: set[str]) -> int:
    """Return the header's index: the first row with the named columns, or else the first full row after a caption."""
    found = [len(wanted & set(map(folded, row))) if wanted else 0 for row in sample[:TITLE_LINES]]
    if max(found):
        return found.index(max(found))
    filled = [sum(map(bool, row)) for row in sample]
    # A header may leave an index column unnamed, which a title with one cell must not be taken for.
    enough = max(min(2, max(filled)), min(max(filled) - 1, int(0.8 * max(filled)) + 1))
    first = next((at for at, cells in enumerate(filled[:TITLE_LINES]) if cells >= enough), 0)
    words = {cell for row in sample[:first] for cell in row if kind_of(cell) == "word"}
    return 0 if any(cell in words for row in sample[first:] for cell in row) else first


def _is_data(first: Row, body: Sequence[Row], *, surely: bool = False) -> bool:
    columns = columns_of(body)
    if surely:
        alike = sum(name in column.counts for name, column in zip(first, columns, strict=False))
        only_marks = all(map(is_mark, first)) and len(set(first)) < len(first)
        return only_marks or (len(body) >= 8 and alike >= 0.6 * len(first) and not is_header(first, columns))
    return not is_header(first, columns) or list_cells.spell_lists(first[-1:])


def _is_packed(rows: Sequence[Row], headed: bool) -> bool:
    """Return True if the rows have just one column, and each of its cells holds a whole basket."""
    columns = columns_of(rows[headed:])
    return len(columns) == 1 and (columns[0].separator in tuple(",;|") or list_cells.spell_lists(columns[0].cells))


def _has_gaps_or_is_full(names: Row, body: Sequence[Row]) -> bool:
    live = sorted({at for row in (names, *body) for at, cell in enumerate(row) if cell})
    if not live or (mixing(body) or 0) >= 0.25 or set(filter(None, names)) & {cell for row in body for cell in row}:
        return False
    gaps = any(has_gap(["x", *row[live[0] :]]) for row in body)
    return gaps or sum(any(row[live[-1] :]) for row in body) >= max(2, len(body) / 2)


def is_units(row: Row, below: Sequence[Row]) -> bool:
    """Return True if the row is a second line of header, such as (pcs): words above numbers, which never recur."""
    pairs = [(cell, column) for cell, column in zip(row, columns_of(below), strict=False) if column.counts]
    if len(below) < 2 or any(cell in column.counts for cell, column in pairs):
        return False
    typed = [cell for cell, column in pairs if column.kind != "word"]
    if all(re.fullmatch(r"\(.*\)|\[.*\]|[-=+ ]*", cell) for cell in row) and typed:
        return True
    enough = len(below) >= 20 or (len(typed) > 1 and len(below) >= 5)
    return enough and any(typed) and not any(re.search(r"\d", cell) or (cell and is_mark(cell)) for cell in typed)


def has_row_names(names: Row, rows: list[Row]) -> bool:
    """Return True if each row starts with a name that has no header, as R's write.table writes them."""
    longer = len(rows) > 1 and all(len(row) == len(names) + 1 for row in rows) and any(row[-1] for row in rows)
    return longer and len({row[0] for row in rows}) == len(rows) and (mixing(rows) or 0) < 0.25


def first_list_is_header(rows: list[Row], request: ReadRequest) -> bool:
    """Return True if the first of some Python or JSON lists, which stand for a table's rows, is its header."""
    reading, first = request.reading, rows[0]
    if reading.no_header:
        return False
    if wanted := {name for name in reading.header_names() if not name.isdecimal()}:
        return bool(wanted & set(map(folded, first)))
    if request.purpose == "append":
        if not reading.named_columns() and not request.names_a_model_column(first):
            raise SourceError(f"the first row of {request.label} names no column of the model. Put the header first.")
        return True
    if reading.layout == "onehot":
        return any(amount(cell) is None for cell in first[1:] or first)
    columns = columns_of(rows[1:])
    typed = any(column.kind != "word" for column in columns)
    return (typed or header_and_id_signs.heading(rows).lines > 0) and len(rows) > 1 and is_header(first, columns)


def check_appended_first_row(
    first: Row, line: int, below: Sequence[Row], used: list[int], request: ReadRequest
) -> None:
    """Refuse an appended table if it has a header where the model's first file had none, or the other way round.

    This is for columns that are chosen by position, where no missing name would show it. `used` has their indexes, and
    ends with the item column's.
    """
    if "skip" in request.overridden or not used or max(used) >= len(first):
        return
    start, known = shown(", ".join(first)), first[used[-1]] in request.known_items()
    columns = [Column(at, [row[at] for row in below if at < len(row)]) for at in used]
    numbers = [column for column in columns if column.kind not in ("word", "blank")]
    named = any(kind_of(first[column.place]) == "word" for column in numbers)
    if request.reading.no_header and named and not known:
        cause = f"line {line} of {request.label}, {start}, seems to be a header, and the model's first file had none."
        request.suspect(cause, {"skip": line}, {"skip": 0}, refuse=True)
    if not request.reading.no_header and known and not named:
        cause = f"line {line} of {request.label}, {start}, seems to be data. Put the header above it."
        raise Ambiguity(cause, otherwise=f"To take it for the header, add {written({'skip': 0})}.")


def titles_above_ids(rows: Sequence[Row]) -> int:
    """Count a file's heading lines: leading lines that start with a word, where all others start with an id."""
    words = [kind_of(next(filter(None, row), "")) == "word" or not row[0] for row in rows if row]
    titles = words.index(False) if False in words else 0
    return titles if titles <= 10 and len(words) > titles + 1 and not any(words[titles:]) else 0


def check_title(rows: Sequence[Row], numbers: Sequence[int], above_ids: int, request: ReadRequest) -> None:
    items = [row[request.reading.leading_ids or 0 :] for row in rows]
    if above_ids and (request.reading.leading_ids or (len(rows) >= 8 and top_cells_never_recur(items, above_ids))):
        heading = header_and_id_signs.Heading(above_ids, sure=True)
    else:
        heading = (
            header_and_id_signs.Heading(1, sure=True)
            if header_and_id_signs.marks_the_cells(items)
            else header_and_id_signs.heading(items)
        )
    gaps = [at + 1 for at, (one, other) in enumerate(pairwise(numbers)) if other > one + 1]
    set_apart = gaps[0] if len(gaps) == 1 and gaps[0] <= 3 < len(rows) and top_cells_never_recur(rows, gaps[0]) else 0
    if titles := heading.lines or (set_apart if len(rows) >= 8 else 0):
        start = shown(", ".join(filter(None, rows[0])))
        cause = f"line {numbers[0]} of {request.label}, {start}, seems to be a header or a title, and no basket."
        refuse = request.from_file and request.purpose == "mine" and bool(heading.sure or set_apart)
        request.suspect(cause, {"skip": numbers[titles - 1]}, {"no_header": True}, refuse=refuse)
    elif set_apart:
        advice = f"If it is a title, give {option('skip', numbers[set_apart - 1])}."
        request.notes.warn(f"Line {numbers[0]} of {request.label} is counted as a basket. {advice}")


def top_cells_never_recur(rows: Sequence[Row], top: int) -> bool:
    """Return True if no cell of the first `top` rows comes again in the rows below them."""
    return not {cell for row in rows[:top] for cell in row if cell} & {cell for row in rows[top:] for cell in row}
