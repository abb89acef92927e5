"""Reads only those of a model's followed files that are new or have changed. The baskets of each are kept apart."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from rrsql.mining.baskets import Baskets
from rrsql.sources import multifile
from rrsql.sources.encode.join_baskets import joined_in_any_order
from rrsql.sources.incremental.kept import fetched
from rrsql.sources.items.notations import TwoReadings
from rrsql.sources.load import Unchanged, place_of
from rrsql.sources.pipeline import failures
from rrsql.sources.readers.files.paths import Place
from rrsql.sources.result import Loaded
from rrsql.sources.review.to_mine import finished
from rrsql.sources.rows.table import NoBaskets
from rrsql.sources.spec import Purpose, Reading, ReadRequest
from rrsql.store.access import Store
from rrsql.store.tables.parts import Part


def load(store: Store, reading: Reading, purpose: Purpose, kept: Sequence[Part], unless: str | None) -> Loaded[Baskets]:
    """Return the baskets of all the files, with the parts to keep. Raise Unchanged if their stamp is `unless`.

    A part has the stamps that its files had before they were read.
    """
    place, read_at = place_of(store, reading.location, reading.folder or "", reading), datetime.now(UTC)
    with failures(place.label):
        stamp = place.stamp()
        if unless and stamp == unless:
            raise Unchanged(read_at)
        request, paths = ReadRequest(place.label, reading, purpose, True), place.parts()
        stamps = place.stamps()
        kept = [part for part in kept if all(stamps.get(path) == at for path, at in part.covers["files"].items())]
        if list(paths) != [place.label]:
            loaded = _by_file(store, place, request, kept, stamps)
        elif place.is_local_folder:
            loaded = _parquet_folder(store, place, request, kept, stamps)
        else:
            loaded = replace(multifile.read_files(place, request)[0], parts=())
    return finished(replace(loaded, label=place.absolute, name=place.name, read_at=read_at, stamp=stamp))


def _by_file(
    store: Store, place: Place, request: ReadRequest, kept: Sequence[Part], stamps: Mapping[str, str]
) -> Loaded[Baskets]:
    """Read each file that has no part, or whose part was read in another way than the file would be now."""
    first = next(iter(place.parts().values()))
    by_path = {
        path: part for part in kept for path in part.covers["files"] if part.covers.get("is_first") == (path == first)
    }
    known = {}
    for (path, part), baskets in zip(by_path.items(), fetched(store, list(by_path.values())), strict=True):
        given, found = (
            replace(request.reading, notations=tuple(map(tuple, part.covers[name]))) for name in ("given", "found")
        )
        known[path] = Loaded(baskets, replace(request, reading=given), found, path) if baskets else None
    loaded, each = multifile.read_files(place, request, known)

    def part_of(path: str) -> Part:
        if (one := each.get(path)) is known.get(path, False):
            return by_path[path]
        given, found = (one.request.reading.notations, one.reading.notations) if one else ((), ())
        baskets = one.baskets if one else None
        return Part.of(baskets, files={path: stamps[path]}, is_first=path == first, given=given, found=found)

    parts = [part_of(path) for path in place.parts().values() if path in stamps]
    return replace(loaded, parts=parts, is_partial=any(part.is_stored for part in parts))


def _parquet_folder(
    store: Store, place: Place, request: ReadRequest, kept: Sequence[Part], stamps: Mapping[str, str]
) -> Loaded[Baskets]:
    """Read as one table, and keep as one part, all the files that are in no part."""
    covered = {path for part in kept for path in part.covers["files"]}
    new, loaded = [file for file in place.files if str(file) not in covered], None
    if kept and new:
        # The new files may have no rows, or may take all the others to show how their amounts or dates are written.
        with suppress(NoBaskets, TwoReadings):
            loaded = multifile.read_files(replace(place, wanted=frozenset(new)), request)[0]
        if loaded and set(loaded.reading.notations) != set(request.reading.notations):
            loaded = None
    if not loaded and (new or not kept):
        kept, new, loaded = [], place.files, multifile.read_files(place, request)[0]
    parts, every = list(kept), list(filter(None, fetched(store, kept)))
    if loaded:
        parts.append(Part.of(loaded.baskets, files=_stamps_of(new, stamps)))
    if not kept and loaded:
        return replace(loaded, parts=parts)
    baskets = joined_in_any_order([*every, loaded.baskets] if loaded else every, place.label)
    loaded = loaded or Loaded(baskets, request, request.reading, place.label)
    return replace(loaded, baskets=baskets, parts=parts, is_partial=True, first=())


def _stamps_of(files: Sequence[Path], stamps: Mapping[str, str]) -> dict[str, str]:
    """Return the files' stamps. One that is unknown matches none, so that its part is not used again."""
    return {str(file): stamps.get(str(file), "unknown") for file in files}
