"""Implements `refresh`, which reads a model's source again and mines it if it has changed."""

import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from rrsql.calls import option, question
from rrsql.errors import BusyError, Error, SourceError, UsageError, reason
from rrsql.logs import log
from rrsql.mining.baskets import Minable
from rrsql.options import typed
from rrsql.runs import local_or_spark, max_drop_check, mine_and_store, publish, snapshot, stale_copies
from rrsql.sources.load import Unchanged
from rrsql.sources.result import Loaded
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from rrsql.store.locks import pending_records
from rrsql.store.locks.refresh_locks import NotMyTurn
from rrsql.store.sql.session import Session
from rrsql.store.tables import failures, models, parts, publications
from rrsql.store.tables.models import Definition, Stored
from rrsql.system import long_waits
from rrsql.texts import counted
from rrsql.thresholds import Support

if TYPE_CHECKING:
    from rrsql.mining.miner import Mined


@dataclass(frozen=True)
class _Outcome:
    """This is the result of reading a model's source again, and of mining it if that was needed."""

    checked: Stored
    """The model's stored record. If no new run is needed, it has this check's time and the source's change checksum."""
    mining: "tuple[Loaded[Minable], Mined] | None" = None
    """This is what was read and mined, if anything: a new run, or an old run mined again to add the size test."""
    is_new_run: bool = False
    to_keep: Sequence[parts.Part] | None = None
    """If no new run is needed, these are the parts of the source to keep all the same."""


@dataclass(frozen=True)
class LastRun:
    """This is all that a refresh needs to know of its model before it reads the source."""

    stored: Stored
    parts: Sequence[parts.Part]
    item_counts: Any

    @staticmethod
    def of(session: Session, name: str) -> "LastRun":
        stored = models.get(session, name)
        return LastRun(stored, parts.of_model(session, name), models.item_counts(session, stored.run))


@dataclass(frozen=True)
class Request:
    support: Support | None = None
    keep_runs: int | None = None
    force: bool = False
    max_drop: Fraction | None = None
    source_timeout: float | None = None
    when_done: Callable[[Session], None] = lambda _: None
    """This function is called in the transaction that stores the refresh's outcome, whether success or failure."""

    @staticmethod
    def of(values: Mapping[str, Any]) -> "Request":
        """Return the request that the checked options of `Model.refresh` describe."""
        support = Support.of(values["support"], values["min_count"])
        return typed(Request, values, support=None if support == Support() else support)

    def with_limits(self, model: Definition) -> Definition:
        """Return the model with the requested source timeout and drop limit, which hold even if the refresh fails."""
        if self.source_timeout is not None:
            reading = replace(Reading.from_json(model.reading), source_timeout=self.source_timeout)
            model = replace(model, reading=reading.to_json())
        return model if self.max_drop is None else replace(model, max_drop=self.max_drop)

    def applied_to(self, model: Definition) -> Definition:
        changed = replace(model, support=self.support or model.support, keep_runs=self.keep_runs or model.keep_runs)
        return self.with_limits(model if changed == model else replace(changed, id=uuid.uuid4()))


def refresh(store: Store, name: str, request: Request, *, queued: bool = False, one_of_many: bool = False) -> bool:
    """Refresh a model, and return whether it got a new run. With `one_of_many`, queueing behind others is not timed."""
    store = store if queued else store.for_one_job()
    with recording(store, name, queued=queued), store.sole_refresher(name, patient=one_of_many):
        with store.read() as session:
            last = LastRun.of(session, name)
        return refresh_alone(store, last, request)


def refresh_alone(store: Store, last: LastRun, request: Request) -> bool:
    """Refresh and publish a model whose refresh lock the caller holds. A failure is recorded, and then raised."""
    timing, name = mine_and_store.Timing(), last.stored.definition.name
    if Reading.from_json(last.stored.definition.reading).kind == "snapshot":
        raise UsageError(f"{store.name} is a snapshot, which is only for reading. Refresh its database instead.")
    try:
        mined, is_published = _run(store, last, request, timing)
    except BusyError:
        raise
    except Exception as error:
        try:
            with store.write() as session:
                if now := models.find(session, name):
                    models.save(session, replace(now, definition=request.with_limits(now.definition)))
                    mine_and_store.record(session, name, "failed", timing, error=reason(error))
                    request.when_done(session)
        except Exception:
            _record_when_possible(store, name, timing, error)
        else:
            snapshot.follow_or_warn(store)
        store.after_refresh()
        raise
    try:
        snapshot.follow(store)
    finally:
        store.after_refresh()
        if is_published:
            publish.follow(store, name, request.when_done)
    return mined


@contextmanager
def recording(store: Store, name: str | None, *, queued: bool = False) -> Iterator[None]:
    """Record a failed run, as soon as that is possible, if the block finds the database locked.

    A refresh that is `queued` will be tried again, so its waiting for another refresh is not recorded as a failure.
    """
    timing = mine_and_store.Timing()
    try:
        yield
    except BusyError as error:
        if not (queued and isinstance(error, NotMyTurn)):
            _record_when_possible(store, name, timing, error)
        raise


def _record_when_possible(store: Store, name: str | None, timing: mine_and_store.Timing, error: Exception) -> None:
    failure = failures.failure(name, timing.started_at, timing.elapsed(), reason(error))
    with suppress(Error, OSError):
        if store.path:
            pending_records.leave(store.path, pending_records.FAILED, failure)
            store.store_pending()
        else:
            with store.waiting(0).write() as session:
                failures.record(session, [failure])


def _run(store: Store, last: LastRun, request: Request, timing: mine_and_store.Timing) -> tuple[bool, bool]:
    """Read, mine and store. Return whether the model got a new run, and whether it is published."""
    stored, model = last.stored, request.applied_to(last.stored.definition)
    outcome = _read_and_mine(store, replace(last, stored=replace(stored, definition=model)), request, timing)
    stale_copies.warn(store, model)
    with store.write() as session:
        now = models.find(session, model.name)
        overtaken = not now or (now.definition.id, now.run) != (stored.definition.id, stored.run)
        if overtaken and now:
            mine_and_store.record(session, model.name, "superseded", timing)
        elif not overtaken:
            _store(session, outcome, timing)
        request.when_done(session)
        is_published = bool(publications.find(session, model.name))
    if overtaken:
        log.warning(f'"{model.name}" was mined anew or dropped meanwhile, so this run is discarded.')
    elif outcome.mining and outcome.is_new_run:
        loaded, mined = outcome.mining
        baskets, kept = loaded.baskets, " and what was kept of earlier ones" * loaded.is_partial
        rows = f", from {counted(loaded.rows, 'row')}{kept}" if loaded.rows or kept else ""
        skipped = f" Skipped {baskets.skipped:,} rows with no basket id." if baskets.skipped else ""
        read = f"Read {len(baskets):,} baskets{rows}.{skipped} {loaded.summary}".rstrip()
        log.info(f"{read} {mine_and_store.summary(model.name, mined, timing)}")
    else:
        added = f" Run {stored.run} now has the size test and bundles." * bool(outcome.mining)
        log.info(f'"{model.name}" is up to date, with {stored.baskets:,} baskets.{added}')
    return outcome.is_new_run and not overtaken, is_published


def _store(session: Session, outcome: _Outcome, timing: mine_and_store.Timing) -> None:
    if outcome.mining and outcome.is_new_run:
        mine_and_store.keep(session, outcome.checked.definition, *outcome.mining, timing)
        return
    if outcome.mining:
        mine_and_store.complete(session, outcome.checked, outcome.mining[0].baskets, outcome.mining[1])
    if outcome.to_keep is not None:
        parts.save(session, outcome.checked.definition.name, outcome.to_keep)
    models.save(session, outcome.checked)


def _read_and_mine(store: Store, last: LastRun, request: Request, timing: mine_and_store.Timing) -> _Outcome:
    """Read the source unless it is known to be unchanged, and mine it if the baskets or the min count have changed."""
    stored, model = last.stored, last.stored.definition
    may_stay = not request.force and model.support.min_count(stored.baskets) == stored.min_count
    reading = Reading.from_json(model.reading)
    unless = stored.stamp if may_stay and not stored.predates_size_test else None
    kept = last.parts if reading.joins_later_rows and not request.force else ()
    try:
        with local_or_spark.read_again(store, model.name, reading, kept, unless) as loaded:
            baskets = loaded.baskets
            for warning in loaded.notes.warnings:
                log.warning(warning)
            stays = may_stay and baskets.fingerprint == stored.fingerprint
            fall = max_drop_check.NONE if stays else max_drop_check.measure(stored, last.item_counts, baskets)
            if not request.force:
                max_drop_check.check(fall, model, f"accept it once: {question('refresh', {'force': True}, model.name)}")
            if (model.support.count or 0) > len(baskets) and not request.support:
                advice = f"Refresh with a lower {option('min_count')}."
                raise SourceError(f"{model.source} is down to {len(baskets):,} baskets. {advice}")
            checked = replace(stored, checked_at=loaded.read_at, stamp=loaded.stamp) if stays else stored
            if stays and not stored.predates_size_test:
                return _Outcome(checked, to_keep=loaded.parts)
            max_drop_check.warn(fall, model)
            return _Outcome(
                checked, (loaded, mine_and_store.mine(store, model, loaded, timing, is_new=False)), not stays
            )
    except Unchanged as unchanged:
        return _Outcome(replace(stored, checked_at=unchanged.seen_at))


def refresh_all(store: Store, request: Request) -> dict[str, bool]:
    """Refresh each model. One that fails or waits long does not stop the others, and failures are raised at the end."""
    with recording(store, None), store.read() as session:
        names = models.names(session) or [models.resolve(session, None)]
    left, ended = deque(names), threading.Semaphore(0)
    outcomes, failed, busy = dict[str, bool](), dict[str, str](), set[str]()

    def refresh_next() -> bool:
        try:
            name = left.popleft()
        except IndexError:
            return False
        try:
            with long_waits.covered_by(refresh_next):
                # Once the timeout has been spent, it is not for each model to spend again.
                outcomes[name] = refresh(store.waiting(0) if busy else store, name, request, one_of_many=True)
        except Exception as error:
            if len(names) == 1:
                raise
            # Not the error itself, whose frames may hold the arrays that used up the memory.
            failed[name] = reason(error)
            busy.update([name] * isinstance(error, BusyError))
        finally:
            ended.release()
        return True

    try:
        while refresh_next():
            pass
    finally:
        left.clear()
    for _ in names:
        ended.acquire()
    if failed:
        causes = "".join(f'\n  "{name}": {failed[name]}' for name in sorted(failed))
        kind = BusyError if busy == failed.keys() else Error
        raise kind(f"{len(failed)} of {len(names)} models could not be refreshed:{causes}")
    return dict(sorted(outcomes.items()))
