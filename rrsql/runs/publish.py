"""Implements `publish`, which sends a model's rules to a database or a file, now and after each new run."""

import re
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from rrsql.calls import option, question
from rrsql.connections.timeout_thread import Timeouts
from rrsql.errors import BusyError, Error, UsageError, reason
from rrsql.logs import log
from rrsql.questions import item_names
from rrsql.questions.limited_models import lack_of
from rrsql.runs import max_drop_check, publish_ownership, publish_targets
from rrsql.store.access import Store
from rrsql.store.locks import pending_records
from rrsql.store.sql.session import Session
from rrsql.store.tables import models, publications
from rrsql.store.tables.publications import Publication

_GLANCE = Timeouts(lock=1, silence=2)
"""`status` checks a publishing target with these short timeouts, so that it answers even if the target does not."""

_GLANCES_AT_ONCE = 16


@dataclass(frozen=True)
class Destination:
    """This holds the options of `Model.publish` that say where the rules go: to a table, to a file, or nowhere."""

    url: str | None
    table: str | None
    output: str | None
    format: str | None
    off: bool


def publish(store: Store, name: str, to: Destination, given: Mapping[str, Any]) -> int | None:
    """Send the model's rules to a target and return their number. The target is stored only once they have arrived.

    `given` has the other options of `Model.publish` that differ from their defaults. They are stored as JSON.
    """
    if to.off and not (to.url or to.table or to.output or to.format or given):
        _stop(store, name)
        return None
    is_table = to.url and to.table and not (to.output or to.format)
    is_file = to.output and not (to.url or to.table)
    if to.off or not (is_table or is_file):
        raise UsageError(
            f"give {option('url')} with {option('table')}, or {option('output')}, or {option('off', True)} alone."
        )
    _check_question(given)
    asking = {key: str(value) if isinstance(value, Fraction) else value for key, value in given.items()}
    with store.sole_refresher(name):
        # If the database cannot be written, that must come out before the target is touched.
        with store.write() as session:
            model, before = models.get(session, name).definition, publications.find(session, name)
        wanted = (
            publish_targets.of_tables(to.url, to.table)
            if to.url and to.table
            else publish_targets.of_file(store, to.output or "", to.format)
        )
        original = before and publish_ownership.original_of(store, name, before)
        is_new = not before or before.target != wanted.target
        # A copy that publishes elsewhere gives up its original's mark, and with it the way into those tables.
        mark = publish_ownership.mark(store, name, wanted.target, None if original and is_new else before)
        wanted.settings.update(question=asking, mark=mark)
        sent = publish_targets.send(store, name, wanted.settings | {"url": to.url})
        publish_ownership.claim(store, name, wanted.target)
        _save(store, name, wanted, sent, lambda session: models.resolve(session, name))
    log.info(f"{_published_message(wanted, sent)} Each new run will follow.")
    if before and is_new:
        log.warning(f"A model publishes to one place, so {before.target} stays as it is, and gets no new runs.")
    if is_new and sent.replaced and store.file:
        log.warning(
            f"{wanted.target} had {sent.replaced:,} rows, published earlier from this path. If that database was "
            "moved and still publishes there, each would undo the other, so give one of them another table."
        )
    if original and not is_new:
        stopping = question("publish", {"off": True, "db": str(original)}, name)
        log.warning(f"{original} may publish there too, and each would undo the other. To stop it: {stopping}")
    max_drop_check.mention_limit(model)
    return sent.rows


def check_can_follow(session: Session, model: models.Definition) -> None:
    """Refuse to mine a published model anew with limits under which it could not give what it publishes."""
    publication = publications.find(session, model.name)
    if publication and (lack := lack_of(model.scope, publish_targets.options_of(publication.settings["question"]))):
        raise UsageError(
            f'what "{model.name}" publishes to {publication.target} needs {lack.needed}. Give another '
            f"{option('name')}, or stop that first: {question('publish', {'off': True}, model.name)}"
        )


def follow(store: Store, name: str, when_done: Callable[[Session], None] = lambda _: None) -> None:
    """Publish a model's current rules if its target lacks them, storing any failure. Needs the refresh lock held."""
    with store.read() as session:
        if not (publication := publications.find(session, name)):
            return
        asking = dict(publication.settings["question"])
        if "without" in asking:
            # An item that is left out anyway may well be gone.
            known = item_names.spellings(session, name)
            asking["without"] = [item for item in asking["without"] if item in known]
    if original := publish_ownership.original_of(store, name, publication):
        log.warning(_copy_message(name, publication, original))
        return
    if not (here := publish_ownership.whereabouts(store)).items() <= publication.settings.items():
        publication.settings.update(here)
        with store.write() as session:
            publications.save_settings(session, name, publication)
    if not publication.is_due and _seems_current(store, name, publication):
        return
    try:
        sent = publish_targets.send(store, name, publication.settings | {"question": asking})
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
    log.info(_published_message(publication, sent))
    if not sent.rows and (before := publication.settings.get("rows")):
        log.warning(f"WARNING: {publication.target} is now empty, where it had {before:,} rows. Check the source.")


def target_faults(store: Store, name: str | None = None) -> dict[str, str]:
    """Check the publishing target of one model or of all, and return by model why a target lacks the current rules."""
    store.store_pending()
    unrecorded = {record["model"] for record in pending_records.Pending(store.file).records(pending_records.PUBLISHED)}
    with store.read() as session:
        names = [one for one in models.names(session) if name in (one, None) and one not in unrecorded]
        found = {one: publications.find(session, one) for one in names}
    with ThreadPoolExecutor(_GLANCES_AT_ONCE) as pool:
        faults = {one: pool.submit(copy_context().run, _fault, store, one, to) for one, to in found.items() if to}
    return {one: text for one, fault in faults.items() if (text := fault.result())}


def _fault(store: Store, name: str, publication: Publication) -> str | None:
    if original := publish_ownership.original_of(store, name, publication):
        return _copy_message(name, publication, original)
    if publication.is_due or "receipt" not in publication.settings:
        return None
    try:
        if not publish_targets.holds_what_was_sent(publication.settings, _GLANCE):
            return f"{_outdated_message(publication)} The next refresh publishes it again."
    except Error as error:
        log.warning(_unreachable_message(publication, error))
    return None


def _seems_current(store: Store, name: str, publication: Publication) -> bool:
    """Return whether the target still holds what was last sent. An unreachable target gets a warning, and passes."""
    if "receipt" not in publication.settings:
        return False
    try:
        if publish_targets.holds_what_was_sent(publication.settings, publish_targets.timeouts_of(store, name)):
            return True
    except Error as error:
        log.warning(_unreachable_message(publication, error))
        return True
    log.warning(f"{_outdated_message(publication)} If this recurs, something else writes there too.")
    return False


def _save(
    store: Store, name: str, to: Publication, sent: publish_targets.Sent, when_done: Callable[[Session], object]
) -> None:
    """Record that a run's rules were published. If the database is locked, save that in a file for a later command."""
    publication = replace(
        to, settings=to.settings | {"receipt": sent.receipt, "rows": sent.rows} | publish_ownership.whereabouts(store)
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
    if publish_targets.kind_of(asking) == "bundles" and (
        others := asking.keys() - {"bundles", "item", "sort", "limit"}
    ):
        raise UsageError(f"{option('bundles', True)} does not go with {_option_text(min(others))}. Leave that out.")
    if publish_targets.kind_of(asking) == "rules" and (
        others := asking.keys() & {"alpha", "size_test", "min_customers"}
    ):
        raise UsageError(f"{_option_text(min(others))} is for findings, and {option('confidence')} publishes a basis.")


def _option_text(name: str) -> str:
    return option(name, False if name == "size_test" else None)


def _copy_message(name: str, publication: Publication, original: Path) -> str:
    where = {
        key: publication.settings[key] for key in ("url", "table", "output", "format") if key in publication.settings
    }
    return (
        f"This database is a copy of {original}, so it does not publish to {publication.target}. To have it do so "
        f"anyway: {question('publish', where | publication.settings['question'], name)}"
    )


def _outdated_message(publication: Publication) -> str:
    return f"{publication.target} no longer holds the run that was published there."


def _unreachable_message(publication: Publication, error: Error) -> str:
    cause = re.sub(r"^could not look: | (Close it there, or|To wait longer,|Wait longer) .*", "", str(error))
    return f"Could not see what {publication.target} holds: {cause}"


def _published_message(publication: Publication, sent: publish_targets.Sent) -> str:
    noun = publish_targets.kind_of(publication.settings["question"]).removesuffix("s")
    return f"Published {sent.rows:,} {noun}{'s' * (sent.rows != 1)} of run {sent.run} to {publication.target}."
