"""Runs on the Spark executors, where it packs baskets into cached blocks and counts itemsets in them."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.mining.frequent_items import rank_as
from rrsql.mining.item_counts import new_counter
from rrsql.mining.itemset_counts import NO_ITEM, add_counts
from rrsql.mining.level_search import count_level
from rrsql.mining.llvm_intrinsics import BLOCK
from rrsql.mining.packed_sets import Array, Sets
from rrsql.mining.thread_pool import Crew

BLOCK_BASKETS = 60_000
BLOCK_ITEMS = 2_000_000
CHUNK = 1 << 20
"""A Spark task returns its array of itemset counts split into rows of at most this many numbers."""

TOTALS = ("baskets", "digest", "empty", "skipped")


def schema(item_type: str) -> str:
    """Return the Spark schema of a block of baskets. Each block numbers its own items, so the source is read once."""
    totals = ", ".join(f"{name} long" for name in (*TOTALS, "widest"))
    return f"values array<{item_type}>, counts array<long>, starts binary, members binary, {totals}"


def cut(batches: Iterable[Any]) -> Iterator[Any]:
    """Pack Arrow rows of one basket each into blocks for Spark to cache. Rows that tally id-less lines are summed."""
    waiting, baskets, items = [], 0, 0
    for batch in batches:
        waiting.append(batch)
        baskets, items = baskets + len(batch), items + len(batch["items"].values)
        if baskets >= BLOCK_BASKETS or items >= BLOCK_ITEMS:
            yield _block(pa.Table.from_batches(waiting))
            waiting, baskets, items = [], 0, 0
    if baskets:
        yield _block(pa.Table.from_batches(waiting))


def _block(rows: Any) -> Any:
    skipped = pc.sum(rows["skipped"]).as_py()
    rows = rows.filter(pc.equal(rows["skipped"], 0))
    lists = rows["items"].combine_chunks()
    encoded = lists.flatten().dictionary_encode()
    members, sizes = encoded.indices.to_numpy(), pc.list_value_length(lists).to_numpy()
    block = {
        "values": pa.ListArray.from_arrays([0, len(encoded.dictionary)], encoded.dictionary),
        "counts": pa.array([np.bincount(members)], pa.list_(pa.int64())),
        "starts": [np.append(0, np.cumsum(sizes)).astype(np.int64).tobytes()],
        "members": [members.tobytes()],
        "baskets": [len(rows)],
        "digest": [rows["digest"].to_numpy().sum()],
        "empty": [int(np.count_nonzero(sizes == 0))],
        "skipped": [skipped],
        "widest": [int(sizes.max(initial=0))],
    }
    return pa.record_batch(block)


def count(frequent: Any, question: Any, batches: Iterable[Any]) -> Iterator[Any]:
    """Yield one Spark task's counts of the items that could extend each of a broadcast list of same-size generators."""
    level, items = question.value, len(frequent.value)
    out, seen = np.zeros(level.slots[-1], np.int32), np.zeros(2, np.int64)
    scratch = np.empty((2, items + 1), np.int32)
    widest = int(np.diff(level.companions.starts).max(initial=0))
    for baskets, counts, rank in _read_blocks(batches, frequent.value, seen):
        ranked, words = rank_as(baskets, counts, rank, items), BLOCK + len(baskets.starts) // 64
        count_level(ranked, level, new_counter(items, (widest + 1) * words), scratch[0], scratch[1], out)
    yield from _chunks(out, seen)


def recount(wanted: Any, question: Any, batches: Iterable[Any]) -> Iterator[Any]:
    """Yield how many of one Spark task's baskets hold each itemset of a broadcast list, as chunks of counts."""
    out, seen = question.value.zeros(), np.zeros(2, np.int64)
    with Crew(1) as crew:
        for baskets, _, places in _read_blocks(batches, wanted.value, seen):
            add_counts(baskets, places, question.value, out, crew)
    yield from _chunks(out.reshape(-1), seen)


def _read_blocks(batches: Iterable[Any], wanted: Any, seen: Array) -> Iterator[tuple[Sets, Array, Array]]:
    """Yield each cached block's baskets, item counts and items' indexes in `wanted`. Sum sizes and hashes in `seen`."""
    for batch in batches:
        for row in range(len(batch)):
            values = batch["values"][row].values
            places = pc.index_in(values, wanted.cast(values.type)).fill_null(NO_ITEM).to_numpy()
            starts, members = (batch[name][row].as_buffer() for name in ("starts", "members"))
            baskets = Sets(np.frombuffer(starts, np.int64).copy(), np.frombuffer(members, np.int32).copy())
            yield baskets, batch["counts"][row].values.to_numpy(), places.copy()
            seen += [batch[name][row].as_py() for name in TOTALS[:2]]


def _chunks(out: Array, seen: Array) -> Iterator[Any]:
    """Yield a Spark task's counts in numbered chunks. Chunk -1 has the number and the checksum of the baskets counted.

    Counts are results, not accumulators, so Spark takes them once however often the task is tried.
    """
    yield chunk(-1, seen)
    for first in range(0, len(out), CHUNK):
        yield chunk(first // CHUNK, out[first : first + CHUNK])


def chunk(number: int, counts: Array) -> Any:
    return pa.record_batch({"chunk": pa.array([number], pa.int32()), "counts": [counts.tobytes()]})


def sums(rows: Any) -> dict[int, Array]:
    """Return the itemset counts of all Spark tasks added together, as a dict from chunk number to array."""
    totals: dict[int, Array] = {}
    for number, counts in zip(rows["chunk"].to_pylist(), rows["counts"], strict=True):
        totals[number] = totals.get(number, 0) + np.frombuffer(counts.as_buffer(), np.int64 if number < 0 else np.int32)
    return totals


def add_up(rows: pa.Table) -> pa.Table:
    return pa.Table.from_batches([chunk(*total) for total in sums(rows).items()])
