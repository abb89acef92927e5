"""`mine` and `append`: the operations that take baskets in."""

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from rrsql import runs
from rrsql.engines import Read
from rrsql.errors import DatabaseError, UsageError
from rrsql.sources.encoding import Baskets, Minable
from rrsql.sources.load import Loaded, load_copy
from rrsql.sources.reading import Reading
from rrsql.store import baskets, models
from rrsql.store.access import Store
from rrsql.store.models import Definition
from rrsql.store.session import Session
from rrsql.thresholds import Support

log = logging.getLogger("rrsql")


def mine(
    store: Store, read: Callable[[], Read], define: Callable[[Loaded[Minable]], Definition], *, replace_appended: bool
) -> str:
    """Define a model and make its first run. Gives its name."""
    timing, last_run, appended = runs.Timing(), 0, {}
    store.check_folder()
    if store.exists():
        with store.read() as session:
            last_run, appended = models.last_run(session), baskets.appended(session)
    with read() as loaded:
        model = define(loaded)
        _spare(appended, model.name, replace_appended)
        loaded.report()
        mined = runs.mine(model, loaded.baskets, store.resources.threads, timing)
    if model.support == Support():
        model = replace(model, support=Support(share=Fraction(mined.min_count, len(loaded.baskets))))
    with store.write(create=True) as session:
        _spare(baskets.appended(session), model.name, replace_appended)
        if _overtaken(session, model, loaded, last_run):
            runs.record(session, model.name, "superseded", timing)
            log.warning(f'A run of "{model.name}" on newer data ended first, and stays.')
            return model.name
        models.forget_baskets(session, model.name)
        if loaded.reading.kind == "copy" and isinstance(loaded.baskets, Baskets):
            baskets.insert(session, model.name, loaded.baskets, appended=False)
        runs.publish(session, model, loaded, mined, timing)
    log.info(runs.summary(model.name, mined, timing))
    return model.name


def _spare(appended: dict[str, int], name: str, replace_appended: bool) -> None:
    if name in appended and not replace_appended:
        raise UsageError(
            f'"{name}" has {appended[name]:,} appended baskets, which mining anew would discard. '
            "Use `rrsql refresh`, another --name, or --replace."
        )


def _overtaken(session: Session, model: Definition, loaded: Loaded[Minable], last_run: int) -> bool:
    """Whether a run that was published while this one mined had read other baskets, and read them later."""
    stored = models.find(session, model.name)
    if not stored or stored.run <= last_run or stored.checked_at <= loaded.read_at:
        return False
    if stored.fingerprint == loaded.baskets.fingerprint:
        return False
    if replace(stored.definition, id=model.id) != model:
        raise DatabaseError(f'"{model.name}" was mined from newer data meanwhile, with other settings. Mine it again.')
    return True


def append(
    store: Store, name: str | None, source: Any, *, force: bool, key: str | None, **overrides: str | None
) -> int:
    """Add baskets to a model's copy, all or none. Gives their number, or 0 if they were there already."""
    with store.read() as session:
        model = models.get(session, name).definition
    reading = Reading.from_json(model.reading)
    if reading.kind != "copy":
        raise UsageError(f'"{model.name}" is mined in place from {model.source}. Add rows there, then refresh.')
    given: dict[str, Any] = {option: value for option, value in overrides.items() if value is not None}
    loaded = load_copy(source, replace(reading, **given), store.resources, appending=True)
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
