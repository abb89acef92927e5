"""Goes through the baskets again to add up the money of a list of itemsets, and to count their customers.

It picks the baskets that hold an itemset by the bitmaps of `itemset_counts`. Each customer's baskets must stand
together, so that each change of customer is a new one, and no set of those already seen is needed.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from rrsql.mining.baskets import Baskets, Minable, Role
from rrsql.mining.details import BLANK
from rrsql.mining.itemset_counts import NO_ITEM, OneStratum, Recount, as_rows, bitmaps_of, distinct_rows, mark_holders
from rrsql.mining.jit import kernel
from rrsql.mining.llvm_intrinsics import lowest_bit, popcount
from rrsql.mining.packed_sets import Array, Columns, Sets
from rrsql.mining.thread_pool import Crew

STEPS_FOR_CHANCE = 50_000_000
"""Rules whose p-value is 1, which only an alpha of 1 lists, get their figures if that takes no more steps than this."""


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


def has_worth(baskets: Minable) -> TypeGuard[Baskets]:
    """Return True if the baskets carry money or customers, which only those in memory can."""
    return "value" in baskets.details.amounts or "customer" in baskets.details.facts


def worth_of_rules(
    productive: Mapping[str, Any], generator_items: Sets, items: Array, roles: Array, baskets: Baskets, crew: Crew
) -> Columns:
    """Return the value, the consequent's value and the customers of productive rules. `items` maps ranks to numbers."""
    by_chance = productive["p_value"] >= 1
    steps = productive["count"][by_chance].sum(dtype=np.int64) + np.count_nonzero(by_chance) * (len(baskets) // 64)
    chosen = np.flatnonzero(~by_chance | (steps <= STEPS_FOR_CHANCE))
    ranks = np.column_stack([productive["item"][chosen], as_rows(generator_items, productive["generator_id"][chosen])])
    rules = np.append(items, NO_ITEM).astype(np.int32)[ranks]
    itemsets, row_of = distinct_rows(np.sort(rules))
    worth = worth_of(baskets, Recount(itemsets, OneStratum()), crew)
    of_consequent = worth.item_values[row_of, (itemsets[row_of] == rules[:, :1]).argmax(axis=1)]
    found = {
        "value": worth.values[row_of],
        "consequent_value": np.ma.masked_where(roles[rules[:, 0]] == Role.SEGMENT, of_consequent),
        "customers": worth.customers[row_of],
    }
    columns: Columns = {}
    for name, some in found.items():
        columns[name] = column = np.ma.masked_array(np.zeros(len(by_chance), some.dtype), True)
        column[chosen] = some
    return columns


def worth_of(baskets: Baskets, recount: Recount, crew: Crew) -> Worth:
    """Return the money and the number of customers of the baskets that `recount` counts for each of its itemsets."""
    money, owners = baskets.details.amounts.get("value"), baskets.details.facts.get("customer")
    places, itemsets = recount.places(len(baskets.names)), recount.placed()
    sums, customers = np.zeros(itemsets.shape), np.zeros(len(itemsets), np.int32)
    last_seen = np.full(len(itemsets), BLANK, np.int32)

    def laid_out(first: int) -> _Stretch:
        starts = baskets.starts[first : first + length + 1]
        some, sets = slice(starts[0], starts[-1]), Sets(starts - starts[0], baskets.members[starts[0] : starts[-1]])
        bitmaps = bitmaps_of(sets, places, len(recount.items))
        ends = np.bitwise_count(bitmaps).cumsum(dtype=np.int32)
        before, values = np.append(np.int32(0), ends[:-1]).reshape(bitmaps.shape), np.empty(0)
        if money is not None:
            next_place, values = np.append(before[:, 0], ends[-1]), np.empty(ends[-1] + 1)
            _list_by_item(sets.members, money.units[some].astype(np.float64), places, next_place, values)
        of_baskets = np.full(len(starts) - 1, BLANK) if owners is None else owners.numbers[first : first + length]
        return _Stretch(bitmaps, before, values, of_baskets.astype(np.int32))

    def add_up(stretch: _Stretch, first: int, last: int) -> None:
        scratch, own = np.empty((2, stretch.bitmaps.shape[1]), np.uint64), slice(first, last)
        _add_up(stretch, itemsets[own], recount.any_two, scratch, sums[own], customers[own], last_seen[own])

    # Shorter stretches than a count takes, as several are laid out ahead.
    length = recount.stretch_length() // 4 + 1
    for stretch in crew.in_order(laid_out, range(0, len(baskets) * bool(len(itemsets)), length)):
        crew.over_ranges(partial(add_up, stretch), len(itemsets))
    unit = 1 if money is None else 10.0**money.decimals
    values = (np.ma.masked_array(some / unit, money is None) for some in (sums.sum(axis=1), sums))
    return Worth(next(values), next(values), np.ma.masked_array(customers, owners is None))


@kernel
def _list_by_item(members: Array, values: Array, places: Array, next_place: Array, out: Array) -> None:
    """Write the values of the wanted items to `out`, item by item. Those of any other item go to its last place."""
    for member in range(len(members)):
        place = places[np.uint32(members[member])]
        out[np.uint32(next_place[place])] = values[member]
        next_place[place] += place >= 0


@kernel
def _add_up(
    stretch: _Stretch, itemsets: Array, any_two: bool, scratch: Array, sums: Array, customers: Array, last_seen: Array
) -> None:
    """Add each item's value in the baskets that hold its itemset to `sums`, and count the changes of customer."""
    held, one = scratch[0], np.uint64(1)
    for own in range(len(itemsets)):
        mark_holders(stretch.bitmaps, itemsets[own], any_two, len(stretch.customers), scratch)
        for word in range(len(held)):
            bits = held[word]
            if not bits:
                continue
            for column in range(itemsets.shape[1] if len(stretch.values) else 0):
                item = itemsets[own, column]
                if item >= 0:
                    bitmap, before, total = stretch.bitmaps[item, word], stretch.before[item, word], 0.0
                    having = bits & bitmap
                    while having:
                        total += stretch.values[np.uint32(before + popcount(bitmap & (having - one) & ~having))]
                        having &= having - one
                    sums[own, column] += total
            while bits:
                customer = stretch.customers[np.uint32(64 * word + lowest_bit(bits))]
                customers[own] += customer != last_seen[own]
                last_seen[own] = customer
                bits &= bits - one
