"""Reads one source into baskets, from opening to encoding. If it is ambiguous, the error suggests options to pass."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache, partial

import pyarrow as pa

from rrsql.errors import SourceError
from rrsql.logs import progress
from rrsql.mining.baskets import Baskets
from rrsql.sources.detect.ambiguity_error import Adviser
from rrsql.sources.detect.planner import make_plan
from rrsql.sources.encode.basket_builder import Collector
from rrsql.sources.items.derived import Deriver
from rrsql.sources.items.extract import Extractor
from rrsql.sources.items.rename_and_ignore import FinalNames
from rrsql.sources.readers.opened_source import Opened, Opener
from rrsql.sources.result import Loaded, Seen
from rrsql.sources.rows.batches import Batch
from rrsql.sources.rows.table import SAMPLE_ROWS, Table
from rrsql.sources.spec import OVERRIDES, Ambiguity, Notes, Reading, ReadPlan, ReadRequest, name_for
from rrsql.store.sql.session import cause, translated
from rrsql.system import deadlines


def read(opener: Opener, top: Opener, request: ReadRequest, *, mendable: bool = True) -> Loaded[Baskets]:
    """Open a source, plan how to read it, and read it into baskets.

    An ambiguous source is refused. To suggest options that would settle it, `top` reopens it to try them on a sample.
    """
    progress.info(f"Reading {request.label}")
    read_at = datetime.now(UTC)
    try:
        with failures(request.label), ExitStack() as resources:
            table, plan = make_plan(opened := opener(request, resources), request)
            loaded = follow_plan(table, plan, counted(table.stream), request)
            rows = opened.rows_read() if opened.rows_read else loaded.rows
            return replace(loaded, read_at=read_at, stamp=opened.stamp(), rows=rows)
    except Ambiguity as ambiguity:
        allowed: Collection[str] | None = {"mine": None, "append": OVERRIDES, "refresh": ()}[request.purpose]
        if request.url_is_cut:
            advice = "Put back what was left out of the URL, such as its password."
            ambiguity.otherwise = f"{advice} {ambiguity.otherwise}".strip()
        adviser = Adviser(request.reading, partial(_try_on_top, top, request), allowed if mendable else ())
        # The URL is shown as it is stored, so that no password is repeated.
        raise adviser.refusal(ambiguity, **{"url": request.reading.url} if request.reading.url else {}) from None


def _try_on_top(opener: Opener, original: ReadRequest, reading: Reading) -> str:
    """Read a source's first rows with trial options, and return text giving the number of baskets and the first one."""
    request = replace(original, reading=reading, with_ids=False, after_rows=bool, notes=Notes())
    with failures(request.label), ExitStack() as resources:
        table, plan = make_plan(opener(request, resources), request)
        is_sample = sum(map(len, table.stream.head)) >= SAMPLE_ROWS
        loaded = follow_plan(table, plan, table.stream.head, replace(request, is_sample=is_sample))
    first = "".join(f", the first being {basket}" for basket in loaded.first_baskets(1))
    return f"{len(loaded.baskets):,} basket{'s' * (len(loaded.baskets) > 1)}{first}"


def top_of(opener: Opener, request: ReadRequest) -> Opener:
    """Return a function that opens a source once and reuses that sample, so trying options reruns no slow query."""
    whole = ReadRequest(request.label, replace(request.reading, basket=(), item=None, column=(), category=(), bin=()))

    @cache
    def fetched() -> Opened:
        with ExitStack() as resources:
            return opener(whole, resources)

    return lambda *_: fetched()


def follow_plan(table: Table, plan: ReadPlan, batches: Iterable[Batch], request: ReadRequest) -> Loaded[Baskets]:
    """Return the baskets in batches of source rows, taking ids and items from the columns that `plan` names."""
    reading, shape, label = plan.reading, plan.shape, request.label
    deriver = Deriver(Extractor(table, plan, request), plan, request)
    collector, names, rows = Collector(label, with_keys=plan.keeps_keys), FinalNames(request), 0
    for batch in deriver.coded_batches(batches):
        collector.add(*batch)
        rows += batch.size
    if shape.details and not shape.one_row_each:
        # Adding up the details takes the memory in which DuckDB has cached the table.
        request.after_rows()
    baskets = collector.baskets(names.without_ignored)
    baskets.under, ignored_under = names.split_pairs(deriver.under)
    if shape.one_row_each and len(baskets) < rows:
        cause = f'"{table.names[shape.keys[0]]}" in {label} looks like an id, but some rows repeat it or lack it.'
        raise Ambiguity(cause, [{"basket": (name_for(table.names, shape.keys[0]),)}])
    if deriver.numbers:
        reading = replace(reading, bin=tuple(map(str, deriver.bins.values())))
    reading = replace(reading, notations=tuple((dict(reading.notations) | deriver.notations()).items()))
    seen = Seen(
        deriver.numbers, names.ignored, ignored_under, deriver.details.blanks, frozenset(deriver.details.currencies)
    )
    return Loaded(baskets, request, reading, label, plan=plan, first=collector.first, seen=seen, rows=rows)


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
