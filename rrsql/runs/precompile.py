"""Implements `rrsql compile`, which fills Numba's cache of compiled code, as for a container image."""

import os

import numpy as np
import pyarrow as pa

from rrsql.errors import Error
from rrsql.logs import log
from rrsql.mining.baskets import Baskets, Role
from rrsql.mining.details import Amounts, Details, Fact
from rrsql.mining.jit_cache_folders import CACHE
from rrsql.scope import Scope
from rrsql.sources.rows import text_bytes


def compile_all() -> None:
    """Compile and cache all the Numba code, by mining made-up baskets that are large enough to use it all."""
    from rrsql.mining import miner

    for folder in (CACHE, *CACHE.glob("*/")):
        if not os.access(folder, os.W_OK):
            raise Error(f"{folder} cannot be written. Name another folder in NUMBA_CACHE_DIR.")
    size = 2 * text_bytes.MANY
    members = np.tile(np.array([0, 1, 2, 0], np.int32), size)
    starts = np.append(0, np.tile([3, 1], size).cumsum())
    baskets = Baskets(starts, members, pa.array(["a", "b", "c"]), np.bincount(members), None, 0)
    customers = Fact(np.zeros(len(baskets), np.int32), pa.array(["one"]))
    baskets.details = Details({"value": Amounts.of(members / 2)}, {"customer": customers})
    _compile_order_lines()
    for scope in (Scope(), Scope(3), Scope(3, ("b",))):
        miner.mine(baskets, np.full(3, Role.PRODUCT), miner.Settings(1, 10, scope=scope), threads=2)
    text_bytes.encoded(baskets.names.take(members))
    if not any(CACHE.glob("*/*")):
        raise Error(f"no compiled code could be kept in {CACHE}.")
    log.info(f"The compiled code is in {CACHE}.")


def _compile_order_lines() -> None:
    """Run each loop over order lines on one basket of one item, with every type that amounts can have."""
    from rrsql.mining import order_lines
    from rrsql.mining.packed_sets import Sets

    starts, members, hashes = np.arange(2), np.zeros(1, np.int32), np.zeros(1, np.uint64)
    first = order_lines.Finder(starts, members, 1).places(members, members)
    order_lines.count_into(np.zeros(1, np.int64), members)
    for offset in (np.int32, np.int64):
        order_lines.unlike_last(np.arange(3, dtype=offset), b"ab")
    for number in (np.int8, np.int32, np.int64):
        order_lines.mix_in(hashes, facts := np.zeros(1, number))
        order_lines.keep_first(facts, members, facts)
    order_lines.add_hashes(hashes, Sets(starts, members), hashes, np.zeros(1, np.int8), 1)
    for kind in (np.int16, np.int32, np.float64):
        order_lines.add_at(amounts := np.zeros(1, kind), first, members)
        order_lines.add_hashes(hashes, Sets(starts, members), hashes, amounts, 1)
        order_lines.pack(amounts, starts, first, np.ones(1, np.bool_), amounts)
        order_lines.gathered(Sets(starts, members), amounts, members)
