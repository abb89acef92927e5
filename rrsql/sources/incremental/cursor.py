"""Reads a table or query from the highest value that its cursor column had at the last reading.

The model keeps the rows below that value. Those at the value, or with none, are read at every refresh.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from rrsql.calls import option
from rrsql.mining.baskets import Baskets
from rrsql.sources.encode.join_baskets import joined_in_any_order
from rrsql.sources.incremental.kept import fetched, merged
from rrsql.sources.items.notations import TwoReadings
from rrsql.sources.load import OpenTable, Unchanged, open_table
from rrsql.sources.result import Loaded
from rrsql.sources.review.to_mine import finished
from rrsql.sources.rows.table import NoBaskets, no_baskets
from rrsql.sources.spec import CursorSpan, CursorValue, Notes, Purpose, Reading, ReadRequest
from rrsql.store.access import Store
from rrsql.store.tables.parts import Part
from rrsql.system import change_stamps


class _Mark(NamedTuple):
    """This says that a part and all those before it hold the table's `rows` whose cursor is below `high`."""

    high: CursorValue | None = None
    rows: int = 0
    columns: list[str] | None = None
    notations: Sequence[Any] = ()
    """These say how those rows wrote their amounts and dates."""


class _Read(NamedTuple):
    """This is what some rows gave. They may be none, or may all lack a basket id."""

    rows: int = 0
    loaded: Loaded[Baskets] | None = None

    @property
    def baskets(self) -> Baskets | None:
        return self.loaded.baskets if self.loaded else None


def load(store: Store, reading: Reading, purpose: Purpose, kept: Sequence[Part], unless: str | None) -> Loaded[Baskets]:
    """Return the baskets of the whole table, with the parts to keep. Raise Unchanged if their stamp is `unless`."""
    mark = _Mark(*kept[-1].covers["mark"]) if kept else _Mark()
    with open_table(store, reading, purpose) as table:
        survey, request = table.survey(mark.high), table.request
        if survey.unfit:
            request.notes.warn(f"{option('cursor')} has no effect, as {survey.unfit}. Each refresh reads all the rows.")
            return finished(replace(table.read(request), parts=()))
        if mark.high and (mark.rows, mark.columns) != (survey.rows_below, survey.columns):
            rows = f'The rows whose "{reading.cursor}" is below {mark.high[1]}'
            request.notes.warn(
                f"{rows if mark.columns == survey.columns else 'The columns'} have changed, so all are read again."
            )
            kept, mark, survey = (), _Mark(), table.survey(None)
        high = survey.highest or mark.high
        if mark.high:
            request = replace(request, reading=replace(request.reading, notations=tuple(map(tuple, mark.notations))))
        if not (both := _read_both(table, request, CursorSpan(mark.high, high))):
            kept, mark, high = (), _Mark(), table.survey(None).highest
            both = _read_both(table, _settled(table), CursorSpan(None, high), is_settled=True)
    below, latest = both or (_Read(), _Read())
    parts, fresh = list(kept), []
    if high != mark.high:
        notations = below.loaded.reading.notations if below.loaded else mark.notations
        parts.append(Part.of(below.baskets, mark=_Mark(high, mark.rows + below.rows, survey.columns, notations)))
        fresh.append(below.baskets)
    if unless and unless == _stamp(parts, latest):
        raise Unchanged(table.read_at)
    parts, held = merged(parts, [*fetched(store, kept), *fresh], table.label)
    loaded = _joined(table, held, below, latest)
    return finished(replace(loaded, is_partial=bool(kept), parts=parts, stamp=_stamp(parts, latest)))


def _read_both(
    table: OpenTable, request: ReadRequest, span: CursorSpan, *, is_settled: bool = False
) -> tuple[_Read, _Read] | None:
    """Read the rows in a span, and then all the later ones.

    Return None if that takes the whole table: for the breaks of a bin, or to see how amounts or dates are written.
    """
    if not all(cut.breaks for cut in request.reading.bins()) and not is_settled:
        return None
    try:
        below = _read(table, replace(request, span=span)) if span.high != span.low else _Read()
        # The later rows are read as these were.
        later = replace(request, reading=below.loaded.reading, purpose="refresh") if below.loaded else request
        latest = _read(table, replace(later, span=CursorSpan(span.high, None)))
    except TwoReadings:
        if is_settled:
            raise
        return None
    agree = all(
        not read.loaded or set(asked.reading.notations) <= set(read.loaded.reading.notations)
        for read, asked in ((below, request), (latest, later))
    )
    return (below, latest) if agree or is_settled else None


def _settled(table: OpenTable) -> ReadRequest:
    """Read the whole table, and return its request with the breaks and the notations that this shows."""
    whole = table.read(replace(table.request, notes=Notes())).reading
    return replace(table.request, reading=replace(table.request.reading, bin=whole.bin, notations=whole.notations))


def _read(table: OpenTable, request: ReadRequest) -> _Read:
    try:
        return _Read((loaded := table.read(request)).rows, loaded)
    except NoBaskets as none:
        return _Read(none.rows)


def _joined(table: OpenTable, held: Sequence[Baskets], below: _Read, latest: _Read) -> Loaded[Baskets]:
    """Return the baskets of the parts and of the latest rows as one reading. Those of `below` are in the parts."""
    request, rows = table.request, below.rows + latest.rows
    if not (every := [*held, latest.baskets] if latest.baskets else held):
        raise no_baskets(request.label, rows)
    baskets = joined_in_any_order(every, table.label, with_keys=False)
    baskets.skipped += sum(read.rows for read in (below, latest) if not read.loaded)
    first = (
        below.loaded or latest.loaded or Loaded(baskets, request, request.reading, table.label, read_at=table.read_at)
    )
    if below.loaded and latest.loaded:
        reading = replace(first.reading, notations=latest.loaded.reading.notations)
        first = replace(first, reading=reading, seen=first.seen | latest.loaded.seen)
    top = [at for at in range(min(5, len(baskets))) if baskets.starts[at] < baskets.starts[at + 1]]
    request.notes.warnings[:] = dict.fromkeys(request.notes.warnings)
    return replace(first, baskets=baskets, rows=rows, first=top)


def _stamp(parts: Sequence[Part], latest: _Read) -> str:
    return change_stamps.of([part.id for part in parts], latest.baskets and latest.baskets.digest)
