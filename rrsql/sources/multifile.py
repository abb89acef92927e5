"""Reads the files of a folder or a pattern as one source. Detection on the first file decides for the others."""

from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial, reduce
from operator import or_

import numpy as np

from rrsql.errors import SourceError
from rrsql.mining.baskets import Baskets
from rrsql.sources import pipeline
from rrsql.sources.encode.join_baskets import joined, joined_in_any_order
from rrsql.sources.items.notations import TwoReadings
from rrsql.sources.readers.files import delta, detect_format
from rrsql.sources.readers.files.paths import Place
from rrsql.sources.result import Loaded
from rrsql.sources.rows.table import Empty, no_baskets
from rrsql.sources.spec import Notes, ReadRequest

ADDED_UP = "Their quantities and values are added up, so a line that came twice counts twice."


Each = dict[str, Loaded[Baskets]]
"""This has what was read of each file that has baskets, by its path."""

Known = Mapping[str, Loaded[Baskets] | None]
"""This has, by path, what an earlier reading of some files gave, which is None for a file with no baskets."""


def read_files(place: Place, request: ReadRequest, known: Known | None = None) -> tuple[Loaded[Baskets], Each]:
    """Return the baskets of all the files together, and those of each. Any `known` files are not read again."""
    parts = place.parts()
    if list(parts) == [place.label]:
        loaded = _read(parts[place.label], request, place)
        return loaded, {place.absolute: loaded}
    reading = request.reading
    if not all(cut.breaks for cut in reading.bins()):
        # The breaks are those of all the files, which takes a reading of its own.
        numbers = _read_all(parts, place, ReadRequest(request.label, reading, from_file=True), {})[0].seen.numbers
        cuts = (cut if cut.breaks else cut.fitted(np.sort(numbers[cut.column])) for cut in reading.bins())  # type: ignore[arg-type]
        request = replace(request, reading=replace(reading, bin=tuple(map(str, cuts))))
    return _read_all(parts, place, request, known or {})


def _read_all(parts: dict[str, str], place: Place, whole: ReadRequest, known: Known) -> tuple[Loaded[Baskets], Each]:
    first: Loaded[Baskets] | None = None
    found, empty, items, unlisted = Each(), list[str](), set[str](), list[Baskets]()

    def known_items() -> set[str]:
        while unlisted:
            items.update(unlisted.pop().names.to_pylist())
        return items | whole.known_items()

    waiting, put_off, notations = deque(parts.items()), set[str](), dict(whole.reading.notations)
    while waiting:
        label, path = waiting.popleft()
        request = replace(whole, label=label, notes=Notes())
        if first:
            # A model's files are read as it was mined, whichever of them comes first now.
            reading = replace(first.reading, bin=whole.reading.bin) if whole.purpose == "mine" else whole.reading
            request = replace(request, reading=reading, purpose="append", known_items=known_items)
        request = replace(request, reading=replace(request.reading, notations=tuple(notations.items())))
        try:
            mendable = not first or whole.purpose == "append"
            is_known = path in known and _reads_alike(known[path], notations)
            loaded = known[path] if is_known else _read(path, request, place, mendable=mendable)
        except Empty:
            loaded = None
        except TwoReadings:
            # Another file may show how its dates or amounts are written.
            if label in put_off:
                raise
            put_off.add(label)
            waiting.append((label, path))
            continue
        if not loaded:
            empty.append(f"{label} has no baskets.")
            continue
        # Where two files are written in different ways, neither settles a third.
        notations |= {name: way * (notations.get(name, way) == way) for name, way in loaded.reading.notations}
        if first:
            first.notes.warn(*loaded.notes.warnings)
        first, found[path] = first or loaded, loaded
        unlisted.append(loaded.baskets)
        if (first.baskets.keys is None) != (loaded.baskets.keys is None):
            raise SourceError(f"only one of {first.label} and {label} has ids. Write all the files in one way.")
    if not first:
        raise no_baskets(place.label)
    each = {path: found[path] for path in parts.values() if path in found}
    every = [loaded.baskets for loaded in each.values()]
    baskets, top = (joined_in_any_order(every, place.label), []) if known else joined(every, place.label)
    first.notes.tell(*empty, f"{place.label} is {len(parts):,} file{'s' * (len(parts) > 1)}.")
    if repeats := sum(map(len, every)) - len(baskets):
        first.notes.tell(f"{repeats:,} of their ids came again in a later file, and joined their baskets.")
        first.notes.warn(
            *[f"Some ids are in several files of {place.label}. {ADDED_UP}"] * bool(baskets.details.amounts)
        )
    seen = reduce(or_, (loaded.seen for loaded in found.values()))
    reading, rows = replace(first.reading, notations=tuple(notations.items())), sum(one.rows for one in each.values())
    return replace(first, baskets=baskets, reading=reading, first=top, seen=seen, rows=rows), each


def _reads_alike(earlier: Loaded[Baskets] | None, notations: Mapping[str, str]) -> bool:
    """Return True if a file would be read as it was, given these notations for any column that it leaves in doubt."""
    if not earlier:
        return True
    given, found = dict(earlier.request.reading.notations), dict(earlier.reading.notations)
    return all(
        given.get(name) == notations.get(name) or (name not in given and found.get(name) in (None, notations[name]))
        for name in given.keys() | notations.keys()
    )


def _read(path: str, request: ReadRequest, place: Place, *, mendable: bool = True) -> Loaded[Baskets]:
    with ExitStack() as copies, pipeline.failures(request.label):
        if place.is_delta:
            opener = partial(delta.read, path, place.storage_options, place.timeouts)
        else:
            opener = partial(detect_format.read, place.open(request.label, path, copies))
        return pipeline.read(opener, opener, request, mendable=mendable)
