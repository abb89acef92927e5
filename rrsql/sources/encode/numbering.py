"""Gives a number to each distinct id, item or other text as batches arrive, and keeps the rows' numbers compactly."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.sources.rows.cell_text import TEXT, Codes, is_text
from rrsql.sources.rows.coded_batches import Coded
from rrsql.sources.rows.text_bytes import encoded

UNSETTLED = 2_000_000
"""When ids or items are numbered, this many values may queue before being matched with those of earlier batches."""


class Numbered(NamedTuple):
    """The numbers given to one batch's ids or items, stored per row, as run lengths, or as indexes into `numbers`."""

    places: NDArray[Any] | None
    """This has each row's index into `numbers`. It is None if `numbers` is per row, or if run lengths are used."""
    numbers: Codes
    repeats: NDArray[Any] | None = None
    """Where equal values come in runs of rows, this has the length of each run."""

    @staticmethod
    def of(codes: Codes, numbers: Codes) -> "Numbered":
        """Store a batch's id or item numbers in the smallest form: per row, as run lengths, or dictionary-coded."""
        if len(codes) > 2 * len(numbers) and codes[0] >= 0 and (codes[1:] >= codes[:-1]).all():
            return Numbered(None, numbers.copy(), np.bincount(codes, minlength=len(numbers)).astype(np.int32))
        kept = Numbered(codes, np.append(numbers, np.int32(-1)))
        return kept if codes.nbytes + numbers.nbytes < 4 * len(codes) else Numbered(None, kept.of_rows())

    def size(self) -> int:
        if self.repeats is not None:
            return int(self.repeats.sum())
        return len(self.numbers if self.places is None else self.places)

    def of_rows(self, ranks: Codes | None = None) -> Codes:
        numbers = self.numbers if ranks is None else ranks[self.numbers]
        if self.repeats is not None:
            return numbers.repeat(self.repeats)
        return numbers if self.places is None else numbers.take(self.places)


class Numbering:
    """Gives each distinct value a number, from 0 in order of arrival. Values are compared, and no hash is trusted."""

    def __init__(self, share: float = 1) -> None:
        """`share` is the part of UNSETTLED that may queue. A lower one takes less memory, and a little more time."""
        self._share = share
        self._known: list[Any] = []
        self.count = 0
        """This many distinct values have a number so far."""
        self.numbered: deque[Numbered] = deque()
        """This has the numbers of each batch that is not queued."""
        self._waiting: list[Coded] = []
        self._unsettled = 0
        self._rising = True
        """True while each new value has been greater than the last, so that none has needed looking up."""

    def add(self, values: Coded) -> None:
        codes, distinct = values
        if len(distinct) < 2**15:
            codes = codes.astype(np.int8 if len(distinct) < 2**7 else np.int16)
        last = self._known[-1][-1:] if self._known else distinct[:0]
        again = bool(len(last)) and last.equals(distinct[:1])
        self._rising = (
            self._rising and last.type == distinct.type and _rises(pa.concat_arrays([last, distinct[again:]]))
        )
        if self._rising:
            first, self.count = self.count - again, self.count + len(distinct) - again
            self._known += [distinct[again:]] * (len(distinct) > again)
            self.numbered.append(Numbered.of(codes, np.arange(first, self.count, dtype=np.int32)))
            return
        self._waiting.append(Coded(codes, distinct))
        self._unsettled += len(distinct)
        if self._unsettled > max(self._share * UNSETTLED, 3 * self.count):
            self._settle()

    def result(self) -> tuple[deque[Numbered], int, list[Any]]:
        """Return and forget each batch's values as numbers, the count of distinct values, and those in chunks."""
        numbered, known, self._known = self.result_so_far(), self._known, []
        return numbered, self.count, known

    def result_so_far(self) -> deque[Numbered]:
        """Return and forget each batch's values as numbers. More batches may follow."""
        if self._waiting:
            self._settle()
        numbered, self.numbered = self.numbered, deque()
        return numbered

    def is_settled(self) -> bool:
        """Return True if no batch is queued, so that all have their numbers."""
        return not self._waiting

    def _settle(self) -> None:
        parts = [*self._known, *(waiting.distinct for waiting in self._waiting)]
        kinds = {part.type for part in parts if len(part)}
        kind = kinds.pop() if len(kinds) == 1 else TEXT
        merged = encoded(pa.concat_arrays([part.cast(kind) for part in parts]), at_least=self.count)
        lookup, at = merged.indices.fill_null(-1).to_numpy(), self.count
        self._known, self.count = [merged.dictionary] * bool(len(merged.dictionary)), len(merged.dictionary)
        self._unsettled = 0
        while self._waiting:
            codes, distinct = self._waiting.pop(0)
            self.numbered.append(Numbered.of(codes, lookup[at : at + len(distinct)]))
            at += len(distinct)


def _rises(values: Any) -> bool:
    """Return True if each value is greater than the one before it. Longer text counts as greater, as with numbers."""
    if values.null_count or len(values) < 2:
        return not values.null_count
    greater = pc.greater(values[1:], values[:-1]).to_numpy(zero_copy_only=False)
    if not is_text(values.type):
        return bool(greater.all())
    growth = np.diff(pc.binary_length(values).to_numpy())
    return bool(((growth > 0) | ((growth == 0) & greater)).all())


def as_texts(parts: list[Any]) -> Any:
    """Return the distinct values that `Numbering.result` gives in chunks as one array of text."""
    return pa.concat_arrays([pa.array([], TEXT), *(part.cast(TEXT) for part in parts)])
