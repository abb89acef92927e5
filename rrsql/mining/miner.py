"""Runs all the steps of mining in order, from the baskets to the columns of every table that a run stores."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from rrsql.calls import option
from rrsql.errors import LimitError
from rrsql.logs import progress
from rrsql.mining import interval_table
from rrsql.mining.baskets import Baskets, Minable, Role, numbered_under
from rrsql.mining.bundles import find_bundles
from rrsql.mining.choose_support import comfortable, workable_min_count
from rrsql.mining.findings import RankedItems, find_findings
from rrsql.mining.frequent_items import item_weights
from rrsql.mining.implications import find_implications
from rrsql.mining.itemset_values import Subjects, add_worth, has_worth
from rrsql.mining.lattice import Lattice, spell_generators
from rrsql.mining.lattice_edges import Edges, find_edges
from rrsql.mining.limited_runs import limited_relations, search_limited
from rrsql.mining.merge_searches import Merger
from rrsql.mining.packed_sets import INFINITY, Array, Columns, Sets, order_members, room_for
from rrsql.mining.parallel_jit import compile_helper
from rrsql.mining.productive_rules import find_productive
from rrsql.mining.search import TooManyGenerators
from rrsql.mining.short_search import Budget
from rrsql.mining.size_test import SizeTest
from rrsql.mining.thread_pool import Crew, in_background
from rrsql.scope import TARGET_MIN_COUNT, WHOLE, Scope


class SupportTooLow(LimitError):
    """Raised when a min count gives more generators than are allowed."""


@dataclass(frozen=True)
class Settings:
    """These settings of a model say what is mined. If `min_count` is None, a workable one is chosen."""

    min_count: int | None
    max_generators: int
    interval_floor: float | None = None
    scope: Scope = WHOLE


@dataclass(frozen=True)
class Mined:
    """This is the result of mining. Its sets hold item ranks (0 is the commonest), in the order of the items' names."""

    min_count: int
    productive_min_count: int
    """From this count up, every rule more confident than all its simpler rules is kept. Rarer ones may not be."""
    interval_floor: float
    items: Array
    """This maps each item's frequency rank (0 is the commonest) to its number in the baskets."""
    relations: dict[str, Columns]
    sizes: dict[str, int]
    """This has the number of generators that were found, and for a whole lattice those of its other parts."""
    scope: Scope
    size_test_applies: bool = False


def mine(
    baskets: Minable, roles: Array, settings: Settings, threads: int | None, check: Callable[[], None] = lambda: None
) -> Mined:
    """Mine the baskets and return all that a run stores. `check` is called now and then, and may raise to stop it."""
    return in_background(partial(_mine, baskets, roles, settings), threads, check)


def compile_later_steps() -> None:
    """Compile the kernels that follow the search, by running them on the lattice of one empty basket."""
    nothing = np.empty(0, np.int32)
    lattice, no_sets = Merger(nothing, item_weights(0), 1).lattice(), room_for(np.zeros(1, np.int32))
    with Crew(1) as crew:
        edges = find_edges(lattice, no_sets, crew)
        _, relations = _relations(lattice, nothing, no_sets, edges, None, crew)
        find_productive(relations["closed_sets"], relations["generators"], 0, crew)


def _mine(baskets: Minable, roles: Array, settings: Settings, crew: Crew) -> Mined:
    scope, limit, occurring = settings.scope, settings.max_generators, int(np.count_nonzero(baskets.counts))
    under = numbered_under(baskets)
    new_size_test = cache(partial(SizeTest, baskets, roles, under, len(scope.targets) or occurring, crew))
    try:
        if scope.is_limited and isinstance(baskets, Baskets):
            mined = _mine_limited(baskets, settings, occurring, crew)
        else:
            mined = _mine_lattice(baskets, settings, occurring, new_size_test, crew)
    except TooManyGenerators:
        mined = None
    if mined is None:
        better = workable_min_count(baskets, scope, settings.min_count or 0, limit, crew)
        raise SupportTooLow(
            f"min count {settings.min_count:,} gives more than {limit:,} generators. Try {option('min_count', better)} "
            f"(a support of about {100 * better / len(baskets):.3g}%), or raise {option('max_generators')}."
        )
    progress.info("Allowing for basket size")
    relations, items, size_test = mined.relations, mined.items, new_size_test()
    ranked, generator_items = RankedItems(items, baskets.counts[items], under), Sets(*relations["generators"]["items"])
    relations["findings"], findings = find_findings(relations["productive"], generator_items, ranked, size_test)
    # Bundles need the links between all items, so with targets no item may join one.
    may_join = np.isin(roles, [Role.PRODUCT, Role.ATTRIBUTE]) & (not scope.targets)
    relations["bundles"], bundles = find_bundles(relations["findings"], items, may_join, baskets, crew)
    if has_worth(baskets):
        progress.info("Adding up money and customers")
        add_worth(relations, Subjects(generator_items, items, findings, bundles), roles, baskets, crew)
    return replace(mined, size_test_applies=size_test.applies)


def _mine_lattice(
    baskets: Minable, settings: Settings, occurring: int, meanwhile: Callable[[], object], crew: Crew
) -> Mined:
    """Mine the whole lattice and its productive rules. `meanwhile` is called while a second process may compile."""
    limit = settings.max_generators
    with compile_helper(crew) as helper:
        min_count = settings.min_count or workable_min_count(baskets, settings.scope, 0, limit, crew)
        lattice, items = baskets.search(min_count, limit, crew)
        generator_items = room_for(lattice.generators["size"])
        spell_generators(lattice.generators, generator_items)
        meanwhile()
        helper.wait()
    progress.info(f"Linking {len(lattice.closed):,} closed sets")
    edges = find_edges(lattice, generator_items, crew)
    floor, relations = _relations(lattice, items, generator_items, edges, settings.interval_floor, crew)
    progress.info("Testing the productive rules")
    least, relations["productive"] = find_productive(relations["closed_sets"], relations["generators"], occurring, crew)
    sizes = {name: len(relations[name]["count"]) for name in ("closed_sets", "generators", "intervals")}
    sizes["edges"] = len(edges.subsets.members)
    return Mined(min_count, max(min_count, least), floor, items, relations, sizes, settings.scope)


def _mine_limited(baskets: Baskets, settings: Settings, occurring: int, crew: Crew) -> Mined:
    """Mine the productive rules that are short enough, or that predict the targets."""
    scope, budget = settings.scope, Budget(settings.min_count or 0, settings.max_generators)
    if not settings.min_count:
        lowest = min(len(baskets), TARGET_MIN_COUNT if scope.targets else 1)
        budget = Budget(lowest, comfortable(scope, settings.max_generators), may_rise=True)
    while (found := search_limited(baskets, scope, budget, crew)).min_count > budget.min_count:
        budget = budget._replace(min_count=found.min_count)
    progress.info("Testing the productive rules")
    relations, items = limited_relations(found, scope, occurring, crew), found.ranked.items
    for name in relations.keys() & {"generators", "closed_sets"}:
        _order_by_number(Sets(*relations[name]["items"]), items, crew)
    sizes = {"generators": sum(len(tree.joint) for tree in found.trees)}
    return Mined(found.min_count, found.min_count, 1, items, relations, sizes, scope)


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
