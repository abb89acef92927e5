"""Prints rows as a text table for people to read."""

import math
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import IO, Any, TypeVar

from rrsql.cli.terminal import printable, say, width_of
from rrsql.outputs.frames import quoted
from rrsql.store.sql.session import Relation
from rrsql.texts import counted

Shown = TypeVar("Shown")

SHOWN = 40
"""Standard output shows at most this many rows of a table. A file gets them all."""

Droppable = tuple[tuple[str, ...], ...]
"""Names the columns that a narrow terminal may drop: one group before rules are split over lines, one after."""

_ANY_WIDTH = 1 << 30

LEVELS = "▁▂▃▄▅▆▇█"

_PLAIN = {"─": "-", "∅": "{}", "∞": "inf", "█": "#", "…": "...", "→": "->", LEVELS: "_.:=+*%#"}


@dataclass(frozen=True)
class Rows:
    columns: list[str]
    rows: list[tuple[Any, ...]]
    total: int
    droppable: Droppable


def collect(relation: Relation, droppable: Droppable, *, whole: bool) -> Rows:
    rows = (relation if whole else relation.limit(SHOWN)).fetchall()
    total = len(rows) if whole or len(rows) < SHOWN else relation.aggregate("count(*)").fetchall()[0][0]
    return Rows(relation.columns, rows, total, droppable)


def write(result: Rows, out: IO[bytes], noun: str = "row") -> None:
    from rich.cells import cell_len

    from rrsql.cli import column_widths

    columns = [
        column_widths.Column(
            printable(name),
            [_pieces(name, row[at], out) for row in result.rows],
            any(isinstance(row[at], int | float | Decimal) for row in result.rows),
        )
        for at, name in enumerate(result.columns)
    ]
    left_out: list[str] = []
    if fitted := column_widths.fit(columns, result.droppable, _width(out), sign("→", out)):
        heading, rows, left_out = fitted
        rule = sign("─", out) * max(map(cell_len, heading))
        if out.isatty() and "NO_COLOR" not in os.environ and os.environ.get("TERM") != "dumb":
            heading = [f"\x1b[1m{line.rstrip()}\x1b[0m" for line in heading]
        if result.rows or _width(out) == _ANY_WIDTH:
            put("".join(line.rstrip() + "\n" for line in [*heading, rule, *rows]), out)
    elif result.rows:
        write_upright(result, out)
    dropped = f" Left out to fit: {', '.join(left_out)}." if left_out and result.rows else ""
    if len(result.rows) < result.total:
        shown = f"Showing {len(result.rows)} of {result.total:,} {noun}s."
        say(f"{shown}{dropped} For all, add --format csv or --output FILE.")
    else:
        say(f"{counted(result.total, noun)}.{dropped}")


def write_upright(result: Rows, out: IO[bytes]) -> None:
    from rrsql.cli.column_widths import wrapped

    names = list(map(printable, result.columns))
    margin = max(map(len, names)) + 2

    def field(name: str, value: Any) -> str:
        lines = wrapped(_pieces(name, value, out), _width(out) - margin)
        return name.ljust(margin) + ("\n" + " " * margin).join(lines) + "\n"

    records = [zip(names, row, strict=True) for row in result.rows]
    put(
        "\n".join("".join(field(name, value) for name, value in record if value is not None) for record in records), out
    )
    if not records:
        say("0 rows.")


def shown(rows: Sequence[Shown], out: IO[bytes], most: int = SHOWN) -> Sequence[Shown]:
    """Return the rows to write: the first few for standard output, and all for a file."""
    return rows[:most] if out is sys.stdout.buffer else rows


def filled(text: str, out: IO[bytes]) -> str:
    """Return a paragraph wrapped to the terminal's width, with its later lines indented."""
    from rrsql.cli.column_widths import GAP, wrapped

    return "".join(line + "\n" for line in wrapped([text], _width(out), GAP))


def _width(out: IO[bytes]) -> int:
    return (out is sys.stdout.buffer and width_of(sys.stdout)) or _ANY_WIDTH


def put(text: str, out: IO[bytes]) -> None:
    out.write(text.replace("…", sign("…", out)).encode(_encoding(out), "backslashreplace"))
    out.flush()


def sign(wanted: str, out: IO[bytes]) -> str:
    """Return the symbol, or its ASCII substitute if the console's encoding lacks the symbol."""
    return wanted if all(one.encode(_encoding(out), "ignore") for one in wanted) else _PLAIN[wanted]


def _encoding(out: IO[bytes]) -> str:
    return sys.stdout.encoding if out is sys.stdout.buffer else "utf-8"


def _pieces(column: str, value: Any, out: IO[bytes]) -> list[str]:
    if not isinstance(value, list | tuple):
        return [_cell(column, value, out)]
    elements = [quoted(_cell("", one, out)) for one in value] or [sign("∅", out)]
    return [*(element + "," for element in elements[:-1]), elements[-1]]


def _cell(column: str, value: Any, out: IO[bytes]) -> str:
    if value is None:
        return sign("∞", out) if column in ("mns", "bmns") else ""
    if isinstance(value, list | tuple):
        return " ".join(_pieces(column, value, out))
    if isinstance(value, float):
        if not math.isfinite(value):
            return str(value).replace("inf", sign("∞", out))
        if column.endswith("p_value") and value < 1e-300:
            return "<1e-300"
        if column in ("excess", "previous_excess"):
            return f"{value:.1f}"
        if column in ("value", "excess_value") and abs(value) >= 0.1:
            return f"{value:.2f}"
        return f"{value:.3f}" if value == 0 or abs(value) >= 0.1 else f"{value:#.3g}"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return printable(str(value))
