"""Takes an opened source to baskets: judge its sample, then stream it. A doubt becomes a refusal."""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from rrsql.errors import SourceError
from rrsql.mining.baskets import Baskets
from rrsql.sources.detect import layout
from rrsql.sources.detect.refusal import Adviser
from rrsql.sources.encode.collector import Collector
from rrsql.sources.items import lookalikes
from rrsql.sources.items.derived import Maker
from rrsql.sources.items.extract import Reader
from rrsql.sources.result import written
from rrsql.sources.rows.batches import Batch
from rrsql.sources.rows.cell_text import TEXT, is_list
from rrsql.sources.rows.table import Table
from rrsql.sources.spec.columns import name_for, places_named
from rrsql.sources.spec.plan import Shape
from rrsql.sources.spec.reading import Reading
from rrsql.sources.spec.verdicts import Doubt, Inquiry
from rrsql.store.sql.session import cause, translated
from rrsql.system import deadlines

Opener = Callable[[Inquiry], Table]

OVERRIDES = ("encoding", "delimiter", "sheet", "skip", "leading_ids", "trailing_ids")
"""The options in which an appended file may differ from the first."""

progress = logging.getLogger("rrsql.progress")


def read(opener: Opener, top: Opener, inquiry: Inquiry, *, mendable: bool = True) -> Baskets:
    """`top` opens the source again, to try the fixes for a refusal on, if the caller's options can mend it."""
    asked = inquiry.reading
    progress.info(f"Reading {inquiry.label}")
    try:
        with failures(inquiry.label), inquiry.resources:
            table = opener(inquiry)
            return collect(table, _shape(table, inquiry), counted(table.stream), inquiry)
    except Doubt as doubt:
        allowed: Collection[str] | None = {"mine": None, "append": OVERRIDES, "refresh": ()}[inquiry.purpose]
        # A password is not repeated.
        shown = {"url": asked.url} if asked.url else {}
        if inquiry.url_is_cut:
            doubt.otherwise = f"Put back what was left out of the URL, such as its password. {doubt.otherwise}".strip()
        raise Adviser(asked, partial(_trial, top, inquiry), allowed if mendable else ()).refusal(
            doubt, **shown
        ) from None


def _trial(opener: Opener, original: Inquiry, reading: Reading) -> str:
    inquiry = Inquiry(original.label, reading, original.purpose, original.from_file, original.known, original.insisted)
    with failures(inquiry.label), inquiry.resources:
        table = opener(inquiry)
        baskets = collect(table, _shape(table, inquiry), table.stream.head, inquiry)
    return f"{len(baskets):,} basket{'s' * (len(baskets) > 1)}" + "".join(
        f", the first being {written(baskets, at)}" for at in inquiry.first[:1]
    )


def top_of(opener: Opener, inquiry: Inquiry) -> Opener:
    """For a query, which may be slow to run: the top of all its columns, fetched once however many fixes are tried."""
    whole = Inquiry(inquiry.label, replace(inquiry.reading, basket=(), item=None, column=(), category=(), bin=()))

    @cache
    def fetched() -> Table:
        with whole.resources:
            return opener(whole)

    return lambda _: fetched()


def _shape(table: Table, inquiry: Inquiry) -> Shape:
    if inquiry.purpose == "append" and _has_plain_lists(table, inquiry):
        if len(table.names) > 1 and not places_named(table.names, "basket"):
            raise SourceError(f'{inquiry.label} has lists of items, and no column "basket". Give their ids that name.')
        ids: dict[str, Any] = {"basket": ("basket",), "item": "items"} if len(table.names) > 1 else {}
        inquiry.reading = Reading(ignore=inquiry.reading.ignore, keeps_zeros=inquiry.reading.keeps_zeros, **ids)
    shape = inquiry.follow("layout", layout.judge(table, inquiry))
    inquiry.remember(layout=shape.layout)
    if not table.bare:
        used = {"basket columns": shape.keys, "item columns": shape.items}
        used |= {"columns beside": shape.beside, "category columns": shape.categories}
        unused = sorted(set(range(len(table.names))).difference(*used.values()))
        inquiry.columns = {
            what: [table.names[at] for at in places] for what, places in (used | {"not used": unused}).items()
        }
    return shape


def _has_plain_lists(table: Table, inquiry: Inquiry) -> bool:
    """They suit a model of any layout. With ids, they are as the SQL `score` takes them."""
    names, head = table.names, table.stream.head
    named = inquiry.reading.named_columns()
    as_the_model = bool(named) and all(places_named(names, name) for name in named)
    found = places_named(names, "items") if names == ["items"] or (inquiry.with_ids and not as_the_model) else []
    return bool(found and head and is_list(head[0].column(found[0]).type))


def collect(table: Table, shape: Shape, batches: Iterable[Batch], inquiry: Inquiry) -> Baskets:
    maker = Maker(Reader(table, shape, inquiry), shape, inquiry)
    reading = inquiry.reading
    ids_count = shape.layout == "long" or (reading.keeps_ids and not shape.numbers_rows)
    with_keys = inquiry.with_ids or (reading.kind in ("copy", "follow") and ids_count)
    collector, rows = Collector(inquiry.label, with_keys=with_keys), 0
    for part in maker.parts(batches):
        collector.add(part.size, part.keys, part.items)
        rows += part.size
    baskets = collector.baskets(lambda names: _without_ignored(_named(names, inquiry), inquiry))
    if maker.under:
        sides = (_named(pa.array(side, TEXT), inquiry).to_pylist() for side in zip(*maker.under, strict=True))
        pairs = set(zip(*sides, strict=True))
        inquiry.ignored_under = {pair for pair in pairs if inquiry.ignored.intersection(pair)}
        baskets.under = frozenset(pairs - inquiry.ignored_under)
    if shape.one_row_each and len(baskets) < rows:
        cause = (
            f'"{table.names[shape.keys[0]]}" in {inquiry.label} looks like an id, but some rows repeat it or lack it.'
        )
        raise Doubt(cause, [{"basket": (name_for(table.names, shape.keys[0]),)}])
    inquiry.first = collector.first
    return baskets


def _named(names: Any, inquiry: Inquiry) -> Any:
    return lookalikes.named(names, inquiry.from_file, inquiry.known if inquiry.purpose == "append" else None)


def _without_ignored(names: Any, inquiry: Inquiry) -> Any:
    unwanted = [spelling for item in inquiry.reading.ignore for spelling in inquiry.spellings(item)]
    ignored = pc.is_in(names, pa.array(unwanted, TEXT))
    inquiry.ignored = set(names.filter(ignored).to_pylist())
    return pc.if_else(ignored, pa.scalar(None, TEXT), names)


def counted(batches: Iterable[Batch]) -> Iterator[Batch]:
    rows = 0
    for batch in batches:
        yield batch
        deadlines.check()
        progress.info(f"Read {(rows := rows + len(batch)):,} rows")


@contextmanager
def failures(label: str) -> Iterator[None]:
    try:
        with translated(f"could not read {label}", SourceError):
            yield
    except (pa.ArrowException, UnicodeError) as error:
        raise SourceError(f"could not read {label}: {cause(error)}") from error
