"""The places that a model publishes to: a file, or two tables. Each can be written, and looked at."""

import hashlib
import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import duckdb

from rrsql.calls import option
from rrsql.connections.worker import Timeouts
from rrsql.errors import Error, UsageError, listing
from rrsql.outputs import export
from rrsql.outputs.about import About
from rrsql.questions.asker import Describing
from rrsql.questions.model import Questions
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from rrsql.store.locks.database_file import check_not_a_database
from rrsql.store.sql.session import Relation, quieten, translated
from rrsql.store.tables import baskets, models
from rrsql.store.tables.publications import Publication
from rrsql.system import working_folder
from rrsql.system.atomic_write import is_stream, overwriting

if TYPE_CHECKING:
    from rrsql.runs.target_tables import Tables

log = logging.getLogger("rrsql")


class Sent(NamedTuple):
    run: int
    rows: int
    receipt: Any
    """It is what a look at the target finds, for as long as that holds these rows."""
    replaced: int = 0
    """The number of rows that the table had before."""


def of_file(store: Store, output: str, format: str | None = None) -> Publication:
    """Return the publication to this file, unless writing it would do harm."""
    if "://" in output:
        raise UsageError(f"{option('output')} is a file of this machine, and no URL. Copy it from there.")
    path = working_folder.absolute(output)
    if not (format := format or export.format_of(path)):
        raise UsageError(
            f"{option('output')} must end in one of {listing(export.FORMATS)}, or go with {option('format')}."
        )
    if reader := _reader_of(store, path):
        raise UsageError(f'{option("output", output)} is or would be in the source of "{reader}". Name another file.')
    return Publication(str(path), {"output": str(path), "format": format})


def of_tables(url: str, table: str) -> Publication:
    """Return the publication to this table, without the URL's secrets."""
    from rrsql.runs import target_tables

    address = target_tables.address_of(url, folder := str(working_folder.absolute("")))
    if address.lost:
        log.warning(
            f"The URL's {listing(address.lost)} is not stored. For later runs to be published, "
            f"pass the URL as {option('url', 'env:NAME')}."
        )
    return Publication(f"{table} at {address.kept}", {"url": address.kept, "table": table, "folder": folder})


def kind_of(question: Mapping[str, Any]) -> str:
    """Return the name of the method of `Questions` that gives the rows."""
    if "bundles" in question:
        return "bundles"
    return "rules" if "confidence" in question or "basis" in question else "findings"


def send(store: Store, name: str, settings: Mapping[str, Any]) -> Sent:
    """Write the current run's answer to the target. The database is let go before that."""
    kind = kind_of(settings["question"])
    question = {key: value for key, value in settings["question"].items() if key != "bundles"}

    def collect(relation: Relation, about: About) -> tuple[Any, About]:
        return relation.to_arrow_table(), about

    # The service's time limit is for its clients' questions.
    describing = Describing(collect, export.shown_in(settings.get("format", "")))
    asking = Questions(store.within(replace(store.resources, time_limit=None)), name, describing)
    rows, about = getattr(asking, kind)(**question)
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


def holds_what_was_sent(settings: Mapping[str, Any], timeouts: Timeouts) -> bool:
    """Look at the target, and tell whether it fits the stored receipt. Raise an Error if it cannot be looked at."""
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
    """Return how long a model waits for its target."""
    with store.read() as session:
        reading = Reading.from_json(models.get(session, name).definition.reading)
    return Timeouts(store.remote_timeout, reading.source_timeout)


def _tables(settings: Mapping[str, Any], timeouts: Timeouts) -> "Tables":
    # SQLAlchemy is slow to load.
    from rrsql.runs.target_tables import Tables

    return Tables(settings, timeouts)


def _reader_of(store: Store, path: Path) -> str | None:
    """Return a model that follows a file at this path, or was copied from it."""
    from rrsql.sources.readers.files.paths import Place

    with store.read() as session:
        for name in models.names(session):
            reading = Reading.from_json(models.get(session, name).definition.reading)
            if reading.kind == "follow" and Place(reading.location, reading.folder or "").would_read(path):
                return name
            if os.path.realpath(path) in map(os.path.realpath, baskets.stamps(session, name)):
                return name
    return None
