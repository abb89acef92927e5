"""Decides from a whole column how its amounts or dates are written: which decimal mark, and whether day or month first.

Each batch rules out the notations that do not fit it. While several remain that would give a batch different numbers,
that batch waits. If they still remain at the end, and no option settles it, the source is refused.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.mining.details import as_moments
from rrsql.sources.items import parse_amounts, parse_dates
from rrsql.sources.items.parse_amounts import MARKS, Readings
from rrsql.sources.rows.cell_text import TEXT, Codes
from rrsql.sources.rows.coded_batches import Coded
from rrsql.sources.spec import Ambiguity, ReadPlan, ReadRequest, folded
from rrsql.sources.spec.bins import NUMBER
from rrsql.sources.stats.cell_types import shown
from rrsql.texts import day_in_words

_NUMBER_AS_TEXT = r"^-?\d+\.\d*[1-9](e-?\d+)?$"
_NO_NUMBER = r"^-?[1-9]\d{0,2}(\.\d\d0|(\.\d{3}){2,})$"
"""No number turns into text such as 12.500 or 1.234.567, so a column that has one is text throughout."""

_MARK_NAMES = {".": "point", ",": "comma"}


class TwoReadings(SourceError):
    """Raised for a column whose amounts or dates can be read in two ways. Another file of a folder may settle it."""


class Notation:
    """The ways in which one column may be written, which become fewer as its cells are seen."""

    what: str
    advice: str

    def __init__(self, title: str, every: Collection[str], plan: ReadPlan, request: ReadRequest) -> None:
        self.title, self._every, self._plan, self._request = title, every, plan, request
        self.possible = tuple(every)
        self._usual = dict(plan.reading.notations).get(folded(title))

    def parse(self, cells: Coded, where: Callable[[int], str]) -> "Parsed":
        """Read a batch's cells in each way that is still possible. Refuse a cell that fits none of them."""
        found = self._readings(cells.distinct, self.possible)
        unfit = {way: np.append(np.isinf(numbers), False) for way, numbers in found.items()}
        first_unfit = {way: int(odd[cells.codes].argmax()) for way, odd in unfit.items() if odd.any()}
        if len(first_unfit) == len(found):
            if (numbers := self._each_alone(cells.distinct)) is not None:
                return Parsed(cells.codes, {"": numbers})
            row = max(first_unfit.values())
            cell = cells.distinct[cells.codes[row] :][:1]
            fits_alone = any(np.isfinite(some[0]) for some in self._readings(cell, self._every).values())
            fault = f"is not written as the {self.what}s before it are" if fits_alone else f"is no {self.what}"
            raise SourceError(f"{where(row)} holds {shown(str(cell[0]))}, which {fault}. {self.advice}")
        self.possible = tuple(way for way in found if way not in first_unfit)
        return Parsed(cells.codes, {way: found[way] for way in self.possible}, self, cells.distinct)

    def choose(self, cell: str, found: Readings, at: int) -> str:
        """Settle on one of the ways that remain at the end, given a cell that they read differently, or refuse."""
        way = next((way for way in self._preferred(cell) if way in found), None)
        if way is None:
            raise self._ambiguity(f'"{self.title}" in {self._request.label} can be read in two ways', cell, found, at)
        self.possible = (way,)
        return way

    def _readings(self, cells: Any, ways: Collection[str]) -> Readings:
        raise NotImplementedError

    def _each_alone(self, cells: Any) -> NDArray[Any] | None:
        """Return the numbers of cells that are written in several ways, or None if such a mixture is refused."""
        return None

    def _preferred(self, cell: str) -> list[str | None]:
        """Return the ways to take where the column itself leaves a doubt, the best first."""
        raise NotImplementedError

    def _ambiguity(self, cause: str, cell: str, found: Readings, at: int) -> Ambiguity:
        raise NotImplementedError


class AmountNotation(Notation):
    """The decimal mark of a column of amounts."""

    what = "amount"

    def __init__(self, title: str, plan: ReadPlan, request: ReadRequest, *, is_binned: bool = False) -> None:
        super().__init__(title, MARKS, plan, request)
        self._is_binned, self.advice = is_binned, f"Mend it, or use a {option('query')}."
        self._format = plan.verdicts["format"].value if "format" in plan.verdicts else None
        self._may_hold_numbers = "delimiter" not in plan.verdicts and self._format != "Parquet"
        """A workbook's numbers come here as text, and so do those of any column that mixes numbers with text."""
        self._told = False

    def _readings(self, cells: Any, ways: Collection[str]) -> Readings:
        found, texts = parse_amounts.amounts(cells, ways), cells.cast(TEXT)
        if self._may_hold_numbers and pc.match_substring_regex(texts, _NO_NUMBER).true_count:
            self._may_hold_numbers = False
        if "," in found and self._may_hold_numbers:
            plain = pc.match_substring_regex(texts, _NUMBER_AS_TEXT).fill_null(False)
            places, numbers = np.flatnonzero(plain), texts.filter(plain).cast(pa.float64()).to_numpy()
            doubtful = places[np.isfinite(found[","][places]) & (found[","][places] != numbers)]
            if len(doubtful) and self._request.reading.decimal == "," and self._format != "workbook" and not self._told:
                self._told = True
                self._request.notes.warn(f'{texts[doubtful[0]]} in "{self.title}" is taken for a number with a point.')
            found[","] = found[","].copy()
            found[","][places] = numbers
        return found

    def _each_alone(self, cells: Any) -> NDArray[Any] | None:
        point, comma = parse_amounts.amounts(cells).values()
        numbers = np.where(np.isinf(point), comma, point)
        is_unclear = np.isinf(numbers) | (np.isfinite(comma) & (comma != numbers))
        return numbers if self._is_binned and not is_unclear.any() else None

    def _preferred(self, cell: str) -> list[str | None]:
        request, delimiter = self._request, self._plan.verdicts.get("delimiter")
        semicolons = "," if delimiter and delimiter.value == ";" and "," in cell else None
        point = "." if re.fullmatch(NUMBER, cell) and (self._is_binned or request.is_sample) else None
        return [request.reading.decimal, self._usual, semicolons, point]

    def _ambiguity(self, cause: str, cell: str, found: Readings, at: int) -> Ambiguity:
        ways = " or ".join(f"{found[mark][at]:.15g} if the {_MARK_NAMES[mark]} is the decimal mark" for mark in found)
        error = TwoReadings(f"{cause}: {shown(cell)} is {ways}. Say which with {option('decimal')}.")
        return Ambiguity(error, ({"decimal": mark} for mark in found))


class DateNotation(Notation):
    """The order of day, month and year in a column of dates, or the format that the user has given."""

    what = "date"

    def __init__(self, title: str, plan: ReadPlan, request: ReadRequest) -> None:
        given = request.reading.date_format
        super().__init__(title, [parse_dates.order_of(given) or given] if given else parse_dates.ORDERS, plan, request)
        self.what = f"date of the form {given}" if given else "date"
        self.advice = f"Mend it, or give {'another' if given else 'its'} {option('date_format')}."

    def _readings(self, cells: Any, ways: Collection[str]) -> Readings:
        if formats := [way for way in ways if way not in parse_dates.ORDERS]:
            return {formats[0]: parse_dates.by_format(cells, formats[0])}
        return parse_dates.dates(cells, ways)

    def _preferred(self, cell: str) -> list[str | None]:
        return [self._usual, *(self.possible if self._request.is_sample else ())]

    def _ambiguity(self, cause: str, cell: str, found: Readings, at: int) -> Ambiguity:
        # The reading that spreads the dates least is the likeliest.
        orders = sorted(found, key=lambda order: np.nanmax(found[order]) - np.nanmin(found[order]))
        formats = {order: parse_dates.format_of(cell, order) for order in orders}
        ways = ", or ".join(
            f"{day_in_words(as_moments(found[order][at]).item())} with {option('date_format', formats[order])}"
            for order in orders
        )
        return Ambiguity(
            TwoReadings(f"{cause}: {shown(cell)} is {ways}."), ({"date_format": f} for f in formats.values())
        )


@dataclass(frozen=True)
class Parsed:
    """One batch of a column as numbers, under each notation that was still possible when it was read."""

    codes: Codes | None
    """These are the rows' indexes into each reading, or None if those have a number for each row."""
    readings: Readings
    notation: Notation | None = None
    texts: Any = None

    @staticmethod
    def certain(numbers: NDArray[Any]) -> "Parsed":
        return Parsed(None, {"": numbers})

    def is_decided(self) -> bool:
        return self._doubt() is None

    def distinct(self) -> NDArray[Any]:
        """Return the numbers that `codes` index, with NaN for a blank. If they are undecided, choose now or refuse."""
        found = self._remaining()
        if self.notation and (at := self._doubt()) is not None:
            return found[self.notation.choose(str(self.texts[at]), found, at)]
        return next(iter(found.values()))

    def of_rows(self) -> NDArray[Any]:
        return self.distinct() if self.codes is None else np.append(self.distinct(), np.nan)[self.codes]

    def _remaining(self) -> Readings:
        return {way: self.readings[way] for way in self.notation.possible} if self.notation else self.readings

    def _doubt(self) -> int | None:
        """Return the index of a text that the remaining notations read differently, or None if there is none."""
        first, *others = self._remaining().values()
        differing = (np.flatnonzero((first != other) & ~np.isnan(first)) for other in others)
        return next((int(places[0]) for places in differing if len(places)), None)


def is_number(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))
