"""`refresh`: reads a model's source again, and mines it if it has changed."""

import logging
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from rrsql.errors import BusyError, Error, SourceError, reason
from rrsql.mining.baskets import Minable
from rrsql.runs import engines, publishing, staleness, steps
from rrsql.sources.load import Unchanged
from rrsql.sources.loaded import Loaded
from rrsql.sources.reading import Reading
from rrsql.store import failures, models
from rrsql.store.access import Store
from rrsql.store.models import Definition, Stored
from rrsql.store.refreshers import NotMyTurn
from rrsql.store.session import Session
from rrsql.thresholds import Support

if TYPE_CHECKING:
    from rrsql.mining.miner import Mined

log = logging.getLogger("rrsql")


@dataclass(frozen=True)
class _Outcome:
    """What reading the source came to."""

    checked: Stored
    """The model, with the time and the stamp of this reading if its current run stays."""
    mining: "tuple[Loaded[Minable], Mined] | None" = None
    """Without a new run, this is the current one mined again, as an earlier release stored it with no size test."""
    is_new_run: bool = False


@dataclass(frozen=True)
class Request:
    support: Support | None = None
    keep_runs: int | None = None
    force: bool = False
    when_done: Callable[[Session], None] = lambda _: None
    """Called in the transaction that stores the outcome, whatever that is."""

    @staticmethod
    def of(asked: Mapping[str, Any]) -> "Request":
        """From the checked options of `Model.refresh`."""
        support = Support.of(asked["support"], asked["min_count"])
        return Request(None if support == Support() else support, asked["keep_runs"], asked["force"])

    def applied_to(self, model: Definition) -> Definition:
        changed = replace(model, support=self.support or model.support, keep_runs=self.keep_runs or model.keep_runs)
        return model if changed == model else replace(changed, id=uuid.uuid4())


def refresh(store: Store, name: str | None, request: Request, *, queued: bool = False) -> bool:
    """Gives whether a new run was stored."""
    store = store if queued else store.for_one_job()
    with recording(store, name, queued=queued), store.sole_refresher():
        with store.read() as session:
            stored = models.get(session, name)
        return refresh_alone(store, stored, request)


def refresh_alone(store: Store, stored: Stored, request: Request) -> bool:
    """For the store's sole refresher. A failure is recorded, and raised."""
    mined = _attempt(store, stored, request)
    publishing.follow(store, stored.definition.name, request.when_done)
    return mined


def _attempt(store: Store, stored: Stored, request: Request) -> bool:
    timing, name = steps.Timing(), stored.definition.name
    try:
        return _run(store, stored, request, timing)
    except BusyError:
        raise
    except Exception as error:
        try:
            with store.write() as session:
                if models.find(session, name):
                    steps.record(session, name, "failed", timing, error=reason(error))
                    request.when_done(session)
        except Exception:
            _leave(store, name, timing, error)
        raise


@contextmanager
def recording(store: Store, name: str | None, *, queued: bool = False) -> Iterator[None]:
    """A refresh that cannot have the database is recorded as failed, once that is possible.

    One that is `queued` will be tried again, so to wait for another refresh is no failure.
    """
    timing = steps.Timing()
    try:
        yield
    except BusyError as error:
        if not (queued and isinstance(error, NotMyTurn)):
            _leave(store, name, timing, error)
        raise


def _leave(store: Store, name: str | None, timing: steps.Timing, error: Exception) -> None:
    failure = failures.Failure(name, timing.started_at, timing.elapsed(), reason(error))
    with suppress(Error, OSError):
        if store.path:
            failures.leave(store.path, failure)
            store.store_failures()
        else:
            with store.waiting(0).write() as session:
                failures.record(session, failure)


def _run(store: Store, stored: Stored, request: Request, timing: steps.Timing) -> bool:
    model = request.applied_to(stored.definition)
    outcome = _look(store, replace(stored, definition=model), request, timing)
    staleness.warn(store, model)
    with store.write() as session:
        now = models.find(session, model.name)
        overtaken = not now or (now.definition.id, now.run) != (stored.definition.id, stored.run)
        if overtaken and now:
            steps.record(session, model.name, "superseded", timing)
        elif not overtaken:
            _store(session, outcome, timing)
        request.when_done(session)
    if overtaken:
        log.warning(f'"{model.name}" was mined anew or dropped meanwhile, so this run is discarded.')
    elif outcome.mining and outcome.is_new_run:
        baskets, mined = outcome.mining[0].baskets, outcome.mining[1]
        skipped = f" Skipped {baskets.skipped:,} rows with no basket id." if baskets.skipped else ""
        log.info(f"Read {len(baskets):,} baskets.{skipped} {steps.summary(model.name, mined, timing)}")
    else:
        added = f" Run {stored.run} now has the size test and bundles." * bool(outcome.mining)
        log.info(f'"{model.name}" is up to date, with {stored.baskets:,} baskets.{added}')
    return outcome.is_new_run and not overtaken


def _store(session: Session, outcome: _Outcome, timing: steps.Timing) -> None:
    if outcome.mining and outcome.is_new_run:
        steps.keep(session, outcome.checked.definition, *outcome.mining, timing)
        return
    if outcome.mining:
        steps.complete(session, outcome.checked, outcome.mining[0].baskets, outcome.mining[1])
    models.save(session, outcome.checked)


def _look(store: Store, stored: Stored, request: Request, timing: steps.Timing) -> _Outcome:
    """Read the source unless it is known to be unchanged, and mine it if that is due."""
    model = stored.definition
    may_stay = not request.force and model.support.min_count(stored.baskets) == stored.min_count
    reading = Reading.from_json(model.reading)
    unless = stored.stamp if may_stay and not stored.predates_size_test else None
    try:
        with engines.read_again(store, model.name, reading, unless) as loaded:
            baskets = loaded.baskets
            for warning in loaded.inquiry.warnings:
                log.warning(warning)
            if (model.support.count or 0) > len(baskets) and not request.support:
                advice = "Refresh with a lower --min-count."
                raise SourceError(f"{model.source} is down to {len(baskets):,} baskets. {advice}")
            stays = may_stay and baskets.fingerprint == stored.fingerprint
            checked = replace(stored, checked_at=loaded.read_at, stamp=loaded.inquiry.stamp) if stays else stored
            if stays and not stored.predates_size_test:
                return _Outcome(checked)
            return _Outcome(checked, (loaded, steps.mine(model, baskets, store.resources.threads, timing)), not stays)
    except Unchanged as unchanged:
        return _Outcome(replace(stored, checked_at=unchanged.seen_at))


def refresh_all(store: Store, request: Request) -> dict[str, bool]:
    """One model's failure does not stop the others. It is raised once all have been tried."""
    with recording(store, None), store.read() as session:
        names = models.names(session) or [models.resolve(session, None)]
    outcomes, failed, only_busy = {}, {}, True
    for name in names:
        try:
            outcomes[name] = refresh(store, name, request)
        except Exception as error:
            if len(names) == 1:
                raise
            # Not the error itself, whose frames may hold the arrays that used up the memory.
            failed[name], only_busy = reason(error), only_busy and isinstance(error, BusyError)
            if isinstance(error, BusyError):
                # The timeout has been spent, and is not for each model to spend again.
                store = store.waiting(0)
    if failed:
        causes = "".join(f'\n  "{name}": {cause}' for name, cause in failed.items())
        kind = BusyError if only_busy else Error
        raise kind(f"{len(failed)} of {len(names)} models could not be refreshed:{causes}")
    return outcomes
