"""Reports a new model's bins, and warns of unbinned numbers, unused ignores and items in several categories."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import SourceError, listing, nearest
from rrsql.mining.baskets import Baskets
from rrsql.options import as_text
from rrsql.sources.items import lookalikes
from rrsql.sources.items.item_roles import categories_by_column
from rrsql.sources.result import Loaded
from rrsql.sources.review import id_columns
from rrsql.sources.rows.cell_text import TEXT
from rrsql.sources.spec import Reading, ReadRequest
from rrsql.sources.spec.bins import NUMBER

MANY_VALUES = 12


def add(loaded: Loaded[Baskets]) -> None:
    baskets, request, reading, seen = loaded.baskets, loaded.request, loaded.reading, loaded.seen
    columns = loaded.plan.columns if loaded.plan else {}
    for cut in reading.bins():
        if not cut.breaks:
            raise SourceError(f'"{cut.column}" in {request.label} has no numbers for {option("bin")} to cut.')
        request.notes.tell(f'Cut "{cut.column}" at {listing(map(as_text, cut.breaks))}.')
        held = pc.is_in(baskets.names, pa.array(cut.items(reading.title(cut.column)), TEXT))
        if held.true_count == 1:
            request.notes.warn(
                f'All of "{cut.column}" is in the one range {baskets.names.filter(held)[0]}. '
                f"Give breaks that part it, as in {option('bin', f'{cut.column}={as_text(cut.breaks[-1] + 1)}')}."
            )
    uses = ["columns beside", "category columns", *["item columns"] * (reading.layout == "table")]
    titles = {title for use in uses for title in columns.get(use, [])}
    ids = id_columns.find(baskets, titles)
    request.notes.warn(
        *id_columns.warnings(ids, baskets, reading, columns.get("item columns", [])),
        *_unbinned(baskets.names, titles - {column.title for column in ids}),
        *_unseen(baskets.names, request, seen.ignored),
        *_misfiled(baskets, reading),
    )
    kept = {category for item, category in baskets.under}
    for category in sorted({category for _, category in seen.ignored_under} - kept - seen.ignored)[:5]:
        request.notes.warn(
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
    """Yield a warning if an item belongs to several categories of one category column. Binned columns are exempt."""
    binned = {reading.title(cut.column) for cut in reading.bins()}
    known = categories_by_column(baskets.under, reading).items()
    if several := [(item, sorted(of)) for (item, title), of in known if len(of) > 1 and title not in binned]:
        item, categories = min(several)
        more = f" So do {len(several) - 1:,} more." * (len(several) > 1)
        yield f'"{item}" falls under each of {listing(categories, 4)}, so no finding has it with any of them.{more}'


def _unseen(names: Any, request: ReadRequest, ignored: frozenset[str]) -> Iterator[str]:
    for item in request.reading.ignore:
        if not lookalikes.spellings(item, request.from_file) & ignored:
            close = "".join(f' The nearest is "{name}".' for name in nearest(item, names.to_pylist(), 1))
            yield f'{request.label} has no item "{item}" to ignore.{close}'
