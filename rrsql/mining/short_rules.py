"""Finds the productive rules of a limited run from its generators' counts, as it has no lattice to find them in."""

from functools import partial
from typing import NamedTuple

import numpy as np

from rrsql.mining.jit import kernel, step
from rrsql.mining.packed_sets import Array, Columns, Sets, members_of, place_in
from rrsql.mining.short_search import DEEPEST, Tree, list_subsets
from rrsql.mining.significance import log_factorials, log_fisher, log_searched
from rrsql.mining.thread_pool import Crew


class Rules(NamedTuple):
    """This lists the frequent rules of the first generators of a tree, whether they are productive or not."""

    consequents: Sets
    """This has the rising item ranks that each generator is frequent with, which may include its own."""
    counts: Array
    """This has the count of each of those together with its generator."""


class _Verdicts(NamedTuple):
    """For each rule, this has the best confidence of a simpler one as a fraction, and a p-value if it beats that."""

    baseline_count: Array
    baseline_of: Array
    p_value: Array


def productive_among(rules: Rules, tree: Tree, items: int, consequents: int, crew: Crew) -> Columns:
    """Return the stored columns of the rules that beat all simpler ones.

    `items` counts all that occur in the baskets, and `consequents` those of them that a rule could have predicted.
    """
    (starts, predicted), generators, size = rules.consequents, tree.generators, len(rules.counts)
    verdicts = _Verdicts(np.zeros(size, np.int32), np.ones(size, np.int32), np.full(size, np.nan))
    levels = [ids for ids in tree.levels() if ids.stop < len(starts)]
    searched, factorials = log_searched(items, len(levels), consequents), log_factorials(int(generators["count"][0]))

    def judge(start: int, first: int, last: int) -> None:
        scratch = np.empty((3, DEEPEST), np.int64)
        _judge(generators, start + first, start + last, rules, searched, factorials, scratch, verdicts)

    for ids in levels[1:]:
        crew.over_ranges(partial(judge, ids.start), len(ids))
    kept = np.flatnonzero(verdicts.p_value >= 0)
    antecedents = (np.searchsorted(starts, kept, "right") - 1).astype(np.int32)
    return {
        "generator_id": antecedents,
        "item": predicted[kept],
        "count": rules.counts[kept],
        "generator_count": generators["count"][antecedents],
        **{name: column[kept] for name, column in verdicts._asdict().items()},
    }


@kernel
def _judge(
    generators: Array,
    first: int,
    last: int,
    rules: Rules,
    searched: Array,
    factorials: Array,
    scratch: Array,
    out: _Verdicts,
) -> None:
    """Judge the rules of generators `first` to `last`. Those of all smaller generators must have been judged."""
    starts, predicted = rules.consequents
    for own in range(first, last):
        size, drawn = generators[own].size, generators[own].count
        parts, places = scratch[1, : size + 1], scratch[2]
        list_subsets(generators, own, scratch[0], parts)
        parts[size] = 0
        for rule in range(starts[own], starts[own + 1]):
            best_count, best_of = np.int64(0), np.int64(1)
            for at in range(size + 1):
                simpler = starts[parts[at]] + place_in(members_of(rules.consequents, parts[at]), predicted[rule])
                best_count, best_of = _greater(best_count, best_of, rules.counts[simpler], generators[parts[at]].count)
                best_count, best_of = _greater(
                    best_count, best_of, out.baseline_count[simpler], out.baseline_of[simpler]
                )
                places[at] = simpler
            out.baseline_count[rule], out.baseline_of[rule] = best_count, best_of
            if rules.counts[rule] * best_of > best_count * drawn and predicted[rule] != generators[own].item:
                weakest, enough = -np.inf, -searched[size]
                for at in range(size + 1):
                    if weakest < enough:
                        among, holders = generators[parts[at]].count, rules.counts[places[at]]
                        weakest = max(
                            weakest, log_fisher(among, holders, drawn, rules.counts[rule], enough, factorials)
                        )
                out.p_value[rule] = np.exp(min(0.0, weakest - enough))


@step
def _greater(count: np.int64, of: np.int64, other_count: int, other_of: int) -> tuple[np.int64, np.int64]:
    """Return the greater of two fractions."""
    return (np.int64(other_count), np.int64(other_of)) if other_count * of > count * other_of else (count, of)
