"""`publish`: sends a model's rules to a database or a file, now and after each new run."""

import logging
import re
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from rrsql.calls import is_given, option, question
from rrsql.connections.worker import Timeouts
from rrsql.errors import BusyError, Error, UsageError, reason
from rrsql.questions import item_names
from rrsql.runs import drop_guard, target_ownership, targets
from rrsql.store.access import Store
from rrsql.store.locks import pending_records
from rrsql.store.sql.session import Session
from rrsql.store.tables import models, publications
from rrsql.store.tables.publications import Publication
from rrsql.thresholds import ALPHA

_GLANCE = Timeouts(lock=1, silence=2)
"""`status` must answer even while a target does not."""

_GLANCES_AT_ONCE = 16

log = logging.getLogger("rrsql")


def publish(store: Store, name: str, asked: Mapping[str, Any]) -> int | None:
    """Publish by the checked options of `Model.publish`. The target is stored only once the rules have reached it."""
    usual = {"alpha": ALPHA, "size_test": True, "bundles": False, "off": False}
    given = {key: value for key, value in asked.items() if is_given(value) and value != usual.get(key)}
    if given.keys() == {"off"}:
        _stop(store, name)
        return None
    where = {key: given.pop(key) for key in ("url", "table", "output", "format", "off") if key in given}
    if where.keys() not in ({"url", "table"}, {"output"}, {"output", "format"}):
        raise UsageError(
            f"give {option('url')} with {option('table')}, or {option('output')}, or {option('off', True)} alone."
        )
    _check_question(given)
    asking = {key: str(value) if isinstance(value, Fraction) else value for key, value in given.items()}
    with store.sole_refresher(name):
        # If the database cannot be written, that must come out before the target is touched.
        with store.write() as session:
            model, before = models.get(session, name).definition, publications.find(session, name)
        wanted = targets.of_file(store, **where) if "output" in where else targets.of_tables(**where)
        original = before and target_ownership.original_of(store, name, before)
        is_new = not before or before.target != wanted.target
        # A copy that publishes elsewhere gives up its original's mark, and with it the way into those tables.
        mark = target_ownership.mark(store, name, wanted.target, None if original and is_new else before)
        wanted.settings.update(question=asking, mark=mark)
        sent = targets.send(store, name, wanted.settings | {"url": where.get("url")})
        target_ownership.claim(store, name, wanted.target)
        _save(store, name, wanted, sent, lambda session: models.resolve(session, name))
    log.info(f"{_published(wanted, sent)} Each new run will follow.")
    if before and is_new:
        log.warning(f"A model has one target, so {before.target} stays as it is, and gets no new runs.")
    if is_new and sent.replaced and store.file:
        log.warning(
            f"{wanted.target} had {sent.replaced:,} rows, published earlier from this path. If that database was "
            "moved and still publishes there, each would undo the other, so give one of them another table."
        )
    if original and not is_new:
        stopping = question("publish", {"off": True, "db": str(original)}, name)
        log.warning(f"{original} may publish there too, and each would undo the other. To stop it: {stopping}")
    drop_guard.mention_limit(model)
    return sent.rows


def follow(store: Store, name: str, when_done: Callable[[Session], None] = lambda _: None) -> None:
    """As the model's sole refresher, publish the current run if the target lacks it. Record and raise a failure."""
    with store.read() as session:
        if not (publication := publications.find(session, name)):
            return
        asking = dict(publication.settings["question"])
        if "without" in asking:
            # An item that is left out anyway may well be gone.
            asking["without"] = item_names.known_among(session, name, asking["without"])
    if original := target_ownership.original_of(store, name, publication):
        log.warning(_as_a_copy(name, publication, original))
        return
    if not (here := target_ownership.whereabouts(store)).items() <= publication.settings.items():
        publication.settings.update(here)
        with store.write() as session:
            publications.save_settings(session, name, publication)
    if not publication.is_due and _seems_current(store, name, publication):
        return
    try:
        sent = targets.send(store, name, publication.settings | {"question": asking})
    except BusyError:
        raise
    except Exception as error:
        cause = f"could not publish to {publication.target}: {reason(error).removeprefix('could not publish: ')}"
        with store.write() as session:
            if not publication.is_due:
                publications.outdate(session, name)
            publications.record_failure(session, name, cause)
            when_done(session)
        raise Error(f'{cause}\nThe run of "{name}" is stored, and the next refresh will try again.') from None
    _save(store, name, publication, sent, when_done)
    log.info(_published(publication, sent))
    if not sent.rows and (before := publication.settings.get("rows")):
        log.warning(f"WARNING: {publication.target} is now empty, where it had {before:,} rows. Check the source.")


def target_faults(store: Store, name: str | None = None) -> dict[str, str]:
    """Look at the target of one model, or of each. Return why it lacks, or will lack, what its model has."""
    store.store_pending()
    unrecorded = {record["model"] for record in pending_records.Pending(store.file).records(pending_records.PUBLISHED)}
    with store.read(may_pass=True) as session:
        names = [one for one in models.names(session) if name in (one, None) and one not in unrecorded]
        found = {one: publications.find(session, one) for one in names}
    with ThreadPoolExecutor(_GLANCES_AT_ONCE) as pool:
        faults = {one: pool.submit(copy_context().run, _fault, store, one, to) for one, to in found.items() if to}
    return {one: text for one, fault in faults.items() if (text := fault.result())}


def _fault(store: Store, name: str, publication: Publication) -> str | None:
    if original := target_ownership.original_of(store, name, publication):
        return _as_a_copy(name, publication, original)
    if publication.is_due or "receipt" not in publication.settings:
        return None
    try:
        if not targets.holds_what_was_sent(publication.settings, _GLANCE):
            return f"{_lacks(publication)} The next refresh publishes it again."
    except Error as error:
        log.warning(_not_seen(publication, error))
    return None


def _seems_current(store: Store, name: str, publication: Publication) -> bool:
    """Look at a target that has nothing due. One that is out of reach is no failure while it has nothing to get."""
    if "receipt" not in publication.settings:
        return False
    try:
        if targets.holds_what_was_sent(publication.settings, targets.timeouts_of(store, name)):
            return True
    except Error as error:
        log.warning(_not_seen(publication, error))
        return True
    log.warning(f"{_lacks(publication)} If this recurs, something else writes there too.")
    return False


def _save(store: Store, name: str, to: Publication, sent: targets.Sent, when_done: Callable[[Session], object]) -> None:
    """Store that the run has reached the target. It has, so a file that is held by now is no failure."""
    publication = replace(
        to, settings=to.settings | {"receipt": sent.receipt, "rows": sent.rows} | target_ownership.whereabouts(store)
    )
    record = publications.as_record(name, publication, sent.run)
    try:
        with store.write() as session:
            publications.save_records(session, [record])
            when_done(session)
    except BusyError:
        if not store.file:
            raise
        pending_records.leave(store.file, pending_records.PUBLISHED, record)
        log.warning(f"{store.name} is held, so this publishing is recorded by the next command that can write to it.")


def _stop(store: Store, name: str) -> None:
    with store.sole_refresher(name), store.write() as session:
        before = publications.find(session, models.resolve(session, name))
        publications.forget(session, name)
    log.info(f"{before.target} stays as it is, and gets no new runs." if before else f'"{name}" was not published.')


def _check_question(asking: Mapping[str, Any]) -> None:
    if targets.kind_of(asking) == "bundles" and (others := asking.keys() - {"bundles", "item", "sort", "limit"}):
        raise UsageError(f"{option('bundles', True)} does not go with {_written(min(others))}. Leave that out.")
    if targets.kind_of(asking) == "rules" and (others := asking.keys() & {"alpha", "size_test"}):
        raise UsageError(f"{_written(min(others))} is for findings, and {option('confidence')} publishes a basis.")


def _written(name: str) -> str:
    return option(name, False if name == "size_test" else None)


def _as_a_copy(name: str, publication: Publication, original: Path) -> str:
    where = {
        key: publication.settings[key] for key in ("url", "table", "output", "format") if key in publication.settings
    }
    return (
        f"This database is a copy of {original}, so it does not publish to {publication.target}. To have it do so "
        f"anyway: {question('publish', where | publication.settings['question'], name)}"
    )


def _lacks(publication: Publication) -> str:
    return f"{publication.target} no longer holds the run that was published there."


def _not_seen(publication: Publication, error: Error) -> str:
    cause = re.sub(r"^could not look: | (Close it there, or|To wait longer,|Wait longer) .*", "", str(error))
    return f"Could not see what {publication.target} holds: {cause}"


def _published(publication: Publication, sent: targets.Sent) -> str:
    noun = targets.kind_of(publication.settings["question"]).removesuffix("s")
    return f"Published {sent.rows:,} {noun}{'s' * (sent.rows != 1)} of run {sent.run} to {publication.target}."
