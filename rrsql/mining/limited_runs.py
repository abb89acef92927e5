"""Mines the productive rules of a run that is limited to short rules or to targets, and what it stores beside them."""

from collections.abc import Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from rrsql.calls import option
from rrsql.errors import LimitError
from rrsql.mining.baskets import Baskets
from rrsql.mining.extension_counts import ExtensionCounter, Extensions, Level, Lists
from rrsql.mining.frequent_items import Ranked, rank_as, rank_items
from rrsql.mining.itemset_counts import NO_ITEM, distinct_rows
from rrsql.mining.lattice import spell_generators
from rrsql.mining.packed_sets import Array, Columns, Sets, chosen_sets, room_for, starts_of
from rrsql.mining.short_rules import Rules, productive_among
from rrsql.mining.short_search import Budget, Tree, search_short
from rrsql.mining.thread_pool import Crew
from rrsql.scope import Scope

MAX_RULES = 100_000_000
"""A run with a cap is refused if it has to judge more frequent rules than this, at about 30 bytes each."""


class Search(NamedTuple):
    """This is what the search of a limited run found: one tree of generators, or one for each frequent target."""

    ranked: Ranked
    trees: list[Tree]
    targets: list[int]
    """These are the ranks of the targets that the trees are for."""
    min_count: int


def search_limited(baskets: Baskets, scope: Scope, budget: Budget, crew: Crew) -> Search:
    """Search for the generators in a scope. If the min count rose, only the result's `min_count` is of use."""
    sets, largest = Sets(baskets.starts, baskets.members), scope.max_size or baskets.widest
    every = rank_items(sets, baskets.counts, budget.min_count, crew)
    if not scope.targets:
        tree = search_short(every, None, largest, budget, crew)
        return Search(every, [tree], [], tree.min_count)
    frequent, trees = baskets.names.take(every.items).to_pylist(), list[Tree]()
    targets = [frequent.index(target) for target in scope.targets if target in frequent]
    for target in targets:
        left = budget.most // len(targets) if budget.may_rise else budget.most - sum(len(tree.joint) for tree in trees)
        with_target = _with_target(sets, every, target, budget.min_count, crew)
        trees.append(search_short(every, with_target, largest - 1, budget._replace(most=max(1, left)), crew))
        budget = budget._replace(min_count=trees[-1].min_count)
    return Search(every, trees, targets, budget.min_count)


def _with_target(baskets: Sets, every: Ranked, target: int, min_count: int, crew: Crew) -> Ranked:
    """Return the baskets that have a target, with the other items that are frequent there, ranked as in `every`."""
    starts, holders = every.holders
    own = chosen_sets(baskets, holders[starts[target] : starts[target + 1]])
    counts = np.bincount(own.members, minlength=every.items.max() + 1)
    ranks, rank = np.flatnonzero(counts[every.items] >= min_count), np.full(len(counts), -1, np.int32)
    rank[every.items[ranks]] = ranks
    rank[every.items[target]] = -1
    return rank_as(own, counts, rank, len(every.items), crew)


def limited_relations(found: Search, scope: Scope, items: int, crew: Crew) -> dict[str, Columns]:
    """Return the generators and productive rules to store, and with no target the sets from which itemsets follow.

    `items` counts all that occur in the baskets. The sets' members are ranks, in rising order.
    """
    if scope.targets:
        return _for_targets(found, items, len(scope.targets), crew)
    (tree,) = found.trees
    rules = _frequent_rules(found.ranked, tree, scope.max_size or 0, crew)
    generators, spelled = tree.generators, _spelled(tree.generators)
    closed, closed_ids = _closures(generators, spelled, rules)
    return {
        "closed_sets": closed,
        "generators": _generator_columns(generators, spelled) | {"closed_id": closed_ids},
        "productive": productive_among(rules, tree, items, items, crew),
    }


def _frequent_rules(ranked: Ranked, tree: Tree, max_size: int, crew: Crew) -> Rules:
    """Count each generator below the cap with every item that its parent is frequent with."""
    generators, counter, total = tree.generators, ExtensionCounter(ranked, crew), 0
    items = np.arange(len(ranked.counts), dtype=np.int32)
    found = [Extensions(np.array([len(items)], np.int32), items, ranked.counts)]
    for ids in tree.levels()[1:max_size]:
        sizes, items = (np.concatenate(column) for column in list(zip(*found, strict=True))[:2])
        starts, parents = starts_of(sizes), generators["parent"][: ids.stop]
        candidates, companions = Lists(starts[parents], starts[parents + 1], items), Lists(starts, starts[1:], items)
        level = Level(generators, ids.start, ids.stop, candidates, companions)
        with closing(counter.in_batches(level, lambda: tree.min_count, lambda _, batch: batch)) as batches:
            for batch in batches:
                found.append(batch)
                if (total := total + len(batch.items)) > MAX_RULES:
                    raise LimitError(
                        f"min count {tree.min_count:,} gives more than {MAX_RULES:,} rules to test. "
                        f"Raise {option('support')}, lower {option('max_size')}, or name a {option('target')}."
                    )
    sizes, items, counts = map(np.concatenate, zip(*found, strict=True))
    return Rules(Sets(starts_of(sizes), items), counts)


def _closures(generators: Array, spelled: Sets, rules: Rules) -> tuple[Columns, Array]:
    """Return the columns of the distinct closures, and each generator's id among them.

    A generator at the cap stands for its own closure, as no larger itemset is asked for. `mns` only tells whether a
    set is a generator.
    """
    starts, predicted = rules.consequents
    counted = len(starts) - 1
    inside = np.flatnonzero(rules.counts == generators["count"][:counted].repeat(np.diff(starts)))
    sizes = np.append(np.diff(np.searchsorted(inside, starts)), generators["size"][counted:])
    closures = Sets(starts_of(sizes), np.append(predicted[inside], spelled.members[spelled.starts[counted] :]))
    buffers = [None, pa.py_buffer(4 * closures.starts), pa.py_buffer(closures.members)]
    ids = pa.Array.from_buffers(pa.large_binary(), len(sizes), buffers).dictionary_encode().indices.to_numpy()
    examples = np.empty(ids.max() + 1, np.int64)
    examples[ids] = np.arange(len(ids))
    counts = generators["count"][examples]
    return {
        "id": np.arange(len(examples), dtype=np.int32),
        "items": chosen_sets(closures, examples),
        "count": counts,
        "mns": np.ma.masked_array(counts, sizes[examples] == generators["size"][examples]),
    }, ids


def _for_targets(found: Search, items: int, targets: int, crew: Crew) -> dict[str, Columns]:
    """Judge each target's rules, and join their antecedents, with all that lead to those, into one prefix tree."""
    # With no frequent target, the empty generator and no rules are stored.
    trees = found.trees or [search_short(found.ranked, None, 0, Budget(found.min_count, 1), crew)]
    productive: list[Any] = []
    parts, before = [], 0
    for tree, target in zip(trees, found.targets or [0], strict=True):
        size = len(tree.joint)
        rules = Rules(Sets(np.arange(size + 1), np.full(size, target, np.int32)), tree.joint)
        productive.append(productive_among(rules, tree, items, targets, crew))
        part, ids = _needed_for(tree.generators, productive[-1]["generator_id"])
        part["parent"] += before
        productive[-1]["generator_id"] = ids + before
        parts.append(part)
        before += len(part)
    generators, new_ids = _merged(parts)
    columns = {name: np.concatenate([some[name] for some in productive]) for name in productive[0]}
    return {
        "generators": _generator_columns(generators, _spelled(generators)),
        "productive": {**columns, "generator_id": new_ids[columns["generator_id"]]},
    }


def _needed_for(generators: Array, antecedents: Array) -> tuple[Array, Array]:
    """Return the antecedents and their ancestors as a tree of their own, and the antecedents' ids in that."""
    needed, reached = np.arange(len(generators)) == 0, antecedents
    while len(reached := reached[~needed[reached]]):
        needed[reached], reached = True, generators["parent"][reached]
    ids, kept = (needed.cumsum() - 1).astype(np.int32), generators[needed]
    kept["parent"] = ids[np.maximum(0, kept["parent"])]
    return kept, ids[antecedents]


def _merged(trees: Sequence[Array]) -> tuple[Array, Array]:
    """Join trees, whose parents are indexes into all of them in a row, and return the new id of each generator."""
    every = np.concatenate(trees)
    if len(trees) == 1:
        return every, np.arange(len(every), dtype=np.int32)
    rows = np.full((len(every), 1 + every["size"].max()), NO_ITEM, np.int32)
    ancestors = np.arange(len(every))
    for column in rows.T:
        column[:], ancestors = every["item"][ancestors], every["parent"][ancestors]
    # Ids are given in the order of first appearance, so a parent still comes before its children.
    ids = distinct_rows(rows)[1].astype(np.int32)
    merged = every[np.unique(ids, return_index=True)[1]]
    merged["parent"] = ids[merged["parent"]]
    return merged, ids


def _spelled(generators: Array) -> Sets:
    spell_generators(generators, spelled := room_for(generators["size"]))
    return spelled


def _generator_columns(generators: Array, spelled: Sets) -> Columns:
    ids = np.arange(len(generators), dtype=np.int32)
    links = {name: np.ma.masked_array(generators[name], ids == 0) for name in ("parent", "item")}
    return {"id": ids, "items": spelled, "count": generators["count"], **links}
