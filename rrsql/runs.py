"""A run: read the baskets, let go of the database, mine, then publish in one transaction."""

import logging
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from rrsql.errors import UsageError
from rrsql.mining import miner
from rrsql.mining.sets import Sets
from rrsql.sources.encoding import Baskets
from rrsql.sources.load import Loaded
from rrsql.store import baskets as stored_baskets
from rrsql.store import lattices, models
from rrsql.store.access import Store
from rrsql.store.models import Definition
from rrsql.store.session import Session

log = logging.getLogger("rrsql")
progress = logging.getLogger("rrsql.progress")


@dataclass
class Timing:
    started_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    phases: dict[str, float] = field(default_factory=dict)
    _start: float = field(default_factory=time.perf_counter)

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def end_phase(self, name: str) -> None:
        self.phases[f"{name}_seconds"] = self.elapsed() - sum(self.phases.values())


def first_run(store: Store, model: Definition, loaded: Loaded, timing: Timing, threads: int | None) -> None:
    timing.end_phase("read")
    mined = mine(model, loaded.baskets, threads)
    timing.end_phase("mine")
    with store.write(create=True) as session:
        models.forget_baskets(session, model.name)
        if loaded.reading.kind == "copy":
            stored_baskets.insert(session, model.name, loaded.baskets, appended=False)
        publish(session, model, loaded.baskets, mined, timing)
    log.info(summary(model.name, mined, timing))


def mine(model: Definition, baskets: Baskets, threads: int | None) -> miner.Mined:
    min_count = model.support.min_count(len(baskets))
    if min_count is None:
        raise UsageError("give --support or --min-count.")
    if min_count > len(baskets):
        raise UsageError(f"min count {min_count:,} is more than the {len(baskets):,} baskets. Lower it.")
    return miner.mine(
        Sets(baskets.starts, baskets.members),
        baskets.counts,
        min_count,
        interval_floor=model.interval_floor,
        max_generators=model.max_generators,
        threads=threads,
    )


def publish(session: Session, model: Definition, baskets: Baskets, mined: miner.Mined, timing: Timing) -> None:
    progress.info("Storing the lattice")
    run = _next_run(session)
    lattices.insert(session, run, model.name, baskets, mined)
    models.save(session, models.Stored(model, run, baskets.fingerprint(), timing.started_at))
    models.prune(session, model.name, model.keep_runs)
    timing.end_phase("publish")
    sizes = {"baskets": len(baskets), "items": len(baskets.names), "min_count": mined.min_count}
    record(session, model.name, "succeeded", timing, **sizes, **mined.sizes())
    if not len(mined.items) and len(baskets.names):
        commonest = int(baskets.counts.argmax())
        log.warning(
            f"No item is frequent, so there are no rules. The commonest, {baskets.names[commonest]}, "
            f"reaches {baskets.counts[commonest]}/{len(baskets)}. Lower --support to that or less."
        )


def record(session: Session, model: str, status: str, timing: Timing, **facts: Any) -> None:
    session.insert(
        "_runs",
        run=_next_run(session),
        model=model,
        status=status,
        started_at=timing.started_at,
        seconds=timing.elapsed(),
        version=version("rrsql"),
        **timing.phases,
        **facts,
    )


def _next_run(session: Session) -> int:
    return int(session.rows("SELECT coalesce(max(run), 0) + 1 FROM rrsql._runs")[0][0])


def summary(name: str, mined: miner.Mined, timing: Timing) -> str:
    sizes = mined.sizes()
    return (
        f'Mined "{name}" at min count {mined.min_count:,}: {sizes["closed_sets"]:,} closed sets and '
        f"{sizes['generators']:,} generators, in {timing.elapsed():.1f} s."
    )
