"""Reads the columns of `--quantity`, `--price`, `--value`, `--customer`, `--date` and `--group` from each batch."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rrsql.errors import SourceError
from rrsql.mining.details import BLANK, Amounts, group_key
from rrsql.sources.items import parse_amounts, parse_dates
from rrsql.sources.items.extract import Extractor
from rrsql.sources.items.notations import AmountNotation, DateNotation, Notation, Parsed, is_number
from rrsql.sources.rows.batches import Batch, Index, plain
from rrsql.sources.rows.cell_text import is_text
from rrsql.sources.rows.coded_batches import Coded, CodedBatch, Statements
from rrsql.sources.rows.text_bytes import changes
from rrsql.sources.spec import AMOUNTS, ReadPlan, ReadRequest

LARGEST = 1e15
"""A quantity, price or value of this size or more is refused, as it could not be added up exactly."""


class _Runs:
    """The runs of rows with one basket id in a batch. A fact need be read only where a run starts or it changes."""

    def __init__(self, size: int, keys: Coded | None) -> None:
        self._is_first = np.ones(size, np.bool_)
        if keys:
            np.not_equal(keys.codes[1:], keys.codes[:-1], out=self._is_first[1:])
        self._firsts = self._listed(self._is_first)

    def rows_for(self, values: Any) -> Index | None:
        """Return the rows that have another value or another basket id than the row above. None means all rows."""
        comparable = values.indices if pa.types.is_dictionary(values.type) else getattr(values, "storage", values)
        with suppress(pa.ArrowNotImplementedError):
            if self._firsts is None or not (within := changes(comparable) > self._is_first[1:]).any():
                return self._firsts
            return self._listed(self._is_first | np.append(False, within))
        return None

    def where_any(self, holds: NDArray[np.bool_]) -> Statements:
        """Return statements that give a basket the number 0 if the mask holds for any of its rows, and else none."""
        if self._firsts is None:
            return Statements(None, holds.view(np.int8) + np.int8(BLANK))
        # Where it fails for the first row of a run, it may hold for a row that follows a failure.
        later = 1 + np.flatnonzero(holds[1:] > holds[:-1]).astype(np.int32)
        rows = np.append(self._firsts, later)
        return Statements(rows, holds.take(rows).view(np.int8) + np.int8(BLANK))

    @staticmethod
    def _listed(mask: NDArray[np.bool_]) -> Index | None:
        return None if 2 * np.count_nonzero(mask) > len(mask) else np.flatnonzero(mask).astype(np.int32)


class Cells(NamedTuple):
    """One batch's details, whose amounts and dates may still wait for their notation to be decided."""

    parsed: dict[str, Parsed]
    dated_rows: Index | None
    texts: dict[str, Statements]
    runs: _Runs


class DetailReader:
    """Turns the details of each batch into the amounts of its lines, and what they say about their baskets."""

    def __init__(self, extractor: Extractor, plan: ReadPlan, request: ReadRequest) -> None:
        self._extractor, self._in_utc = extractor, request.reading.kind in ("table", "query")
        groups = [at for role, at in plan.shape.details if role == "group"]
        self._places = {role: at for role, at in plan.shape.details if role != "group"}
        self._places |= {group_key(place): at for place, at in enumerate(groups)}
        self.notations: dict[str, Notation] = {
            role: (DateNotation if role == "date" else AmountNotation)(plan.titles[at], plan, request)
            for role, at in self._places.items()
            if role in (*AMOUNTS, "date")
        }
        self.blanks = Counter[str]()
        """This counts the order lines that lack a quantity, a price or a value, by the option's name."""
        self._varied: set[int] = set()
        self.currencies: set[str] = set()

    def read(self, batch: Batch, keys: Coded | None) -> Cells:
        """Return a batch's details. A fact is taken only from the rows that do not repeat the row above."""
        parsed = {role: self._amounts(batch, role) for role in AMOUNTS if role in self._places}
        dated_rows, texts, runs = None, {}, _Runs(len(batch) * bool(self._places), keys if self._places else None)
        for role, place in self._places.items():
            if role not in AMOUNTS:
                rows = runs.rows_for(column := batch.column(place))
                values = plain(column if rows is None else column.take(rows))
                if role == "date":
                    parsed[role], dated_rows = self._dates(values, batch, rows), rows
                else:
                    texts[role] = Statements(rows, self._texts(values, batch, rows, place))
        return Cells(parsed, dated_rows, texts, runs)

    def finish(
        self, part: CodedBatch, cells: Cells, products: Coded
    ) -> tuple[dict[str, Amounts], dict[str, Statements]]:
        """Return the quantity and the value of each line, and the facts. `products` has each line's item.

        A product with no quantity counts once, and one with no price or value is worth nothing.
        """
        numbers, facts = {role: parsed.of_rows() for role, parsed in cells.parsed.items()}, dict(cells.texts)
        for role in (role for role in AMOUNTS if role in numbers and numbers[role].dtype.kind == "f"):
            if (blank := np.isnan(numbers[role])).any():
                is_line = products.filled() & part.in_a_basket()
                self.blanks[role] += int(np.count_nonzero(blank & is_line))
                numbers[role] = np.where(blank, is_line & (role == "quantity"), numbers[role])
        if "date" in numbers:
            facts["date"] = Statements(cells.dated_rows, np.nan_to_num(numbers.pop("date"), nan=BLANK).astype(np.int64))
        if "price" in numbers:
            numbers["value"] = np.multiply(numbers.pop("price"), numbers.get("quantity", 1), dtype=np.float64)
        if "quantity" in numbers:
            facts["bought"] = cells.runs.where_any(numbers["quantity"] > 0)
        return {role: Amounts.of(some) for role, some in numbers.items()}, facts

    def _amounts(self, batch: Batch, role: str) -> Parsed:
        values = typed_as_it_is(batch.column(place := self._places[role]))
        if not is_number(values.type):
            cells = self._extractor.texts(values, batch, None, place)
            self.currencies |= parse_amounts.currencies(cells.distinct) if role != "quantity" else set()
            parsed = self.notations[role].parse(cells, lambda row: self._extractor.cell(batch, row, place))
        else:
            parsed = Parsed.certain(parse_amounts.typed(values))
        for numbers in parsed.readings.values():
            if max(np.fmax.reduce(numbers, initial=0), -float(np.fmin.reduce(numbers, initial=0))) >= LARGEST:
                too_large = np.abs(numbers) >= np.float64(LARGEST)
                self._refuse(
                    too_large if parsed.codes is None else np.append(too_large, False)[parsed.codes], batch, role
                )
        return parsed

    def _texts(self, values: Any, batch: Batch, rows: Index | None, place: int) -> Coded:
        """Return a column as coded text. If most texts differed in an earlier batch, each row gets a code of its own.

        Looking for repeats would save little, as all values are matched across batches later.
        """
        if place in self._varied and is_text(values.type):
            values = pa.DictionaryArray.from_arrays(np.arange(len(values), dtype=np.int32), values, safe=False)
        coded = self._extractor.texts(values, batch, rows, place)
        if 2 * len(coded.distinct) > len(values):
            self._varied.add(place)
        return coded

    def _dates(self, values: Any, batch: Batch, rows: Index | None) -> Parsed:
        place, values = self._places["date"], typed_as_it_is(values)
        if pa.types.is_date(values.type) or pa.types.is_timestamp(values.type):
            seconds = parse_dates.typed(values, in_utc=self._in_utc)
            self._refuse(np.isinf(seconds), batch, "date", rows)
            return Parsed.certain(seconds)
        cells = self._extractor.texts(values, batch, rows, place)
        return self.notations["date"].parse(
            cells, lambda at: self._extractor.cell(batch, at if rows is None else rows[at], place)
        )

    def _refuse(self, out_of_range: NDArray[np.bool_], batch: Batch, role: str, rows: Index | None = None) -> None:
        if out_of_range.any():
            at = int(out_of_range.argmax())
            where = self._extractor.cell(batch, at if rows is None else rows[at], self._places[role])
            raise SourceError(f"{where} holds a {role} that is out of range. Mend it, or make it blank.")


def typed_as_it_is(values: Any) -> Any:
    """Return a categorical column of numbers or dates as a plain one, and any other column as it is."""
    kind = values.type
    is_typed = pa.types.is_dictionary(kind) and (is_number(kind.value_type) or pa.types.is_temporal(kind.value_type))
    return values.dictionary_decode() if is_typed else values


def for_category(amounts: Mapping[str, Amounts], has_product: NDArray[np.bool_]) -> Mapping[str, Amounts]:
    """Return the amounts for a category. A line whose product is blank or ignored adds it as a segment is added."""
    if has_product.all():
        return amounts
    marks = {name: mark.units for name, mark in for_segments(amounts).items()}
    return {
        name: some._replace(units=np.where(has_product, some.units, marks.get(name, np.int8(0))))
        for name, some in amounts.items()
    }


def for_segments(amounts: Mapping[str, Amounts]) -> dict[str, Amounts]:
    """Return the amounts for an item such as store=North, which has no value and is added by any line but a return."""
    return {name: Amounts((some.units >= 0).view(np.int8), 0) for name, some in amounts.items() if name == "quantity"}
