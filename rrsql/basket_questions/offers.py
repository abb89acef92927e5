"""The rules that `recommend` chooses among, held in memory, and the best of them for each basket.

The rules and their order come from SQL. All that is done here is to find those whose antecedent a basket holds.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script
from rrsql.system import deadlines

Index = NDArray[Any]

COLUMNS = ["item", "confidence", "lift", "count", "antecedent"]

MOST_CELLS = 4_000_000
"""A group of baskets is halved until none of its arrays is longer."""


class _TooMany(Exception):
    """The group of baskets is to be halved."""


class _Lists(NamedTuple):
    """For each generator, some numbers."""

    starts: Index
    members: Index

    @staticmethod
    def of(members: Index, generators: Index, size: int) -> "_Lists":
        order = np.argsort(generators, kind="stable")
        return _Lists(np.append(0, np.bincount(generators, minlength=size).cumsum()), members[order])

    def spread(self, baskets: Index, generators: Index, most: float) -> tuple[Index, Index]:
        """From pairs of a basket and a generator, to pairs of that basket and each of the generator's numbers."""
        firsts = self.starts[generators]
        sizes = self.starts[generators + 1] - firsts
        ends = sizes.cumsum()
        if ends[-1] > most:
            raise _TooMany
        return baskets.repeat(sizes), self.members[(firsts + sizes - ends).repeat(sizes) + np.arange(ends[-1])]


class Offers:
    """Of one run, whose productive rules must be whole at the counts that are asked for. An item is its rank."""

    def __init__(self, session: Session, run: int, confidence: float) -> None:
        found = session.relation(script("queries/offer_rules"), run=run, confidence=confidence).to_arrow_table()
        self.rules = found.select(COLUMNS).combine_chunks()
        """The better come first."""
        self.names: list[str] = session.rows("SELECT names FROM {{rrsql._lattices}} WHERE run = $run", run=run)[0][0]
        self._offered, antecedents = found["rank"].to_numpy(), found["generator_id"].to_numpy()
        self._figures = {name: self.rules[name].to_numpy() for name in ("confidence", "lift", "count")}
        self._lowest = {name: figures.min(initial=2**31 - 1) for name, figures in self._figures.items()}
        tree = session.relation(script("queries/generator_tree"), run=run).to_arrow_table()
        parents, self._added = tree["parent"].to_numpy(), tree["item"].to_numpy()
        used, reached = np.zeros(len(tree), np.bool_), antecedents
        while len(reached := reached[~used[reached]]):
            used[reached], reached = True, parents[reached]
        nodes = np.flatnonzero(used[1:]) + 1
        singles = nodes[parents[nodes] == 0]
        self._alone = np.zeros(len(self.names), np.int64)
        """Each item's own generator, or 0 where no antecedent starts with it."""
        self._alone[self._added[singles]] = singles
        self._children = _Lists.of(nodes, parents[nodes], len(tree))
        self._rules = _Lists.of(np.arange(len(found)), antecedents, len(tree))
        self.nbytes: int = found.nbytes + 40 * len(tree)

    def ranks(self, spellings: Mapping[str, str]) -> dict[str, int]:
        """Of each item, in each spelling. An infrequent one has -1."""
        rank = {name: at for at, name in enumerate(self.names)}
        return {text: rank.get(item, -1) for text, item in spellings.items()}

    def best(self, starts: Index, ranks: Index, asked: Mapping[str, Any]) -> Any:
        """A table of `place` and `merit`: each basket, from 0, with the rows of `rules` that it is offered, in order.

        Basket i holds `ranks[starts[i] : starts[i + 1]]`, where -1 is an item that is in no rule. `asked` has the
        checked options of `recommend`.
        """
        first, size, found = 0, 16, []
        while first < len(starts) - 1:
            deadlines.check()
            group = starts[first : first + size + 1]
            try:
                baskets, rules = self._best(np.diff(group), ranks[group[0] : group[-1]], asked)
            except _TooMany:
                size = len(group) // 2
                continue
            found.append(pa.record_batch([baskets + first, rules], ["place", "merit"]))
            first, size = first + size, max(1, min(size + size // 4 + 1, MOST_CELLS // (len(self.names) + 1)))
        return pa.Table.from_batches(found)

    def for_one(self, ranks: Index, asked: Mapping[str, Any]) -> Any:
        """The rows of `rules` that one basket is offered."""
        return self.rules.take(self._best(np.array([len(ranks)]), ranks, asked)[1])

    def _best(self, sizes: Index, ranks: Index, asked: Mapping[str, Any]) -> tuple[Index, Index]:
        everyone, most = np.arange(len(sizes)), MOST_CELLS if len(sizes) > 1 else np.inf
        owners, ranks = everyone.repeat(sizes)[ranks >= 0], ranks[ranks >= 0]
        has = np.zeros((len(sizes), len(self.names)), np.bool_)
        has[owners, ranks] = True
        inside, nodes = [(everyone, np.zeros_like(everyone))], self._alone[ranks]
        held = nodes > 0
        while held.any():
            inside.append((owners[held], nodes[held]))
            owners, nodes = self._children.spread(*inside[-1], most)
            held = has[owners, self._added[nodes]]
        owners, nodes = map(np.concatenate, zip(*inside, strict=True))
        owners, rules = self._rules.spread(owners, nodes, most)
        for figure, least in (("confidence", "confidence"), ("count", "min_count"), ("lift", "min_lift")):
            if (asked[least] or 0) > self._lowest[figure]:
                kept = np.flatnonzero(self._figures[figure][rules] >= asked[least])
                owners, rules = owners[kept], rules[kept]
        # A cell is a basket and an item. Its first rule is its best.
        cells = owners * len(self.names) + self._offered[rules]
        pairs = np.sort((cells << 32 | rules).compress(~has.ravel()[cells]))
        cells, first = pairs >> 32, np.ones(len(pairs), np.bool_)
        first[1:] = cells[1:] != cells[:-1]
        pairs = np.sort(cells[first] // len(self.names) << 32 | pairs[first] & 0xFFFFFFFF)
        if asked["limit"] is not None:
            pairs = pairs[np.arange(len(pairs)) - np.searchsorted(pairs, pairs >> 32 << 32) < asked["limit"]]
        return pairs >> 32, pairs & 0xFFFFFFFF
