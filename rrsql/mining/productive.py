"""The productive rules: each Y → y that is more confident than every Y′ → y with Y′ ⊂ Y. Y is then a generator.

For one item y, the closed sets that hold it are taken commonest first. Each gives its count, as n(Y ∪ y), to all the
closed sets below it that have none yet. They are left in post-order, so the subsets of a generator are judged before
it is. Only stored columns are read, so a migration can do this for an old run.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rrsql.mining.compiled import kernel, step
from rrsql.mining.lattice import child_of
from rrsql.mining.sets import Array, Columns, Sets, members_of, record, room_for, starts_of
from rrsql.mining.significance import log_fisher, log_searched
from rrsql.mining.threads import Crew

MAX_ROWS = 20_000_000
"""Where there are more, only the rules of the highest counts are kept."""

RULE = record(np.int32, "generator_id item count generator_count baseline_count baseline_of", p_value=np.float64)
"""The baseline is the quotient `baseline_count / baseline_of`."""

_NODE = record(np.int32, "item parent count closed twin first_child end_child")
_STANDING = record(np.int32, "joint best_count best_of")
"""Of a generator Y, for the item in hand: n(Y ∪ y), and the best confidence of Y or a subset of it, as a quotient."""


class _Shape(NamedTuple):
    generators: Array
    simpler: Sets
    """For each generator, those with one item fewer."""
    first_generator: Array
    """For each closed set, where the chain of its generators starts."""
    subsets: Sets
    holders: Sets
    """For each item, the closed sets that hold it, commonest first."""
    level: Array
    """For each closed set, the place of its count in `counts`."""
    counts: Array
    """The distinct counts, falling."""
    searched: Array


class _Scratch(NamedTuple):
    seen_for: Array
    """For each closed set, one more than the last item that reached it."""
    path: Array
    """For each depth of the descent, a closed set and its next edge."""
    standings: Array
    tally: Array
    """The rules found, by level."""


def find_productive(
    closed: Mapping[str, Any], generators: Mapping[str, Any], items: int, crew: Crew
) -> tuple[int, Columns]:
    """The count from which all the rules are given, or 0 if none is left out, and the rules.

    `closed` and `generators` are the stored columns. `items` counts all that occur in the baskets, frequent or not.
    """
    shape = _shape_of(closed, generators, items)
    frequent, sets = len(shape.holders.starts) - 1, len(shape.level)
    tasks = max(1, min(4 * crew.threads, frequent, sets // 256))
    depth = int(np.diff(closed["items"].starts).max()) + 2

    def attempt(task: int, levels: int, room: int) -> tuple[Array, Array]:
        tally, out = np.zeros(len(shape.counts), np.int64), np.empty(room, RULE)
        path, standings = np.empty((depth, 2), np.int64), np.empty(len(shape.generators), _STANDING)
        scratch = _Scratch(np.zeros(sets, np.int32), path, standings, tally)
        _list_rules(shape, task, tasks, levels, scratch, out, crew.stop)
        return tally, out

    room = min(2 * MAX_ROWS, 16 * len(shape.generators) + 1024) // tasks
    first = list(crew.in_order(lambda task: attempt(task, len(shape.counts), room), range(tasks)))
    levels = int(np.searchsorted(np.cumsum(sum(tally for tally, _ in first)), MAX_ROWS, "right"))

    def whole(task: int) -> Array:
        tally, out = first[task]
        wanted = int(tally[:levels].sum())
        return out[:wanted] if tally.sum() == wanted <= room else attempt(task, levels, wanted)[1]

    rules = list(crew.in_order(whole, range(tasks)))
    least = int(shape.counts[levels]) + 1 if levels < len(shape.counts) else 0
    return least, {name: np.concatenate([part[name] for part in rules]) for name in RULE.names or ()}


def _shape_of(closed: Mapping[str, Any], generators: Mapping[str, Any], items: int) -> _Shape:
    nodes = np.zeros(len(generators["count"]), _NODE)
    for field, column in (("item", "item"), ("parent", "parent"), ("count", "count"), ("closed", "closed_id")):
        nodes[field] = np.ma.filled(generators[column], -1)
    sizes = np.diff(generators["items"].starts)
    simpler, first_generator = room_for(sizes), np.full(len(closed["count"]), -1, np.int32)
    _link(nodes, simpler, first_generator)
    negated, level = np.unique(-closed["count"], return_inverse=True)
    holders = Sets(starts_of(np.bincount(closed["items"].members)), np.empty_like(closed["items"].members))
    _list_holders(closed["items"], np.argsort(level, kind="stable"), holders, holders.starts.copy())
    searched = log_searched(items, int(sizes.max()))
    return _Shape(nodes, simpler, first_generator, closed["subsets"], holders, level, -negated, searched)


@kernel
def _link(generators: Array, simpler: Sets, first_generator: Array) -> None:
    """A parent comes before its children, which are together and in the order of their items."""
    for own in range(len(generators)):
        node = generators[own]
        node.twin, first_generator[node.closed] = first_generator[node.closed], own
        if own:
            parent = generators[node.parent]
            parent.first_child, parent.end_child = parent.first_child or own, own + 1
    for own in range(1, len(generators)):
        node, out = generators[own], members_of(simpler, own)
        out[0] = node.parent
        for at in range(1, len(out)):
            out[at] = child_of(generators, simpler.members[simpler.starts[node.parent] + at - 1], node.item)


@kernel
def _list_holders(closed_items: Sets, order: Array, holders: Sets, next_holder: Array) -> None:
    for closed in order:
        for item in members_of(closed_items, closed):
            holders.members[next_holder[item]] = closed
            next_holder[item] += 1


@kernel
def _list_rules(
    shape: _Shape, first: int, stride: int, levels: int, scratch: _Scratch, out: Array, stop: Array
) -> None:
    """The rules for every `stride`th item, within the first `levels` counts. Those past the room are only tallied."""
    found, path, subsets, seen_for = 0, scratch.path, shape.subsets, scratch.seen_for
    for item in range(first, len(shape.holders.starts) - 1, stride):
        for holder in members_of(shape.holders, item):
            level = shape.level[holder]
            # Closed set 0 holds what is in every basket, which no rule can predict any better.
            if level >= levels or holder == 0 or stop[0]:
                break
            depth, before = 0, found
            path[0, 0], path[0, 1], seen_for[holder] = holder, subsets.starts[holder], item + 1
            while depth >= 0:
                closed, edge = path[depth, 0], path[depth, 1]
                while edge < subsets.starts[closed + 1] and seen_for[subsets.members[edge]] == item + 1:
                    edge += 1
                if edge < subsets.starts[closed + 1]:
                    below, path[depth, 1] = subsets.members[edge], edge + 1
                    depth += 1
                    path[depth, 0], path[depth, 1], seen_for[below] = below, subsets.starts[below], item + 1
                else:
                    found = _judge(shape, closed, item, shape.counts[level], scratch.standings, out, found)
                    depth -= 1
            scratch.tally[level] += found - before


@step
def _judge(shape: _Shape, closed: int, item: int, joint: int, standings: Array, out: Array, found: int) -> int:
    """Settle the standing of each generator of the closed set. One that holds the item has a subset at confidence 1."""
    generator = shape.first_generator[closed]
    while generator >= 0:
        node, best_count, best_of = shape.generators[generator], 0, 1
        for simpler in members_of(shape.simpler, generator):
            rival = standings[simpler]
            if np.int64(rival.best_count) * best_of > np.int64(best_count) * rival.best_of:
                best_count, best_of = rival.best_count, rival.best_of
                if best_count == best_of:
                    break
        own = standings[generator]
        own.joint, own.best_count, own.best_of = joint, best_count, best_of
        if np.int64(joint) * best_of > np.int64(best_count) * node.count:
            own.best_count, own.best_of = joint, node.count
            if generator and node.item != item:
                if found < len(out):
                    rule = out[found]
                    rule.generator_id, rule.item, rule.count, rule.generator_count = generator, item, joint, node.count
                    rule.baseline_count, rule.baseline_of = best_count, best_of
                    rule.p_value = _p_value(shape, generator, standings)
                found += 1
        generator = node.twin
    return found


@step
def _p_value(shape: _Shape, generator: int, standings: Array) -> float:
    """The weakest of the tests against the empty set and each Y less one item, times the rules searched."""
    parts, drawn, hits = (
        members_of(shape.simpler, generator),
        shape.generators[generator].count,
        standings[generator].joint,
    )
    searched, weakest = shape.searched[len(parts)], -np.inf
    for at in range(len(parts) + (len(parts) > 1)):
        part = parts[at] if at < len(parts) else 0
        weakest = max(weakest, log_fisher(shape.generators[part].count, standings[part].joint, drawn, hits, -searched))
        if weakest >= -searched:
            return 1.0
    return float(np.exp(weakest + searched))
