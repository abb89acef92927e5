"""Rows as a table for people to read."""

import io
import math
import shutil
import sys
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import IO, Any

from rrsql.cli.terminal import printable, say
from rrsql.store.session import Relation

SHOWN = 40
"""Rows shown on standard output. A file gets them all."""


@dataclass(frozen=True)
class Rows:
    columns: list[str]
    rows: list[tuple[Any, ...]]
    total: int


def collect(relation: Relation, *, whole: bool) -> Rows:
    rows = (relation if whole else relation.limit(SHOWN)).fetchall()
    total = len(rows) if whole or len(rows) < SHOWN else relation.aggregate("count(*)").fetchall()[0][0]
    return Rows(relation.columns, rows, total)


def write(result: Rows, out: IO[bytes]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for at, name in enumerate(result.columns):
        numeric = any(isinstance(row[at], int | float | Decimal) for row in result.rows)
        # Two short lines of heading leave more of the width to the items.
        heading = Text(printable(name).replace("_", "\n", 1) if numeric and len(name) > 10 else printable(name))
        table.add_column(heading, justify="right" if numeric else "left", no_wrap=numeric, overflow="fold")
    for row in result.rows:
        table.add_row(*(Text(_cell(name, value)) for name, value in zip(result.columns, row, strict=True)))
    on_screen = out.isatty()
    width = max(shutil.get_terminal_size().columns, 10 * len(result.columns)) if on_screen else 100_000
    text = io.StringIO()
    Console(file=text, force_terminal=on_screen, width=width).print(table)
    lines = "".join(line.rstrip() + "\n" for line in text.getvalue().splitlines())
    put(lines, out)
    if len(result.rows) < result.total:
        say(f"Showing {len(result.rows)} of {result.total:,} rows. For all, add --format csv or --output FILE.")
    else:
        say(f"{result.total:,} row{'s' * (result.total != 1)}.")


def write_upright(result: Rows, out: IO[bytes]) -> None:
    width = max(map(len, result.columns))
    records = [zip(result.columns, row, strict=True) for row in result.rows]
    lines = [
        [f"{name:{width}}  {_cell(name, value)}\n" for name, value in record if value is not None] for record in records
    ]
    put("\n".join(map("".join, lines)), out)
    if not lines:
        say("0 rows.")


def put(text: str, out: IO[bytes]) -> None:
    out.write(text.encode(sys.stdout.encoding if out is sys.stdout.buffer else "utf-8", "backslashreplace"))
    out.flush()


def _cell(column: str, value: Any) -> str:
    if value is None:
        return "∞" if column in ("mns", "bmns") else ""
    if isinstance(value, list | tuple):
        return ", ".join(map(_element, value)) or "∅"
    if isinstance(value, float):
        if not math.isfinite(value):
            return str(value).replace("inf", "∞")
        return f"{value:.3f}" if value == 0 or abs(value) >= 0.1 else f"{value:#.3g}"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return printable(str(value))


def _element(value: Any) -> str:
    text = _cell("", value)
    return '"' + text.replace('"', '""') + '"' if "," in text or text.startswith('"') else text
