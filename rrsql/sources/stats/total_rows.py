"""Recognises the lines of totals, subtotals and page numbers that reports put among their data."""

import re

from rrsql.sources.rows.batches import Row

_TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|totale?s?|(gesamt)?summe|gesamt(ergebnis)?|total g[eé]n[eé]ral|totaal|razem"
    r"|celkem|toplam|итого?|всего|合计|总计|合計|총?합계):?",
    re.IGNORECASE,
)


def is_total(row: Row) -> bool:
    label, *sums = [*filter(None, row)] or [""]
    return bool(_TOTAL.fullmatch(label)) and not any(re.search(r"[^\W\d]", cell) for cell in sums)


def is_subtotal(row: Row) -> bool:
    """Return True for a row that starts like `5000 Total`, `Total for 5000` or `Page 2`."""
    words = next(filter(None, row), "").split()
    page = len(words) > 1 and words[0].lower() in ("page", "seite", "página") and words[1].isdecimal()
    return page or any(_TOTAL.fullmatch(word) for word in (*words[:1], *words[-1:]))
