"""Reads the baskets that `compare` and `score` are given, in the same way as the model's own source was read."""

from dataclasses import replace
from typing import Any

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.mining.baskets import Baskets
from rrsql.questions import item_names
from rrsql.questions.limits import time_limit_for
from rrsql.sources.appended_lists import with_derived_items
from rrsql.sources.load import load_like
from rrsql.sources.result import Loaded
from rrsql.sources.spec.reading import Overrides, Reading
from rrsql.store.access import Store
from rrsql.store.tables import categories, models


def read(
    store: Store, name: str | None, source: Any, query: str | None, overrides: Overrides, *, as_carts: bool
) -> Loaded[Baskets]:
    """Read other baskets with a model's reading options. `as_carts` keeps their ids and adds no derived items."""
    if (source is None) == (query is None):
        raise UsageError(f"after the model, give a source or {option('query')}, and not both.")
    with store.read() as session:
        model = models.get(session, name).definition
        known = set(item_names.every_item(session, model.name))
        under = frozenset() if as_carts else categories.of(session, model.name)
    reading, given = Reading.from_json(model.reading), overrides.given()
    with time_limit_for(store, "reading the source"):
        loaded = load_like(store, source, query, replace(reading, **given), lambda: known, given, as_carts)
    baskets = loaded.baskets
    new = sum(
        int(count) for item, count in zip(baskets.names.to_pylist(), baskets.counts, strict=True) if item not in known
    )
    if 2 * new > len(baskets.members):
        loaded.notes.warn(
            f'Most of what is in {loaded.label} is no item of "{model.name}". Write it as that model\'s source is.'
        )
    baskets, warnings = (baskets, []) if as_carts else with_derived_items(baskets, loaded.reading, reading, under)
    loaded.notes.warn(*warnings)
    if not store.resources.served:
        # The warnings explain the figures, so they go with the answer as its notes.
        loaded.report(singles_are_odd=not as_carts, with_warnings=False)
    return replace(loaded, baskets=baskets)
