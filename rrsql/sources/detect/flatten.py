"""Gives a column to each nested field that an option names, such as lines.product, and a row to each list element."""

import ast
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple
from warnings import catch_warnings

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import NotFoundError, SourceError, UsageError, listing, nearest
from rrsql.sources.rows.batches import Batch, Index, Patched, plain, taken
from rrsql.sources.rows.cell_text import is_json, is_list, is_text
from rrsql.sources.rows.python_values import NO_OBJECT, field_of
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import AMOUNTS, Ambiguity, Fix, Reading, ReadRequest, first_step
from rrsql.sources.stats.cell_types import shown


class _Walk(NamedTuple):
    """The values on the way to a nested field. `done` is the path to them, and `rest` is the path from them."""

    values: Any
    done: str
    rest: str
    in_list: str = ""
    """This is the path of the innermost list that the values are within, or "" if they are within none."""


def flattened(table: Table, request: ReadRequest) -> tuple[Table, int | None]:
    """Return the table with a column for each nested field that the options name, or as it is if they name none.

    If a list gives each record several rows and no `basket` is named, a further column numbers the records.
    Its index is returned too.
    """
    reading = request.reading
    steps = {name: step for name in reading.every_column() if (step := first_step(table.names, name)) and step[1]}
    if not steps:
        return table, None
    flattener = _Flattener(table.names, steps, request)
    flat = table.with_batches(flattener.batches(table))
    flattener.check()
    names = [*table.names, *("" if name in flattener.missing() else name for name in steps)]
    # A few later records may happen to have a single object in place of each list.
    is_later = request.purpose != "mine" and reading.item in steps
    by_record = not reading.basket and (is_later or any(flattener.in_list.values()))
    roots = frozenset(at for at, _ in steps.values())
    flat = replace(flat, names=names + [""] * by_record, spare=table.spare | roots | {len(names)}, flattened=roots)
    return flat, len(names) if by_record else None


def readable(values: Any, paths: Sequence[str] = ("",), keep_zeros: bool = False) -> Any:
    """Return a column of JSON texts or of maps as structs, or as lists of them. Any other column is left as it is."""
    values = plain(values.storage if is_json(values.type) else values)
    values = values.dictionary_decode() if pa.types.is_dictionary(values.type) else values
    if pa.types.is_map(values.type):
        objects = [None if pairs is None else dict(pairs) for pairs in values.to_pylist()]
    elif is_text(values.type):
        objects = list(map(_parsed, values.to_pylist()))
    else:
        return values
    return field_of(objects, keep_zeros, paths)


def _parsed(text: str | None) -> Any:
    """Return the value that a text spells as JSON or as Python prints it, or else the text itself."""
    if not text or not text.strip():
        return None
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    with suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError), catch_warnings(action="ignore"):
        return ast.literal_eval(text.strip())
    return text


class _Flattener:
    """Follows the paths of the named fields through each batch, and keeps track of which fields it has found."""

    def __init__(self, names: list[str], steps: dict[str, tuple[int, str]], request: ReadRequest) -> None:
        self._names, self._steps, self._request = names, steps, request
        self._endings = [name[at + 1 :] for name in steps for at in range(len(name) - 1) if name[at] == "."]
        """These are the paths to read from JSON text, which may be met at any step on the way to a field."""
        self.in_list: dict[str, str] = {}
        """This maps each field to the path of the innermost list that it is within, or to "" if there is none."""
        self._found: set[str] = set()
        self._lacking: dict[str, tuple[_Walk, list[str]]] = {}
        """This maps a field that a batch lacked to how far its path led, and to the fields that were there."""

    def batches(self, table: Table) -> Iterator[Batch]:
        for batch in table.stream:
            walks = {name: _Walk(batch.column(at), self._names[at], rest) for name, (at, rest) in self._steps.items()}
            rows: Index | None = None
            while lists := self._descend(walks, batch.numbers if rows is None else batch.numbers[rows], batch.unit):
                elements, parents = _elements(walks[lists[0]].values)
                rows = parents if rows is None else rows[parents]
                for name, walk in walks.items():
                    inner = walk._replace(values=elements, in_list=walk.done)
                    walks[name] = inner if name in lists else walk._replace(values=taken(walk.values, parents))
            self.in_list = {name: walk.in_list or self.in_list.get(name, "") for name, walk in walks.items()}
            numbers = batch.numbers if rows is None else batch.numbers[rows]
            arrays = [*(plain(walk.values) for walk in walks.values()), pa.array(numbers)]
            yield Patched(numbers, batch.unit, batch, dict(enumerate(arrays, len(self._names))), rows)
        self._refuse_missing()

    def missing(self) -> list[str]:
        """Return the fields that none of the objects read so far has had."""
        return [name for name in self._lacking if name not in self._found]

    def check(self) -> None:
        """Refuse a field that the first batches lack, and warn of an amount that every line of a list would repeat."""
        self._refuse_missing()
        reading = self._request.reading
        lines = self.in_list.get(reading.item or "")
        for role, name in reading.detail_columns() if lines and self._request.purpose == "mine" else ():
            if role in AMOUNTS and self.in_list.get(name) != lines:
                self._request.notes.warn(
                    f'"{name}" is no field of "{lines}", so {option(role)} counts it again for each line there.'
                )

    def _descend(self, walks: dict[str, _Walk], numbers: Index, unit: str) -> list[str]:
        """Move each walk on to its field, or to a list on the way. Return the names of those that are at a list."""
        converted: dict[str, Any] = {}
        for name, walk in walks.items():
            while walk.rest:
                if walk.done not in converted:
                    converted[walk.done] = readable(walk.values, self._endings, self._request.reading.keeps_zeros)
                walk = walk._replace(values=converted[walk.done])
                if is_list(walk.values.type):
                    break
                self._check_objects(walk, numbers, unit)
                walk = self._step(name, walk, f"{unit} {numbers[0]}")
            walks[name] = walk
        lists = [name for name, walk in walks.items() if walk.rest]
        item = walks.get(self._request.reading.item or "")
        # A list within the item's own lines would repeat each line, and with it its quantity and its money.
        paths = [*(walks[name].done for name in lists), *([item.in_list] if item and not item.rest else [])]
        if len(paths := list(filter(None, dict.fromkeys(paths)))) > 1:
            raise UsageError(
                f'"{paths[0]}" and "{paths[1]}" in {self._request.label} are two lists, whose elements cannot be '
                "paired. Name fields of only one of them."
            )
        return lists

    def _check_objects(self, walk: _Walk, numbers: Index, unit: str) -> None:
        values = walk.values
        if pa.types.is_struct(values.type):
            if NO_OBJECT not in values.type.names:
                return
            values = pc.struct_field(values, NO_OBJECT)
        if (at := pc.index(values.is_valid(), True).as_py()) >= 0:
            raise SourceError(
                f'{self._request.label}, {unit} {numbers[at]}: "{walk.done}" holds {shown(str(values[at]))}, which '
                f'is no object and so has no field "{walk.rest}". Mend it, or name another column.'
            )

    def _step(self, name: str, walk: _Walk, where: str) -> _Walk:
        """Return a walk moved on by one field. If the objects lack that field, it ends there with blanks."""
        fields = walk.values.type.names if pa.types.is_struct(walk.values.type) else []
        if step := first_step(fields, walk.rest):
            self._found |= set() if step[1] else {name}
            return _Walk(pc.struct_field(walk.values, step[0]), f"{walk.done}.{fields[step[0]]}", step[1], walk.in_list)
        if fields and name in self._found and name not in self._lacking:
            self._request.notes.warn(f'From {where} on, a part of {self._request.label} has no field "{name}".')
        if fields:
            self._lacking[name] = walk._replace(values=None), [field for field in fields if field != NO_OBJECT]
        return walk._replace(values=pa.nulls(len(walk.values)), rest="")

    def _refuse_missing(self) -> None:
        reading = self._request.reading
        for name in (name for name in self.missing() if name in reading.named_columns()):
            walk, fields = self._lacking[name]
            cause = f'no field "{walk.rest}" in "{walk.done}" of {self._request.label}; it has {listing(fields)}.'
            closest = [f"{walk.done}.{field}" for field in nearest(walk.rest, fields, 1)]
            raise Ambiguity(NotFoundError(cause), [_renamed(reading, name, close) for close in closest])


def _renamed(reading: Reading, name: str, other: str) -> Fix:
    """Return the options that name a column, with another name in its place."""
    fix: dict[str, Any] = {}
    for role in ("basket", "item", "column", "category", *dict(reading.detail_columns())):
        if (given := getattr(reading, role)) == name:
            fix[role] = other
        elif isinstance(given, tuple) and name in given:
            fix[role] = tuple(other if one == name else one for one in given)
    return fix


def _elements(lists: Any) -> tuple[Any, Index]:
    """Return the elements of a column of lists, and the row of each. An empty or missing list gives one NULL."""
    lengths = pc.list_value_length(lists).fill_null(0).to_numpy()
    parents = np.repeat(np.arange(len(lists), dtype=np.int32), np.maximum(lengths, 1))
    if lengths.all():
        return lists.flatten(), parents
    real = (lengths > 0)[parents]
    return taken(lists.flatten(), pa.array(real.cumsum() - 1, mask=~real)), parents
