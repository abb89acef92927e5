"""What is said of the items that were made or left out, when a model is first mined."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import SourceError, listing, nearest
from rrsql.mining.baskets import Baskets
from rrsql.options import as_text
from rrsql.sources.bins import NUMBER
from rrsql.sources.verdicts import Inquiry

MANY_VALUES = 12


def add(baskets: Baskets, inquiry: Inquiry) -> None:
    for cut in inquiry.reading.bins():
        if not cut.breaks:
            raise SourceError(f'"{cut.column}" in {inquiry.label} has no numbers for {option("bin")} to cut.')
        inquiry.notes.append(f'Cut "{cut.column}" at {listing(map(as_text, cut.breaks))}.')
    inquiry.warnings += [*_unbinned(baskets.names, inquiry), *_unseen(baskets.names, inquiry)]
    kept = {category for item, category in baskets.under}
    for category in sorted({category for _, category in inquiry.ignored_under} - kept - inquiry.ignored)[:5]:
        inquiry.warnings.append(
            f'"{category}" has only ignored items under it. To leave it out too, add {option("ignore", category)}.'
        )


def _unbinned(names: Any, inquiry: Inquiry) -> Iterator[str]:
    uses = ["columns beside", "category columns", *["item columns"] * (inquiry.reading.layout == "table")]
    titles = {title for use in uses for title in inquiry.columns.get(use, [])}
    if not titles:
        return
    parts = pc.extract_regex(names, rf"(?s)^(?P<title>.*)=[$€£¥₹]?(?:{NUMBER}|-?\d+,\d+) ?[$€£¥₹%]?$").drop_null()
    values = Counter(title for title in parts.field("title").to_pylist() if title in titles)
    for title, numbers in values.most_common(5):
        if numbers > MANY_VALUES and 2 * numbers > pc.starts_with(names, f"{title}=").true_count:
            yield (
                f'"{title}" has {numbers:,} different numbers, and each is an item of its own. '
                f"If they are amounts, cut them into ranges with {option('bin', title)}."
            )


def _unseen(names: Any, inquiry: Inquiry) -> Iterator[str]:
    for item in inquiry.reading.ignore:
        if not inquiry.spellings(item) & inquiry.ignored:
            close = "".join(f' The nearest is "{name}".' for name in nearest(item, names.to_pylist(), 1))
            yield f'{inquiry.label} has no item "{item}" to ignore.{close}'
