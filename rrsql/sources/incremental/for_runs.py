"""Reads any local source for `mine` or `refresh`, as little of it as is needed."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rrsql.mining.baskets import Baskets
from rrsql.sources.incremental import copy, cursor, followed
from rrsql.sources.load import load_copy, load_table, located
from rrsql.sources.result import Loaded
from rrsql.sources.review import item_warnings
from rrsql.sources.review.to_mine import finished
from rrsql.sources.spec import OVERRIDES, Purpose, Reading
from rrsql.store.access import Store
from rrsql.store.tables.parts import Missing, Part


def load(store: Store, source: Any, query: str | None, reading: Reading) -> Loaded[Baskets]:
    """Read the baskets to mine for a new model."""
    if (reading := located(source, query, reading)).kind == "copy":
        loaded = finished(load_copy(store, source, reading), to_store=True)
    else:
        loaded = _in_place(store, reading, "mine", (), None)
    loaded.warn_of_unheeded({name: getattr(reading, name) for name in (*OVERRIDES, "no_header", "split")})
    item_warnings.add(loaded)
    return loaded


def load_again(store: Store, model: str, reading: Reading, kept: Sequence[Part], unless: str | None) -> Loaded[Baskets]:
    """Read what is new in a model's source, beside the `kept` parts. Raise Unchanged if its stamp is `unless`."""
    with suppress(Missing):
        if reading.kind == "copy":
            return copy.load(store, model, reading, kept, unless)
        return _in_place(store, reading, "refresh", kept, unless)
    return load_again(store, model, reading, (), unless)


def _in_place(
    store: Store, reading: Reading, purpose: Purpose, kept: Sequence[Part], unless: str | None
) -> Loaded[Baskets]:
    if reading.kind == "follow":
        return followed.load(store, reading, purpose, kept, unless)
    return (
        cursor.load(store, reading, purpose, kept, unless)
        if reading.cursor
        else load_table(store, reading, purpose, unless)
    )
