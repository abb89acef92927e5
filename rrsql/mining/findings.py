"""Lists the candidate findings: rules more confident than any simpler rule, with p-values and basket-size tests."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from rrsql.mining.itemset_counts import NO_ITEM, as_rows, distinct_rows
from rrsql.mining.packed_sets import Array, Columns, Sets, starts_of
from rrsql.mining.size_test import SizeTest, untested


class RankedItems(NamedTuple):
    """This describes the frequent items of a run, by rank (0 is the commonest item)."""

    numbers: Array
    """This maps each rank to an item number. Item numbers are in the order of the items' names."""
    counts: Array
    under: Array
    """This has a row of (item number, category number) for each item that falls under a category."""


def find_findings(
    productive: Mapping[str, Any], generator_items: Sets, items: RankedItems, size_test: SizeTest | None
) -> tuple[Columns, Array]:
    """Return the columns of the table `_findings`, and the index of each row among the productive rules.

    The rows are sorted by p-value, so that significant rules are quick to scan.
    """
    possible = np.flatnonzero(productive["p_value"] < 1)
    antecedents = as_rows(generator_items, productive["generator_id"][possible])
    ranks = np.column_stack([productive["item"][possible], antecedents])
    numbered = np.append(items.numbers, NO_ITEM).astype(np.int32)[ranks]
    allowed = ~_have_own_category(numbered, items.under)
    rules = {name: column[possible[allowed]] for name, column in productive.items()}
    antecedents, numbered = antecedents[allowed], numbered[allowed]
    outcomes = size_test.outcomes(numbered) if size_test else untested(len(numbered))

    count, drawn, best_count, best_of = (
        rules[name].astype(np.int64) for name in ("count", "generator_count", "baseline_count", "baseline_of")
    )
    # These are the figures of sql/parts/productive.sql, to the last bit.
    baseline, excess = best_count / best_of, (count * best_of - drawn * best_count) / best_of
    by_size = outcomes["expected"] / drawn > baseline
    p_value = np.maximum(rules["p_value"], outcomes["p_value"])
    rivals = _rivals_p_values(numbered, drawn, np.column_stack([rules["p_value"], p_value]))
    columns: dict[str, Any] = {
        **{name: rules[name] for name in ("item", "count", "generator_count", "p_value")},
        "item_count": items.counts[rules["item"]],
        "baseline": baseline,
        "excess": excess,
        "rival_p_value": rivals[:, 0],
        "sized_baseline": np.where(by_size, outcomes["expected"] / drawn, baseline),
        "sized_excess": np.where(by_size, count - outcomes["expected"], excess),
        "sized_p_value": p_value,
        "sized_rival_p_value": rivals[:, 1],
        "sized_place": np.ma.masked_array(outcomes["place"], ~by_size),
        "as_kit": outcomes["as_kit"] & by_size,
    }
    order = np.argsort(p_value, kind="stable")
    filled = (antecedents := antecedents[order]) != NO_ITEM
    in_order: Columns = {name: column[order] for name, column in columns.items()}
    return in_order | {"antecedent": Sets(starts_of(filled.sum(axis=1)), antecedents[filled])}, possible[allowed][order]


def _have_own_category(rules: Array, under: Array) -> Array:
    """Return for each rule whether it holds both an item and a category that the item falls under."""
    found, known = np.zeros(len(rules), np.bool_), under[:, 0] << 32 | under[:, 1]
    for item, category in permutations(rules.T, 2) if len(under) else ():
        found |= np.isin(item.astype(np.int64) << 32 | category, known)
    return found


def _rivals_p_values(rules: Array, drawn: Array, p_values: Array) -> Array:
    """Return for each rule the least p-values among the preferred rules made of the same items, or 1 if none is.

    A rule is preferred if it is more confident or, in a tie, its consequent (column 0 of `rules`) sorts first.
    """
    itemset = distinct_rows(np.sort(rules))[1]
    order = np.lexsort((rules[:, 0], itemset << 32 | drawn))
    least = np.ones_like(p_values)
    for distance in range(1, rules.shape[1]):
        own, rival = order[distance:], order[:-distance]
        same = itemset[own] == itemset[rival]
        least[own[same]] = np.minimum(least[own[same]], p_values[rival[same]])
    return least
