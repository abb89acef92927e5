"""Takes each row's basket id and items out of a batch, in whichever of the four layouts the plan names."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.sources.items import onehot_marks
from rrsql.sources.rows import list_cells
from rrsql.sources.rows.batches import Batch, Index, Lines, Patched
from rrsql.sources.rows.cell_text import TEXT, cleaned, coded, is_list, is_text
from rrsql.sources.rows.coded_batches import Coded, Items
from rrsql.sources.rows.table import Table
from rrsql.sources.rows.text_bytes import in_runs, may_have
from rrsql.sources.spec import ReadPlan, ReadRequest
from rrsql.sources.stats.cell_types import SPREADSHEET_ERRORS, shown


class Extractor:
    """Takes the basket ids and the items out of a table's batches, as the plan says."""

    def __init__(self, table: Table, plan: ReadPlan, request: ReadRequest) -> None:
        self._table, self._shape, self._reading, self._request = table, plan.shape, plan.reading, request
        self._names = pa.array(plan.titles, TEXT)
        self._told_of_errors = False
        self._warned_before = len(request.notes.warnings)
        """This is the list index for the warning about error cells, so that thread timing cannot change the order."""

    def keys(self, batch: Batch) -> Coded | None:
        """Return each row's basket id, or None if each row is a basket. A key of several columns is a JSON array."""
        parts = [self._key(batch, place) for place in self._shape.keys]
        if len(parts) < 2:
            return parts[0] if parts else None
        quoted = [_escaped(part.distinct.cast(TEXT)).take(pa.array(part.codes, mask=part.codes < 0)) for part in parts]
        start, comma, end, nothing = (pa.scalar(text, TEXT) for text in ('["', '","', '"]', ""))
        joined = pc.binary_join_element_wise(start, pc.binary_join_element_wise(*quoted, comma), end, nothing)
        return Coded(*coded(in_runs(joined)))

    def _key(self, batch: Batch, place: int) -> Coded:
        values = batch.column(place)
        if pa.types.is_decimal(values.type) and self._reading.keeps_zeros:
            values = pa.array([value if value is None else format(value, "f") for value in values.to_pylist()], TEXT)
        return self.texts(in_runs(values), batch, None, place)

    def items(self, batch: Batch) -> Iterator[Items]:
        """Yield the items in a batch of rows, except ranges, categories and extra facts such as store=North."""
        shape = self._shape
        unbinned = [place for place in shape.items if place not in shape.bins]
        if shape.cells:
            yield from (self._of_one_column(batch, place) for place in unbinned)
        elif shape.layout == "onehot":
            yield from self._marked(batch, shape.items)
        elif shape.layout == "baskets":
            # With no header, a line may be longer than any in the sample.
            lines = batch.original if isinstance(batch, Patched) else batch
            beyond = range(len(self._names), int(lines.lengths.max())) if isinstance(lines, Lines) else []
            for cells in batch.cells([*shape.items, *(() if self._reading.column else beyond)]):
                yield Items(cells.rows, self.texts(cells.values, batch, cells.rows, cells.places))
        else:
            yield from self._marked(batch, [place for place in unbinned if place in self._table.flags])
            yield from self._named(batch, [place for place in unbinned if place not in self._table.flags])

    def _of_one_column(self, batch: Batch, place: int) -> Items:
        values, rows = batch.column(place), None
        if self._shape.cells in ("spelled", "json") and not is_list(values.type):
            values = self._parsed(values, batch, place)
        if is_list(values.type):
            values, rows = _flattened(values, rows)
        elif self._shape.cells == "list" and values.null_count < len(values):
            at = int(values.is_valid().to_numpy(zero_copy_only=False).argmax())
            raise SourceError(f"{self.cell(batch, at, place)} holds no list, as the rows above it do. Mend that row.")
        if self._shape.cells != "split":
            return Items(rows, self.texts(values, batch, rows, place))
        codes, distinct = self.texts(values, batch, rows, place)
        parts = pc.split_pattern(distinct.cast(TEXT), list_cells.separator(self._reading.split or ""))
        values, rows = _flattened(parts.take(pa.array(codes, mask=codes < 0)), rows)
        codes, distinct = coded(values)
        return Items(rows, Coded(codes, cleaned(distinct, trim=True)))

    def _parsed(self, values: Any, batch: Batch, place: int) -> Any:
        codes, distinct = coded(values)
        texts = distinct.cast(TEXT).to_pylist()
        bare = self._shape.cells == "json"
        parsed = [
            [text] if bare and not (text or "").startswith(("[", "{")) else list_cells.parsed((text or "").strip())
            for text in texts
        ]
        if None in parsed:
            where = self.cell(batch, int((codes == parsed.index(None)).argmax()), place)
            raise SourceError(f"{where} holds {shown(texts[parsed.index(None)])}, which is no list. Mend that cell.")
        return pa.array(parsed, pa.large_list(TEXT)).take(pa.array(codes, mask=codes < 0))

    def _marked(self, batch: Batch, places: Sequence[int]) -> Iterator[Items]:
        for cells in batch.cells(places) if places else []:
            there = onehot_marks.present(cells, batch, self._table, self._shape, self._request.label)
            yield Items(cells.rows[there], Coded(cells.places[there].astype(np.int32), cleaned(self._names, False)))

    def _named(self, batch: Batch, places: list[int]) -> Iterator[Items]:
        """Yield an item column=value for each filled cell. Each distinct name is put together only once in a batch."""
        for cells in batch.cells(places) if places else []:
            codes, distinct = self.texts(cells.values, batch, cells.rows, cells.places)
            filled = codes >= 0
            pairs = pa.array(cells.places[filled].astype(np.int64) << 32 | codes[filled]).dictionary_encode()
            values, names = pairs.dictionary.to_numpy().view(np.int32).reshape(-1, 2).T
            parts = self._names.take(names), distinct.cast(TEXT).take(values), pa.scalar("=", TEXT)
            yield Items(cells.rows[filled], Coded(pairs.indices.to_numpy(), pc.binary_join_element_wise(*parts)))

    def texts(self, values: Any, batch: Batch, rows: Index | None, places: Index | int) -> Coded:
        if pa.types.is_nested(values.type) and not (isinstance(places, int) and places in self._shape.keys):
            raise SourceError(
                f"{self._request.label} has nested values from {batch.where(0)} on, which are not items. "
                f"Mend them, or pick out the items with {option('query')}."
            )
        codes, distinct = coded(values, self._reading.keeps_zeros)
        distinct = cleaned(distinct, self._request.from_file)
        if self._request.from_file and is_text(distinct.type) and may_have(distinct, "#"):
            errors = pc.is_in(distinct, pa.array(SPREADSHEET_ERRORS, TEXT))
            if errors.true_count:
                at = int(np.append(errors.to_numpy(zero_copy_only=False), False)[codes].argmax())
                row, place = at if rows is None else rows[at], places if isinstance(places, int) else places[at]
                distinct = self._without_errors(distinct, errors, f"{self.cell(batch, row, place)} holds {values[at]}")
        return Coded(codes, distinct)

    def _without_errors(self, distinct: Any, errors: Any, where: str) -> Any:
        """Warn once of cells such as #N/A, and blank them in a workbook. In text they could be data, and stay."""
        in_workbook = self._table.errors_are_blank
        if not self._told_of_errors:
            outcome = "are taken for blank" if in_workbook else "are taken as they are written"
            warning = f"{where}, a spreadsheet's error. Such cells {outcome}."
            self._request.notes.warnings.insert(self._warned_before, warning)
        self._told_of_errors = True
        return pc.if_else(errors, pa.scalar(None, TEXT), distinct) if in_workbook else distinct

    def cell(self, batch: Batch, row: int, place: int) -> str:
        column = "" if self._table.bare or place >= len(self._names) else f' column "{self._table.names[place]}",'
        return f"{self._request.label}, {batch.where(row)},{column}"


def _flattened(values: Any, rows: Index | None) -> tuple[Any, Index]:
    """Return all the elements of a column of lists, and the row that each came from."""
    lengths = pc.list_value_length(values).fill_null(0).to_numpy()
    return values.flatten(), np.repeat(np.arange(len(values), dtype=np.int32) if rows is None else rows, lengths)


def _escaped(texts: Any) -> Any:
    odd = pc.match_substring_regex(texts, r'["\\\x00-\x1f]').fill_null(False)
    escaped = [json.dumps(text, ensure_ascii=False)[1:-1] for text in texts.filter(odd).to_pylist()]
    return pc.replace_with_mask(texts, odd, pa.array(escaped, TEXT))
