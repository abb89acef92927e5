"""Reads back a model's stored copy of baskets that have quantities, money, customers, dates or groups."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.mining.baskets import Baskets
from rrsql.mining.details import BLANK, group_key
from rrsql.sources.encode.basket_builder import Collector
from rrsql.sources.items import parse_dates
from rrsql.sources.rows.cell_text import TEXT, coded
from rrsql.sources.rows.coded_batches import Coded, Items, Statements
from rrsql.sources.spec import Reading
from rrsql.store.tables.basket_details import amounts_in
from rrsql.system import deadlines


def baskets_of(batches: Iterable[Any], names: list[str], reading: Reading, label: str, *, with_ids: bool) -> Baskets:
    """Return the baskets in Arrow batches of queries/stored_details.sql. Rows with one id have their amounts added.

    `names` are the items that the rows' codes stand for.
    """
    collector, known = Collector(label), pa.array(names, TEXT)
    has = {"quantity": reading.quantity, "value": reading.price or reading.value}
    for batch in batches:
        spelled, numbered = (pc.list_value_length(batch[name]).fill_null(0).to_numpy() for name in ("items", "codes"))
        sizes, (codes, others) = spelled + numbered, coded(batch["items"].flatten())
        owners, members = np.arange(len(batch), dtype=np.int32).repeat(sizes), np.empty(sizes.sum(), np.int32)
        is_spelled = (spelled > 0).repeat(sizes)
        members[is_spelled], members[~is_spelled] = codes + len(known), batch["codes"].flatten().to_numpy()
        amounts = {name: amounts_in(batch, name, sizes) for name, column in has.items() if column}
        items = Items(owners, Coded(members, pa.concat_arrays([known, others])), amounts)
        collector.add(len(batch), Coded(*coded(batch["basket"])), [items], _facts(batch, reading, with_ids))
        deadlines.check()
    baskets = collector.baskets(lambda final: final)
    facts = dict(baskets.details.facts)
    ids = facts.pop("id", None)
    keys = None if ids is None else ids.names.take(ids.numbers)
    return replace(baskets, keys=keys, details=replace(baskets.details, facts=facts))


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
