"""`publish`: sends a model's rules to a database or a file, now and after each new run."""

import hashlib
import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import duckdb

from rrsql.calls import is_given, option
from rrsql.errors import BusyError, Error, UsageError, listing, reason
from rrsql.outputs import exporting
from rrsql.outputs.about import About
from rrsql.questions import vocabulary
from rrsql.questions.asking import Describing
from rrsql.questions.model import Questions
from rrsql.store import baskets, folders, models, publications
from rrsql.store.access import Store
from rrsql.store.publications import Publication
from rrsql.store.replacing import overwriting
from rrsql.store.session import Relation, Session, quieten, translated
from rrsql.thresholds import ALPHA

log = logging.getLogger("rrsql")


def publish(store: Store, name: str | None, asked: Mapping[str, Any]) -> int | None:
    """`asked` has the checked options of `Model.publish`. The target is stored only once the rules have reached it."""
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
    question = {key: str(value) if isinstance(value, Fraction) else value for key, value in given.items()}
    with store.sole_refresher():
        with store.read() as session:
            model = models.get(session, name).definition
            before = publications.find(session, model.name)
        wanted = _to_file(store, **where) if "output" in where else _to_tables(**where)
        wanted.settings.update(question=question, mark=_mark(store, model.name, before))
        run, rules = _send(store, model.name, wanted.settings | {"url": where.get("url")})
        with store.write() as session:
            publications.save(session, models.resolve(session, model.name), wanted, run)
    log.info(f"{_published(rules, question, run, wanted)} Each new run will follow.")
    if before and before.target != wanted.target:
        log.warning(f"A model has one target, so {before.target} stays as it is, and gets no new runs.")
    return rules


def follow(store: Store, name: str, when_done: Callable[[Session], None] = lambda _: None) -> None:
    """For the store's sole refresher: publishes the current run, if that is due. A failure is recorded, and raised."""
    with store.read() as session:
        publication = publications.find(session, name)
        if not publication:
            return
        if not publication.is_due and ("url" in publication.settings or Path(publication.target).exists()):
            return
        question = dict(publication.settings["question"])
        if "without" in question:
            # An item that is left out anyway may well be gone.
            question["without"] = vocabulary.known_among(session, name, question["without"])
    try:
        run, rules = _send(store, name, publication.settings | {"question": question})
    except BusyError:
        raise
    except Exception as error:
        cause = f"could not publish to {publication.target}: {reason(error).removeprefix('could not publish: ')}"
        with store.write() as session:
            publications.record_failure(session, name, cause)
            when_done(session)
        raise Error(f'{cause}\nThe run of "{name}" is stored, and the next refresh will try again.') from None
    with store.write() as session:
        if publications.find(session, name):
            publications.save(session, name, publication, run)
            when_done(session)
    log.info(_published(rules, question, run, publication))


def _stop(store: Store, name: str | None) -> None:
    with store.sole_refresher(), store.write() as session:
        before = publications.find(session, model := models.resolve(session, name))
        publications.forget(session, model)
    log.info(f"{before.target} stays as it is, and gets no new runs." if before else f'"{model}" was not published.')


def _to_file(store: Store, output: str, format: str | None = None) -> Publication:
    path = folders.absolute(output)
    if not (format := format or exporting.format_of(path)):
        raise UsageError(
            f"{option('output')} must end in one of {listing(exporting.FORMATS)}, or go with {option('format')}."
        )
    if store.path and os.path.realpath(path) == str(store.path):
        raise UsageError(f"{option('output', output)} would overwrite the database. Name another file.")
    if reader := _reader_of(store, path):
        raise UsageError(f'{option("output", output)} is or would be in the source of "{reader}". Name another file.')
    return Publication(str(path), {"output": str(path), "format": format})


def _reader_of(store: Store, path: Path) -> str | None:
    """A model that follows a file at this path, or was copied from it."""
    from rrsql.sources.files.listing import Place
    from rrsql.sources.reading import Reading

    with store.read() as session:
        for name in models.names(session):
            reading = Reading.from_json(models.get(session, name).definition.reading)
            if reading.kind == "follow" and Place(reading.location, reading.folder or "").would_read(path):
                return name
            if os.path.realpath(path) in map(os.path.realpath, baskets.stamps(session, name)):
                return name
    return None


def _mark(store: Store, model: str, before: Publication | None) -> str:
    """What tells this model's tables from any other's. Once stored, it stays when the database is moved."""
    fresh = hashlib.sha256(repr((str(store.path), model)).encode()).hexdigest()[:16]
    return str(before.settings["mark"]) if before else fresh


def _to_tables(url: str, table: str) -> Publication:
    from rrsql.sources import urls

    address = urls.parse(url, folder := str(folders.absolute("")), to_write=True)
    if address.lost:
        log.warning(
            f"The URL's {listing(address.lost)} is not stored. For later runs to be published, "
            f"pass the URL as {option('url', 'env:NAME')}."
        )
    return Publication(f"{table} at {address.kept}", {"url": address.kept, "table": table, "folder": folder})


def _check_question(question: Mapping[str, Any]) -> None:
    if _kind_of(question) == "bundles" and (others := question.keys() - {"bundles", "item", "sort", "limit"}):
        raise UsageError(f"{option('bundles', True)} does not go with {_written(min(others))}. Leave that out.")
    if _kind_of(question) == "rules" and (others := question.keys() & {"alpha", "size_test"}):
        raise UsageError(f"{_written(min(others))} is for findings, and {option('confidence')} publishes a basis.")


def _written(name: str) -> str:
    return option(name, False if name == "size_test" else None)


def _kind_of(question: Mapping[str, Any]) -> str:
    """Return the name of the method of `Questions` that gives the rows."""
    if "bundles" in question:
        return "bundles"
    return "rules" if "confidence" in question or "basis" in question else "findings"


def _send(store: Store, name: str, settings: Mapping[str, Any]) -> tuple[int, int]:
    """Gives the run and the number of its rules. The database is let go before the target is written."""
    kind = _kind_of(settings["question"])
    question = {key: value for key, value in settings["question"].items() if key != "bundles"}

    def collect(relation: Relation, about: About) -> tuple[int, int, Any]:
        rows = relation.to_arrow_table()
        return about.status["run"], len(rows), (rows, about)

    # The service's time limit is for its clients' questions.
    describing = Describing(collect, exporting.shown_in(settings.get("format", "")))
    asking = Questions(store.within(replace(store.resources, time_limit=None)), name, describing)
    run, rules, (rows, about) = getattr(asking, kind)(**question)
    if "output" in settings:
        path = Path(settings["output"])
        with translated(f"could not write {path}", Error), duckdb.connect() as scratch:
            quieten(scratch)
            chunks = exporting.export(scratch.from_arrow(rows), settings["format"], kind, about)
            with overwriting(path) as out:
                out.writelines(chunks)
    else:
        from rrsql.runs import warehouses

        warehouses.replace_rows(settings, run, rows, store.timeout)
    return run, rules


def _published(rules: int, question: Mapping[str, Any], run: int, publication: Publication) -> str:
    noun = _kind_of(question).removesuffix("s")
    return f"Published {rules:,} {noun}{'s' * (rules != 1)} of run {run} to {publication.target}."
