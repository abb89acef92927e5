"""Warns where a model has a copy of a file, and the file has changed."""

import logging
from contextlib import suppress
from pathlib import Path

from rrsql.calls import option
from rrsql.errors import listing
from rrsql.sources.files.listing import Place
from rrsql.sources.reading import Reading
from rrsql.store import baskets
from rrsql.store.access import Store
from rrsql.store.models import Definition

log = logging.getLogger("rrsql")


def warn(store: Store, model: Definition) -> None:
    reading = Reading.from_json(model.reading)
    if reading.kind != "copy":
        return
    with store.read() as session:
        origins, last_loaded = baskets.origins(session, model.name), baskets.last_loaded(session, model.name)
    changed = []
    for origin in origins:
        with suppress(OSError):
            changed += [origin.path] * Place(origin.path, "", store.path).differs_from(origin.stamp)
    if not reading.keeps_ids:
        # Version 0.1 kept only the name that the first file was given by.
        with suppress(OSError, ValueError):
            first = Path(model.source).absolute()
            unknown = first.is_file() and all(origin.path != str(first) for origin in origins)
            changed += [model.source] * (unknown and first.stat().st_mtime > last_loaded.timestamp())
    if changed:
        log.warning(
            f'{listing(changed, 3)} changed and was not appended, so "{model.name}" has not seen that: it has a copy. '
            f"Append the new baskets, or mine with {option('follow', True)} to read in place at every run."
        )
