"""Chooses the bundles that the HTML report shows, and shortens them to fit its first printed page."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from rrsql.outputs.answer_context import About
from rrsql.outputs.sentences import Comparison, few_customers

Row = Mapping[str, Any]

_LINE = 48
"""A printed line of a bundle's items holds at least this many letters."""

_COLUMN = 8
"""A column of values or customers takes the room of this many letters from that line."""

_LINES = 26
"""The first printed page has room for this many lines. The space between two bundles takes half a line."""

SENTENCES = 3
"""The report's first page shows this many findings below its bundles."""


def bundles_of(findings: Sequence[Row], about: About) -> list[Row]:
    """Return the bundles for a report: those with two items of a listed finding, and no item that the user excluded.

    Each has its items in the order in which those findings bring them up, so the strongest link comes first.
    If the findings are sorted by money, the bundles are in the order of their value.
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
    bundles: list[Row] = [
        {**about.bundles[place], "items": list(dict.fromkeys(met[place] + about.bundles[place]["items"]))}
        for place in sorted(met.keys() - unwanted)
    ]
    return (
        sorted(bundles, key=lambda one: -one["value"]) if about.options.sort in ("value", "excess_value") else bundles
    )


def with_links(bundles: Sequence[Row], about: About) -> list[Row]:
    """Return each bundle with its strongest `link`, whose two items come first, and that link's `comparison`."""
    link_of, detailed = {link["antecedent"][0]: link for link in about.links}, list[Row]()
    for bundle in bundles:
        link = next(link_of[item] for item in bundle["items"] if item in link_of)
        items = list(dict.fromkeys(link["antecedent"] + link["consequent"] + bundle["items"]))
        comparison = Comparison((), link["same_size"], link["as_kit"])
        detailed.append({**bundle, "items": items, "link": link, "comparison": comparison})
    return detailed


def first_page(bundles: Sequence[Row], findings: Sequence[Row], about: About) -> list[Row]:
    """Return the bundles that fit on the first page. A long bundle is cut short, and `more` counts its other items."""
    room = _LINES - sum(
        1.5 + len("".join(one["antecedent"] * 2 + one["consequent"])) // 75 for one in findings[:SENTENCES]
    )
    shortened, lines = list[Row](), []
    line = _LINE - _COLUMN * sum(about.totals.get(name) is not None for name in ("value", "customers"))
    for bundle in bundles[:_LINES]:
        lengths = list(accumulate(len(item) + 3 for item in bundle["items"]))
        named = max(2, sum(length <= 2 * line - 12 for length in lengths))
        named += named == len(lengths) - 1
        shortened.append({**bundle, "items": bundle["items"][:named], "more": len(lengths) - named})
        lines.append(0.5 + math.ceil(lengths[named - 1] / line) + bool(few_customers(bundle)))
    return shortened[: max(1, sum(so_far <= room for so_far in accumulate(lines)))]
