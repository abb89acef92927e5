"""Gives the items that were read their final names, and leaves out those that the option `ignore` names."""

from collections.abc import Collection
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from rrsql.mining.baskets import Under
from rrsql.sources.items import lookalikes
from rrsql.sources.rows.cell_text import TEXT
from rrsql.sources.spec import ReadRequest


class FinalNames:
    """Renames the items of one source. `ignored` then has those that were found and left out."""

    def __init__(self, request: ReadRequest) -> None:
        self._request, self.ignored = request, frozenset[str]()

    def without_ignored(self, names: Any) -> Any:
        """Return the final name for each name in an Arrow array, or NULL for an item that is to be ignored."""
        names, request = self._renamed(names), self._request
        unwanted = [name for item in request.reading.ignore for name in lookalikes.spellings(item, request.from_file)]
        is_ignored = pc.is_in(names, pa.array(unwanted, TEXT))
        self.ignored = frozenset(names.filter(is_ignored).to_pylist())
        return pc.if_else(is_ignored, pa.scalar(None, TEXT), names)

    def split_pairs(self, under: Collection[tuple[str, str]]) -> tuple[Under, Under]:
        """Rename pairs of an item and its category. Return those that are kept, and those with an ignored side."""
        sides = (self._renamed(pa.array(side, TEXT)).to_pylist() for side in zip(*under, strict=True))
        pairs = frozenset(zip(*sides, strict=True))
        ignored = frozenset(pair for pair in pairs if self.ignored.intersection(pair))
        return pairs - ignored, ignored

    def _renamed(self, names: Any) -> Any:
        request = self._request
        return lookalikes.named(names, request.from_file, request.known_items if request.purpose == "append" else None)
