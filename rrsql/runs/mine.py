"""Implements `mine`, which reads a source, defines a model for it and stores the model's first run."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from rrsql.calls import command, option
from rrsql.errors import DatabaseError, NotFoundError, SourceError, UsageError, nearest
from rrsql.logs import log
from rrsql.mining.baskets import Baskets, Minable
from rrsql.runs import local_or_spark, max_drop_check, mine_and_store, publish, snapshot
from rrsql.scope import TARGET_MIN_COUNT, Scope
from rrsql.sources.result import Loaded
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from rrsql.store.sql.session import Session
from rrsql.store.tables import baskets, models, publications
from rrsql.store.tables.models import Definition
from rrsql.system import free_memory
from rrsql.texts import respelled
from rrsql.thresholds import Support


@dataclass(frozen=True)
class MineOptions:
    """This holds the checked options of `Database.mine`, apart from those in its `Reading` and its `Resources`."""

    name: str | None
    query: str | None
    support: Fraction | None
    min_count: int | None
    interval_floor: float | None
    max_generators: int
    keep_runs: int
    max_drop: Fraction | None
    replace: bool
    max_size: int | None
    target: list[str]

    def scope(self, reading: Reading) -> Scope:
        """Return the limits that these options set, or raise if they cannot be kept."""
        scope = Scope.of(self.max_size, self.target)
        named = option("target" if scope.targets else "max_size")
        if scope.is_limited and reading.engine == "spark":
            raise UsageError(f"Spark mines the whole lattice, and takes no {named}. Leave that out, or mine locally.")
        if scope.is_limited and self.interval_floor is not None:
            raise UsageError(f"with {named} there is no interval table. Leave {option('interval_floor')} out.")
        return scope


def mine(store: Store, source: Any, support: Support, reading: Reading, options: MineOptions) -> str:
    """Read the source, mine it, and store the run as a new model. Return the model's name."""
    timing, scope = mine_and_store.Timing(), options.scope(reading)
    last_run, appended = _state_before(store)

    with _hinting_at_table(scope, reading), local_or_spark.read(store, source, options.query, reading) as loaded:
        model = _define(loaded, support, options, scope)
        _protect_appended(appended, model.name, options.replace)
        loaded.report()
        model = replace(model, scope=_as_spelled(scope, loaded))
        if last_run:
            with store.read() as session:
                max_drop_check.check_successor(session, model, loaded.baskets)
                publish.check_can_follow(session, model)
        mined = mine_and_store.mine(store, model, loaded, timing, is_new=True)
    if loaded.as_read and isinstance(loaded.baskets, Baskets):
        loaded.baskets.let_go(members=True)
        free_memory.release()
    if support == Support():
        is_default = scope.targets and mined.min_count <= TARGET_MIN_COUNT
        share = Fraction(mined.min_count, len(loaded.baskets))
        model = replace(model, support=Support(count=mined.min_count) if is_default else Support(share=share))

    with store.write(create=True) as session:
        _protect_appended(baskets.appended(session), model.name, options.replace)
        if _is_superseded(session, model, loaded, last_run):
            mine_and_store.record(session, model.name, "superseded", timing)
            log.warning(f'A run of "{model.name}" on newer data ended first, and stays.')
            return model.name
        published = publications.find(session, model.name)
        models.forget_baskets(session, model.name)
        if loaded.reading.kind == "copy" and isinstance(loaded.baskets, Baskets):
            baskets.insert(session, model.name, loaded.as_read or loaded.baskets, loaded.origins, appended=False)
            loaded = replace(loaded, stamp=baskets.stamp(session, model.name))
        mine_and_store.keep(session, model, loaded, mined, timing)
    log.info(mine_and_store.summary(model.name, mined, timing))
    try:
        snapshot.follow(store)
    finally:
        if published:
            with store.sole_refresher(model.name):
                publish.follow(store, model.name)
    return model.name


def preview(store: Store, source: Any, reading: Reading, options: MineOptions) -> str:
    """Read the source, and return a description of how it was read. Nothing is mined or stored."""
    scope = options.scope(reading)
    with local_or_spark.read(store, source, options.query, reading) as loaded:
        loaded.report()
        _as_spelled(scope, loaded)
        return loaded.preview()


@contextmanager
def _hinting_at_table(scope: Scope, reading: Reading) -> Iterator[None]:
    """If the layout is unclear and a target looks like a table's cell, say so in the error."""
    try:
        yield
    except SourceError as error:
        if "layout is not clear" in str(error) and not reading.layout and any("=" in one for one in scope.targets):
            error.args = (f"{error}\nA target of the form column=value needs {option('layout', 'table')}.",)
        raise


def _state_before(store: Store) -> tuple[int, dict[str, int]]:
    """Return the number of the latest run of any model, and how many baskets were appended to each model."""
    store.check_folder()
    if not store.exists():
        return 0, {}
    with store.read() as session:
        return models.last_run(session), baskets.appended(session)


def _define(loaded: Loaded[Minable], support: Support, options: MineOptions, scope: Scope) -> Definition:
    return Definition(
        name=options.name or loaded.name,
        source=loaded.label,
        reading=loaded.reading.to_json(),
        support=support,
        interval_floor=options.interval_floor,
        max_generators=options.max_generators,
        keep_runs=options.keep_runs,
        id=uuid.uuid4(),
        max_drop=options.max_drop,
        scope=scope,
    )


def _as_spelled(scope: Scope, loaded: Loaded[Minable]) -> Scope:
    """Return the scope with its targets as the source spells them. Raise if it lacks one, and name the nearest."""
    every = loaded.baskets.names.to_pylist() if scope.targets else []
    known = {respelled(item): item for item in every} | {item: item for item in every}
    for target in scope.targets:
        if target not in known:
            close = ", ".join(f'"{name}"' for name in nearest(target, every))
            advice = f"The nearest: {close}." if close else f"{option('dry_run', True)} shows how its items are named."
            raise NotFoundError(f'{loaded.label} has no item "{target}" to be the target. {advice}')
    return Scope.of(scope.max_size, [known[target] for target in scope.targets])


def _protect_appended(appended: dict[str, int], name: str, replace_appended: bool) -> None:
    if name in appended and not replace_appended:
        raise UsageError(
            f'"{name}" has {appended[name]:,} appended baskets, which mining anew would discard. '
            f"Use {command('refresh')}, another {option('name')}, or {option('replace', True)}."
        )


def _is_superseded(session: Session, model: Definition, loaded: Loaded[Minable], last_run: int) -> bool:
    """Return whether another run of this model, on other baskets that were read later, was stored in the meantime."""
    stored = models.find(session, model.name)
    if not stored or stored.run <= last_run or stored.checked_at <= loaded.read_at:
        return False
    if stored.fingerprint == loaded.baskets.fingerprint:
        return False
    if replace(stored.definition, id=model.id) != model:
        raise DatabaseError(f'"{model.name}" was mined from newer data meanwhile, with other settings. Mine it again.')
    return True
