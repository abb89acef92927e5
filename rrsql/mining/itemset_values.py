"""Goes through the baskets again to add up the money of a list of itemsets, and to count their customers.

It picks the baskets that hold an itemset by the bitmaps of `itemset_counts`. It takes each customer's baskets
together, so that each change of customer is a new one, and no set of those already seen is needed.
"""

from collections.abc import Mapping
from functools import reduce
from itertools import pairwise, takewhile
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from rrsql.mining.baskets import Baskets, Minable, Role
from rrsql.mining.details import BLANK
from rrsql.mining.itemset_counts import NO_ITEM, OneStratum, Recount, as_rows, bitmaps_of, distinct_rows, mark_holders
from rrsql.mining.jit import kernel, step
from rrsql.mining.llvm_intrinsics import lowest_bit, popcount
from rrsql.mining.order_lines import gathered, sorted_by
from rrsql.mining.packed_sets import Array, Columns, Sets
from rrsql.mining.thread_pool import Crew

STEPS_FOR_CHANCE = 50_000_000
"""Rules whose p-value is 1, which only an alpha of 1 lists, get their figures if that takes no more steps than this."""

TALLY_BYTES = 1 << 28
"""Each thread keeps its own sums for all itemsets, so fewer work where those would take more memory than this."""

_AT_ONCE = 4
"""This many bits of a word are listed whether it has them or not, as asking after each would take longer."""


class Subjects(NamedTuple):
    """This says which items the rules and bundles of a run are made of."""

    generator_items: Sets
    items: Array
    """This maps each item's frequency rank to its number in the baskets."""
    findings: Array
    """This has the index of each finding among the productive rules."""
    bundles: Array
    """This has a row of item numbers for each bundle."""


class Worth(NamedTuple):
    """The money and the customers of some itemsets. Each array is masked if the baskets do not carry what it needs."""

    values: Array
    """This has, for each itemset, the value of all its items in the baskets that hold it."""
    item_values: Array
    """This has the same for each item alone, in the place that the item has in the itemset's row."""
    customers: Array


class _Stretch(NamedTuple):
    """Some baskets, laid out by item."""

    bitmaps: Array
    before: Array
    """This says for each word of each item's bitmap where in `values` those of its baskets start."""
    values: Array
    customers: Array


class _Tally(NamedTuple):
    """What has been added up so far for some itemsets, whose items are numbered as the rows of the bitmaps."""

    itemsets: Array
    any_two: bool
    sums: Array
    customers: Array
    last_seen: Array


def has_worth(baskets: Minable) -> TypeGuard[Baskets]:
    """Return True if the baskets carry money or customers, which only those in memory can."""
    return "value" in baskets.details.amounts or "customer" in baskets.details.facts


def add_worth(relations: Mapping[str, Columns], subjects: Subjects, roles: Array, baskets: Baskets, crew: Crew) -> None:
    """Add the columns of money and customers to the productive rules, the findings and the bundles."""
    productive: Any = relations["productive"]
    by_chance = productive["p_value"] >= 1
    steps = productive["count"][by_chance].sum(dtype=np.int64) + np.count_nonzero(by_chance) * (len(baskets) // 64)
    chosen = np.flatnonzero(~by_chance | (steps <= STEPS_FOR_CHANCE))
    antecedents = as_rows(subjects.generator_items, productive["generator_id"][chosen])
    rules = np.append(subjects.items, NO_ITEM).astype(np.int32)[
        np.column_stack([productive["item"][chosen], antecedents])
    ]
    itemsets, row_of = distinct_rows(np.sort(rules))
    of_rules, of_bundles = worth_of(baskets, itemsets, subjects.bundles, crew)
    of_consequent = of_rules.item_values[row_of, (itemsets[row_of] == rules[:, :1]).argmax(axis=1)]
    found = {
        "value": of_rules.values[row_of],
        "consequent_value": np.ma.masked_where(roles[rules[:, 0]] == Role.SEGMENT, of_consequent),
        "customers": of_rules.customers[row_of],
    }
    for name, some in found.items():
        productive[name] = column = np.ma.masked_array(np.zeros(len(by_chance), some.dtype), True)
        column[chosen] = some
        relations["findings"][name] = column[subjects.findings]
    relations["bundles"].update(value=of_bundles.values, customers=of_bundles.customers)


def worth_of(baskets: Baskets, itemsets: Array, bundles: Array, crew: Crew, among: Array | None = None) -> list[Worth]:
    """Return the worth of the baskets that hold each itemset, and of those that hold two items of each bundle.

    Each item of a bundle must be in some itemset. If `among` is given, only the baskets at those indexes count.
    """
    money, owners = baskets.details.amounts.get("value"), baskets.details.facts.get("customer")
    recount, sets = Recount(itemsets, OneStratum()), Sets(baskets.starts, baskets.members)
    places = np.append(recount.places(len(baskets.names)), np.int32(NO_ITEM))
    among = np.arange(len(baskets), dtype=np.int32) if among is None else among
    customers = np.full(len(among), BLANK, np.int32) if owners is None else owners.numbers.take(among)
    order, wanted = sorted_by(customers), (places[itemsets], places[bundles])
    customers, order, length = customers.take(order), among.take(order), recount.stretch_length() // 8 + 1

    def laid_out(some: slice) -> _Stretch:
        stretch, units = gathered(sets, sets.members if money is None else money.units, order[some])
        bitmaps = bitmaps_of(stretch, places, len(recount.items))
        before, values = np.empty(bitmaps.shape, np.int32), np.empty(0 if money is None else len(units) + 1)
        if money is not None:
            _list_by_item(stretch.members, units, places, bitmaps, before, np.empty(len(bitmaps) + 1, np.int32), values)
        return _Stretch(bitmaps, before, values, customers[some])

    def tallied(share: range) -> list[_Tally]:
        tallies = [_tally(some, any_two=any_two) for some, any_two in zip(wanted, (False, True), strict=True)]
        room = np.empty(length + _AT_ONCE, np.uint32)
        for first in takewhile(lambda _: not crew.stop[0], share[::length] if len(itemsets) else ()):
            stretch = laid_out(slice(first, min(first + length, share.stop)))
            for tally in tallies:
                _add_up(stretch, tally, np.empty((3, stretch.bitmaps.shape[1]), np.uint64), room)
        return tallies

    shares = _shares(customers, min(crew.threads, TALLY_BYTES // (8 * itemsets.size + 1) + 1))
    unit, found = 1 if money is None else 10.0**money.decimals, []
    for tallies in zip(*crew.in_order(tallied, shares), strict=True):
        sums, counted = (
            reduce(np.add, (one.sums for one in tallies)),
            reduce(np.add, (one.customers for one in tallies)),
        )
        values = (np.ma.masked_array(some / unit, money is None) for some in (sums.sum(axis=1), sums))
        found.append(Worth(next(values), next(values), np.ma.masked_array(counted, owners is None)))
    return found


def _shares(customers: Array, count: int) -> list[range]:
    """Cut baskets that are in the order of their `customers` into about equal ranges, which part no customer."""
    cuts = np.arange(count) * len(customers) // count
    cuts = np.where(customers[cuts] == BLANK, cuts, np.searchsorted(customers, customers[cuts]))
    return [range(*bounds) for bounds in pairwise([*cuts.tolist(), len(customers)])]


def _tally(itemsets: Array, *, any_two: bool) -> _Tally:
    customers = np.zeros(len(itemsets), np.int32)
    return _Tally(itemsets, any_two, np.zeros(itemsets.shape), customers, np.full_like(customers, BLANK))


@kernel
def _list_by_item(
    members: Array, values: Array, places: Array, bitmaps: Array, before: Array, next_place: Array, out: Array
) -> None:
    """Write the values of the wanted items to `out`, item by item, and fill `before`. Any other goes behind them."""
    total = 0
    for item in range(len(bitmaps)):
        next_place[item] = total
        for word in range(bitmaps.shape[1]):
            before[item, word] = total
            total += popcount(bitmaps[item, word])
    next_place[-1] = total
    for member in range(len(members)):
        place = places[np.uint32(members[member])]
        out[np.uint32(next_place[place])] = values[member]
        next_place[place] += place >= 0


@kernel
def _add_up(stretch: _Stretch, tally: _Tally, scratch: Array, room: Array) -> None:
    """Add each item's value in the baskets that hold its itemset to the tally, and count the changes of customer."""
    one = np.uint64(1)
    for own in range(len(tally.itemsets)):
        mark_holders(stretch.bitmaps, tally.itemsets[own], tally.any_two, len(stretch.customers), scratch)
        holders = room[: _list_bits(scratch[0], scratch[2], room)]
        for column in range(tally.itemsets.shape[1] if len(stretch.values) else 0):
            item = tally.itemsets[own, column]
            if item >= 0:
                bitmap, before, total = stretch.bitmaps[item], stretch.before[item], 0.0
                for basket in holders:
                    word, bit = np.uint32(basket >> 6), one << np.uint64(basket & 63)
                    value = stretch.values[np.uint32(before[word] + popcount(bitmap[word] & (bit - one)))]
                    if bitmap[word] & bit:
                        total += value
                tally.sums[own, column] += total
        last_seen, customers = tally.last_seen[own], tally.customers[own]
        for basket in holders:
            customers += stretch.customers[basket] != last_seen
            last_seen = stretch.customers[basket]
        tally.last_seen[own], tally.customers[own] = last_seen, customers


@step
def _list_bits(bitmap: Array, words: Array, out: Array) -> int:
    """Write the positions of the bits that are set to `out`, and return their number. `words` is scratch space."""
    filled = count = 0
    for word in range(len(bitmap)):
        words[np.uint64(filled)] = word
        filled += bitmap[word] != 0
    for word in words[:filled]:
        bits, at = bitmap[word], count
        count += popcount(bits)
        while at < count:
            for _ in range(_AT_ONCE):
                out[np.uint64(at)] = 64 * np.int64(word) + lowest_bit(bits | np.uint64(1 << 63))
                bits, at = bits & (bits - np.uint64(1)), at + 1
    return count
