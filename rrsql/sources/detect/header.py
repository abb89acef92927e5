"""Decides whether a grid is lines of items or a table, and where its header is."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from rrsql.sources.rows import list_cells
from rrsql.sources.rows.batches import Row
from rrsql.sources.spec.columns import folded
from rrsql.sources.spec.reading import Reading
from rrsql.sources.spec.verdicts import Verdict
from rrsql.sources.stats import tables
from rrsql.sources.stats.cells import is_mark, kind_of
from rrsql.sources.stats.columns import columns_of, few, has_gap, is_header, mixing, repeat_cells, slots

TITLE_LINES = 50

Style = Literal["spaced", "plain", "csv"]
"""Between spaces, and in .txt and .dat, even lines of one length are taken for items."""

_TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|totale?s?|(gesamt)?summe|gesamt(ergebnis)?|total g[eé]n[eé]ral|totaal|razem"
    r"|celkem|toplam|итого?|всего|合计|总计|合計|총?합계):?",
    re.IGNORECASE,
)


class Form(NamedTuple):
    kind: Literal["lines", "table"]
    first: int
    """The row of the sample at which the header is, or else the data starts."""
    headed: bool

    def __str__(self) -> str:
        return f"{'lines of items' if self.kind == 'lines' else 'a table'}, with {'a' if self.headed else 'no'} header"


def judge(sample: list[Row], reading: Reading, style: Style, *, trusted: bool) -> Verdict[Form]:
    """If the options are `trusted`, a table has a header unless they say that it has none."""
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
    numbered = slots(names, body) if not reading.no_header else []
    if numbered and len(numbered) == sum(map(bool, names)):
        return Verdict(Form("lines", first, True), "the header only numbers the cells")
    if numbered:
        return Verdict(Form("table", first, True), "the header numbers some cells, and names others")
    if reading.layout == "baskets":
        return Verdict(Form("lines", 0, False), "the layout was named")
    if not reading.no_header and tables.is_one_hot(names, body):
        return Verdict(Form("table", first, True), "the cells below the first line are marks or amounts")
    if tables.is_matrix(rows):
        return Verdict(Form("table", first, False), "all the cells are marks or amounts")
    headed = not reading.no_header and not _is_data(names, body)
    table = tables.is_table(names if headed else None, body if headed else rows, plain=style != "csv")
    if table.value or _is_packed(rows, headed):
        return Verdict(Form("table", first, headed), table.reason if table.value else "each line is one long cell")
    if style != "spaced" and headed and _has_gaps_or_is_full(names, body):
        return Verdict(Form("table", first, True), "the lines are as full as the first, whose cells do not come again")
    uneven = len({max(at for at, cell in enumerate(row) if cell) for row in sample}) > 1
    if style != "csv" or uneven or (len(body) >= 8 and (mixing(rows) or 0) >= 0.25 and not repeat_cells(body)):
        return Verdict(Form("lines", 0, False), table.reason)
    return Verdict(Form("table", first, headed or len(body) < 3), "all the lines are of one length")


def _header_row(sample: list[Row], wanted: set[str]) -> int:
    """The first row with the named columns, or else the first that is about as full as any, below a title."""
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
    """One column whose cells each hold a basket."""
    columns = columns_of(rows[headed:])
    return len(columns) == 1 and (columns[0].separator in tuple(",;|") or list_cells.spell_lists(columns[0].cells))


def _has_gaps_or_is_full(names: Row, body: Sequence[Row]) -> bool:
    live = sorted({at for row in (names, *body) for at, cell in enumerate(row) if cell})
    if not live or (mixing(body) or 0) >= 0.25 or set(filter(None, names)) & {cell for row in body for cell in row}:
        return False
    gaps = any(has_gap(["x", *row[live[0] :]]) for row in body)
    return gaps or sum(any(row[live[-1] :]) for row in body) >= max(2, len(body) / 2)


def is_total(row: Row) -> bool:
    label, *sums = [*filter(None, row)] or [""]
    return bool(_TOTAL.fullmatch(label)) and not any(re.search(r"[^\W\d]", cell) for cell in sums)


def is_subtotal(row: Row) -> bool:
    """`5000 Total`, `Total for 5000` or `Page 2`."""
    words = next(filter(None, row), "").split()
    page = len(words) > 1 and words[0].lower() in ("page", "seite", "página") and words[1].isdecimal()
    return page or any(_TOTAL.fullmatch(word) for word in (*words[:1], *words[-1:]))


def is_units(row: Row, below: Sequence[Row]) -> bool:
    """A second line of header, such as (pcs) or a translation: words over all the numbers, that never come again."""
    pairs = [(cell, column) for cell, column in zip(row, columns_of(below), strict=False) if column.counts]
    if len(below) < 2 or any(cell in column.counts for cell, column in pairs):
        return False
    typed = [cell for cell, column in pairs if column.kind != "word"]
    if all(re.fullmatch(r"\(.*\)|\[.*\]|[-=+ ]*", cell) for cell in row) and typed:
        return True
    enough = len(below) >= 20 or (len(typed) > 1 and len(below) >= 5)
    return enough and any(typed) and not any(re.search(r"\d", cell) or (cell and is_mark(cell)) for cell in typed)
