"""Counts the baskets that hold findings, or their sides, in any set of baskets and for each group of those."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from rrsql.mining.baskets import Baskets
from rrsql.mining.itemset_counts import NO_ITEM, Recount, as_rows, distinct_rows
from rrsql.mining.packed_sets import Array, Sets, starts_of
from rrsql.mining.thread_pool import Crew
from rrsql.system import deadlines


class Counts(NamedTuple):
    """The four counts that say all about a rule in some baskets. They are arrays that broadcast to one shape."""

    baskets: Array
    both: Array
    antecedent: Array
    consequent: Array

    def confidence(self) -> Array:
        """Return the share of the baskets with the antecedent that have the consequent. Any share of none is NaN."""
        return _share(self.both, self.antecedent)

    def without(self) -> Array:
        """Return the share of the baskets that lack the antecedent, and have the consequent."""
        return _share(self.consequent - self.both, self.baskets - self.antecedent)

    def gain(self) -> Array:
        """Return how much likelier the consequent is with the antecedent than without it."""
        return np.asarray(self.confidence() - self.without())

    def lift(self) -> Array:
        return _share(self.both * self.baskets, self.antecedent * self.consequent)


@dataclass(frozen=True)
class Given:
    """These are strata that are known already, as the number of each basket's group."""

    of_baskets: Array
    width: int
    divisions = 1

    def of(self, baskets: Sets, first: int) -> Array:
        return self.of_baskets[None, first : first + len(baskets.starts) - 1].astype(np.int32)


def numbered(findings: Any, baskets: Baskets) -> Array:
    """Return a row of item numbers for each finding in an Arrow table: its consequent, and then its antecedent.

    An item that none of the baskets has gets the number after the last.
    """

    def side(name: str) -> Array:
        lists = findings[name].combine_chunks()
        numbers = pc.index_in(lists.flatten().cast(baskets.names.type), baskets.names).fill_null(len(baskets.names))
        sets = Sets(starts_of(pc.list_value_length(lists).to_numpy()), numbers.to_numpy())
        return as_rows(sets, np.arange(len(lists)))

    return np.hstack([side("consequent"), side("antecedent")]) if len(findings) else np.empty((0, 2), np.int32)


def antecedents_of(rules: Array) -> Array:
    """Return the rows that `numbered` gave, with no item in the place of the consequent."""
    return np.where(np.arange(rules.shape[1]) > 0, rules, NO_ITEM)


def count(baskets: Baskets, rules: Array, groups: Given, crew: Crew) -> Counts:
    """Return the counts of the rules that `numbered` gave, with a row for each rule and a column for each group."""
    consequents = np.where(np.arange(rules.shape[1]) == 0, rules, NO_ITEM)
    itemsets, row_of = distinct_rows(np.sort(np.vstack([rules, antecedents_of(rules), consequents])))
    counts, present = np.zeros((len(itemsets), groups.width), np.int64), itemsets[:, -1] < len(baskets.names)
    counts[present] = baskets.recount(Recount(itemsets[present], groups), crew, deadlines.check)
    return Counts(np.bincount(groups.of_baskets, minlength=groups.width), *np.split(counts[row_of], 3))


def _share(part: Array, whole: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return np.asarray(part / whole)
