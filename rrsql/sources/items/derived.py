"""Derives the items of `--column`, `--category` and `--bin`, and records which item is in which category."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.mining.details import Amounts
from rrsql.sources.items.extract import Extractor
from rrsql.sources.items.lookalikes import composed, named
from rrsql.sources.items.notations import AmountNotation, Parsed, is_number
from rrsql.sources.items.read_details import Cells, DetailReader, for_category, for_segments, typed_as_it_is
from rrsql.sources.items.rename_and_ignore import FinalNames
from rrsql.sources.rows.batches import Batch
from rrsql.sources.rows.cell_text import TEXT
from rrsql.sources.rows.coded_batches import Coded, CodedBatch, Items
from rrsql.sources.rows.prefetch import overlapped
from rrsql.sources.spec import ReadPlan, ReadRequest, folded
from rrsql.sources.spec.bins import form_of_ranges
from rrsql.sources.stats.cell_types import shown


class _Read(NamedTuple):
    """One batch as it was read, before it is certain how its amounts and dates are written and where its bins break."""

    part: CodedBatch
    cells: dict[int, Coded]
    binned: dict[int, Parsed]
    details: Cells

    def is_decided(self) -> bool:
        return all(parsed.is_decided() for parsed in (*self.binned.values(), *self.details.parsed.values()))


class Deriver:
    """Adds to each batch of rows its details, and the items that `--column`, `--category` and `--bin` make."""

    def __init__(self, extractor: Extractor, plan: ReadPlan, request: ReadRequest) -> None:
        self._extractor, self._plan, self._shape, self._request = extractor, plan, plan.shape, request
        self._places = list(dict.fromkeys([*plan.shape.beside, *plan.shape.categories, *plan.shape.bins]))
        self._notations = {at: AmountNotation(plan.titles[at], plan, request, is_binned=True) for at in plan.shape.bins}
        self._names = FinalNames(request)
        self.details = DetailReader(extractor, plan, request)
        self.bins = dict(plan.shape.bins)
        """These say how each numeric column is split into ranges. Missing boundaries are set once all rows are read."""
        self.numbers: dict[str, Any] = {}
        """This maps each column to be binned to its sorted numbers, if the bins' boundaries were not yet known."""
        self.under: set[tuple[str, str]] = set()
        """This collects pairs of an item, or a subcategory, and a category that it belongs to."""

    def notations(self) -> dict[str, str]:
        """Return how the amounts or dates of each column are written, for those whose cells have shown it."""
        every = (*self._notations.values(), *self.details.notations.values())
        return {folded(one.title): one.possible[0] for one in every if len(one.possible) == 1}

    def coded_batches(self, batches: Iterable[Batch]) -> Iterator[CodedBatch]:
        """Yield each batch's basket ids and items. If bin boundaries are unknown, first read all rows to find them."""
        every: Iterable[_Read] = _once_decided(overlapped(self._read, batches))
        if unknown := [place for place, cut in self.bins.items() if not cut.breaks]:
            every = list(every)
            for place in unknown:
                values = [read.binned[place].of_rows()[read.part.in_a_basket()] for read in every]
                rising = np.sort(np.concatenate([np.zeros(0), *(some[~np.isnan(some)] for some in values)]))
                self.numbers[self.bins[place].column] = rising
                self.bins[place] = self.bins[place].fitted(rising)  # type: ignore[arg-type]
        yield from overlapped(self._derive, every) if self._shape.details else map(self._derive, every)

    def _derive(self, read: _Read) -> CodedBatch:
        made = {place: self._named(place, values) for place, values in read.cells.items()}
        made |= {place: self._ranges(place, values) for place, values in read.binned.items()}
        if self._shape.categories:
            self._note_categories(read.part, made)
        part = read.part._replace(items=[*read.part.items, *made.values()])
        return self._with_details(part, list(made), read.details) if self._shape.details else part

    def _with_details(self, part: CodedBatch, made_of: list[int], cells: Cells) -> CodedBatch:
        """Return a batch with its facts and amounts. Its last arrays of items are made of the columns `made_of`."""
        own = self._shape.items[0]
        places = [own] * (len(part.items) - len(made_of)) + made_of
        amounts, facts = self.details.finish(part, cells, products := part.items[places.index(own)].coded)
        by_place: dict[int, Mapping[str, Amounts]] = {place: for_segments(amounts) for place in self._shape.beside}
        if self._shape.categories and amounts:
            kept = Coded(products.codes, self._names.without_ignored(products.distinct.cast(TEXT)))
            by_place |= dict.fromkeys(self._shape.categories, for_category(amounts, kept.filled()))
        items = [some._replace(amounts=by_place.get(at, amounts)) for some, at in zip(part.items, places, strict=True)]
        return part._replace(items=items, facts=facts)

    def _read(self, batch: Batch) -> _Read:
        part = CodedBatch(len(batch), self._extractor.keys(batch), list(self._extractor.items(batch)))
        for items in part.items if self._shape.cells and self._places else []:
            self._check_apart(items, batch)
        cells = {place: self._extractor.texts(batch.column(place), batch, None, place) for place in self._places}
        binned = {place: self._binned(batch, place, cells.pop(place)) for place in self._notations}
        return _Read(part, cells, binned, self.details.read(batch, part.keys))

    def _binned(self, batch: Batch, place: int, cells: Coded) -> Parsed:
        """Return a binned column's numbers. Where its type is a number, the text that it was given has a point."""
        notation = self._notations[place]
        if is_number(typed_as_it_is(batch.column(place)[:0]).type):
            notation = AmountNotation(notation.title, self._plan, self._request, is_binned=True)
            notation.possible = (".",)
        return notation.parse(cells, partial(self._extractor.cell, batch, place=place))

    def _named(self, place: int, cells: Coded) -> Items:
        parts = pa.scalar(self._plan.titles[place], TEXT), cells.distinct.cast(TEXT), pa.scalar("=", TEXT)
        return Items(None, Coded(cells.codes, pc.binary_join_element_wise(*parts)))

    def _ranges(self, place: int, cells: Parsed) -> Items:
        cut, numbers = self.bins[place], cells.distinct()
        ranges = np.where(np.isnan(numbers) | (not cut.breaks), -1, np.searchsorted(cut.breaks, numbers, "right"))
        names = pa.array(cut.items(self._plan.titles[place]) if cut.breaks else [], TEXT)
        return Items(None, Coded(np.append(ranges, -1)[cells.codes], names))

    def _check_apart(self, items: Items, batch: Batch) -> None:
        """Refuse a product that is spelled like a derived item, such as store=North, as the two would merge."""
        names = named(items.coded.distinct.cast(TEXT).fill_null(""), self._request.from_file, None)
        for place in self._places:
            title = self._plan.titles[place]
            spelled = composed(title) if self._request.from_file else title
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
        for (rows, lower, _), (_, upper, _) in combinations([own, *map(made.__getitem__, self._shape.categories)], 2):
            of_row = slice(None) if rows is None else rows
            above = Coded(upper.codes[of_row], upper.distinct)
            both = counted[of_row] & lower.filled() & above.filled()
            pairs = pc.unique(pa.array(lower.codes[both].astype(np.int64) << 32 | above.codes[both])).to_numpy()
            items, categories = lower.distinct.cast(TEXT).take(pairs >> 32), upper.distinct.take(pairs & 0xFFFFFFFF)
            self.under.update(zip(items.to_pylist(), categories.to_pylist(), strict=True))


def _once_decided(batches: Iterable[_Read]) -> Iterator[_Read]:
    """Yield the batches in order, each as soon as its amounts and dates have one reading, and the rest at the end."""
    waiting: deque[_Read] = deque()
    for batch in batches:
        waiting.append(batch)
        while waiting and waiting[0].is_decided():
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()
