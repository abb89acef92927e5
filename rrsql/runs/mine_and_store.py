"""The steps that `mine` and `refresh` share after reading: mine the baskets, then store and record the run."""

import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from rrsql.errors import LimitError, UsageError
from rrsql.logs import log, progress
from rrsql.mining.baskets import Minable
from rrsql.runs import mining_advice
from rrsql.sources.items.item_roles import products_of, roles_of
from rrsql.sources.result import Loaded
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from rrsql.store.sql.session import Session
from rrsql.store.tables import categories, lattices, models, parts, publications
from rrsql.store.tables.models import Definition
from rrsql.texts import counted

if TYPE_CHECKING:
    from rrsql.mining.miner import Mined


@dataclass
class Timing:
    started_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    phases: dict[str, float] = field(default_factory=dict)
    _start: float = field(default_factory=time.perf_counter)

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def end_phase(self, name: str) -> None:
        self.phases[f"{name}_seconds"] = self.elapsed() - sum(self.phases.values())


def mine(store: Store, model: Definition, loaded: Loaded[Minable], timing: Timing, *, is_new: bool) -> "Mined":
    """Mine the baskets, and log what there is to say of the support. `is_new` is false for a refresh."""
    timing.end_phase("read")
    baskets, scope = loaded.baskets, model.scope
    min_count = model.support.min_count(len(baskets))
    if min_count and min_count > len(baskets):
        raise UsageError(f"min count {min_count:,} is more than the {len(baskets):,} baskets. Lower it.")
    for note in mining_advice.on_very_large_baskets(baskets, min_count) if min_count else ():
        log.warning(note)

    # Numba is slow to load, and a refresh that finds no change has no use for it.
    from rrsql.mining import choose_support, miner

    settings = miner.Settings(min_count, model.max_generators, model.interval_floor, scope)
    try:
        mined = miner.mine(
            baskets, roles_of(baskets, Reading.from_json(model.reading)), settings, store.resources.threads
        )
    except miner.SupportTooLow as refusal:
        raise LimitError(f"{refusal}{mining_advice.ways_to_mine_less(store, model, loaded, is_new=is_new)}") from None
    timing.end_phase("mine")
    warnings = list(mining_advice.on_rare_items(scope, baskets, mined.min_count))
    if min_count is None:
        most = choose_support.comfortable(scope, model.max_generators)
        log.info(mining_advice.on_chosen_support(scope, mined.min_count, len(baskets), most))
        warnings += mining_advice.on_very_large_baskets(baskets, mined.min_count)
        warnings += mining_advice.on_high_support(store, model, loaded, mined.min_count)
    if mined.productive_min_count > mined.min_count:
        warnings.append(
            "There are too many productive rules to store, so findings are kept only from count "
            f"{mined.productive_min_count:,} up. All else is whole."
        )
    for warning in warnings:
        log.warning(warning)
    return mined


def keep(session: Session, model: Definition, loaded: Loaded[Minable], mined: "Mined", timing: Timing) -> None:
    """Store a newly mined lattice as the model's current run, and add that run to the history."""
    progress.info("Storing the lattice")
    run, baskets = models.last_run(session) + 1, loaded.baskets
    lattices.insert(session, run, model.name, baskets, mined, products_of(baskets, Reading.from_json(model.reading)))
    if loaded.reading.kind != "copy":
        categories.replace(session, model.name, baskets.under)
    if loaded.parts is not None:
        parts.save(session, model.name, loaded.parts)
    seen = baskets.fingerprint, loaded.read_at, loaded.stamp
    models.save(session, models.Stored(model, run, *seen, mined.min_count, len(baskets)))
    timing.end_phase("publish")
    sizes = {"baskets": len(baskets), "items": len(baskets.names), "min_count": mined.min_count}
    record(session, model.name, "succeeded", timing, **sizes, **mined.sizes)


def complete(session: Session, stored: models.Stored, baskets: Minable, mined: "Mined") -> None:
    """Replace the lattice of a run that an earlier release stored, to add its size test and bundles."""
    models.delete_lattice(session, stored.run)
    is_product = products_of(baskets, Reading.from_json(stored.definition.reading))
    lattices.insert(session, stored.run, stored.definition.name, baskets, mined, is_product)
    publications.outdate(session, stored.definition.name)


def record(session: Session, model: str, status: str, timing: Timing, **facts: Any) -> None:
    models.record_run(session, model, status, timing.started_at, timing.elapsed(), **timing.phases, **facts)


def summary(name: str, mined: "Mined", timing: Timing) -> str:
    generators = counted(mined.sizes["generators"], "generator")
    if mined.scope.is_limited:
        found = f"the {mined.scope}, from {generators}"
    else:
        found = f"{mined.sizes['closed_sets']:,} closed sets and {generators}"
    return f'Mined "{name}" at min count {mined.min_count:,}: {found}, in {timing.elapsed():.1f} s.'
