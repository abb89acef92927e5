"""Runs the driver's side of mining on Spark, which sees the items and their counts but never the baskets."""

import uuid
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
import pyarrow as pa
from pyspark.sql import functions as sql

from rrsql.errors import LimitError, SourceError
from rrsql.logs import progress
from rrsql.mining.baskets import Under
from rrsql.mining.details import Details
from rrsql.mining.frequent_items import frequent_items, item_weights
from rrsql.mining.itemset_counts import Recount
from rrsql.mining.lattice import Lattice
from rrsql.mining.level_search import Tree
from rrsql.mining.merge_searches import Merger
from rrsql.mining.packed_sets import INFINITY, Array
from rrsql.mining.search import TooManyGenerators
from rrsql.mining.thread_pool import Crew, Stopped
from rrsql.sources.encode.basket_builder import check_lengths, check_width
from rrsql.sources.rows.cell_text import TEXT, coded
from rrsql.sources.rows.table import no_baskets
from rrsql.spark import blocks

DIRECT_RESULTS = 8
"""With more Spark tasks than this, their counts are summed on the cluster, and the driver receives only the sum."""

_COUNTS = "chunk int, counts binary"


class ClusterBaskets:
    """These are baskets cached on Spark. Entering reads the source; leaving cancels jobs and frees the cache."""

    under: Under = frozenset()
    details = Details()

    def __init__(self, cut: Any, label: str, keep_zeros: bool) -> None:
        self._blocks, self._label, self._keep_zeros = cut, label, keep_zeros
        self._context, self._tag = cut.sparkSession.sparkContext, f"rrsql-{uuid.uuid4().hex}"

    def __enter__(self) -> Self:
        self._blocks.persist()
        try:
            self._read_totals_and_items()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._context.cancelJobsWithTag(self._tag)
        self._blocks.unpersist()

    def __len__(self) -> int:
        return int(self._totals[0])

    def _collect(self, frame: Any) -> Any:
        self._context.addJobTag(self._tag)
        try:
            return frame.toArrow()
        finally:
            self._context.removeJobTag(self._tag)

    def _read_totals_and_items(self) -> None:
        summary = self._collect(self._blocks.select(*blocks.TOTALS, "widest"))
        self._totals = [int(summary[name].to_numpy().sum()) for name in blocks.TOTALS]
        baskets, digest, self.empty, self.skipped = self._totals
        if not baskets:
            raise no_baskets(self._label, self.skipped)
        if baskets >= INFINITY:
            raise LimitError(f"{self._label} has {baskets:,} baskets, and the limit is {INFINITY - 1:,}. Mine a part.")
        self.widest = check_width(int(summary["widest"].to_numpy().max()), self._label)
        self.fingerprint = f"spark {baskets} {digest}"
        entries = self._blocks.select(sql.inline(sql.arrays_zip("values", "counts")))
        found = self._collect(entries.groupBy("values").agg(sql.sum("counts")))
        # They are spelled here, so that both engines give an item the same name.
        codes, distinct = coded(found.column(0).combine_chunks(), self._keep_zeros)
        spelled = distinct.cast(TEXT).take(codes)
        order = pa.compute.sort_indices(spelled)
        self.names = spelled.take(order)
        self.counts, self._values = found.column(1).take(order).to_numpy(), found.column(0).take(order).combine_chunks()
        check_lengths(self.names, self._label)

    def search(self, min_count: int, max_generators: int, crew: Crew) -> tuple[Lattice, Array]:
        items = frequent_items(self.counts, min_count)
        counts, weights = self.counts[items].astype(np.int32), item_weights(len(items))
        tree, frequent = Tree(counts, weights, len(self), min_count), self._context.broadcast(self._values.take(items))
        try:
            for level in tree.levels():
                if crew.stop[0] or tree.size > max_generators:
                    raise Stopped if crew.stop[0] else TooManyGenerators
                progress.info(f"Mining on Spark: {tree.size:,} generators, of up to {level.generators.shape[1]} items")
                tree.grow(level, self._count(blocks.count, frequent, level))
        finally:
            frequent.destroy()
        merger = Merger(counts, weights, len(self))
        merger.add(tree.parts())
        return merger.lattice(), items

    def recount(self, recount: Recount, crew: Crew) -> Array:
        if crew.stop[0]:
            raise Stopped
        if not len(recount.itemsets):
            return recount.zeros()
        wanted = self._context.broadcast(self._values.take(recount.items))
        try:
            return self._count(blocks.recount, wanted, recount).reshape(len(recount.itemsets), -1)
        finally:
            wanted.destroy()

    def _count(self, task: Callable[..., Any], values: Any, asked: object) -> Array:
        """Run one round of counting on the cluster: call `task` on each partition, and return the summed counts."""
        question, tasks = self._context.broadcast(asked), self._context.defaultParallelism
        try:
            needed = self._blocks.select("values", "counts", "starts", "members", *blocks.TOTALS[:2])
            counted = needed.coalesce(tasks).mapInArrow(partial(task, values, question), _COUNTS)
            if tasks > DIRECT_RESULTS:
                counted = counted.groupBy("chunk").applyInArrow(blocks.add_up, _COUNTS)
            chunks = blocks.sums(self._collect(counted))
        finally:
            question.destroy()
        if chunks.pop(-1).tolist() != self._totals[:2]:
            # Spark reads again what it has lost from its cache.
            raise SourceError(f"{self._label} changed while it was being mined. Try again, or mine a snapshot.")
        return np.concatenate([chunks[number] for number in sorted(chunks)])
