"""Implements `append`, which adds baskets to the copy that a model keeps of its source."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from rrsql.calls import command, option
from rrsql.errors import DatabaseError, UsageError, listing
from rrsql.logs import log
from rrsql.mining.baskets import Baskets
from rrsql.runs import snapshot
from rrsql.sources import multifile
from rrsql.sources.appended_lists import with_derived_items
from rrsql.sources.encode.join_baskets import joined
from rrsql.sources.load import load_copy
from rrsql.sources.result import Loaded
from rrsql.sources.review.to_mine import warn_of_blanks
from rrsql.sources.spec.reading import Overrides, Reading
from rrsql.store.access import Store
from rrsql.store.sql.session import Session
from rrsql.store.tables import baskets, categories, models
from rrsql.store.tables.baskets import Origin
from rrsql.texts import counted


def append(store: Store, name: str | None, source: Any, overrides: Overrides, key: str | None, *, force: bool) -> int:
    """Add baskets to a model's copy, all or none. Return their number, or 0 if they were there already."""
    with store.read() as session:
        model = models.get(session, name).definition
    reading = Reading.from_json(model.reading)
    if reading.kind == "snapshot":
        raise UsageError(f"{store.name} is a snapshot, which is only for reading. Append to its database instead.")
    if reading.kind != "copy":
        raise UsageError(f'"{model.name}" is mined in place from {model.source}. Add rows there, then refresh.')
    given = overrides.given()
    loaded = load_copy(store, source, replace(reading, **given), partial(_items, store, model.name), given)
    loaded.warn_of_unheeded(given)
    _check_details(loaded, reading, model.name)
    loaded.report()
    with store.write() as session:
        if models.get(session, model.name).definition.reading != model.reading:
            raise DatabaseError(f'"{model.name}" was mined from another source meanwhile. Nothing was appended.')
        if key is not None and baskets.has_key(session, model.name, loaded.baskets, key):
            log.warning(f'Skipped {loaded.label}: "{model.name}" already has these very baskets.')
            return 0
        new, files = (loaded.baskets, []) if force else _not_yet_loaded(session, model.name, loaded)
        if new is None:
            baskets.note_origins(session, model.name, loaded.origins)
            return 0
        new, warnings = with_derived_items(new, loaded.reading, reading, categories.of(session, model.name))
        joining = baskets.joining(session, model.name, new)
        repeats = [] if force else list(_repeats(session, model.name, loaded, files))
        # A retry is known by all that it was given.
        digest = loaded.baskets.digest
        baskets.insert(session, model.name, new, loaded.origins, appended=True, key=key, digest=digest)
    apart = f": {len(new) - joining:,} new, and {joining:,} joined to baskets of the same id" if joining else ""
    log.info(
        f'Appended {len(new):,} basket{"s" * (len(new) > 1)} to "{model.name}"{apart}. '
        f"{command('refresh')} will mine them."
    )
    if joining and (reading.quantity or reading.price or reading.value):
        warnings.append(f"{loaded.label} has {counted(joining, 'id')} that the model had. {multifile.ADDED_UP}")
    for warning in warnings:
        log.warning(warning)
    for repeat in repeats:
        log.warning(
            f"{repeat}, so those now count twice. "
            f"For files that grow, mine them with {option('follow', True)} and {option('replace', True)}."
        )
    if (
        not reading.keeps_ids
        and loaded.reading.layout != "long"
        and (loaded.reading.basket or loaded.reading.id_column)
    ):
        log.warning(
            f'Version 0.1 kept no ids for "{model.name}", so a repeated one is a new basket. Mine anew to join them.'
        )
    if not store.resources.served:
        # Posts are many and small, so the snapshot shows them after the next refresh.
        snapshot.follow_or_warn(store)
    return len(new)


def _check_details(loaded: Loaded[Baskets], model: Reading, name: str) -> None:
    """Warn of the details that the new baskets lack. Refuse plain lists if they would fall outside the window."""
    warn_of_blanks(loaded)
    if loaded.baskets.details or not (columns := listing(column for _, column in model.detail_columns())):
        return
    advice = "Append rows that have the model's columns."
    if model.window:
        raise UsageError(f'plain lists have no date, so the window of "{name}" would leave them out. {advice}')
    worth = " Their items are worth nothing." * bool(model.price or model.value)
    loaded.notes.warn(f'Plain lists lack what "{name}" reads from {columns}.{worth} {advice}')


def _not_yet_loaded(session: Session, model: str, loaded: Loaded[Baskets]) -> tuple[Baskets | None, list[Origin]]:
    """Return the baskets of the files that were not loaded before, or None if there are none, and those files."""
    if not loaded.origins:
        return loaded.baskets, []
    known, files = baskets.digests(session, model), [origin for origin in loaded.origins if origin.baskets]
    fresh = {file.path: file.baskets for file in files if file.baskets and file.baskets.digest not in known}
    if loaded.baskets.digest in known:
        fresh = {}
    if len(fresh) == len(files):
        return loaded.baskets, files
    skipped = listing([file.path for file in files if file.path not in fresh], 3) if fresh else loaded.label
    advice = f"Add {option('force', True)} to append them again."
    log.warning(f'Skipped {skipped}: "{model}" already has these very baskets. {advice}')
    return joined(fresh.values(), loaded.label)[0] if fresh else None, [f for f in files if f.path in fresh]


def _repeats(session: Session, model: str, loaded: Loaded[Baskets], files: list[Origin]) -> Iterator[str]:
    """Yield a warning for each input that seems to repeat an earlier load, but cannot be skipped for certain."""
    parts = {loaded.label if len(loaded.origins) == 1 else file.path: file.baskets for file in files if file.baskets}
    for label, part in (parts or {loaded.label: loaded.baskets}).items() if loaded.request.from_file else ():
        size, earlier = baskets.repeated_start(session, model, part)
        # One sale may well equal another.
        if size > 1 or (size and files):
            source = earlier or "an earlier load"
            yield f'{label} begins with the {size:,} basket{"s" * (size > 1)} that "{model}" had from {source}'
    # The files of a Parquet folder are read as one.
    if len(files) == 1 and files[0].stamp is None and loaded.baskets.keys is None:
        known = baskets.stamps(session, model).items()
        if again := [file.path for file in loaded.origins[1:] if (file.path, file.stamp) in known]:
            yield f'"{model}" had the baskets of {listing(again, 3)} before'


def _items(store: Store, model: str) -> set[str]:
    with store.read() as session:
        return set(baskets.items(session, model))
