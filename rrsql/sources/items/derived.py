"""Derives the items of `--column`, `--category` and `--bin`, and records which item is in which category."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.sources.items.extract import Extractor
from rrsql.sources.items.lookalikes import composed, named
from rrsql.sources.items.parse_numbers import amounts
from rrsql.sources.rows.batches import Batch
from rrsql.sources.rows.cell_text import TEXT
from rrsql.sources.rows.coded_batches import Coded, CodedBatch, Items
from rrsql.sources.rows.prefetch import overlapped
from rrsql.sources.spec import ReadPlan
from rrsql.sources.spec.bins import form_of_ranges
from rrsql.sources.stats.cell_types import shown


class Deriver:
    """Adds to each batch of rows the items that `--column`, `--category` and `--bin` make, such as store=North."""

    def __init__(self, extractor: Extractor, plan: ReadPlan, *, from_file: bool) -> None:
        self._extractor, self._plan, self._shape, self._from_file = extractor, plan, plan.shape, from_file
        self._places = list(dict.fromkeys([*plan.shape.beside, *plan.shape.categories, *plan.shape.bins]))
        self.bins = dict(plan.shape.bins)
        """These say how each numeric column is split into ranges. Missing boundaries are set once all rows are read."""
        self.numbers: dict[str, Any] = {}
        """This maps each column to be binned to its sorted numbers, if the bins' boundaries were not yet known."""
        self.under: set[tuple[str, str]] = set()
        """This collects pairs of an item, or a subcategory, and a category that it belongs to."""

    def coded_batches(self, batches: Iterable[Batch]) -> Iterator[CodedBatch]:
        """Yield each batch's basket ids and items. If bin boundaries are unknown, first read all rows to find them."""
        read: Iterable[tuple[CodedBatch, dict[int, Coded]]] = overlapped(self._read, batches)
        if unknown := [place for place, cut in self.bins.items() if not cut.breaks]:
            read = list(read)
            for place in unknown:
                values = [_of_rows(cells[place])[part.in_a_basket()] for part, cells in read]
                rising = np.sort(np.concatenate([np.zeros(0), *(some[~np.isnan(some)] for some in values)]))
                self.numbers[self.bins[place].column] = rising
                self.bins[place] = self.bins[place].fitted(rising)  # type: ignore[arg-type]
        for part, cells in read:
            made = {place: self._made(place, values) for place, values in cells.items()}
            if self._shape.categories:
                self._note_categories(part, made)
            yield CodedBatch(part.size, part.keys, [*part.items, *made.values()])

    def _read(self, batch: Batch) -> tuple[CodedBatch, dict[int, Coded]]:
        part = CodedBatch(len(batch), self._extractor.keys(batch), list(self._extractor.items(batch)))
        for items in part.items if self._shape.cells and self._places else []:
            self._check_apart(items, batch)
        return part, {place: self._cells(batch, place) for place in self._places}

    def _cells(self, batch: Batch, place: int) -> Coded:
        cells = self._extractor.texts(batch.column(place), batch, None, place)
        if place not in self.bins:
            return cells
        found, odd = amounts(cells.distinct, decimal_comma=self._plan.has_decimal_commas)
        if (rows := np.append(odd, False)[cells.codes]).any():
            row = int(rows.argmax())
            raise SourceError(
                f"{self._extractor.cell(batch, row, place)} holds {shown(str(cells.distinct[cells.codes[row]]))}, "
                f"which is no plain number, so {option('bin')} cannot place it. Mend it, or use a {option('query')}."
            )
        return Coded(cells.codes, found)

    def _made(self, place: int, cells: Coded) -> Items:
        title = self._plan.titles[place]
        if place not in self.bins:
            parts = pa.scalar(title, TEXT), cells.distinct.cast(TEXT), pa.scalar("=", TEXT)
            return Items(None, Coded(cells.codes, pc.binary_join_element_wise(*parts)))
        cut = self.bins[place]
        ranges = np.where(np.isnan(cells.distinct), -1, np.searchsorted(cut.breaks, cells.distinct, "right"))
        names = pa.array(cut.items(title) if cut.breaks else [], TEXT)
        return Items(None, Coded(np.append(ranges * bool(cut.breaks) - (not cut.breaks), -1)[cells.codes], names))

    def _check_apart(self, items: Items, batch: Batch) -> None:
        """Refuse a product that is spelled like a derived item, such as store=North, as the two would merge."""
        names = named(items.coded.distinct.cast(TEXT).fill_null(""), self._from_file, None)
        for place in self._places:
            title = self._plan.titles[place]
            spelled = composed(title) if self._from_file else title
            if place in self.bins:
                matches = pc.match_substring_regex(names, form_of_ranges(spelled))
            else:
                matches = pc.starts_with(names, f"{spelled}=")
            alike = matches.to_numpy(zero_copy_only=False)
            if alike.any() and (found := np.append(alike, False)[items.coded.codes]).any():
                at = int(found.argmax())
                where = self._extractor.cell(batch, at if items.rows is None else items.rows[at], self._shape.items[0])
                raise SourceError(
                    f"{where} holds the item {shown(str(names[items.coded.codes[at]]))}, which could collide with "
                    f'those made of "{title}". Rename the item or the column, as a {option("query")} can.'
                )

    def _note_categories(self, part: CodedBatch, made: dict[int, Items]) -> None:
        own = made.get(self._shape.items[0]) or part.items[0]
        counted = part.in_a_basket()
        for (rows, lower), (_, upper) in combinations([own, *map(made.__getitem__, self._shape.categories)], 2):
            of_row = slice(None) if rows is None else rows
            above = Coded(upper.codes[of_row], upper.distinct)
            both = counted[of_row] & lower.filled() & above.filled()
            pairs = pc.unique(pa.array(lower.codes[both].astype(np.int64) << 32 | above.codes[both])).to_numpy()
            items, categories = lower.distinct.cast(TEXT).take(pairs >> 32), upper.distinct.take(pairs & 0xFFFFFFFF)
            self.under.update(zip(items.to_pylist(), categories.to_pylist(), strict=True))


def _of_rows(numbers: Coded) -> Any:
    return np.append(numbers.distinct, np.nan)[numbers.codes]
