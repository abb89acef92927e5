"""Lays out a graph of the items in some findings and the arrows between them, as shapes for a front end to draw."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, cycle, product
from typing import Any
from unicodedata import east_asian_width

from rrsql.outputs.graph_arrows import BAND, Box, arrow
from rrsql.outputs.graph_layout import place_nodes

LINE = 14
"""A line of a label is this many pixels high. The font is 11.5 px."""

COLOURS = (
    *("#2a9d8f", "#e69f00", "#4a90d9", "#d1609f", "#7cb342", "#8e6fd1"),
    *("#e0603a", "#8d6e63", "#00bcd4", "#d4d400", "#3949ab", "#c62828"),
)
"""The bundles take these colours in turn. They are drawn faint, so they suit a light or a dark page."""


@dataclass(frozen=True)
class Node(Box):
    item: str
    lines: list[str]
    colour: str | None
    """This is the colour of the item's bundle. It is None unless another item of that bundle is drawn too."""


@dataclass(frozen=True)
class Band:
    """A band is the coloured shape that is drawn behind the items of one bundle."""

    colour: str
    path: str
    """This SVG path surrounds each item and joins it to the nearest. It is drawn filled, with a wide stroke."""


@dataclass(frozen=True)
class Link:
    source: str
    target: str
    alone: bool
    """This is true if the arrow's source item is the whole antecedent of a finding."""
    weight: float
    """This is the width of the arrow's line, which grows with the finding's excess."""
    line: str
    head: str


@dataclass(frozen=True)
class Graph:
    width: int
    height: float
    nodes: list[Node]
    links: list[Link]
    bands: list[Band]


def graph_of(findings: Sequence[Mapping[str, Any]], bundles: Sequence[Mapping[str, Any]], width: int) -> Graph:
    """Return a graph with an arrow from each antecedent item to its consequent, and a bundle's items side by side."""
    strongest = _strongest_links(findings)
    items = list(dict.fromkeys(item for pair in strongest for item in pair))
    if not items:
        return Graph(width, 0, [], [], [])
    longest = max(map(_text_width, items))
    columns = max(1, min(max(3, width // (150 if longest > 130 else 112)), int((1.3 * len(items)) ** 0.5 + 1)))
    pitch = width / columns
    labels = [_wrap_label(item, min(pitch - 26, 150)) for item in items]
    row_height = LINE * max(map(len, labels)) + 10 + BAND
    number = {item: at for at, item in enumerate(items)}
    groups = [drawn for bundle in bundles if len(drawn := [item for item in bundle["items"] if item in number]) > 1]
    colour_of = {item: colour for group, colour in zip(groups, cycle(COLOURS)) for item in group}
    mates = tuple((number[a], number[b]) for group in groups for a, b in combinations(group, 2))
    ends = tuple((number[a], number[b]) for a, b in strongest)
    cells = place_nodes(len(items), ends, mates, columns)
    rows = sorted(set(cells.imag))
    nodes = {
        item: Node(
            round(float(cell.real) * pitch, 1),
            (rows.index(cell.imag) + 0.5) * row_height - 8,
            round(max(map(_text_width, lines))) + 14,
            LINE * len(lines) + 10,
            item,
            lines,
            colour_of.get(item),
        )
        for item, lines, cell in zip(items, labels, cells, strict=True)
    }
    most, boxes, links = max(excess for _, excess in strongest.values()), list(nodes.values()), []
    for (source, target), (alone, excess) in strongest.items():
        weight = round(1 + 3 * excess / most, 1) if excess > 0 else 1
        links.append(Link(source, target, alone, weight, *arrow(nodes[source], nodes[target], boxes, 5 + 1.2 * weight)))
    bands = [Band(colour_of[group[0]], _band_path([nodes[item] for item in group])) for group in groups]
    return Graph(width, len(rows) * row_height - 16, boxes, links, bands)


def _band_path(nodes: list[Node]) -> str:
    """Return an SVG path of the nodes' outlines, and of the shortest lines that join them all."""
    path = "".join(f"M{n.x - n.width / 2:.1f},{n.y - n.height / 2:.1f}h{n.width}v{n.height}h{-n.width}Z" for n in nodes)
    joined, waiting = nodes[:1], nodes[1:]
    while waiting:
        one, other = min(product(joined, waiting), key=lambda pair: abs(pair[0].centre - pair[1].centre))
        across = 1j * (other.centre - one.centre) / abs(other.centre - one.centre) * 5
        corners = one.centre - across, other.centre - across, other.centre + across, one.centre + across
        path += "M" + " ".join(f"{corner.real:.1f},{corner.imag:.1f}" for corner in corners) + "Z"
        joined.append(waiting.pop(waiting.index(other)))
    return path


def _strongest_links(findings: Sequence[Mapping[str, Any]]) -> dict[tuple[str, str], tuple[bool, float]]:
    strongest: dict[tuple[str, str], tuple[bool, float]] = {}
    for finding in findings:
        claim = len(finding["antecedent"]) == 1, finding["excess"]
        for source in finding["antecedent"]:
            pair = source, finding["consequent"][0]
            strongest[pair] = max(claim, strongest.get(pair, claim))
    return strongest


def _text_width(text: str) -> float:
    """Return a generous estimate of the text's width in pixels, as the reader's font is not known."""
    widths = (12 if east_asian_width(sign) in "WF" else 8.2 if sign.isupper() or sign in "mw" else 6.6 for sign in text)
    return sum(widths) + 3 * sum(map(text.count, "MWmw")) - 2.8 * sum(map(text.count, " .,'-ijlIrtf"))


@lru_cache(10_000)
def _wrap_label(item: str, room: float) -> list[str]:
    """Return the item's name wrapped to the given width in pixels, and cut off after four lines."""
    for signs in range(min(len(item), 40), 3, -1):
        lines = textwrap.wrap(item, signs, max_lines=4, placeholder="…") or [item]
        if max(map(_text_width, lines)) <= room:
            return lines
    return [item[:4]]
