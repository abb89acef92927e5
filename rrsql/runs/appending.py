"""`append`: adds baskets to the copy that a model keeps."""

import logging
import os
from dataclasses import replace
from functools import partial
from typing import Any

from rrsql.errors import DatabaseError, UsageError
from rrsql.sources.load import load_copy
from rrsql.sources.reading import Reading
from rrsql.store import baskets, models
from rrsql.store.access import Store

log = logging.getLogger("rrsql")


def append(store: Store, name: str | None, source: Any, key: str | None, *, force: bool, **overrides: Any) -> int:
    """Add baskets to a model's copy, all or none. Gives their number, or 0 if they were there already."""
    with store.read() as session:
        model = models.get(session, name).definition
    reading = Reading.from_json(model.reading)
    if reading.kind != "copy":
        raise UsageError(f'"{model.name}" is mined in place from {model.source}. Add rows there, then refresh.')
    given = {option: value for option, value in overrides.items() if value is not None}
    loaded = load_copy(source, replace(reading, **given), partial(_items, store, model.name), given)
    loaded.inquiry.warn_of_unheeded(name for name in given if given[name])
    loaded.report()
    once_only = isinstance(source, str | os.PathLike) and not force
    with store.write() as session:
        if models.get(session, model.name).definition.reading != model.reading:
            raise DatabaseError(f'"{model.name}" was mined from another source meanwhile. Nothing was appended.')
        if baskets.already_loaded(session, model.name, loaded.baskets, by_content=once_only, key=key):
            advice = " Add --force to append them again." if once_only else ""
            log.warning(f'Skipped {loaded.label}: "{model.name}" already has these very baskets.{advice}')
            return 0
        baskets.insert(session, model.name, loaded.baskets, appended=True, key=key)
    log.info(f'Appended {len(loaded.baskets):,} baskets to "{model.name}". `rrsql refresh` will mine them.')
    return len(loaded.baskets)


def _items(store: Store, model: str) -> set[str]:
    with store.read() as session:
        return set(baskets.items(session, model))
