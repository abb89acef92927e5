"""Routes an arrow between two boxes of a graph whose boxes stand in rows.

An arrow never runs under a third box, where it would read as two arrows. If the straight way is blocked, it bends in
the free bands between the rows, and crosses each row through a gap.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

BAND = 36
"""This many pixels are left free between two rows of boxes."""

_CLEARANCE = 5


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float

    @property
    def centre(self) -> complex:
        return complex(self.x, self.y)

    def edge_towards(self, point: complex) -> complex:
        way = point - self.centre
        return self.centre + way / max(abs(way.real) / (self.width / 2 + 2), abs(way.imag) / (self.height / 2 + 2))

    def blocks(self, start: complex, end: complex) -> bool:
        way, offset = end - start, self.centre - (start + end) / 2
        across, down = self.width / 2 + 2, self.height / 2 + 2
        return (
            abs(offset.real) < across + abs(way.real) / 2
            and abs(offset.imag) < down + abs(way.imag) / 2
            and abs((offset * way.conjugate()).imag) < across * abs(way.imag) + down * abs(way.real)
        )

    def port(self, towards: float, side: float) -> complex:
        """Return where an arrow meets the box's lower edge (`side` 1) or upper edge (-1), leaning to x = `towards`."""
        lean = max(-0.3 * self.width, min(0.3 * self.width, (towards - self.x) / 5))
        return self.centre + complex(lean, side * (self.height / 2 + 2))


def arrow(source: Box, target: Box, boxes: Sequence[Box], size: float) -> tuple[str, str]:
    """Return the SVG paths of an arrow from one box to another: its line, and a head that is `size` pixels long."""
    start, tip = source.edge_towards(target.centre), target.edge_towards(source.centre)
    if any(box.blocks(start, tip) for box in boxes if box is not source and box is not target):
        line, tip, back = _detour(source, target, boxes, size)
    else:
        back = size * (start - tip) / abs(start - tip)
        line = _path("M", start, tip + back)
    return line, _path("M", tip, tip + back * (1 + 0.5j), tip + back * (1 - 0.5j)) + "Z"


def _detour(source: Box, target: Box, boxes: Sequence[Box], size: float) -> tuple[str, complex, complex]:
    """Return the SVG path of an arrow that avoids the other boxes, its tip, and the vector from tip to head's base."""
    rows, half = sorted({box.y for box in boxes}), max(box.height for box in boxes) / 2 + 2
    leaving = math.copysign(1, target.y - source.y or (source.y == rows[0]) - 0.5)
    arriving = leaving if source.y == target.y else -leaving
    passes = []
    for y in rows[:: int(leaving)]:
        if min(source.y, target.y) < y < max(source.y, target.y):
            direct = source.x + (target.x - source.x) * (y - source.y) / (target.y - source.y)
            x = _gap_near(direct, [box for box in boxes if box.y == y])
            passes += [complex(x, y - leaving * half), complex(x, y + leaving * half)]
    start = source.port(passes[0].real if passes else target.x, leaving)
    tip = target.port(passes[-1].real if passes else source.x, arriving)
    first = complex(start.real, source.y + leaving * half)
    last = complex(tip.real, target.y + arriving * max(half, target.height / 2 + 2 + size))
    points, line = [first, *passes, last], _path("M", start)
    for one, other in zip(points[::2], points[1::2], strict=True):
        bend = BAND / 2 if source.y == target.y else abs((other - one).imag) / 2
        line += _path("L", one) + _path("C", one + leaving * bend * 1j, other + arriving * bend * 1j, other)
    back = arriving * size * 1j
    return line + _path("L", tip + back), tip, back


def _gap_near(x: float, row: list[Box]) -> float:
    for box in row:
        reach = box.width / 2 + _CLEARANCE
        if abs(x - box.x) < reach:
            return box.x + math.copysign(reach, x - box.x)
    return x


def _path(command: str, *points: complex) -> str:
    return command + " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)
