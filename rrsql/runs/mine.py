"""`mine`: defines a model, and makes its first run."""

import logging
import uuid
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from rrsql.calls import command, option
from rrsql.errors import DatabaseError, UsageError
from rrsql.mining.baskets import Baskets, Minable
from rrsql.runs import drop_guard, engines, publish, steps
from rrsql.sources.result import Loaded
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from rrsql.store.sql.session import Session
from rrsql.store.tables import baskets, models, publications
from rrsql.store.tables.models import Definition
from rrsql.thresholds import Support

log = logging.getLogger("rrsql")


def mine(store: Store, source: Any, asked: Mapping[str, Any]) -> str:
    """Read, mine, store. `asked` has the checked options of `Database.mine`. Gives the model's name."""
    support, reading = Support.of(asked["support"], asked["min_count"]), Reading.of(source, asked)
    timing = steps.Timing()
    last_run, appended = _state_before(store)

    with engines.read(store, source, asked["query"], reading) as loaded:
        model = _define(loaded, support, asked)
        _spare(appended, model.name, asked["replace"])
        loaded.report()
        if last_run:
            with store.read() as session:
                drop_guard.check_successor(session, model, loaded.baskets)
        mined = steps.mine(model, loaded.baskets, store.resources.threads, timing)
    if support == Support():
        model = replace(model, support=Support(share=Fraction(mined.min_count, len(loaded.baskets))))

    with store.write(create=True) as session:
        _spare(baskets.appended(session), model.name, asked["replace"])
        if _overtaken(session, model, loaded, last_run):
            steps.record(session, model.name, "superseded", timing)
            log.warning(f'A run of "{model.name}" on newer data ended first, and stays.')
            return model.name
        published = publications.find(session, model.name)
        models.forget_baskets(session, model.name)
        if loaded.reading.kind == "copy" and isinstance(loaded.baskets, Baskets):
            baskets.insert(session, model.name, loaded.baskets, loaded.origins, appended=False)
            loaded = replace(loaded, stamp=baskets.stamp(session, model.name))
        steps.keep(session, model, loaded, mined, timing)
    log.info(steps.summary(model.name, mined, timing))
    if published:
        with store.sole_refresher(model.name):
            publish.follow(store, model.name)
    return model.name


def preview(store: Store, source: Any, asked: Mapping[str, Any]) -> str:
    """Read, and neither mine nor store."""
    with engines.read(store, source, asked["query"], Reading.of(source, asked)) as loaded:
        loaded.report()
        return loaded.preview()


def _state_before(store: Store) -> tuple[int, dict[str, int]]:
    """The last run of any model, and how many baskets were appended to each."""
    store.check_folder()
    if not store.exists():
        return 0, {}
    with store.read() as session:
        return models.last_run(session), baskets.appended(session)


def _define(loaded: Loaded[Minable], support: Support, asked: Mapping[str, Any]) -> Definition:
    return Definition(
        name=asked["name"] or loaded.name,
        source=loaded.label,
        reading=loaded.reading.to_json(),
        support=support,
        interval_floor=asked["interval_floor"],
        max_generators=asked["max_generators"],
        keep_runs=asked["keep_runs"],
        id=uuid.uuid4(),
        max_drop=asked["max_drop"],
    )


def _spare(appended: dict[str, int], name: str, replace_appended: bool) -> None:
    if name in appended and not replace_appended:
        raise UsageError(
            f'"{name}" has {appended[name]:,} appended baskets, which mining anew would discard. '
            f"Use {command('refresh')}, another {option('name')}, or {option('replace', True)}."
        )


def _overtaken(session: Session, model: Definition, loaded: Loaded[Minable], last_run: int) -> bool:
    """Whether a run that was stored while this one mined had read other baskets, and read them later."""
    stored = models.find(session, model.name)
    if not stored or stored.run <= last_run or stored.checked_at <= loaded.read_at:
        return False
    if stored.fingerprint == loaded.baskets.fingerprint:
        return False
    if replace(stored.definition, id=model.id) != model:
        raise DatabaseError(f'"{model.name}" was mined from newer data meanwhile, with other settings. Mine it again.')
    return True
