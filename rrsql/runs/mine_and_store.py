"""The steps that `mine` and `refresh` share after reading: mine the baskets, then store and record the run."""

import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.logs import log, progress
from rrsql.mining.baskets import Minable
from rrsql.sources.items.item_roles import products_of, roles_of
from rrsql.sources.result import Loaded
from rrsql.sources.spec.reading import Reading
from rrsql.store.sql.session import Session
from rrsql.store.tables import categories, lattices, models, publications
from rrsql.store.tables.models import Definition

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


def mine(model: Definition, baskets: Minable, threads: int | None, timing: Timing) -> "Mined":
    timing.end_phase("read")
    min_count = model.support.min_count(len(baskets))
    if min_count and min_count > len(baskets):
        raise UsageError(f"min count {min_count:,} is more than the {len(baskets):,} baskets. Lower it.")

    # Numba is slow to load, and a refresh that finds no change has no use for it.
    from rrsql.mining import miner

    mined = miner.mine(
        baskets,
        roles_of(baskets, Reading.from_json(model.reading)),
        min_count,
        interval_floor=model.interval_floor,
        max_generators=model.max_generators,
        threads=threads,
    )
    timing.end_phase("mine")
    if min_count is None:
        log.info(
            f"Chose a support of {100 * mined.min_count / len(baskets):.3g}%, the lowest with at most "
            f"{min(model.max_generators, miner.COMFORTABLE):,} generators. {option('support')} sets another."
        )
    if mined.productive_min_count > mined.min_count:
        log.warning(
            "There are too many productive rules to store, so findings are kept only from count "
            f"{mined.productive_min_count:,} up. All else is whole."
        )
    if not len(mined.items) and len(baskets.names):
        commonest = int(baskets.counts.argmax())
        log.warning(
            f"No item is frequent, so there are no rules. The commonest, {baskets.names[commonest]}, "
            f"reaches {baskets.counts[commonest]}/{len(baskets)}. Lower {option('support')} to that or less."
        )
    return mined


def keep(session: Session, model: Definition, loaded: Loaded[Minable], mined: "Mined", timing: Timing) -> None:
    """Store a newly mined lattice as the model's current run, and add that run to the history."""
    progress.info("Storing the lattice")
    run, baskets = models.last_run(session) + 1, loaded.baskets
    lattices.insert(session, run, model.name, baskets, mined, products_of(baskets, Reading.from_json(model.reading)))
    if loaded.reading.kind != "copy":
        categories.replace(session, model.name, baskets.under)
    seen = baskets.fingerprint, loaded.read_at, loaded.stamp
    models.save(session, models.Stored(model, run, *seen, mined.min_count, len(baskets)))
    timing.end_phase("publish")
    sizes = {"baskets": len(baskets), "items": len(baskets.names), "min_count": mined.min_count}
    record(session, model.name, "succeeded", timing, **sizes, **mined.sizes())


def complete(session: Session, stored: models.Stored, baskets: Minable, mined: "Mined") -> None:
    """Replace the lattice of a run that an earlier release stored, to add its size test and bundles."""
    models.delete_lattice(session, stored.run)
    is_product = products_of(baskets, Reading.from_json(stored.definition.reading))
    lattices.insert(session, stored.run, stored.definition.name, baskets, mined, is_product)
    publications.outdate(session, stored.definition.name)


def record(session: Session, model: str, status: str, timing: Timing, **facts: Any) -> None:
    models.record_run(session, model, status, timing.started_at, timing.elapsed(), **timing.phases, **facts)


def summary(name: str, mined: "Mined", timing: Timing) -> str:
    sizes = mined.sizes()
    return (
        f'Mined "{name}" at min count {mined.min_count:,}: {sizes["closed_sets"]:,} closed sets and '
        f"{sizes['generators']:,} generators, in {timing.elapsed():.1f} s."
    )
