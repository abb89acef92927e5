"""Stores a run's lattice (closed sets, generators, rules), and fills in what an earlier version left out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.logs import log
from rrsql.mining.baskets import Minable
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import compose, own
from rrsql.store.tables import categories

if TYPE_CHECKING:
    from rrsql.mining.miner import Mined
    from rrsql.mining.packed_sets import Array, Columns, Sets


def insert(session: Session, run: int, model: str, baskets: Minable, mined: "Mined", is_product: "Array") -> None:
    """Store a run's lattice. `is_product` says for each item of the baskets whether it is one."""
    by_rank = {"names": baskets.names.take(mined.items), "absences": len(baskets) - baskets.counts[mined.items]}
    by_rank["not_products"] = np.flatnonzero(~is_product[mined.items])
    if baskets.under:
        by_rank["above"] = categories.by_rank(baskets.under, by_rank["names"].to_pylist())
    session.insert_all(
        "_lattices",
        pa.table({name: pa.LargeListArray.from_arrays([0, len(values)], values) for name, values in by_rank.items()}),
        run=run,
        model=model,
        baskets=len(baskets),
        min_count=mined.min_count,
        productive_min_count=mined.productive_min_count,
        interval_floor=mined.interval_floor,
        size_test_applies=mined.size_test_applies,
        **mined.scope.columns(),
        **baskets.details.totals._asdict(),
    )
    session.insert_all("_items", pa.table({"item": baskets.names, "count": baskets.counts}), run=run)
    for relation, columns in mined.relations.items():
        _insert_relation(session, run, relation, columns)


def add_productive_rules(session: Session) -> None:
    """Compute and store the productive rules of each run that an earlier version stored without them."""
    lacking = "SELECT run, model FROM {{rrsql._lattices}} WHERE productive_min_count IS NULL ORDER BY run ASC"
    for run, model in session.rows(lacking):
        from rrsql.mining.productive_rules import find_productive
        from rrsql.mining.thread_pool import in_background

        log.info(f'Adding findings to run {run} of "{model}". This happens once.')
        closed = _read_relation(session, run, "closed_sets", "count, items, subsets")
        generators = _read_relation(session, run, "generators", "count, items, closed_id, parent, item")
        ((items,),) = session.rows("SELECT count(*) FROM {{rrsql._items}} WHERE run = $run AND count > 0", run=run)
        least, rules = in_background(partial(find_productive, closed, generators, items))
        _insert_relation(session, run, "productive", rules)
        done = "UPDATE {{rrsql._lattices}} SET productive_min_count = greatest(min_count, $least) WHERE run = $run"
        session.rows(done, least=least, run=run)


def add_findings(session: Session) -> None:
    """Compute and store the findings of each run that lacks them. The next refresh adds the test for basket size."""
    lacking = """SELECT run, baskets, names, absences, above FROM {{rrsql._lattices}}
        WHERE size_test_applies IS NULL AND run NOT IN (SELECT DISTINCT run FROM {{rrsql._findings}})"""
    for run, baskets, names, absences, above in session.rows(lacking):
        from rrsql.mining.findings import RankedItems, find_findings

        possible = """SELECT * EXCLUDE (run, value, consequent_value, customers)
            FROM {{rrsql._productive}} WHERE run = $run AND p_value < 1"""
        rows = session.relation(possible, run=run).to_arrow_table()
        rules = {name: rows[name].to_numpy() for name in rows.column_names}
        generator_items: Any = _read_relation(session, run, "generators", "items")["items"]
        numbers = pc.rank(pa.array(names, pa.large_string())).to_numpy().astype(np.int64)
        under = [numbers[[item, category]] for item, of in enumerate(above or []) for category in of]
        items = RankedItems(numbers, baskets - np.array(absences, np.int64), np.array(under, np.int64).reshape(-1, 2))
        _insert_relation(session, run, "findings", find_findings(rules, generator_items, items, None)[0])


@dataclass(frozen=True)
class StoredItems:
    """The items of a stored run, frequent or not. Its length is the number of the run's baskets."""

    names: Any
    counts: "Array"
    baskets: int

    def __len__(self) -> int:
        return self.baskets


def add_products(session: Session, products_of: Callable[[StoredItems, str], "Array"]) -> None:
    """Note which items are no products in each run that lacks this. `products_of` is given the model's reading too."""
    lacking = """SELECT kept.run, baskets, names, reading FROM {{rrsql._lattices}} AS kept
        JOIN {{rrsql._models}} ON encode(name) = encode(model) WHERE not_products IS NULL"""
    for run, baskets, names, reading in session.rows(lacking):
        rows = session.relation("SELECT item, count FROM {{rrsql._items}} WHERE run = $run", run=run).to_arrow_table()
        items = StoredItems(rows["item"].combine_chunks(), rows["count"].to_numpy(), baskets)
        others = set(items.names.filter(~products_of(items, reading)).to_pylist())
        ranks = [rank for rank, name in enumerate(names) if name in others]
        session.rows("UPDATE {{rrsql._lattices}} SET not_products = $ranks WHERE run = $run", ranks=ranks, run=run)


def _insert_relation(session: Session, run: int, relation: str, columns: "Columns") -> None:
    rows = pa.table({name: _as_arrow(values) for name, values in columns.items()})
    session.insert_all(f"_{relation}", rows, run=run)


def _read_relation(session: Session, run: int, relation: str, names: str) -> "Columns":
    """Read columns of a run's lattice table back into the miner's arrays. NULL becomes -1."""
    from rrsql.mining.packed_sets import Sets, starts_of

    def numbers(column: Any) -> "Array":
        return np.array(column.fill_null(-1), np.int32)

    query = "SELECT {{names}} FROM {{table}} WHERE run = $run ORDER BY id ASC"
    rows = session.relation(compose(query, names=names, table=own(f"_{relation}")), run=run).to_arrow_table()
    return {
        name: numbers(column)
        if pa.types.is_integer(column.type)
        else Sets(starts_of(numbers(pc.list_value_length(column))), numbers(pc.list_flatten(column)))
        for name, column in zip(rows.column_names, rows.columns, strict=True)
    }


def _as_arrow(values: "Array | Sets") -> Any:
    if isinstance(values, pa.Array):
        return values
    if isinstance(values, tuple):
        return pa.LargeListArray.from_arrays(values.starts, values.members)
    return pa.array(np.ma.getdata(values), mask=np.ma.getmask(values) if np.ma.is_masked(values) else None)
