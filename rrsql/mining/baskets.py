"""Defines the miner's input: baskets of numbered items. Importing this module does not load Numba."""

import hashlib
import json
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.mining.details import DECIMALS, Details

if TYPE_CHECKING:
    from rrsql.mining.itemset_counts import Recount
    from rrsql.mining.lattice import Lattice
    from rrsql.mining.thread_pool import Crew

Under = frozenset[tuple[str, str]]
"""A taxonomy is a set of pairs, each of an item and a category that the item falls under."""

VERY_LARGE = 500
"""A basket with this many items or more is very large. A few such baskets can decide the cost of mining."""

_STEP = 10_000
"""When a data set is hashed to see whether it has changed, each task hashes this many baskets."""


class Role(IntEnum):
    """The role of an item says what it stands for. Only products count toward a basket's size."""

    PRODUCT = 0
    """A product is something that a basket can have more or fewer of. Any item with no other role is a product."""
    SEGMENT = 1
    """A segment is a fact about a basket of products, such as its store."""
    CATEGORY = 2
    ATTRIBUTE = 3
    """An attribute is a cell of a table whose rows are the baskets. Having fewer blanks makes such a row no larger."""


class Minable(Protocol):
    """This is the interface that the miner needs from baskets, whether they are in memory or on a Spark cluster."""

    names: Any
    counts: NDArray[np.int64]
    skipped: int
    empty: int
    widest: int
    under: Under
    details: Details

    @property
    def fingerprint(self) -> str: ...

    def __len__(self) -> int: ...

    def search(self, min_count: int, max_generators: int, crew: "Crew") -> "tuple[Lattice, NDArray[Any]]": ...

    def recount(self, recount: "Recount", crew: "Crew") -> NDArray[Any]: ...


@dataclass
class Baskets:
    """A data set of baskets is held in memory, with each item encoded as an index into the sorted `names`.

    Basket `i` holds `members[starts[i] : starts[i + 1]]`, which are distinct and in rising order.
    """

    starts: NDArray[np.int64]
    members: NDArray[np.int32]
    names: Any
    counts: NDArray[np.int64]
    keys: Any
    """This holds each basket's id as text. It is None if the baskets have no ids, or the ids were not asked for."""
    skipped: int
    """This is the number of source rows that were skipped for having no basket id."""
    under: Under = frozenset()
    details: Details = field(default_factory=Details)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __post_init__(self) -> None:
        sizes = np.diff(self.starts)
        self.empty, self.widest = int(np.count_nonzero(sizes == 0)), int(sizes.max())

    def search(self, min_count: int, max_generators: int, crew: "Crew") -> "tuple[Lattice, NDArray[Any]]":
        from rrsql.mining.frequent_items import rank_items
        from rrsql.mining.packed_sets import Sets
        from rrsql.mining.search import search

        ranked = rank_items(Sets(self.starts, self.members), self.counts, min_count, crew)
        return search(ranked, min_count, max_generators, crew), ranked.items

    def recount(self, recount: "Recount", crew: "Crew", check: Callable[[], None] = lambda: None) -> NDArray[Any]:
        from rrsql.mining.itemset_counts import add_counts
        from rrsql.mining.packed_sets import Sets

        counts = recount.zeros()
        add_counts(Sets(self.starts, self.members), recount.places(len(self.names)), recount, counts, crew, check)
        return counts

    def count_held(self, items: Collection[str]) -> NDArray[np.int64]:
        """Return how many of the items each basket holds."""
        among = pc.is_in(self.names, pa.array(items, self.names.type)).to_numpy(zero_copy_only=False)
        return np.diff(np.searchsorted(np.flatnonzero(among[self.members]), self.starts))

    def hashed(self, *, with_digest: bool) -> str:
        """Compute and cache the fingerprint, and the digest if asked, and return the fingerprint.

        Both are made from an array with a hash for each basket, which is then freed.
        """
        taken = self.fingerprint, with_digest and self.digest
        vars(self).pop("_hashes", None)
        return taken[0]

    def let_go(self, *, members: bool) -> None:
        """Free the details, and the members too if asked. The counts, the totals and any hash already taken stay."""
        self.details = Details(totals=self.details.totals)
        self.members = self.members[:0].copy() if members else self.members

    def first(self, baskets: int) -> "Baskets":
        """Return a data set of only the leading baskets, with items renumbered as if read alone, and no basket ids."""
        end = self.starts[baskets]
        used, members, counts = np.unique(self.members[:end], return_inverse=True, return_counts=True)
        details = Details(
            {name: amounts._replace(units=amounts.units[:end]) for name, amounts in self.details.amounts.items()},
            {name: fact.of(slice(baskets)) for name, fact in self.details.facts.items()},
        )
        starts, names = self.starts[: baskets + 1], self.names.take(used)
        return Baskets(starts, members.astype(np.int32), names, counts, None, 0, details=details)

    @cached_property
    def digest(self) -> str:
        """Return a hash of the baskets in their order, with their ids, categories and details."""
        keys = () if self.keys is None else _lengths_and_bytes(self.keys)
        details = [self._hashes] if self.details else []
        return _sha256(self.starts, self.members, *_lengths_and_bytes(self.names), *keys, *self._rest(), *details)

    @cached_property
    def fingerprint(self) -> str:
        """Return a hash that is equal for the same baskets, categories and details, whatever their order and ids."""
        hashes = np.sort(self._hashes) if self.details else np.sort(self._sums()[np.diff(self.starts) > 0])
        return _sha256(np.array([len(self)]), hashes, self.counts, *_lengths_and_bytes(self.names), *self._rest())

    @cached_property
    def _hashes(self) -> NDArray[np.uint64]:
        """Return a hash of each basket's items, amounts and facts."""
        from rrsql.mining.order_lines import add_hashes, mix_in
        from rrsql.mining.packed_sets import Sets

        weights, sets = self._weights(), Sets(self.starts, self.members)
        hashes = np.zeros(len(self), np.uint64) if self.details.amounts else self._sums()
        for _, (units, decimals) in sorted(self.details.amounts.items()):
            add_hashes(hashes, sets, weights := _splitmix64(weights), units, 10 ** (DECIMALS - decimals))
        for _, fact in sorted(self.details.facts.items()):
            mix_in(hashes, fact.numbers)
        return hashes

    def _weights(self) -> NDArray[np.uint64]:
        return _splitmix64(np.arange(1, len(self.names) + 1, dtype=np.uint64))

    def _sums(self) -> NDArray[np.uint64]:
        """Return for each basket the sum of its items' hashes."""
        weights, sums = self._weights(), np.zeros(len(self), np.uint64)

        def add_up(at: int) -> None:
            starts = self.starts[at : at + _STEP + 1]
            terms, filled = weights.take(self.members[starts[0] : starts[-1]]), starts[:-1] < starts[1:]
            sums[at : at + _STEP][filled] = np.add.reduceat(terms, starts[:-1][filled] - starts[0])

        with ThreadPoolExecutor(2) as threads:
            list(threads.map(add_up, range(0, len(self), _STEP)))
        return sums

    def _rest(self) -> list[Any]:
        """Return the bytes of the categories, and of the names of any customers and groups."""
        names = [fact.names for _, fact in sorted(self.details.facts.items()) if fact.names is not None]
        categories = json.dumps(sorted(self.under)).encode() if self.under else b""
        return [categories, *(part for some in names for part in _lengths_and_bytes(some))]


def numbered_under(baskets: Minable) -> NDArray[np.int64]:
    """Return the taxonomy as an array, with a row of (item number, category number) for each of its pairs."""
    number_of = {name: number for number, name in enumerate(baskets.names.to_pylist() if baskets.under else [])}
    pairs = [(number_of[item], number_of[above]) for item, above in baskets.under if number_of.keys() >= {item, above}]
    return np.array(pairs, np.int64).reshape(-1, 2)


def _splitmix64(numbers: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Return each number's SplitMix64 hash, which unlike a library's hash cannot change between versions."""
    numbers = numbers * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        numbers = (numbers ^ (numbers >> np.uint64(shift))) * np.uint64(factor)
    return numbers


def _lengths_and_bytes(texts: Any) -> tuple[Any, Any]:
    lengths = pc.binary_length(texts).to_numpy().astype(np.int64)
    return lengths, memoryview(texts.buffers()[2] or b"")[: lengths.sum()]


def _sha256(*buffers: Any) -> str:
    digest = hashlib.sha256()
    for buffer in buffers:
        digest.update(buffer)
    return digest.hexdigest()
