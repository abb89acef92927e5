"""Finds the productive rules: each Y → y that is more confident than every Y′ → y with Y′ ⊂ Y. Y is then a generator.

For an item y, n(Y ∪ y) is the highest count of a closed set that holds y and Y. So those counts are handed down the
edges, and the generators are then judged upwards, each after its subsets. Several items share each pass, because
fetching a neighbour costs more than the sums. Only stored columns are read, so a migration can do this for an old run.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rrsql.mining.jit import kernel, step, wide
from rrsql.mining.lattice import child_of
from rrsql.mining.llvm_intrinsics import LANES, keep_greatest_quotient, keep_least
from rrsql.mining.packed_sets import Array, Columns, Sets, members_of, record, room_for, starts_of
from rrsql.mining.significance import log_factorials, log_fisher, log_searched
from rrsql.mining.thread_pool import Crew

MAX_ROWS = 20_000_000
"""If more rules than this are more confident than all their simpler rules, only those of highest count are kept."""

RULE = record(np.int32, "generator_id item count generator_count baseline_count baseline_of", p_value=np.float64)
"""This record holds a rule that beats all simpler rules, whose best confidence is `baseline_count / baseline_of`."""

_NODE = record(np.int32, "item parent count closed twin first_child end_child")

_MOST_SCRATCH = 30_000_000
"""Threads × generators is capped at this when listing rules, as each thread needs about 100 bytes a generator."""


class _Shape(NamedTuple):
    generators: Array
    simpler: Sets
    """This lists, for each generator, its subsets that have one item fewer."""
    first_generator: Array
    """This holds, for each closed set, the head of the linked list of its generators."""
    subsets: Sets
    holders: Sets
    """This lists, for each item, the closed sets that hold the item."""
    level: Array
    """This holds, for each closed set, the index of its count in `counts`."""
    counts: Array
    """This holds the distinct counts of the closed sets in falling order, followed by 0."""
    searched: Array
    log_factorials: Array


class _Scratch(NamedTuple):
    seen_in: Array
    """This holds, for each closed set, 1 plus the number of the last batch of consequents for which it was visited."""
    path: Array
    """This holds, for each depth of the descent through the lattice, a closed set and its next edge."""
    reached: Array
    """This lists the closed sets visited for the current batch of consequent items, each after its subsets."""
    joint: Array
    """This holds the count of each closed set with each consequent of a batch, as an index into the distinct counts."""
    best: Array
    """This holds, per generator and consequent, the best confidence from the generator or a subset, as a fraction."""
    tally: Array
    """This holds, for each distinct basket count, how many rules with that count have been found."""


def find_productive(
    closed: Mapping[str, Any], generators: Mapping[str, Any], items: int, crew: Crew
) -> tuple[int, Columns]:
    """Return the count from which the list is complete (0 if all is), and the rules that beat all their simpler rules.

    `closed` and `generators` are the stored columns. `items` counts all that occur in the baskets, frequent or not.
    """
    shape = _shape_of(closed, generators, items)
    frequent, sets = len(shape.holders.starts) - 1, len(shape.level)
    size, every_level = len(shape.generators), len(shape.counts) - 1
    tasks = max(1, min(crew.threads, -(-frequent // LANES), _MOST_SCRATCH // size))
    depth = int(np.diff(closed["items"].starts).max()) + 2

    def attempt(task: int, levels: int, room: int) -> tuple[Array, Array]:
        tally, out = np.zeros(every_level, np.int64), np.empty(room, RULE)
        marks = np.zeros(sets, np.int32), np.empty((depth, 2), np.int64), np.empty(sets, np.int32)
        scratch = _Scratch(*marks, np.empty((sets, LANES), np.int32), np.empty((size, 2, LANES), np.int32), tally)
        _list_rules(shape, task, tasks, levels, scratch, out, crew.stop)
        return tally, out

    room = min(2 * MAX_ROWS, 16 * size + 1024) // tasks
    first = list(crew.in_order(lambda task: attempt(task, every_level, room), range(tasks)))
    levels = int(np.searchsorted(np.cumsum(sum(tally for tally, _ in first)), MAX_ROWS, "right"))

    def whole(task: int) -> Array:
        tally, out = first[task]
        wanted = int(tally[:levels].sum())
        return out[:wanted] if tally.sum() == wanted <= room else attempt(task, levels, wanted)[1]

    rules = list(crew.in_order(whole, range(tasks)))
    least = int(shape.counts[levels]) + 1 if levels < every_level else 0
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
    _list_holders(closed["items"], holders, holders.starts.copy())
    searched = log_searched(items, int(sizes.max()), items)
    counts, factorials = np.append(-negated, 0), log_factorials(int(-negated[0]))
    return _Shape(nodes, simpler, first_generator, closed["subsets"], holders, level, counts, searched, factorials)


@kernel
def _link(generators: Array, simpler: Sets, first_generator: Array) -> None:
    """Link each generator to its one-item extensions, its subsets one item smaller, and others of its closure."""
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
def _list_holders(closed_items: Sets, holders: Sets, next_holder: Array) -> None:
    for closed in range(len(closed_items.starts) - 1):
        for item in members_of(closed_items, closed):
            holders.members[next_holder[item]] = closed
            next_holder[item] += 1


@kernel
def _list_rules(
    shape: _Shape, first: int, stride: int, levels: int, scratch: _Scratch, out: Array, stop: Array
) -> None:
    """Write the rules that beat all simpler ones, for every `stride`th batch of consequents. Count any overflow."""
    # Only the rules whose count is among the top `levels` counts are listed.
    found, joint = wide(0), scratch.joint
    for turn in range(first, (len(shape.holders.starts) + LANES - 2) // LANES, stride):
        reached = wide(0)
        for item in range(turn * LANES, min((turn + 1) * LANES, len(shape.holders.starts) - 1)):
            for holder in members_of(shape.holders, item):
                if shape.level[holder] < levels and not stop[0]:
                    if scratch.seen_in[holder] != turn + 1:
                        reached = _descend(shape, holder, turn + 1, scratch, reached)
                    joint[holder, item - turn * LANES] = shape.level[holder]
        for at in range(reached - 1, -1, -1):
            closed = scratch.reached[at]
            for below in members_of(shape.subsets, closed):
                keep_least(joint, below, closed)
        for at in range(reached):
            generator = shape.first_generator[scratch.reached[at]]
            while generator >= 0 and not stop[0]:
                found = _judge(shape, generator, turn * LANES, scratch, out, found)
                generator = shape.generators[generator].twin


@step
def _descend(shape: _Shape, top: int, seen: int, scratch: _Scratch, reached: int) -> int:
    """Append closed set `top` and its closed subsets to the visited list, subsets first, skipping any already there."""
    depth, path, subsets, seen_in = 0, scratch.path, shape.subsets, scratch.seen_in
    path[0, 0], path[0, 1], seen_in[top] = top, subsets.starts[top], seen
    while depth >= 0:
        closed, edge = path[depth, 0], path[depth, 1]
        while edge < subsets.starts[closed + 1] and seen_in[subsets.members[edge]] == seen:
            edge += 1
        if edge < subsets.starts[closed + 1]:
            below, path[depth, 1] = subsets.members[edge], edge + 1
            depth += 1
            path[depth, 0], path[depth, 1], seen_in[below] = below, subsets.starts[below], seen
        else:
            for lane in range(LANES):
                scratch.joint[closed, lane] = len(shape.counts) - 1
            scratch.reached[reached] = closed
            reached, depth = reached + 1, depth - 1
    return reached


@step
def _judge(shape: _Shape, generator: int, first_item: int, scratch: _Scratch, out: Array, found: int) -> int:
    """Record the rules from a generator to a batch of consequents that beat all simpler rules. Return the new total."""
    node, best = shape.generators[generator], scratch.best
    for lane in range(LANES):
        best[generator, 0, lane], best[generator, 1, lane] = 0, 1
    for simpler in members_of(shape.simpler, generator):
        keep_greatest_quotient(best, generator, simpler)
    for lane in range(LANES):
        level, best_count, best_of = (
            scratch.joint[node.closed, lane],
            best[generator, 0, lane],
            best[generator, 1, lane],
        )
        joint = np.int64(shape.counts[level])
        if joint * best_of > np.int64(best_count) * node.count:
            if generator and node.item != first_item + lane:
                if found < len(out):
                    rule = out[found]
                    rule.generator_id, rule.item, rule.count = generator, first_item + lane, joint
                    rule.generator_count, rule.baseline_count, rule.baseline_of = node.count, best_count, best_of
                    rule.p_value = _p_value(shape, generator, shape.counts[level], scratch.joint, lane)
                scratch.tally[level] += 1
                found += 1
            best[generator, 0, lane], best[generator, 1, lane] = joint, node.count
    return found


@step
def _p_value(shape: _Shape, generator: int, hits: int, joint: Array, lane: int) -> float:
    """Return a rule's corrected p-value: the weakest Fisher test against no antecedent and each with one item fewer."""
    parts, drawn = members_of(shape.simpler, generator), shape.generators[generator].count
    searched, weakest = shape.searched[len(parts)], -np.inf
    for at in range(len(parts) + (len(parts) > 1)):
        part = shape.generators[parts[at] if at < len(parts) else 0]
        holders = shape.counts[joint[part.closed, lane]]
        weakest = max(weakest, log_fisher(part.count, holders, drawn, hits, -searched, shape.log_factorials))
        if weakest >= -searched:
            return 1.0
    return float(np.exp(weakest + searched))
