"""Holds in memory the rules that `recommend` chooses among, and finds the best of them for each basket.

SQL supplies the rules, best first, and this module finds those whose antecedent a basket has. Items are numbered by
rank. The min count must be one at which the run stored every productive rule (one that beats its simpler rules).
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rrsql.question_options import QuestionOptions
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script
from rrsql.system import deadlines

Index = NDArray[Any]

COLUMNS = ["item", "confidence", "lift", "count", "antecedent"]

MOST_CELLS = 4_000_000
"""Baskets are handled in groups, and a group is halved until none of its arrays is longer than this."""


class _TooMany(Exception):
    """Raised when recommending for a group of baskets needs too long an array, so that the group has to be halved."""


class _GeneratorLists(NamedTuple):
    """This holds a list of numbers for each generator. Generator g has `members[starts[g] : starts[g + 1]]`."""

    starts: Index
    members: Index

    @staticmethod
    def of(members: Index, generators: Index, size: int) -> "_GeneratorLists":
        order = np.argsort(generators, kind="stable")
        return _GeneratorLists(np.append(0, np.bincount(generators, minlength=size).cumsum()), members[order])

    def spread(self, baskets: Index, generators: Index, most: float) -> tuple[Index, Index]:
        """Expand each (basket, generator) pair into a (basket, number) pair for each number that the generator has."""
        firsts = self.starts[generators]
        sizes = self.starts[generators + 1] - firsts
        ends = sizes.cumsum()
        if ends[-1] > most:
            raise _TooMany
        return baskets.repeat(sizes), self.members[(firsts + sizes - ends).repeat(sizes) + np.arange(ends[-1])]


class Offers:
    """Indexes a mining run's recommendation rules by antecedent, to find the rules that apply to a basket."""

    def __init__(self, session: Session, run: int, confidence: float) -> None:
        found = session.relation(script("queries/offer_rules"), run=run, confidence=confidence).to_arrow_table()
        self.rules = found.select(COLUMNS).combine_chunks()
        """This Arrow table holds the rules that recommendations are chosen from, the best first."""
        items = session.rows("SELECT names, not_products FROM {{rrsql._lattices}} WHERE run = $run", run=run)[0]
        self.names: list[str] = items[0]
        self._not_products = np.array(items[1], np.int64)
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
        """This array maps an item to the id of its one-item generator, or to 0 if no antecedent starts with it."""
        self._alone[self._added[singles]] = singles
        self._children = _GeneratorLists.of(nodes, parents[nodes], len(tree))
        self._rules = _GeneratorLists.of(np.arange(len(found)), antecedents, len(tree))
        self.nbytes: int = found.nbytes + 40 * len(tree)

    def ranks(self, spellings: Mapping[str, str]) -> dict[str, int]:
        """Map each spelling of an item's name to the item's number in the run, or to -1 if it is too rare to mine."""
        rank = {name: at for at, name in enumerate(self.names)}
        return {text: rank.get(item, -1) for text, item in spellings.items()}

    def best(self, starts: Index, ranks: Index, options: QuestionOptions) -> Any:
        """Return each basket's recommendations, best first: `place` is the basket's position, `merit` the rule's row.

        Basket i has the item numbers `ranks[starts[i] : starts[i + 1]]`, where -1 is an item that is in no rule.
        """
        first, size, found = 0, 16, []
        while first < len(starts) - 1:
            deadlines.check()
            group = starts[first : first + size + 1]
            try:
                baskets, rules = self._best(np.diff(group), ranks[group[0] : group[-1]], options)
            except _TooMany:
                size = len(group) // 2
                continue
            found.append(pa.record_batch([baskets + first, rules], ["place", "merit"]))
            first, size = first + size, max(1, min(size + size // 4 + 1, MOST_CELLS // (len(self.names) + 1)))
        return pa.Table.from_batches(found)

    def for_one(self, ranks: Index, options: QuestionOptions) -> Any:
        """Return the best rule for each item to recommend to one basket, which is given as an array of item numbers."""
        return self.rules.take(self._best(np.array([len(ranks)]), ranks, options)[1])

    def _best(self, sizes: Index, ranks: Index, options: QuestionOptions) -> tuple[Index, Index]:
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
        thresholds = {"confidence": options.confidence, "count": options.min_count, "lift": options.min_lift}
        for figure, least in thresholds.items():
            if least and least > self._lowest[figure]:
                kept = np.flatnonzero(self._figures[figure][rules] >= least)
                owners, rules = owners[kept], rules[kept]
        if options.products_only:
            has[:, self._not_products] = True
        # A cell is a basket and an item. Its first rule is its best.
        cells = owners * len(self.names) + self._offered[rules]
        pairs = np.sort((cells << 32 | rules).compress(~has.ravel()[cells]))
        cells, first = pairs >> 32, np.ones(len(pairs), np.bool_)
        first[1:] = cells[1:] != cells[:-1]
        pairs = np.sort(cells[first] // len(self.names) << 32 | pairs[first] & 0xFFFFFFFF)
        if options.limit is not None:
            pairs = pairs[np.arange(len(pairs)) - np.searchsorted(pairs, pairs >> 32 << 32) < options.limit]
        return pairs >> 32, pairs & 0xFFFFFFFF
