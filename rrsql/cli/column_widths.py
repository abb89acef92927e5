"""Fits a text table into the terminal's width by dropping columns or wrapping cells, never splitting a word."""

from dataclasses import dataclass, replace
from itertools import repeat, zip_longest

from rich.cells import cell_len

GAP = "  "

_NARROWEST = 20
"""A column of text is never wrapped to fewer characters than this."""


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[list[str]]
    """Each cell is a list of pieces, such as items, and a piece is kept on one line where possible."""
    numeric: bool = False
    limit: int = 1 << 30

    @property
    def heading(self) -> list[str]:
        """Return the lines of a column's heading. A long name over numbers takes two, to leave more width for items."""
        return self.name.split("_", 1) if self.numeric and len(self.name) > 10 else [self.name]

    @property
    def width(self) -> int:
        return min(self.limit, max(map(cell_len, [*self.heading, *map(" ".join, self.cells)])))

    @property
    def least_width(self) -> int:
        words = [word for cell in self.cells for piece in cell for word in piece.split(" ")]
        return min(self.width, max(_NARROWEST, *(cell_len(GAP + word) for word in [*self.heading, *words])))


def fit(
    columns: list[Column], droppable: tuple[tuple[str, ...], ...], width: int, arrow: str
) -> tuple[list[str], list[str], list[str]] | None:
    """Fit a table to a width. Return its heading lines, row lines and dropped columns' names, or None if it cannot.

    The `droppable` columns go first. Then a rule gets a line of its own, above its figures. Other text is wrapped.
    """
    named = {column.name: column for column in columns}
    if kept := _drop_to_fit(columns, droppable[0], width):
        return *_table(kept), _left_out(columns, kept)
    if "antecedent" in named and "consequent" in named:
        sides = [named["antecedent"], named["consequent"]]
        figures = [column for column in columns if column not in sides]
        if kept := _drop_to_fit(figures, droppable[0] + droppable[1], width - 2 * len(GAP)):
            return *_stacked(sides, kept, width, arrow), _left_out(figures, kept)
    narrowed = _narrowed(columns, width)
    return (*_table(narrowed), []) if narrowed else None


def wrapped(pieces: list[str], width: int, indent: str = "") -> list[str]:
    """Wrap the pieces into lines, indenting all but the first. A piece is broken only if no line could hold it."""
    lines: list[str] = []
    for piece in pieces:
        for word in [piece] if cell_len(indent + piece) <= width else piece.split(" "):
            if lines and cell_len(lines[-1]) + 1 + cell_len(word) <= width:
                lines[-1] += " " + word
            else:
                lines.append(indent + word if lines else word)
    return lines or [""]


def _total(columns: list[Column]) -> int:
    return sum(column.width + len(GAP) for column in columns) - len(GAP)


def _drop_to_fit(columns: list[Column], names: tuple[str, ...], width: int) -> list[Column]:
    choices = ([column for column in columns if column.name not in names[:gone]] for gone in range(len(names) + 1))
    return next((kept for kept in choices if _total(kept) <= width), [])


def _left_out(columns: list[Column], kept: list[Column]) -> list[str]:
    return [column.name for column in columns if column not in kept]


def _narrowed(columns: list[Column], width: int) -> list[Column]:
    widths, least = [column.width for column in columns], [column.least_width for column in columns]
    if sum(least) > (room := width - len(GAP) * (len(columns) - 1)):
        return []
    widths = [min(one, room) for one in widths]
    while sum(widths) > room:
        widths[max((at for at in range(len(widths)) if widths[at] > least[at]), key=widths.__getitem__)] -= 1
    return [replace(column, limit=limit) for column, limit in zip(columns, widths, strict=True)]


def _table(columns: list[Column]) -> tuple[list[str], list[str]]:
    widths = [column.width for column in columns]

    def line(texts: tuple[str, ...]) -> str:
        spaces = [" " * (width - cell_len(text)) for text, width in zip(texts, widths, strict=True)]
        cells = zip(columns, texts, spaces, strict=True)
        return GAP.join(space + text if column.numeric else text + space for column, text, space in cells)

    headings = zip_longest(*(column.heading[::-1] for column in columns), fillvalue="")
    rows = zip(*(column.cells for column in columns), strict=True)
    parts = (part for row in rows for part in zip_longest(*map(wrapped, row, widths, repeat(GAP)), fillvalue=""))
    return list(map(line, headings))[::-1], list(map(line, parts))


def _stacked(sides: list[Column], figures: list[Column], width: int, arrow: str) -> tuple[list[str], list[str]]:
    heading, rows = _table(figures)
    margin, lines = " " * (width - _total(figures)), []
    for left, (first, *others), row in zip(sides[0].cells, sides[1].cells, rows, strict=True):
        lines += [*wrapped([*left, f"{arrow} {first}", *others], width, GAP), margin + row]
    return [f"antecedent {arrow} consequent", *(margin + line for line in heading)], lines
