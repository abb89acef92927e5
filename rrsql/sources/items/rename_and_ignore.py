"""Normalises the Unicode spelling of the items that were read, and drops those that the option `ignore` names."""

from collections.abc import Collection
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from rrsql.mining.baskets import Under
from rrsql.sources.items import lookalikes
from rrsql.sources.rows.cell_text import TEXT
from rrsql.sources.spec import ReadRequest


class FinalNames:
    """Normalises the spelling of a source's item names, and drops ignored items, which it lists in `ignored`."""

    def __init__(self, request: ReadRequest) -> None:
        self._request, self.ignored = request, frozenset[str]()

    def without_ignored(self, names: Any) -> Any:
        """Return the normalised spelling of each item name in an Arrow array, or NULL for an item to be ignored."""
        names, request = self._renamed(names), self._request
        unwanted = [name for item in request.reading.ignore for name in lookalikes.spellings(item, request.from_file)]
        is_ignored = pc.is_in(names, pa.array(unwanted, TEXT))
        self.ignored = frozenset(names.filter(is_ignored).to_pylist())
        return pc.if_else(is_ignored, pa.scalar(None, TEXT), names)

    def split_pairs(self, under: Collection[tuple[str, str]]) -> tuple[Under, Under]:
        """Normalise the names in (item, category) pairs. Return the pairs kept, and those with an ignored name."""
        sides = (self._renamed(pa.array(side, TEXT)).to_pylist() for side in zip(*under, strict=True))
        pairs = frozenset(zip(*sides, strict=True))
        ignored = frozenset(pair for pair in pairs if self.ignored.intersection(pair))
        return pairs - ignored, ignored

    def _renamed(self, names: Any) -> Any:
        request = self._request
        return lookalikes.named(names, request.from_file, request.known_items if request.purpose == "append" else None)
