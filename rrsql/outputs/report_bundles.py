"""Chooses the bundles that the HTML report shows, and shortens them to fit its first printed page."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from rrsql.outputs.answer_context import About

Row = Mapping[str, Any]

_LINE = 48
"""A printed line of a bundle's items holds at least this many letters."""

_LINES = 26
"""The first printed page has room for this many lines. The space between two bundles takes half a line."""

SENTENCES = 3
"""The report's first page shows this many findings below its bundles."""


def bundles_of(findings: Sequence[Row], about: About) -> list[Row]:
    """Return the bundles for a report: those with two items of a listed finding, and no item that the user excluded.

    Each has its items in the order in which those findings bring them up, so the strongest link comes first.
    """
    place_of = {item: place for place, bundle in enumerate(about.bundles) for item in bundle["items"]}
    met: dict[int, list[str]] = {}
    for finding in findings:
        items = [item for item in finding["antecedent"] + finding["consequent"] if item in place_of]
        places = [place_of[item] for item in items]
        for item, place in zip(items, places, strict=True):
            if places.count(place) > 1:
                met.setdefault(place, []).append(item)
    unwanted = {place_of.get(item) for item in about.options.without}
    return [
        {**about.bundles[place], "items": list(dict.fromkeys(met[place] + about.bundles[place]["items"]))}
        for place in sorted(met.keys() - unwanted)
    ]


def first_page(bundles: Sequence[Row], findings: Sequence[Row]) -> list[Row]:
    """Return the bundles that fit on the first page. A long bundle is cut short, and `more` counts its other items."""
    room = _LINES - sum(
        1.5 + len("".join(one["antecedent"] * 2 + one["consequent"])) // 75 for one in findings[:SENTENCES]
    )
    shortened, lines = list[Row](), []
    for bundle in bundles[:_LINES]:
        lengths = list(accumulate(len(item) + 3 for item in bundle["items"]))
        named = max(2, sum(length <= 2 * _LINE - 12 for length in lengths))
        named += named == len(lengths) - 1
        shortened.append({**bundle, "items": bundle["items"][:named], "more": len(lengths) - named})
        lines.append(0.5 + math.ceil(lengths[named - 1] / _LINE))
    return shortened[: max(1, sum(so_far <= room for so_far in accumulate(lines)))]
