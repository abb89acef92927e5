"""Runs all the steps of mining in order, from the baskets to the columns of every table that a run stores."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from rrsql.calls import option
from rrsql.errors import LimitError
from rrsql.logs import progress
from rrsql.mining import interval_table
from rrsql.mining.baskets import Minable, numbered_under
from rrsql.mining.bundles import find_bundles
from rrsql.mining.findings import RankedItems, find_findings
from rrsql.mining.frequent_items import item_weights
from rrsql.mining.implications import find_implications
from rrsql.mining.itemset_values import Subjects, add_worth, has_worth
from rrsql.mining.lattice import Lattice, spell_generators
from rrsql.mining.lattice_edges import Edges, find_edges
from rrsql.mining.merge_searches import Merger
from rrsql.mining.packed_sets import INFINITY, Array, Columns, Sets, order_members, room_for
from rrsql.mining.parallel_jit import compile_helper
from rrsql.mining.productive_rules import find_productive
from rrsql.mining.search import TooManyGenerators
from rrsql.mining.size_test import SizeTest
from rrsql.mining.thread_pool import Crew, in_background

COMFORTABLE = 100_000
"""When rrsql chooses or suggests a support, it aims at a lattice with at most this many generators."""


@dataclass(frozen=True)
class Mined:
    """This is the result of mining. Its sets hold item ranks (0 is the commonest), in the order of the items' names."""

    min_count: int
    productive_min_count: int
    """From this count up, every rule more confident than all its simpler rules is kept. Rarer ones may not be."""
    interval_floor: float
    size_test_applies: bool
    items: Array
    """This maps each item's frequency rank (0 is the commonest) to its number in the baskets."""
    relations: dict[str, Columns]

    def sizes(self) -> dict[str, int]:
        rows = {name: len(self.relations[name]["count"]) for name in ("closed_sets", "generators", "intervals")}
        return rows | {"edges": len(self.relations["closed_sets"]["subsets"][1])}


def mine(
    baskets: Minable,
    roles: Array,
    min_count: int | None,
    *,
    interval_floor: float | None,
    max_generators: int,
    threads: int | None,
    check: Callable[[], None] = lambda: None,
) -> Mined:
    """Mine the baskets and return all that a run stores. If `min_count` is None, a workable value is chosen.

    `check` is called now and then, and stops the mining by raising.
    """
    return in_background(partial(_mine, baskets, roles, min_count, interval_floor, max_generators), threads, check)


def compile_later_steps() -> None:
    """Compile the kernels that follow the search, by running them on the lattice of one empty basket."""
    nothing = np.empty(0, np.int32)
    lattice, no_sets = Merger(nothing, item_weights(0), 1).lattice(), room_for(np.zeros(1, np.int32))
    with Crew(1) as crew:
        edges = find_edges(lattice, no_sets, crew)
        _, relations = _relations(lattice, nothing, no_sets, edges, None, crew)
        find_productive(relations["closed_sets"], relations["generators"], 0, crew)


def _mine(baskets: Minable, roles: Array, min_count: int | None, floor: float | None, limit: int, crew: Crew) -> Mined:
    with compile_helper(crew) as helper:
        min_count = min_count or _workable_min_count(baskets, 0, limit, crew)
        lattice, items = _search_within_limit(baskets, min_count, limit, crew)
        generator_items = room_for(lattice.generators["size"])
        spell_generators(lattice.generators, generator_items)
        under = numbered_under(baskets)
        size_test = SizeTest(baskets, roles, under, crew)
        helper.wait()
    progress.info(f"Linking {len(lattice.closed):,} closed sets")
    edges = find_edges(lattice, generator_items, crew)
    floor, relations = _relations(lattice, items, generator_items, edges, floor, crew)
    progress.info("Testing the productive rules")
    occurring = int(np.count_nonzero(baskets.counts))
    least, relations["productive"] = find_productive(relations["closed_sets"], relations["generators"], occurring, crew)
    progress.info("Allowing for basket size")
    ranked = RankedItems(items, baskets.counts[items], under)
    relations["findings"], findings = find_findings(relations["productive"], generator_items, ranked, size_test)
    relations["bundles"], bundles = find_bundles(relations["findings"], items, roles, baskets, crew)
    if has_worth(baskets):
        progress.info("Adding up money and customers")
        add_worth(relations, Subjects(generator_items, items, findings, bundles), roles, baskets, crew)
    return Mined(min_count, max(min_count, least), floor, size_test.applies, items, relations)


def _search_within_limit(baskets: Minable, min_count: int, max_generators: int, crew: Crew) -> tuple[Lattice, Array]:
    with suppress(TooManyGenerators):
        return baskets.search(min_count, max_generators, crew)
    better = _workable_min_count(baskets, min_count, max_generators, crew)
    raise LimitError(
        f"min count {min_count:,} gives more than {max_generators:,} generators. Try {option('min_count', better)} "
        f"(a support of about {100 * better / len(baskets):.3g}%), or raise {option('max_generators')}."
    )


def _workable_min_count(baskets: Minable, above: int, max_generators: int, crew: Crew) -> int:
    """Return the lowest min count over `above` that gives at most `max_generators` generators, and at most 100,000.

    A trial search may run some way past that number, since the counts that it finds then give the answer.
    """
    progress.info("Looking for a support that works")
    generators = min(max_generators, COMFORTABLE)
    too_low, fits = above, len(baskets)
    while fits - too_low > 1:
        trial = max(too_low + 1, min(fits - 1, round((max(too_low, 1) * fits) ** 0.5)))
        try:
            found = baskets.search(trial, 3 * generators, crew)[0].generators
        except TooManyGenerators:
            too_low = trial
            continue
        if len(found) > generators:
            return int(np.sort(found["count"])[-generators - 1]) + 1
        fits = trial
    return fits


def _relations(
    lattice: Lattice, items: Array, generator_items: Sets, edges: Edges, floor: float | None, crew: Crew
) -> tuple[float, dict[str, Columns]]:
    generators, closed = lattice.generators, lattice.closed
    progress.info("Building the interval table")
    try:
        floor, rows = interval_table.Intervals(lattice, generator_items, edges, crew).build(floor)
    except interval_table.TooManyIntervals:
        raise LimitError(
            f"an interval floor of {floor:g} needs more than {interval_table.MAX_ROWS:,} rows. "
            f"Leave {option('interval_floor')} out: the rules are the same at any floor."
        ) from None
    implications, premises = find_implications(lattice, generator_items, edges, crew)
    for sets in (generator_items, lattice.closed_items, premises):
        _order_by_number(sets, items, crew)
    return floor, {
        "closed_sets": {
            "id": np.arange(len(closed), dtype=np.int32),
            "items": lattice.closed_items,
            "count": closed["count"],
            "mxs": closed["mxs"],
            "mns": _null_at(INFINITY, closed["mns"]),
            "bmns": _null_at(INFINITY, edges.bmns),
            "subsets": edges.subsets,
        },
        "generators": {
            "id": np.arange(len(generators), dtype=np.int32),
            "items": generator_items,
            "count": generators["count"],
            "mns": _null_at(INFINITY, generators["mns"]),
            "closed_id": generators["closed"],
            "parent": _null_at(-1, generators["parent"]),
            "item": _null_at(-1, generators["item"]),
        },
        "implications": {
            "closed_id": implications["closed"],
            "items": premises,
            "consequent_count": implications["consequent_count"],
        },
        "intervals": _interval_columns(lattice, rows),
    }


def _interval_columns(lattice: Lattice, rows: Array) -> Columns:
    """Return the columns of the table of precomputed rules. Each row repeats its four counts, to spare a join."""
    columns: Columns = dict(zip(interval_table.COLUMNS, rows, strict=True))
    closed, generator = rows[:2]
    return columns | {
        "count": lattice.closed["count"][closed],
        "mxs": lattice.closed["mxs"][closed],
        "generator_count": lattice.generators["count"][generator],
        "generator_mns": _null_at(INFINITY, lattice.generators["mns"][generator]),
    }


def _order_by_number(sets: Sets, items: Array, crew: Crew) -> None:
    rank_at = np.argsort(items).astype(np.int32)
    position = np.argsort(rank_at).astype(np.int32)
    crew.over_ranges(lambda first, last: order_members(sets, position, rank_at, first, last), len(sets.starts) - 1)


def _null_at(value: int, column: Array) -> Array:
    return np.ma.masked_array(column, column == value)
