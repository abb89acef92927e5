"""Warns when a file has changed since a model copied its baskets, so that the model's copy is out of date."""

from contextlib import suppress
from pathlib import Path

from rrsql.calls import option
from rrsql.errors import NotFoundError, listing
from rrsql.logs import log
from rrsql.sources.readers.files.paths import Place
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from rrsql.store.tables import baskets
from rrsql.store.tables.models import Definition


def warn(store: Store, model: Definition) -> None:
    reading = Reading.from_json(model.reading)
    if reading.kind != "copy":
        return
    with store.read() as session:
        stamps, old_load = baskets.stamps(session, model.name), baskets.last_unstamped_load(session, model.name)
    changed: dict[str, None] = {}
    for path in stamps:
        with suppress(OSError, NotFoundError):
            changed |= dict.fromkeys(Place(path, "", store.file).unseen(stamps))
    if old_load:
        # Version 0.1 kept only the name that the first file was given by.
        with suppress(OSError, ValueError):
            first = Path(model.source).absolute()
            if first.is_file() and str(first) not in stamps and first.stat().st_mtime > old_load.timestamp():
                changed[model.source] = None
    if changed:
        log.warning(
            f'{listing(changed, 3)} changed and was not appended, so "{model.name}" has not seen that: it has a copy. '
            f"Append the new baskets, or mine with {option('follow', True)} to read in place at every run."
        )
