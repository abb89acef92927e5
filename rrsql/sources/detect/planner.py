"""Makes the plan for turning a source's rows into baskets, from its detected format, header and layout."""

from dataclasses import replace
from typing import Any

import pyarrow as pa

from rrsql.errors import SourceError
from rrsql.sources.detect import drop_margins, fill_down, flatten, layout, suggest_fields, tabulate
from rrsql.sources.readers.files import printed_lists
from rrsql.sources.readers.opened_source import Opened
from rrsql.sources.rows.cell_text import is_list
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import (
    AMOUNTS,
    Ambiguity,
    Reading,
    ReadPlan,
    ReadRequest,
    Shape,
    Verdict,
    first_step,
    places_named,
)


def make_plan(opened: Opened, request: ReadRequest) -> tuple[Table, ReadPlan]:
    """Return a source as a table, and how to turn its rows into baskets. Raise Ambiguity if a sample cannot tell."""
    table, reading, heeded, its_form = tabulate.tabulate(opened.rows, request)
    verdicts = {**opened.verdicts, **({"form": its_form} if its_form else {})}
    usual = {f"usual_{name}": verdicts[name].value for name in ("encoding", "delimiter") if name in verdicts}
    reading = replace(reading, **usual)
    if request.purpose == "append" and _has_plain_lists(table, request):
        reading = _for_plain_lists(table, request)
    request = replace(request, reading=reading)
    table, records = flatten.flattened(table, request)
    suggest_fields.refuse_objects(table, request)
    table = drop_margins.without_margins(table, request)
    table = fill_down.filled(table, reading) if reading.fill_down else table
    verdicts["layout"] = layout.judge(table, request) if records is None else _by_record(table, request, records)
    shape: Shape = verdicts["layout"].value
    fill_down.check_ids(table, shape, request)
    heeded |= verdicts.keys() & {"encoding", "delimiter", "sheet"}
    heeded |= {"skip"} if verdicts.get("format") is printed_lists.VERDICT else set()
    heeded |= set() if layout.is_only_lists(table, reading) else {"leading_ids", "split"}
    roles = {role for role, _ in shape.details}
    heeded |= {"date_format"} if "date" in roles else set()
    heeded |= {"decimal"} if shape.bins or roles.intersection(AMOUNTS) else set()
    reading = _with_detected(reading, shape, table.names, is_first=request.purpose == "mine")
    first_names = {at: title for name, title in reading.titles for at in places_named(table.names, name)[:1]}
    titles = [first_names.get(at, name) for at, name in enumerate(table.names)]
    ids_count = shape.layout == "long" or (reading.keeps_ids and not shape.numbers_rows)
    keeps_keys = request.with_ids or (reading.joins_later_rows and ids_count)
    # The numbers of records start again in every file, so they must join no baskets.
    keeps_keys &= records is None
    return table, ReadPlan(reading, shape, titles, keeps_keys, verdicts, _columns_by_use(table, shape, records), heeded)


def _by_record(table: Table, request: ReadRequest, records: int) -> Verdict[Shape]:
    """Return the layout of a flattened table whose baskets are its records, which the column `records` numbers."""
    reading = request.reading
    keyed = replace(reading, basket=(f"#{records + 1}",), layout="long" if reading.item else reading.layout)
    try:
        verdict = layout.judge(table, replace(request, reading=keyed))
    except Ambiguity as ambiguity:
        ambiguity.fixes = [{**fix, "basket": ()} for fix in ambiguity.fixes]
        raise
    shape = replace(verdict.value, numbers_rows=True, layout="baskets" if reading.item else verdict.value.layout)
    return Verdict(shape, "each record is a basket")


def _has_plain_lists(table: Table, request: ReadRequest) -> bool:
    """Return True if a table is just a list column named "items", perhaps with ids, which any model can accept."""
    names, head = table.names, table.stream.head
    named = request.reading.named_columns()
    as_the_model = bool(named) and all(places_named(names, name) for name in named)
    found = places_named(names, "items") if names == ["items"] or (request.with_ids and not as_the_model) else []
    if not (found and head and is_list(kind := head[0].column(found[0]).type)):
        return False
    # Lists that are all empty could as well be lists of objects.
    may_be_objects = pa.types.is_null(kind.value_type) and all(first_step(names, name) for name in named)
    return not (pa.types.is_nested(kind.value_type) or (named and may_be_objects))


def _for_plain_lists(table: Table, request: ReadRequest) -> Reading:
    """Return the options for reading a table of just item lists and perhaps ids, in place of the model's options."""
    if len(table.names) > 1 and not places_named(table.names, "basket"):
        raise SourceError(f'{request.label} has lists of items, and no column "basket". Give their ids that name.')
    ids: dict[str, Any] = {"basket": ("basket",), "item": "items"} if len(table.names) > 1 else {}
    return Reading(ignore=request.reading.ignore, keeps_zeros=request.reading.keeps_zeros, **ids)


def _with_detected(reading: Reading, shape: Shape, names: list[str], *, is_first: bool) -> Reading:
    """Return the options with what detection found, so that the model's later sources are read in the same way."""
    titles = reading.titles
    if is_first and (shape.cells or shape.layout == "table"):
        every = shape.layout == "table" and not reading.column and len(shape.items) <= 1000
        wanted = [*reading.made_columns(), *(names[at] for at in shape.items if every and at not in shape.bins)]
        titles = tuple((name, names[places_named(names, name)[0]]) for name in wanted)
    return replace(
        reading,
        layout=shape.layout,
        titles=titles,
        marks=tuple(shape.marks.items()) or reading.marks,
        id_column=reading.id_column if shape.id_column is None else shape.id_column,
        spelled=reading.spelled if shape.spelled is None else shape.spelled,
    )


def _columns_by_use(table: Table, shape: Shape, records: int | None) -> dict[str, list[str]]:
    used = {"basket columns": shape.keys, "item columns": shape.items}
    used |= {"columns beside": shape.beside, "category columns": shape.categories}
    for role, at in shape.details:
        used[f"{role} column"] = [*used.get(f"{role} column", []), at]
    used["not used"] = sorted(set(range(len(table.names))).difference(*used.values(), table.flattened))
    names = {use: [table.names[at] for at in places if at != records] for use, places in used.items()}
    return {} if table.bare else names
