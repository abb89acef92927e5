"""Tests whether a rule is more than an effect of basket size, as a large basket holds more of everything.

A rule Y → y gets one comparison for each x in Y. Among the baskets that hold P = Y ∖ x, those with x are set against
those without it that have as many other products. docs/ideas.md has the formulas.
"""

from collections.abc import Iterator
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from rrsql.mining.baskets import Minable, Role
from rrsql.mining.itemset_counts import NO_ITEM, Recount, distinct_rows
from rrsql.mining.jit import kernel, step
from rrsql.mining.packed_sets import Array, record
from rrsql.mining.significance import log_searched
from rrsql.mining.size_strata import BySize
from rrsql.mining.thread_pool import Crew

MAX_COUNTS = 1 << 24
"""If testing rules against basket size needs more counts than this, the baskets are counted in several batches."""

KIT_RATIO = 10
"""A rule x → y is treated as a kit (goods sold as a set) if y's share of products is this many times higher with x."""

UNEVEN = 5
"""A segment, such as a store, gets the size test if its mean basket size is off by this many standard errors."""

OUTCOME = record(np.float64, "p_value expected", place=np.int32, as_kit=np.bool_)
"""This record holds a rule's test against basket size: the largest p-value and expected count of its comparisons.

`place` is the antecedent position (from 1) behind that count. `as_kit` is true if tested as goods sold as a set."""

_MOST_RULES = 1 << 17
"""At most this many rules are tested against basket size at once, which bounds the memory for their itemsets."""


class _Comparisons(NamedTuple):
    """This lists the size test's comparisons, one for each rule Y → y and item x of Y. P stands for Y without x."""

    rule: Array
    """This holds, for each comparison in the test against basket size, the index of the rule that it tests."""
    place: Array
    """This holds the position, from 1, of the antecedent item whose effect each basket-size comparison tests."""
    rows: Array
    """This holds the count table's rows for testing item x of rule Y → y: those of Y ∖ x and Y, then of each plus y."""
    own_size: Array
    """This is 1 where the antecedent item under test counts toward basket size, and so must be subtracted, else 0."""
    part_size: Array
    """This holds, for each basket-size comparison, the number of antecedent items other than the one under test."""
    may_be_kit: Array
    """This is true where all a rule's items are products, so that they may be tested as a kit: goods sold as a set."""


class SizeTest:
    """This tests whether rules are more than an effect of basket size, on the baskets of one run.

    `roles` has the Role of each item, and `under` a row for each item and a category that it falls under.
    `consequents` is the number of items that a rule could have predicted.
    """

    def __init__(self, baskets: Minable, roles: Array, under: Array, consequents: int, crew: Crew) -> None:
        self._baskets, self._roles, self._under, self._crew = baskets, roles, under, crew
        self._consequents, is_product = consequents, roles == Role.PRODUCT
        counted = None if is_product.all() else is_product
        every_size = BySize(np.arange(baskets.widest + 1), counted)
        (by_size,) = baskets.recount(Recount(np.empty((1, 0), np.int32), every_size), crew)
        self._strata = BySize(np.flatnonzero(by_size), counted)
        self.applies = _sizes_vary(by_size, baskets.counts[is_product])

    def outcomes(self, rules: Array) -> Array:
        """Test each rule (a row: consequent, antecedent) against basket size. Return p-values and expected counts."""
        outcomes = untested(len(rules))
        searched = log_searched(int(np.count_nonzero(self._baskets.counts)), rules.shape[1] - 1, self._consequents)
        compared = rules != NO_ITEM
        compared[:, 0] = False
        if not self.applies:
            is_uneven = np.isin(rules, self._uneven_segments(rules))
            compared &= is_uneven | is_uneven[:, :1]
        places = np.flatnonzero(compared.any(axis=1))
        # Rules with the same items need the same counts, so they are kept near each other.
        places = places[np.argsort(reduce(np.maximum, rules.T)[places], kind="stable")]
        # There are about two rules for each itemset. A piece that turns out to have too many is split.
        most = min(_MOST_RULES, 2 * MAX_COUNTS // self._strata.width + 1)
        pieces = np.array_split(places, -(-len(places) // most)) if len(places) else []
        for batches in self._crew.in_order(lambda piece: list(self._batches(rules, compared, piece)), pieces):
            for comparisons, recount, sizes in batches:
                _keep_weakest(outcomes, comparisons, *self._compare(comparisons, recount, sizes), searched)
        return outcomes

    def _uneven_segments(self, rules: Array) -> Array:
        """Return the segments (such as stores) in the rules whose baskets are plainly larger or smaller than others.

        One store can have larger baskets than another, however little the sizes vary in all.
        """
        segments = np.intersect1d(rules, np.flatnonzero(self._roles == Role.SEGMENT))
        if not len(segments):
            return segments
        itemsets = np.append(NO_ITEM, segments).astype(np.int32)[:, None]
        by_size = self._baskets.recount(Recount(itemsets, self._strata), self._crew)
        every = by_size[0]
        deviations = self._strata.sizes - every @ self._strata.sizes / len(self._baskets)
        share = by_size[1:].sum(axis=1) / len(self._baskets)
        variance = every @ deviations**2 * share * (1 - share)
        return np.extract((by_size[1:] @ deviations) ** 2 > UNEVEN**2 * variance, segments)

    def _batches(self, rules: Array, compared: Array, places: Array) -> Iterator[tuple[_Comparisons, Recount, Array]]:
        """Yield rules' basket-size comparisons in batches, with the itemsets to count and the sizes to count by."""
        # As copies they have one layout at any length, so the kernels are compiled once.
        row, column = map(np.copy, np.nonzero(compared[places]))
        whole, each = rules[places[row]], np.arange(len(row))
        item, roles = whole[each, column], np.where(whole == NO_ITEM, Role.PRODUCT, self._roles[whole])
        # Beside a segment, the whole size is held equal.
        role = np.where(roles[:, 0] == Role.SEGMENT, Role.SEGMENT, roles[each, column])
        categories = np.unique(item[role == Role.CATEGORY])
        strata = self._strata.with_categories(categories, self._under)
        division = np.where(role == Role.CATEGORY, 1 + np.searchsorted(categories, item), 0)

        itemsets = np.full((4 * len(each), 1 + whole.shape[1]), NO_ITEM, np.int32)
        itemsets[:, 0] = division.repeat(4)
        _list_itemsets(np.sort(whole), whole[:, 0].copy(), item, itemsets)
        wanted, rows = distinct_rows(itemsets)
        if len(wanted) * strata.width > MAX_COUNTS and len(places) > 1:
            for half in np.array_split(places, 2):
                yield from self._batches(rules, compared, half)
            return
        sizes = (role == Role.PRODUCT).astype(np.int64), np.count_nonzero(whole != NO_ITEM, axis=1) - 2
        only_products = (roles == Role.PRODUCT).all(axis=1)
        comparisons = _Comparisons(places[row], column, rows.reshape(-1, 4), *sizes, only_products)
        yield comparisons, Recount(wanted[:, 1:], strata, wanted[:, 0]), strata.sizes

    def _compare(self, comparisons: _Comparisons, recount: Recount, sizes: Array) -> tuple[Array, Array, Array]:
        """Return each basket-size comparison's expected count, log p-value (Bennett's bound) and sold-as-a-set flag."""
        counts = self._baskets.recount(recount, self._crew)
        totals, moments = np.empty((2, len(counts))), np.empty((2, len(comparisons.rule)))
        self._crew.over_ranges(partial(_add_up_rows, counts, sizes, totals), len(counts))
        follows = np.array([np.ones(len(sizes)), np.diff(sizes, prepend=-2) == 1])

        def add_up_strata(first: int, last: int) -> None:
            terms = np.zeros((2, -(-len(sizes) // 4) * 4))
            _add_up_strata(comparisons, counts, follows, moments, first, last, terms)

        self._crew.over_ranges(add_up_strata, len(comparisons.rule))
        (part, left, holders, hits), (in_part, in_left, _, _) = totals[:, comparisons.rows.T]
        with_x = in_left - left * (comparisons.part_size + 1)
        without_x = in_part - in_left - (part - left) * comparisons.part_size
        as_kit = comparisons.may_be_kit & (hits * without_x >= KIT_RATIO * (holders - hits + 1) * with_x)
        # Where these divide by 0, the result is not used.
        with np.errstate(all="ignore"):
            share = with_x / (with_x + without_x)
            expected, variance = np.where(as_kit, [holders * share, holders * share * (1 - share)], moments)
            excess = hits - expected
            bound = excess - (variance + excess) * np.log1p(excess / variance)
        return expected, np.where((excess > 0) & (variance > 0), bound, 0), as_kit


def untested(rules: int) -> Array:
    """Return a blank result of the test against basket size for each rule, which changes none of the rule's figures."""
    return np.zeros(rules, OUTCOME)


def _sizes_vary(by_size: Array, counts: Array) -> bool:
    """Return True if the baskets' sizes vary more than independent items would make them."""
    # Python's integers cannot overflow.
    sizes, baskets, total = np.arange(len(by_size), dtype=object), by_size.astype(object), int(by_size.sum())
    values, times = (column.astype(object) for column in np.unique(counts, return_counts=True))
    return bool(total * (baskets @ sizes**2) - (baskets @ sizes) ** 2 > times @ (values * (total - values)))


@kernel
def _list_itemsets(rising: Array, consequents: Array, items: Array, out: Array) -> None:
    """Write to `out`, from column 1, the itemsets for testing item x of rule Y → y: Y ∖ x and Y, then each plus y.

    For each such test, `rising` has all the items of its rule, `consequents` its y and `items` its x.
    """
    for own in range(len(rising)):
        for kind in range(4):
            column = 1
            for item in rising[own]:
                if item >= 0 and (item != items[own] or kind & 1) and (item != consequents[own] or kind & 2):
                    out[4 * own + kind, column] = item
                    column += 1


@kernel
def _add_up_rows(counts: Array, sizes: Array, out: Array, first: int, last: int) -> None:
    """For itemsets `first` to `last`, sum counts by basket size into total baskets and total products in them."""
    for row in range(first, last):
        by_size, baskets, products = counts[row], 0, 0
        for at in range(len(sizes)):
            baskets += by_size[at]
            products += by_size[at] * sizes[at]
        out[0, row], out[1, row] = baskets, products


@kernel
def _add_up_strata(
    comparisons: _Comparisons, counts: Array, follows: Array, out: Array, first: int, last: int, terms: Array
) -> None:
    """Write the count that basket size predicts for rule comparisons `first` to `last`, and its variance.

    `follows[d, s]` is 1 if size group s - d has baskets that are d smaller than those of s. `terms` is zeroed scratch
    space for two rows of groups. No loop has a branch, so that it compiles to vector code.
    """
    means, variances = terms[0], terms[1]
    for own in range(first, last):
        rows, skip = comparisons.rows[own], comparisons.own_size[own]
        # The baskets with x, beside those that may have as many other products. Slices keep the indexes from 0 up.
        left, whole, is_alike = counts[rows[1], skip:], counts[rows[3], skip:], follows[skip, skip:]
        part, part_left, part_y, part_whole = counts[rows[0]], counts[rows[1]], counts[rows[2]], counts[rows[3]]
        for at in range(len(left)):
            with_x = float(left[at])
            baskets = with_x + is_alike[at] * float(np.int32(part[at] - part_left[at]))
            with_y = whole[at] + is_alike[at] * float(np.int32(part_y[at] - part_whole[at]))
            means[at] = mean = with_x * with_y / max(1.0, baskets)
            variances[at] = mean * (baskets - with_x) * (baskets - with_y) / max(1.0, baskets * (baskets - 1))
        if skip:
            # The smallest baskets have none to be compared with, so each of them is as expected.
            means[len(left)], variances[len(left)] = part_whole[0], 0
        out[0, own], out[1, own] = _sum(means), _sum(variances)


@step
def _sum(terms: Array) -> float:
    """Return the sum of the terms, whose number is a multiple of four. Four separate chains let additions overlap."""
    first = second = third = fourth = 0.0
    for at in range(len(terms) // 4):
        first, second = first + terms[4 * at], second + terms[4 * at + 1]
        third, fourth = third + terms[4 * at + 2], fourth + terms[4 * at + 3]
    return (first + second) + (third + fourth)


def _keep_weakest(
    outcomes: Array, comparisons: _Comparisons, expected: Array, log_p: Array, as_kit: Array, searched: Array
) -> None:
    """Give each rule the largest p-value and expected count among its basket-size tests, one per antecedent item.

    `searched` has the log of the multiple-testing factor for each size of antecedent.
    """
    p_value = np.exp(np.minimum(0, log_p + searched[comparisons.part_size + 1]))
    np.maximum.at(outcomes["p_value"], comparisons.rule, p_value)
    np.maximum.at(outcomes["expected"], comparisons.rule, expected)
    largest = expected == outcomes["expected"][comparisons.rule]
    outcomes["place"][comparisons.rule[largest]] = comparisons.place[largest]
    outcomes["as_kit"][comparisons.rule[largest]] = as_kit[largest]
