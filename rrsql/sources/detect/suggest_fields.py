"""Refuses a table whose items seem to be in nested objects, and suggests the field to name, such as lines.product."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import listing
from rrsql.sources.detect.flatten import readable
from rrsql.sources.rows.batches import Columns
from rrsql.sources.rows.cell_text import as_python, is_list
from rrsql.sources.rows.python_values import DEEPEST, NO_OBJECT
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import Ambiguity, Reading, ReadRequest, name_for, places_named
from rrsql.sources.stats import order_lines
from rrsql.sources.stats.columns import Column, columns_of, few

_SPELLED_OBJECT = re.compile(r"""(\[\s*)?\{\s*u?("[^"]*"|'[^']*')\s*:""")
_LINES = re.compile(r"(?i)line|item|produ[ck]|arti[ck]|goods|position|cart|basket|purchase")
_BESIDE_LINES = re.compile(r"(?i)tax|discount|shipping|payment|refund|fee|coupon|fulfil|propert|meta|modifier|option")
_ITEM = re.compile(r"(?i)(product|item|article)?[ _]?(name|title|description)?")
_CODE = re.compile(r"(?i)sku|produ[ck]|item|arti[ck]|code|ean|upc")
_AMOUNT = re.compile(r"(?i)qty|quant|price|amount|total|cost|count|weight|grams")


class _Field(NamedTuple):
    """A field that could hold items. `in_list` is the path of the innermost list that it is within, or ""."""

    column: Column
    in_list: str

    def is_in_lines(self) -> bool:
        return bool(self.in_list and _LINES.search(self.column.name) and not _BESIDE_LINES.search(self.column.name))

    def is_named_as_item(self) -> int:
        """Return 2 if the field is named as a product's name is, 1 if as its code is, and otherwise 0."""
        path = self.column.name
        own = path.removeprefix(f"{self.in_list}.") if self.in_list else path.partition(".")[2]
        return 2 * all(map(_ITEM.fullmatch, own.split("."))) or bool(_CODE.search(own))

    def may_be_item(self) -> bool:
        """Return False for an amount, and for a field of a single object unless its name speaks for it."""
        is_amount = self.column.kind in ("number", "date") or _AMOUNT.search(self.column.name.rpartition(".")[2])
        return not is_amount and bool(self.in_list or self.is_named_as_item())

    def rank(self) -> tuple[Any, ...]:
        """Return a key that is highest for the likeliest field of items: a product's name, in a list of lines."""
        named, column = (self.is_in_lines(), self.is_named_as_item()), self.column
        return self.may_be_item(), *named, column.kind == "word", not column.unique, len(column.counts)


def refuse_objects(table: Table, request: ReadRequest) -> None:
    """Refuse a new model if `item` names a column of objects, or if no items are named and seem to be in objects."""
    reading = request.reading
    if request.purpose != "mine" or table.bare or not table.stream.head:
        return
    if reading.item:
        places = places_named(table.names, reading.item)[:1]
    elif reading.column or reading.bin or reading.split or reading.layout in ("onehot", "table"):
        return
    else:
        places = list(range(min(100, len(table.names))))
    fields = [
        field
        for at in places
        if _holds_objects(table, at, reading)
        for field in _fields(table.stream.head[0].column(at)[:1000], name_for(table.names, at), "", 0)
        if reading.item or (field.in_list and not _BESIDE_LINES.search(field.column.name))
    ]
    fields.sort(key=_Field.rank, reverse=True)
    if not fields or not (reading.item or fields[0].is_in_lines() or _has_no_other_items(table, reading)):
        return
    paths = [field.column.name for field in fields]
    raise Ambiguity(
        f"{request.label} holds nested objects, so {option('item')} must name one of their fields: {listing(paths)}.",
        [{"item": field.column.name} for field in fields[:3] if field.may_be_item()],
    )


def _holds_objects(table: Table, at: int, reading: Reading) -> bool:
    """Return True for a nested column, and for texts that spell objects unless an option says how to read those."""
    top = table.stream.head[0]
    if isinstance(top, Columns) and pa.types.is_nested(top.column(at).type):
        return True
    cells = () if reading.layout or reading.split else (row[at] for row in table.sample[:50])
    return any(isinstance(cell, str) and _SPELLED_OBJECT.match(cell) for cell in cells)


def _fields(values: Any, path: str, in_list: str, depth: int) -> Iterator[_Field]:
    """Yield the fields below a column that hold single values, or lists of them."""
    values = readable(values) if not depth or pa.types.is_map(values.type) else values
    if is_list(values.type):
        yield from _fields(
            values.flatten(), path, path if pa.types.is_nested(values.type.value_type) else in_list, depth
        )
    elif pa.types.is_struct(values.type):
        for at, name in enumerate(values.type.names[:100]):
            if depth < DEEPEST and NO_OBJECT not in values.type.names:
                yield from _fields(pc.struct_field(values, at), f"{path}.{name}", in_list, depth + 1)
    elif depth and values.null_count < len(values):
        yield _Field(Column(0, as_python(values[:5000]), path), in_list)


def _has_no_other_items(table: Table, reading: Reading) -> bool:
    """Return True unless a column holds plain lists, or the rows seem to be order lines themselves."""
    kinds = [table.stream.head[0].column(at).type for at in range(min(60, len(table.names)))]
    if any(is_list(kind) and not pa.types.is_nested(kind.value_type) for kind in kinds):
        return False
    columns = columns_of(few(table.sample), table.names)
    return not order_lines.in_runs([columns[at] for at in range(len(kinds)) if not _holds_objects(table, at, reading)])
