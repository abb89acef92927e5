"""Reads the files of a folder or a pattern as one source. Detection on the first file decides for the others."""

from collections import deque
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import replace
from functools import partial, reduce
from operator import or_

import numpy as np

from rrsql.errors import SourceError
from rrsql.mining.baskets import Baskets
from rrsql.sources import pipeline
from rrsql.sources.encode.basket_builder import Collector
from rrsql.sources.items.notations import TwoReadings
from rrsql.sources.readers.files import delta, detect_format
from rrsql.sources.readers.files.paths import Place
from rrsql.sources.result import Loaded
from rrsql.sources.rows.coded_batches import Coded, Items, Statements
from rrsql.sources.rows.table import Empty, no_baskets
from rrsql.sources.spec import Notes, ReadRequest

ADDED_UP = "Their quantities and values are added up, so a line that came twice counts twice."


def read_files(place: Place, request: ReadRequest) -> tuple[Loaded[Baskets], dict[str, Baskets]]:
    """Return the baskets of all the files together, and those of each file by its path."""
    parts = place.parts()
    if list(parts) == [place.label]:
        loaded = _read(parts[place.label], request, place)
        return loaded, {place.absolute: loaded.baskets}
    reading = request.reading
    if not all(cut.breaks for cut in reading.bins()):
        # The breaks are those of all the files, which takes a reading of its own.
        numbers = _read_all(parts, place, ReadRequest(request.label, reading, from_file=True))[0].seen.numbers
        cuts = (cut if cut.breaks else cut.fitted(np.sort(numbers[cut.column])) for cut in reading.bins())  # type: ignore[arg-type]
        request = replace(request, reading=replace(reading, bin=tuple(map(str, cuts))))
    return _read_all(parts, place, request)


def _read_all(parts: dict[str, str], place: Place, whole: ReadRequest) -> tuple[Loaded[Baskets], dict[str, Baskets]]:
    first: Loaded[Baskets] | None = None
    found, known, empty = dict[str, Loaded[Baskets]](), set[str](), list[str]()
    waiting, put_off, notations = deque(parts.items()), set[str](), dict(whole.reading.notations)
    while waiting:
        label, path = waiting.popleft()
        request = replace(whole, label=label, notes=Notes())
        if first:
            # A model's files are read as it was mined, whichever of them comes first now.
            reading = replace(first.reading, bin=whole.reading.bin) if whole.purpose == "mine" else whole.reading
            request = replace(
                request, reading=reading, purpose="append", known_items=lambda: known | whole.known_items()
            )
        request = replace(request, reading=replace(request.reading, notations=tuple(notations.items())))
        try:
            found[path] = loaded = _read(path, request, place, mendable=not first or whole.purpose == "append")
        except Empty:
            empty.append(f"{label} has no baskets.")
            continue
        except TwoReadings:
            # Another file may show how its dates or amounts are written.
            if label in put_off:
                raise
            put_off.add(label)
            waiting.append((label, path))
            continue
        # Where two files are written in different ways, neither settles a third.
        notations |= {name: way * (notations.get(name, way) == way) for name, way in loaded.reading.notations}
        if first:
            first.notes.warn(*loaded.notes.warnings)
        first = first or loaded
        known.update(loaded.baskets.names.to_pylist())
        if (first.baskets.keys is None) != (loaded.baskets.keys is None):
            raise SourceError(f"only one of {first.label} and {label} has ids. Write all the files in one way.")
    if not first:
        raise no_baskets(place.label)
    by_path = {path: found[path].baskets for path in parts.values() if path in found}
    baskets, top = joined(by_path.values(), place.label)
    first.notes.tell(*empty, f"{place.label} is {len(parts):,} file{'s' * (len(parts) > 1)}.")
    if repeats := sum(map(len, by_path.values())) - len(baskets):
        first.notes.tell(f"{repeats:,} of their ids came again in a later file, and joined their baskets.")
        first.notes.warn(
            *[f"Some ids are in several files of {place.label}. {ADDED_UP}"] * bool(baskets.details.amounts)
        )
    seen = reduce(or_, (loaded.seen for loaded in found.values()))
    reading = replace(first.reading, notations=tuple(notations.items()))
    return replace(first, baskets=baskets, reading=reading, first=top, seen=seen), by_path


def _read(path: str, request: ReadRequest, place: Place, *, mendable: bool = True) -> Loaded[Baskets]:
    with ExitStack() as copies, pipeline.failures(request.label):
        if place.is_delta:
            opener = partial(delta.read, path, place.storage_options, place.timeouts)
        else:
            opener = partial(detect_format.read, place.open(request.label, path, copies))
        return pipeline.read(opener, opener, request, mendable=mendable)


def joined(parts: Collection[Baskets], label: str) -> tuple[Baskets, list[int]]:
    collector = Collector(label, with_keys=True)
    for part in parts:
        places = np.arange(len(part), dtype=np.int32)
        items = Items(np.repeat(places, np.diff(part.starts)), Coded(part.members, part.names), part.details.amounts)
        facts = {
            name: Statements(None, numbers if names is None else Coded(numbers, names))
            for name, (numbers, names, _) in part.details.facts.items()
        }
        collector.add(len(part), None if part.keys is None else Coded(places, part.keys), [items], facts)
    baskets = collector.baskets(lambda names: names)
    baskets.skipped = sum(part.skipped for part in parts)
    baskets.under = frozenset().union(*(part.under for part in parts))
    with_disputes = {
        name: fact._replace(disputed=fact.disputed + sum(part.details.facts[name].disputed for part in parts))
        for name, fact in baskets.details.facts.items()
    }
    baskets.details = replace(baskets.details, facts=with_disputes)
    return baskets, collector.first
