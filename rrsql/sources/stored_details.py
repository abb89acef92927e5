"""Reads back a model's stored copy: its first load, and rows with quantities, money, customers, dates or groups."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.logs import progress
from rrsql.mining.baskets import Baskets
from rrsql.mining.details import BLANK, Amounts, Details, Fact, group_key
from rrsql.sources.encode.basket_builder import Collector
from rrsql.sources.encode.group_pairs import STEP
from rrsql.sources.items import parse_dates
from rrsql.sources.rows.cell_text import TEXT, coded
from rrsql.sources.rows.coded_batches import Coded, Items, Statements
from rrsql.sources.spec import Reading
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script
from rrsql.store.tables.basket_details import amounts_in
from rrsql.store.tables.baskets import coded_names
from rrsql.system import deadlines


def baskets_of(batches: Iterable[Any], names: list[str], reading: Reading, label: str, *, with_ids: bool) -> Baskets:
    """Return the baskets in Arrow batches of queries/stored_details.sql. Rows with one id have their amounts added.

    `names` are the items that the rows' codes stand for.
    """
    collector, known = Collector(label), pa.array(names, TEXT)
    for batch in batches:
        spelled, numbered = (pc.list_value_length(batch[name]).fill_null(0).to_numpy() for name in ("items", "codes"))
        sizes, (codes, others) = spelled + numbered, coded(batch["items"].flatten())
        owners, members = np.arange(len(batch), dtype=np.int32).repeat(sizes), np.empty(sizes.sum(), np.int32)
        is_spelled = (spelled > 0).repeat(sizes)
        members[is_spelled], members[~is_spelled] = codes + len(known), batch["codes"].flatten().to_numpy()
        items = Items(owners, Coded(members, pa.concat_arrays([known, others])), _amounts(batch, reading, sizes))
        collector.add(len(batch), Coded(*coded(batch["basket"])), [items], _facts(batch, reading, with_ids))
        deadlines.check()
    baskets = collector.baskets(lambda final: final)
    facts = dict(baskets.details.facts)
    ids = facts.pop("id", None)
    keys = None if ids is None else ids.names.take(pa.array(ids.numbers, mask=ids.numbers == BLANK))
    return replace(baskets, keys=keys, details=replace(baskets.details, facts=facts))


def first_load(session: Session, model: str, reading: Reading) -> Baskets | None:
    """Return the baskets of a copy's first load, which need no encoding. It is None if they were stored as text."""
    if not (names := coded_names(session, model)):
        return None
    query, with_details = script("queries/first_load"), bool(reading.detail_columns())
    rows = session.relation(query, model=model, with_details=with_details).to_arrow_table()
    progress.info(f"Read {len(rows):,} rows")
    sizes = pc.list_value_length(rows["codes"]).to_numpy()
    members, keys = pc.list_flatten(rows["codes"]).to_numpy(), rows["key"].cast(TEXT).combine_chunks()
    starts, counts = np.append(0, sizes.cumsum(dtype=np.int64)), np.zeros(len(names), np.int64)
    for some in np.array_split(members, len(members) // STEP + 1):
        counts += np.bincount(some, minlength=len(names))
    baskets = Baskets(starts, members, pa.array(names, TEXT), counts, None if keys.null_count else keys, 0)
    if with_details:
        batch = pa.record_batch({name: rows[name].combine_chunks() for name in rows.column_names[2:]})
        facts = {name: _as_fact(said.values) for name, said in _facts(batch, reading, False).items()}
        baskets.details = Details(_amounts(batch, reading, sizes), facts)
    return baskets


def _as_fact(values: Any) -> Fact:
    """Return a value for each basket as a Fact, whose names may repeat and are in no order until it is joined."""
    if not isinstance(values, Coded):
        return Fact(values)
    return Fact(np.where(values.filled(), values.codes, BLANK), values.distinct.cast(TEXT).fill_null(""))


def _amounts(batch: Any, reading: Reading, sizes: Any) -> dict[str, Amounts]:
    has = {"quantity": reading.quantity, "value": reading.price or reading.value}
    return {name: amounts_in(batch, name, sizes) for name, column in has.items() if column}


def _facts(batch: Any, reading: Reading, with_ids: bool) -> dict[str, Statements]:
    texts = {group_key(at): pc.list_element(batch["group_values"], pa.scalar(at)) for at in range(len(reading.group))}
    texts |= {name: batch[name] for name, wanted in (("customer", reading.customer), ("id", with_ids)) if wanted}
    facts = {name: Statements(None, Coded(*coded(values))) for name, values in texts.items()}
    if reading.date:
        seconds = parse_dates.typed(batch["date"], in_utc=False)
        facts["date"] = Statements(None, np.nan_to_num(seconds, nan=BLANK).astype(np.int64))
    if reading.quantity:
        bought = batch["bought"].to_numpy(zero_copy_only=False)
        facts["bought"] = Statements(None, np.where(bought, np.int8(0), np.int8(BLANK)))
    return facts
