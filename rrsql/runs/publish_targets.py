"""Writes a model's rules to its publishing target, a file or two tables, and checks what the target holds."""

import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import duckdb

from rrsql.calls import option
from rrsql.connections.timeout_thread import Timeouts
from rrsql.errors import Error, UsageError, listing
from rrsql.logs import log
from rrsql.options import one_of, typed
from rrsql.outputs import export
from rrsql.outputs.answer_context import About
from rrsql.question_options import QuestionOptions
from rrsql.questions import bundles, rule_queries
from rrsql.questions.limits import Rows
from rrsql.questions.query_runner import Asker, ReportCollector
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from rrsql.store.locks.database_file import check_not_a_database
from rrsql.store.sql.session import Relation, quieten, translated
from rrsql.store.tables import baskets, models
from rrsql.store.tables.publications import Publication
from rrsql.system import working_folder
from rrsql.system.atomic_write import is_stream, overwriting
from rrsql.thresholds import share

if TYPE_CHECKING:
    from rrsql.runs.publish_tables import Tables


class Sent(NamedTuple):
    run: int
    rows: int
    receipt: Any
    """A hash of the published file, or totals of the published tables, by which to tell later if they were changed."""
    replaced: int = 0
    """This is the number of rows that the target table had before."""


def of_file(store: Store, output: str, format: str | None = None) -> Publication:
    """Return the Publication for an output file, or raise if the file is remote, of no known format or in a source."""
    if "://" in output:
        raise UsageError(f"{option('output')} is a file of this machine, and no URL. Copy it from there.")
    path = working_folder.absolute(output)
    if not (format := format or export.format_of(path)):
        raise UsageError(
            f"{option('output')} must end in one of {listing(export.FORMATS)}, or go with {option('format')}."
        )
    if reader := reader_of(store, path):
        raise UsageError(f'{option("output", output)} is or would be in the source of "{reader}". Name another file.')
    return Publication(str(path), {"output": str(path), "format": format})


def of_tables(url: str, table: str) -> Publication:
    """Return the Publication for a table in another database, without the secrets that the URL holds."""
    from rrsql.runs import publish_tables

    address = publish_tables.address_of(url, folder := str(working_folder.absolute("")))
    if address.lost:
        log.warning(
            f"The URL's {listing(address.lost)} is not stored. For later runs to be published, "
            f"pass the URL as {option('url', 'env:NAME')}."
        )
    return Publication(f"{table} at {address.kept}", {"url": address.kept, "table": table, "folder": folder})


def kind_of(question: Mapping[str, Any]) -> str:
    """Return what a stored question lists: "findings", "bundles" or "rules"."""
    if "bundles" in question:
        return "bundles"
    return "rules" if "confidence" in question or "basis" in question else "findings"


def send(store: Store, name: str, settings: Mapping[str, Any]) -> Sent:
    """Write the current run's rules to the target. rrsql's own database is released before the writing starts."""
    kind = kind_of(settings["question"])

    def collect(relation: Relation, about: About) -> tuple[Any, About]:
        return relation.to_arrow_table(), about

    # The service's time limit is for its clients' questions.
    collector = ReportCollector(collect, export.shown_in(settings.get("format", "")))
    asker = Asker(store.within(replace(store.resources, time_limit=None)), name, collector)
    rows, about = _ask(asker, settings["question"])
    run = about.status["run"]
    if "output" not in settings:
        return Sent(run, len(rows), *_tables(settings, timeouts_of(store, name)).replace(rows, run))
    path, digest = Path(settings["output"]), hashlib.sha256()
    check_not_a_database(path, store.file)
    with translated(f"could not write {path}", Error), duckdb.connect() as scratch:
        quieten(scratch)
        chunks = export.export(scratch.from_arrow(rows), settings["format"], kind, about)
        with overwriting(path) as out:
            for chunk in chunks:
                out.write(chunk)
                digest.update(chunk)
    return Sent(run, len(rows), digest.hexdigest())


def options_of(question: Mapping[str, Any]) -> QuestionOptions:
    """Return the options of the question that was stored with a publication."""
    support = share(question["support"], "support") if "support" in question else None
    options, kind = typed(QuestionOptions, question, support=support), kind_of(question)
    if kind == "bundles":
        return replace(options, needs="every item")
    return replace(options, basis="findings" if kind == "findings" else options.basis or "rr")


def _ask(asker: Asker[Rows], question: Mapping[str, Any]) -> Rows:
    """Ask the question that was stored with a publication, and return the collected rows."""
    if (options := options_of(question)).basis:
        return rule_queries.ask(asker, options)
    one_of(options.sort or bundles.SORTS[0], bundles.SORTS, "sort")
    return bundles.ask(asker, options)


def holds_what_was_sent(settings: Mapping[str, Any], timeouts: Timeouts) -> bool:
    """Return whether the published file or tables still match the saved hash or totals. Raise if unreadable."""
    if "output" not in settings:
        return bool(_tables(settings, timeouts).summary() == settings["receipt"])
    path = Path(settings["output"])
    with translated(f"could not read {path}", Error), suppress(FileNotFoundError):
        if is_stream(path):
            return True
        check_not_a_database(path, None)
        with path.open("rb") as file:
            return bool(hashlib.file_digest(file, "sha256").hexdigest() == settings["receipt"])
    return False


def timeouts_of(store: Store, name: str) -> Timeouts:
    """Return how long the model waits for a lock or an answer from the database that it publishes to."""
    with store.read() as session:
        reading = Reading.from_json(models.get(session, name).definition.reading)
    return Timeouts(store.remote_timeout, reading.source_timeout)


def _tables(settings: Mapping[str, Any], timeouts: Timeouts) -> "Tables":
    # SQLAlchemy is slow to load.
    from rrsql.runs.publish_tables import Tables

    return Tables(settings, timeouts)


def reader_of(store: Store, path: Path) -> str | None:
    """Return the name of a model whose source includes the file at this path, or None if there is no such model."""
    from rrsql.sources.readers.files.paths import Place

    with store.read() as session:
        for name in models.names(session):
            reading = Reading.from_json(models.get(session, name).definition.reading)
            if reading.kind == "follow" and Place(reading.location, reading.folder or "").would_read(path):
                return name
            if os.path.realpath(path) in map(os.path.realpath, baskets.stamps(session, name)):
                return name
    return None
