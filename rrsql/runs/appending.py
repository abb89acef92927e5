"""`append`: adds baskets to the copy that a model keeps."""

import logging
from dataclasses import replace
from functools import partial
from typing import Any

from rrsql.calls import option
from rrsql.errors import DatabaseError, UsageError
from rrsql.mining.baskets import Baskets
from rrsql.sources.load import load_copy
from rrsql.sources.loaded import Loaded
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
    given = {name: value for name, value in overrides.items() if value is not None}
    loaded = load_copy(store, source, replace(reading, **given), partial(_items, store, model.name), given)
    loaded.inquiry.warn_of_unheeded(name for name in given if given[name])
    loaded.report()
    once_only, new = loaded.origin is not None and not force, loaded.baskets
    with store.write() as session:
        if models.get(session, model.name).definition.reading != model.reading:
            raise DatabaseError(f'"{model.name}" was mined from another source meanwhile. Nothing was appended.')
        if baskets.already_loaded(session, model.name, new, by_content=once_only, key=key):
            if loaded.origin:
                baskets.note_origin(session, model.name, new, loaded.origin)
            advice = f" Add {option('force', True)} to append them again." if once_only and key is None else ""
            log.warning(f'Skipped {loaded.label}: "{model.name}" already has these very baskets.{advice}')
            return 0
        joined = baskets.joining(session, model.name, new)
        repeated = baskets.repeated_start(session, model.name, new) if loaded.inquiry.from_file else (0, None)
        baskets.insert(session, model.name, new, loaded.origin, appended=True, key=key)
    _report(loaded, model.name, joined, *(0, None) if force else repeated)
    return len(new)


def _report(loaded: Loaded[Baskets], model: str, joined: int, repeated: int, earlier: str | None) -> None:
    size, reading = len(loaded.baskets), loaded.reading
    apart = f": {size - joined:,} new, and {joined:,} joined to baskets of the same id" if joined else ""
    log.info(f'Appended {size:,} basket{"s" * (size > 1)} to "{model}"{apart}. `rrsql refresh` will mine them.')
    # One sale may well equal another.
    if repeated > 1 or (repeated and loaded.origin):
        log.warning(
            f'{loaded.label} begins with the {repeated:,} basket{"s" * (repeated > 1)} that "{model}" had from '
            f"{earlier or 'an earlier load'}, so those now count twice. "
            f"For a file that grows, mine it with {option('follow', True)} and {option('replace', True)}."
        )
    if not reading.keeps_ids and reading.layout != "long" and (reading.basket or reading.id_column):
        log.warning(
            f'Version 0.1 kept no ids for "{model}", so a repeated one is a new basket. Mine anew to join them.'
        )


def _items(store: Store, model: str) -> set[str]:
    with store.read() as session:
        return set(baskets.items(session, model))
