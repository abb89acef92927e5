"""The productive rules: each Y → y that is more confident than every Y′ → y with Y′ ⊂ Y. Y is then a generator.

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
from rrsql.mining.sets import Array, Columns, Sets, members_of, record, room_for, starts_of
from rrsql.mining.significance import log_factorials, log_fisher, log_searched
from rrsql.mining.threads import Crew

MAX_ROWS = 20_000_000
"""Where there are more, only the rules of the highest counts are kept."""

RULE = record(np.int32, "generator_id item count generator_count baseline_count baseline_of", p_value=np.float64)
"""The baseline is the quotient `baseline_count / baseline_of`."""

_NODE = record(np.int32, "item parent count closed twin first_child end_child")

_MOST_SCRATCH = 30_000_000
"""Each thread needs about 100 bytes a generator, so fewer threads work on a large lattice."""


class _Shape(NamedTuple):
    generators: Array
    simpler: Sets
    """For each generator, those with one item fewer."""
    first_generator: Array
    """For each closed set, where the chain of its generators starts."""
    subsets: Sets
    holders: Sets
    """For each item, the closed sets that hold it."""
    level: Array
    """For each closed set, the place of its count in `counts`."""
    counts: Array
    """The distinct counts, falling, and then 0."""
    searched: Array
    log_factorials: Array


class _Scratch(NamedTuple):
    seen_in: Array
    """For each closed set, one more than the last pass that reached it."""
    path: Array
    """For each depth of the descent, a closed set and its next edge."""
    reached: Array
    """The closed sets of this pass, each after its subsets."""
    joint: Array
    """For each closed set and lane, the level of its count together with the lane's item."""
    best: Array
    """For each generator, the best confidence of it or a subset: the lanes' dividends, and their divisors."""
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
    searched = log_searched(items, int(sizes.max()))
    return _Shape(
        nodes,
        simpler,
        first_generator,
        closed["subsets"],
        holders,
        level,
        np.append(-negated, 0),
        searched,
        log_factorials(int(-negated[0])),
    )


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
def _list_holders(closed_items: Sets, holders: Sets, next_holder: Array) -> None:
    for closed in range(len(closed_items.starts) - 1):
        for item in members_of(closed_items, closed):
            holders.members[next_holder[item]] = closed
            next_holder[item] += 1


@kernel
def _list_rules(
    shape: _Shape, first: int, stride: int, levels: int, scratch: _Scratch, out: Array, stop: Array
) -> None:
    """The rules of every `stride`th pass, within the first `levels` counts. Those past the room are only tallied."""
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
    """Add the closed sets from `top` down that this pass has not reached, in post-order and with no counts yet."""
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
    """Settle the generator's best confidences. One that holds a lane's item has a subset at confidence 1."""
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
    """The weakest of the tests against the empty set and each Y less one item, times the rules searched."""
    parts, drawn = members_of(shape.simpler, generator), shape.generators[generator].count
    searched, weakest = shape.searched[len(parts)], -np.inf
    for at in range(len(parts) + (len(parts) > 1)):
        part = shape.generators[parts[at] if at < len(parts) else 0]
        holders = shape.counts[joint[part.closed, lane]]
        weakest = max(weakest, log_fisher(part.count, holders, drawn, hits, -searched, shape.log_factorials))
        if weakest >= -searched:
            return 1.0
    return float(np.exp(weakest + searched))
