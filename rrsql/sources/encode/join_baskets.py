"""Joins sets of baskets that were read apart into one. Baskets with the same id become one basket."""

from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.mining.baskets import Baskets
from rrsql.mining.details import BLANK, Amounts, Details, Fact, smallest_type
from rrsql.sources.encode.basket_builder import Collector
from rrsql.sources.encode.group_pairs import STEP
from rrsql.sources.rows.cell_text import TEXT
from rrsql.sources.rows.coded_batches import Coded, Items, Statements
from rrsql.sources.rows.text_bytes import encoded

Mask = NDArray[np.bool_]


def joined(parts: Collection[Baskets], label: str) -> tuple[Baskets, list[int]]:
    """Return the baskets in the order of their ids, and the indexes of the first few that the parts had."""
    collector = Collector(label, with_keys=True)
    for part in parts:
        places = np.arange(len(part), dtype=np.int32)
        members = Coded(part.members.astype(np.int32, copy=False), part.names)
        items = Items(np.repeat(places, np.diff(part.starts)), members, part.details.amounts)
        facts = {
            name: Statements(None, numbers if names is None else Coded(numbers, names))
            for name, (numbers, names, _) in part.details.facts.items()
        }
        collector.add(len(part), None if part.keys is None else Coded(places, part.keys), [items], facts)
    baskets = collector.baskets(lambda names: names)
    baskets.skipped = sum(part.skipped for part in parts)
    baskets.under = frozenset().union(*(part.under for part in parts))
    with_disputes = {
        name: fact._replace(disputed=fact.disputed + sum(part.details.facts[name].disputed for part in parts))
        for name, fact in baskets.details.facts.items()
    }
    baskets.details = replace(baskets.details, facts=with_disputes)
    return baskets, collector.first


def joined_in_any_order(parts: Sequence[Baskets], label: str, *, with_keys: bool = True) -> Baskets:
    """Return the same baskets as `joined`, far sooner: only those whose id is in several parts are encoded again.

    The result shares no numbers with the parts, so it may be changed in place.
    """
    shared = _with_shared_ids(parts)
    whole = [(part, ~mask) for part, mask in zip(parts, shared, strict=True)]
    if torn := [_in_a_row([(part, mask)]) for part, mask in zip(parts, shared, strict=True) if mask.any()]:
        mended = joined([_without_totals(part) for part in torn], label)[0]
        whole.append((mended, np.ones(len(mended), np.bool_)))
    return _in_a_row(whole, with_keys=with_keys)


def _without_totals(baskets: Baskets) -> Baskets:
    """Return the baskets without the counts of skipped rows and of disputes, which their whole part has already."""
    facts = {name: fact._replace(disputed=0) for name, fact in baskets.details.facts.items()}
    return replace(baskets, skipped=0, details=replace(baskets.details, facts=facts))


def _keys(part: Baskets) -> Any:
    return pa.nulls(len(part), TEXT) if part.keys is None else part.keys.cast(TEXT)


def _with_shared_ids(parts: Sequence[Baskets]) -> list[Mask]:
    """Return for each basket of each part whether another part has its id too."""
    if sum(part.keys is not None for part in parts) < 2:
        return [np.zeros(len(part), np.bool_) for part in parts]
    sizes = list(map(len, parts))
    # A part with most of the ids is only looked up in the others, which is quicker than numbering it.
    largest = sizes.index(max(sizes)) if max(sizes) > 0.9 * sum(sizes) else None
    rest = [part for at, part in enumerate(parts) if at != largest]
    ids = encoded(pa.concat_arrays(list(map(_keys, rest))), at_least=sum(map(len, rest)) // 2)
    numbers = ids.indices.fill_null(-1).to_numpy() + 1
    times = np.bincount(numbers, minlength=len(ids.dictionary) + 1)
    if largest is not None:
        in_largest = pc.index_in(_keys(parts[largest]), ids.dictionary, skip_nulls=True).fill_null(-1).to_numpy() + 1
        times[in_largest[in_largest > 0]] += 1
    times[0] = 0
    masks = np.split(times[numbers] > 1, np.cumsum(list(map(len, rest)))[:-1])
    return masks if largest is None else [*masks[:largest], in_largest > 0, *masks[largest:]]


def _in_a_row(chosen: Sequence[tuple[Baskets, Mask]], *, with_keys: bool = True) -> Baskets:
    """Return the marked baskets of each part, one part after another, with their items and facts numbered anew."""
    parts = [part for part, _ in chosen]
    names, renumbered = _union([part.names for part in parts])
    sizes = [np.diff(part.starts) for part in parts]
    of_members = [None if mask.all() else mask.repeat(size) for (_, mask), size in zip(chosen, sizes, strict=True)]
    starts = np.zeros(1 + sum(int(mask.sum()) for _, mask in chosen), np.int64)
    np.cumsum(np.concatenate([size[mask] for (_, mask), size in zip(chosen, sizes, strict=True)]), out=starts[1:])
    counts = np.zeros(len(names), np.int64)
    for part, numbers, kept in zip(parts, renumbered, of_members, strict=True):
        counts[numbers] += part.counts if kept is None else _counts_of_marked(part, kept)
    # An item may have been only in baskets that are left out.
    final = (np.cumsum(counts > 0) - 1).astype(np.int32)
    members = _renumbered(
        [part.members for part in parts], of_members, [final[some] for some in renumbered], starts[-1]
    )
    details = Details(
        {
            name: _amounts([part.details.amounts[name] for part in parts], of_members)
            for name in parts[0].details.amounts
        },
        {name: _fact([(part.details.facts[name], mask) for part, mask in chosen]) for name in parts[0].details.facts},
    )
    keys = None
    if with_keys and any(part.keys is not None for part in parts):
        keys = pa.chunked_array([_keys(part) if mask.all() else _keys(part).filter(mask) for part, mask in chosen])
    skipped, under = sum(part.skipped for part in parts), frozenset().union(*(part.under for part in parts))
    keys = None if keys is None else keys.combine_chunks()
    return Baskets(starts, members, names.filter(counts > 0), counts[counts > 0], keys, skipped, under, details)


def _counts_of_marked(part: Baskets, marked: Mask) -> NDArray[np.int64]:
    """Return how many marked members each item has. If most are marked, the others are counted, which is quicker."""
    if 2 * np.count_nonzero(marked) < len(marked):
        return np.bincount(part.members[marked], minlength=len(part.names))
    return part.counts - np.bincount(part.members[~marked], minlength=len(part.names))


def _union(texts: Sequence[Any]) -> tuple[Any, list[NDArray[np.int32]]]:
    """Return the sorted distinct values of some arrays of text, and the place of each array's values among them."""
    every = encoded(pa.concat_arrays([some.cast(TEXT) for some in texts]))
    order = pc.sort_indices(every.dictionary).to_numpy()
    places = np.argsort(order).astype(np.int32)[every.indices.to_numpy()]
    return every.dictionary.take(order), np.split(places, np.cumsum(list(map(len, texts)))[:-1])


def _renumbered(
    arrays: Sequence[NDArray[Any]], masks: Sequence[Mask | None], numbers: Sequence[NDArray[np.int32]], size: int
) -> NDArray[np.int32]:
    """Return the marked elements of the arrays in a row, each replaced by what that array's `numbers` has for it."""
    steps = [(at, slice(first, first + STEP)) for at, some in enumerate(arrays) for first in range(0, len(some), STEP)]
    marks = [None if (mask := masks[at]) is None else mask[step] for at, step in steps]
    sizes = (
        len(arrays[at][step]) if mark is None else np.count_nonzero(mark)
        for (at, step), mark in zip(steps, marks, strict=True)
    )
    out, bounds = np.empty(size, np.int32), list(accumulate(sizes, initial=0))

    def write(task: int) -> None:
        (at, step), mark, into = steps[task], marks[task], out[bounds[task] : bounds[task + 1]]
        some = arrays[at][step]
        numbers[at].take(some if len(some) == len(into) else some[mark], out=into, mode="clip")

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(write, range(len(steps))))
    return out


def _amounts(every: Sequence[Amounts], masks: Sequence[Mask | None]) -> Amounts:
    """Return the marked amounts in a row, all with the most decimal places that any has."""
    decimals = max(some.decimals for some in every)
    kind = smallest_type(max(some.largest(decimals) for some in every), (np.int16, np.int32))

    def scaled(some: Amounts, mask: Mask | None) -> NDArray[Any]:
        units = some.units if mask is None else some.units[mask]
        return units if some.decimals == decimals else units * 10.0 ** (decimals - some.decimals)

    return Amounts(np.concatenate(list(map(scaled, every, masks)), dtype=kind, casting="unsafe"), decimals)


def _fact(chosen: Sequence[tuple[Fact, Mask]]) -> Fact:
    numbers, names = [fact.numbers[mask] for fact, mask in chosen], None
    if chosen[0][0].names is not None:
        names, renumbered = _union([fact.names for fact, _ in chosen])
        numbers = [np.append(new, np.int32(BLANK))[old] for new, old in zip(renumbered, numbers, strict=True)]
    return Fact(np.concatenate(numbers), names, sum(fact.disputed for fact, _ in chosen)).of(slice(None))
