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

_PLAIN = {"─": "-", "∅": "{}", "∞": "inf", "█": "#", "…": "..."}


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

    plain = box.Box(str(box.SIMPLE_HEAD).replace("─", sign("─", out)), ascii=True)
    table = Table(box=plain, show_edge=False, pad_edge=False, collapse_padding=True)
    for at, name in enumerate(result.columns):
        numeric = any(isinstance(row[at], int | float | Decimal) for row in result.rows)
        # Two short lines of heading leave more of the width to the items.
        heading = Text(printable(name).replace("_", "\n", 1) if numeric and len(name) > 10 else printable(name))
        table.add_column(heading, justify="right" if numeric else "left", no_wrap=numeric, overflow="fold")
    for row in result.rows:
        table.add_row(*(Text(_cell(name, value, out)) for name, value in zip(result.columns, row, strict=True)))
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
        [f"{name:{width}}  {_cell(name, value, out)}\n" for name, value in record if value is not None]
        for record in records
    ]
    put("\n".join(map("".join, lines)), out)
    if not lines:
        say("0 rows.")


def put(text: str, out: IO[bytes]) -> None:
    out.write(text.replace("…", sign("…", out)).encode(_encoding(out), "backslashreplace"))
    out.flush()


def sign(wanted: str, out: IO[bytes]) -> str:
    """The sign, or what stands for it on a console that lacks it."""
    return wanted if wanted.encode(_encoding(out), "ignore") else _PLAIN[wanted]


def _encoding(out: IO[bytes]) -> str:
    return sys.stdout.encoding if out is sys.stdout.buffer else "utf-8"


def _cell(column: str, value: Any, out: IO[bytes]) -> str:
    if value is None:
        return sign("∞", out) if column in ("mns", "bmns") else ""
    if isinstance(value, list | tuple):
        return ", ".join(_element(one, out) for one in value) or sign("∅", out)
    if isinstance(value, float):
        if not math.isfinite(value):
            return str(value).replace("inf", sign("∞", out))
        return f"{value:.3f}" if value == 0 or abs(value) >= 0.1 else f"{value:#.3g}"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return printable(str(value))


def _element(value: Any, out: IO[bytes]) -> str:
    text = _cell("", value, out)
    return '"' + text.replace('"', '""') + '"' if "," in text or text.startswith('"') else text
