"""What is said of the items that were made or left out, when a model is first mined."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import SourceError, listing, nearest
from rrsql.mining.baskets import Baskets
from rrsql.options import as_text
from rrsql.sources.items.derived_for_lists import by_column
from rrsql.sources.review import id_columns
from rrsql.sources.rows.cell_text import TEXT
from rrsql.sources.spec.bins import NUMBER
from rrsql.sources.spec.reading import Reading
from rrsql.sources.spec.verdicts import Inquiry

MANY_VALUES = 12


def add(baskets: Baskets, inquiry: Inquiry) -> None:
    reading = inquiry.reading
    for cut in reading.bins():
        if not cut.breaks:
            raise SourceError(f'"{cut.column}" in {inquiry.label} has no numbers for {option("bin")} to cut.')
        inquiry.notes.append(f'Cut "{cut.column}" at {listing(map(as_text, cut.breaks))}.')
        held = pc.is_in(baskets.names, pa.array(cut.items(reading.title(cut.column)), TEXT))
        if held.true_count == 1:
            inquiry.warnings.append(
                f'All of "{cut.column}" is in the one range {baskets.names.filter(held)[0]}. '
                f"Give breaks that part it, as in {option('bin', f'{cut.column}={as_text(cut.breaks[-1] + 1)}')}."
            )
    uses = ["columns beside", "category columns", *["item columns"] * (reading.layout == "table")]
    titles = {title for use in uses for title in inquiry.columns.get(use, [])}
    ids = id_columns.find(baskets, titles)
    inquiry.warnings += [
        *id_columns.warnings(ids, baskets, inquiry),
        *_unbinned(baskets.names, titles - {column.title for column in ids}),
        *_unseen(baskets.names, inquiry),
        *_misfiled(baskets, reading),
    ]
    kept = {category for item, category in baskets.under}
    for category in sorted({category for _, category in inquiry.ignored_under} - kept - inquiry.ignored)[:5]:
        inquiry.warnings.append(
            f'"{category}" has only ignored items under it. To leave it out too, add {option("ignore", category)}.'
        )


def _unbinned(names: Any, titles: set[str]) -> Iterator[str]:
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


def _misfiled(baskets: Baskets, reading: Reading) -> Iterator[str]:
    """An item's price may well be in several ranges."""
    binned = {reading.title(cut.column) for cut in reading.bins()}
    known = by_column(baskets.under, reading).items()
    if several := [(item, sorted(of)) for (item, title), of in known if len(of) > 1 and title not in binned]:
        item, categories = min(several)
        more = f" So do {len(several) - 1:,} more." * (len(several) > 1)
        yield f'"{item}" falls under each of {listing(categories, 4)}, so no finding has it with any of them.{more}'


def _unseen(names: Any, inquiry: Inquiry) -> Iterator[str]:
    for item in inquiry.reading.ignore:
        if not inquiry.spellings(item) & inquiry.ignored:
            close = "".join(f' The nearest is "{name}".' for name in nearest(item, names.to_pylist(), 1))
            yield f'{inquiry.label} has no item "{item}" to ignore.{close}'
