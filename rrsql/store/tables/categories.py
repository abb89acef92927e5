"""Stores which of a model's items belong to which categories."""

from typing import Any

import pyarrow as pa

from rrsql.mining.baskets import Under
from rrsql.store.sql.session import Session


def of(session: Session, model: str) -> Under:
    pairs = "SELECT item, category FROM {{rrsql._categories}} WHERE model = {{the_model}}"
    return frozenset(session.rows(pairs, model=model))


def add(session: Session, model: str, under: Under) -> None:
    if new := under and under - of(session, model):
        items, categories = zip(*new, strict=True)
        session.insert_all("_categories", pa.table({"item": items, "category": categories}), model=model)


def replace(session: Session, model: str, under: Under) -> None:
    session.rows("DELETE FROM {{rrsql._categories}} WHERE model = {{the_model}}", model=model)
    add(session, model, under)


def by_rank(under: Under, frequent: list[str]) -> Any:
    """Return an Arrow array that lists, for each item in `frequent`, the positions of its categories in that list."""
    ranks = {name: rank for rank, name in enumerate(frequent)}
    above: list[list[int]] = [[] for _ in frequent]
    for item, category in sorted(under):
        if item in ranks and category in ranks:
            above[ranks[item]].append(ranks[category])
    return pa.array(above, pa.list_(pa.int32()))
