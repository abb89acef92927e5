"""The files of a folder or a pattern are one source. The first is judged, and the rest are read as if appended."""

from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import numpy as np

from rrsql.errors import SourceError
from rrsql.mining.baskets import Baskets
from rrsql.sources import pipeline
from rrsql.sources.encode.collector import Coded, Collector, Items
from rrsql.sources.readers.files import delta, formats
from rrsql.sources.readers.files.paths import Place
from rrsql.sources.rows.table import Empty, no_baskets
from rrsql.sources.spec.verdicts import Inquiry


def read_files(place: Place, asked: Inquiry) -> tuple[Baskets, Inquiry, dict[str, Baskets]]:
    """Also gives the inquiry of the first file, with what there is to say of the others, and each path's baskets."""
    parts = place.parts()
    if list(parts) == [place.label]:
        baskets = _read(parts[place.label], asked, place)
        return baskets, asked, {place.absolute: baskets}
    if not all(cut.breaks for cut in asked.reading.bins()):
        # The breaks are those of all the files, which takes a reading of its own.
        numbers = _read_all(parts, place, Inquiry(asked.label, asked.reading, from_file=True))[1].binned
        cuts = (cut if cut.breaks else cut.fitted(np.sort(numbers[cut.column])) for cut in asked.reading.bins())  # type: ignore[arg-type]
        asked.remember(bin=tuple(map(str, cuts)))
    return _read_all(parts, place, asked)


def _read_all(parts: dict[str, str], place: Place, asked: Inquiry) -> tuple[Baskets, Inquiry, dict[str, Baskets]]:
    first, found, known = None, dict[str, Baskets](), set[str]()
    for label, path in parts.items():
        if first:
            # A model's files are read as it was mined, whichever of them comes first now.
            reading = replace(first.reading, bin=asked.reading.bin) if asked.purpose == "mine" else asked.reading
            inquiry = Inquiry(label, reading, "append", True, lambda: known | asked.known(), asked.insisted)
        else:
            inquiry = Inquiry(label, asked.reading, asked.purpose, True, asked.known, asked.insisted)
        inquiry.with_ids = asked.with_ids
        try:
            found[path] = _read(path, inquiry, place, mendable=not first or asked.purpose == "append")
        except Empty:
            asked.notes.append(f"{label} has no baskets.")
            continue
        if first:
            first.ignored |= inquiry.ignored
            first.ignored_under |= inquiry.ignored_under
            first.binned = {name: np.append(first.binned.get(name, []), more) for name, more in inquiry.binned.items()}
        first = first or inquiry
        known.update(found[path].names.to_pylist())
        asked.warnings += inquiry.warnings
        if (next(iter(found.values())).keys is None) != (found[path].keys is None):
            raise SourceError(f"only one of {first.label} and {label} has ids. Write all the files in one way.")
    if not first:
        raise no_baskets(place.label)
    baskets, first.first = joined(found.values(), place.label)
    first.notes += [*asked.notes, f"{place.label} is {len(parts):,} file{'s' * (len(parts) > 1)}."]
    first.warnings = asked.warnings
    if repeats := sum(map(len, found.values())) - len(baskets):
        first.notes.append(f"{repeats:,} of their ids came again in a later file, and joined their baskets.")
    return baskets, first, found


def _read(path: str, inquiry: Inquiry, place: Place, *, mendable: bool = True) -> Baskets:
    with ExitStack() as copies, pipeline.failures(inquiry.label):
        if place.is_delta:
            opener = partial(delta.read, path, place.storage_options, place.timeouts)
        else:
            opener = partial(formats.read, place.open(inquiry.label, path, copies))
        return pipeline.read(opener, opener, inquiry, mendable=mendable)


def joined(parts: Collection[Baskets], label: str) -> tuple[Baskets, list[int]]:
    collector = Collector(label, with_keys=True)
    for part in parts:
        places = np.arange(len(part), dtype=np.int32)
        items = Items(np.repeat(places, np.diff(part.starts)), Coded(part.members, part.names))
        collector.add(len(part), None if part.keys is None else Coded(places, part.keys), [items])
    baskets = collector.baskets(lambda names: names)
    baskets.skipped = sum(part.skipped for part in parts)
    baskets.under = frozenset().union(*(part.under for part in parts))
    return baskets, collector.first
