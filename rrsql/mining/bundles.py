"""Finds the bundles, which are groups of products in which every pair is joined by a finding (a significant rule)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from rrsql.mining.baskets import Minable
from rrsql.mining.itemset_counts import OneStratum, Recount, as_rows
from rrsql.mining.packed_sets import Array, Columns, Sets, starts_of
from rrsql.mining.thread_pool import Crew
from rrsql.thresholds import ALPHA


def find_bundles(
    findings: Mapping[str, Any], items: Array, may_join: Array, baskets: Minable, crew: Crew
) -> tuple[Columns, Array]:
    """Group products that are all linked by findings. Return the columns of `_bundles`, and each one's item numbers.

    `items` maps each item's frequency rank to its number in the baskets, and `may_join` has a flag for each number.
    """
    pairs, excess = _pair_findings(findings, items, may_join)
    groups = _join_into_bundles(*pairs.T.tolist())
    members = np.array([item for group in groups.values() for item in sorted(group)], np.int32)
    numbered = Sets(starts_of(np.array([len(group) for group in groups.values()], np.int64)), members)
    itemsets = as_rows(numbered, np.arange(len(groups)))
    count, all_count = (
        baskets.recount(Recount(itemsets, OneStratum(), any_two=any_two), crew)[:, 0] for any_two in (True, False)
    )
    columns: Columns = {
        "place": np.arange(1, len(groups) + 1),
        "items": pa.LargeListArray.from_arrays(numbered.starts, baskets.names.take(members)),
        "count": count,
        "all_count": all_count,
        "excess": excess[list(groups)],
    }
    return columns, itemsets


def _pair_findings(findings: Mapping[str, Any], items: Array, may_join: Array) -> tuple[Array, Array]:
    """Return the pair of item numbers and the excess of each finding between two products, strongest first.

    Items are numbered in the order of their names, so the numbers settle a tie as the names do in SQL.
    """
    starts, members = findings["antecedent"]
    is_finding = (findings["sized_p_value"] <= ALPHA) & (findings["sized_rival_p_value"] > ALPHA)
    chosen = np.flatnonzero(is_finding & (np.diff(starts) == 1))
    pairs = items[np.column_stack([members[starts[chosen]], findings["item"][chosen]])]
    count, drawn, excess = (findings[name][chosen] for name in ("count", "generator_count", "sized_excess"))
    order = np.lexsort((pairs[:, 1], pairs[:, 0], -count, -count / drawn, -excess))
    order = order[may_join[pairs[order]].all(axis=1)]
    return pairs[order], excess[order]


def _join_into_bundles(lefts: Sequence[int], rights: Sequence[int]) -> dict[int, set[int]]:
    """Merge item pairs, in order, into groups whose items are all paired. Key each by its first pair's index."""
    partners: dict[int, set[int]] = defaultdict(set)
    for one, other in zip(lefts, rights, strict=True):
        partners[one].add(other)
        partners[other].add(one)
    # Each item's group, as its first link, its items, and the items that are linked to all of those.
    group_of = {item: (len(lefts), {item}, linked) for item, linked in partners.items()}
    for place, (one, other) in enumerate(zip(lefts, rights, strict=True)):
        (first, own, linked), (other_first, others, also_linked) = group_of[one], group_of[other]
        if others <= linked:
            joined = min(place, first, other_first), own | others, linked & also_linked
            group_of |= dict.fromkeys(joined[1], joined)
    bundles = {first: group for first, group, _ in group_of.values() if len(group) > 1}
    return dict(sorted(bundles.items()))
