"""Decides which layout a table has (baskets, long, one-hot or table), from the options and a sample of its rows."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NoReturn

import pyarrow as pa

from rrsql.calls import option
from rrsql.errors import NotFoundError, SourceError, UsageError
from rrsql.sources.detect import fill_down, layout_checks, onehot, suggest_options, unclear_layout, unused_notes
from rrsql.sources.rows import list_cells
from rrsql.sources.rows.cell_text import is_json, is_list
from rrsql.sources.rows.table import Table, check_columns, no_baskets
from rrsql.sources.spec import AMOUNTS, Ambiguity, Reading, ReadRequest, Shape, Verdict, find_column, places_named
from rrsql.sources.stats.columns import Column, columns_of


def judge(table: Table, request: ReadRequest) -> Verdict[Shape]:
    verdict = _layout(table, request)
    shape = _with_derived_columns(verdict.value, table, request)
    if shape.cells == "single" and request.purpose == "mine":
        unused_notes.add(table, request)
    return replace(verdict, value=_with_details(shape, table, request))


def is_only_lists(table: Table, reading: Reading) -> bool:
    """Return True if the source is just lists of items, and no option asks for columns or for splitting."""
    return table.bare and not reading.named_columns() and not reading.split


def _detail_places(table: Table, reading: Reading) -> list[tuple[str, int]]:
    return [(role, at) for role, name in reading.detail_columns() for at in places_named(table.names, name)[:1]]


def _with_details(shape: Shape, table: Table, request: ReadRequest) -> Shape:
    """Return a table's layout with the columns of quantities, money, customers, dates and groups added."""
    details = _detail_places(table, request.reading)
    if request.reading.details_optional:
        details = [(role, at) for role, at in details if role == "quantity" and shape.cells == "single"]
    for role, at in details:
        if role in AMOUNTS and shape.cells != "single":
            raise UsageError(
                f"{option(role)} needs order lines, with one item in each row. Name their {option('basket')} and "
                f"{option('item')}, or a field of a list of lines, as in {option('item', 'lines.product')}."
            )
        if shape.cells and at == shape.items[0] and at not in shape.bins:
            raise UsageError(f'"{table.names[at]}" cannot be both {option("item")} and {option(role)}.')
        if pa.types.is_nested(_type(table, at)):
            raise SourceError(f'"{table.names[at]}" in {request.label} holds nested values. Name one of its fields.')
    return replace(shape, details=details)


def _with_derived_columns(shape: Shape, table: Table, request: ReadRequest) -> Shape:
    """Return a table's layout with the indexes of the columns that `--column`, `--category` and `--bin` name added."""
    reading = request.reading

    def places(names: Iterable[str]) -> list[int]:
        return list(dict.fromkeys(places_named(table.names, name)[0] for name in names))

    categories = places(reading.category)
    beside = [at for at in places(reading.column if reading.item else ()) if at not in categories]
    if reading.item and shape.items[0] in (*beside, *categories):
        other = option("category" if shape.items[0] in categories else "column")
        raise UsageError(f'"{table.names[shape.items[0]]}" cannot be both {option("item")} and {other}.')
    for at in (*beside, *categories):
        _check_flat(table, request, at, _type(table, at))
    for at in beside if request.purpose == "mine" else []:
        if layout_checks.follows_item(table, shape.items[0], at):
            request.notes.warn(
                f'"{table.names[at]}" follows from the item, and findings will say so. '
                f"{option('category', table.names[at])} in place of {option('column')} leaves those out."
            )
    in_use = [*beside, *categories, *(shape.items if shape.layout == "table" or shape.cells == "single" else [])]
    bins = {}
    for cut in reading.bins():
        if (at := places([cut.column])[0]) in bins:
            raise UsageError(f'{option("bin")} names "{table.names[at]}" twice. Keep one.')
        if at not in in_use:
            cause = UsageError(f'"{table.names[at]}" gives no items of its own, so {option("bin")} cannot cut it.')
            role = "category" if reading.item and layout_checks.follows_item(table, shape.items[0], at) else "column"
            raise Ambiguity(cause, [{role: (*getattr(reading, role), cut.column)}, {"layout": "table"}])
        bins[at] = cut
    return replace(shape, beside=beside, categories=categories, bins=bins)


def _layout(table: Table, request: ReadRequest) -> Verdict[Shape]:
    reading = request.reading
    check_columns(len(table.names), request.label)
    if is_only_lists(table, reading) and table.stream.head:
        return Verdict(Shape("baskets", [], [0], "list"), "each row is a list of items")
    if table.bare and not table.stream.head:
        raise no_baskets(request.label)
    keys, chosen, item = _named(table, request)
    if not table.stream.head:
        raise no_baskets(request.label)
    if table.assumes:
        _unclear(table, request, "its first line is no header")
    left_out = {
        *keys,
        *table.spare,
        *range(reading.leading_ids or 0),
        *(at for _, at in _detail_places(table, reading)),
    }
    others = chosen or [at for at in range(len(table.names)) if at not in left_out]
    layout = reading.layout or ("table" if (chosen or reading.bin) and table.layout != "onehot" else table.layout)
    if (
        item is None
        and len(others) == 1
        and (reading.split or _holds_lists(table, others[0], layout, known=bool(reading.spelled)))
    ):
        item = others[0]
    if item is not None:
        return _one_column(table, request, keys, item)
    if reading.split:
        _unclear(table, request, f"{option('split')} needs {option('item')} too")
    if not others:
        _unclear(table, request, "no column is left to hold items")
    for at in others if layout in ("baskets", "table") else others[:100] if layout == "onehot" else []:
        _check_flat(table, request, at, _type(table, at))
    if layout == "baskets":
        if not reading.basket_columns() and reading.leading_ids is None and request.purpose == "mine":
            layout_checks.about_cells_as_items(table, request, others)
        return Verdict(Shape(layout, keys, others), "each cell is an item")
    if layout == "table":
        if repeated := [name for name, times in Counter(table.names[at] for at in others).items() if times > 1]:
            raise SourceError(f'{request.label} has several columns named "{repeated[0]}". Give each its own name.')
        if not (reading.layout or reading.basket_columns() or reading.leading_ids):
            layout_checks.about_attributes(table, request, others)
        elif not (reading.layout or reading.basket or reading.column or reading.leading_ids is not None):
            binned = [places_named(table.names, cut.column)[0] for cut in reading.bins()]
            layout_checks.about_bins_alone(table, request, others, binned)
        return Verdict(Shape(layout, keys, others), "each cell gives the item column=value")
    if layout is None and any(pa.types.is_nested(_type(table, at)) for at in others[:100]):
        _unclear(table, request)
    return onehot.judge(table, request, keys, others, asked_for=layout == "onehot") or _unclear(table, request)


def _named(table: Table, request: ReadRequest) -> tuple[list[int], list[int], int | None]:
    reading, names = request.reading, table.names
    try:
        keys = [find_column(names, name, "basket", request.label) for name in reading.basket]
        chosen = [find_column(names, name, "column", request.label) for name in reading.column]
        item = find_column(names, reading.item, "item", request.label) if reading.item else None
        for role, named in (("category", reading.category), ("bin", [cut.column for cut in reading.bins()])):
            for name in named:
                find_column(names, name, role, request.label)
        for role, name in () if reading.details_optional else reading.detail_columns():
            find_column(names, name, role, request.label)
    except NotFoundError as error:
        if request.purpose != "mine":
            # The model's options cannot be given again.
            cause = str(error).partition(" Try ")[0]
            raise Ambiguity(NotFoundError(f"{cause} Name the columns as the model's first source did.")) from None
        for cut in reading.bins():
            column = re.sub("[:=][^:=]*$", "", cut.column)
            if not places_named(names, cut.column) and places_named(names, column):
                forms = f"{column}, {column}:5 or {column}=18,65"
                raise UsageError(f"{option('bin')} is written as {forms}, not as {cut.column}.") from None
        raise Ambiguity(error, suggest_options.renamings(table, reading)) from None
    if item in keys:
        raise Ambiguity(f'"{names[item or 0]}" cannot tell both the basket and the item.')
    return keys, list(dict.fromkeys(chosen)), item


def _type(table: Table, at: int) -> pa.DataType:
    """Return a column's Arrow type. A nested type in any batch wins, as a batch of only NULLs may not show it."""
    kinds = [batch.column(at).type for batch in table.stream.head]
    return next(filter(pa.types.is_nested, kinds), kinds[0])


def _holds_lists(table: Table, at: int, layout: str | None, *, known: bool) -> bool:
    cells = [row[at] for row in table.sample]
    spelled = layout in (None, "baskets") and (known or list_cells.spell_lists(cells) or not any(cells))
    return spelled or is_list(_type(table, at))


def _one_column(table: Table, request: ReadRequest, keys: list[int], at: int) -> Verdict[Shape]:
    reading, kind = request.reading, _type(table, at)
    layout = "long" if keys and reading.item and reading.layout != "baskets" else "baskets"
    _check_flat(table, request, at, kind.value_type if is_list(kind) else kind)
    if reading.split:
        return Verdict(Shape(layout, keys, [at], "split"), "the cells of one column are split into items")
    if is_list(kind):
        return Verdict(Shape(layout, keys, [at], "list"), "one column holds lists of items")
    item = Column(at, [row[at] for row in table.sample])
    if keys and (at in table.json or is_json(kind)) and not reading.keeps_zeros:
        return Verdict(Shape(layout, keys, [at], "json"), "one column holds JSON")
    spelled = _spell_lists(item, reading)
    if spelled or not (keys or item.counts):
        return Verdict(
            Shape(layout, keys, [at], "spelled", spelled=spelled), "the cells of one column spell lists of items"
        )
    if not keys:
        _unclear(table, request, f'"{table.names[at]}" holds single items, so {option("basket")} is needed too')
    if request.purpose == "mine" and reading.layout != "long":
        layout_checks.about_single_items(table, request, keys, item)
    return Verdict(Shape(layout, keys, [at], "single", spelled=spelled), "rows with one id are a basket")


def _spell_lists(column: Column, reading: Reading) -> bool | None:
    """Return whether a column's cells such as [a, b] are lists or single items, or None if it has no such cells."""
    bracketed = [list_cells.parsed(cell) is not None for cell in column.counts]
    if reading.spelled is not None and all(bracketed):
        return reading.spelled
    return list_cells.spell_lists(column.cells) if any(bracketed) else None


def _check_flat(table: Table, request: ReadRequest, at: int, kind: pa.DataType) -> None:
    if pa.types.is_nested(kind):
        raise SourceError(
            f'"{table.names[at]}" in {request.label} holds nested values, which are not items. '
            f"Name another column, or pick out the items with {option('query')}."
        )


def _unclear(table: Table, request: ReadRequest, why: str = "its layout is not clear") -> NoReturn:
    unclear_layout.refuse_known_export(table, request)
    columns = columns_of(table.sample, table.names)
    fill_down.refuse_unnamed_ids(table, request, columns)
    raise unclear_layout.ambiguity(table, request, columns, why)
