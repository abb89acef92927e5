"""Prints `diff --findings` for people, with both runs' figures, and with the borderline rules in a table apart."""

from collections.abc import Mapping
from typing import IO, Any

from rrsql.cli import table

BORDERLINE_SHOWN = 10

_DROPPABLE = ((), ("excess", "count", "reason"))


def write(result: table.Rows, out: IO[bytes]) -> None:
    rows = [dict(zip(result.columns, row, strict=True)) for row in result.rows]
    _write([row for row in rows if not row["borderline"]], table.SHOWN, out)
    if borderline := [row for row in rows if row["borderline"]]:
        heading = "Borderline: these links are in both runs, and changed little, or only as chance could."
        table.put("\n" + table.filled(heading, out), out)
        _write(borderline, BORDERLINE_SHOWN, out)


def _write(rows: list[dict[str, Any]], most: int, out: IO[bytes]) -> None:
    names = ["change", "antecedent", "consequent", "count", "confidence", "lift", "excess", "reason"]
    shown = [tuple(_cell(row, name, out) for name in names) for row in table.shown(rows, out, most)]
    table.write(table.Rows(names, shown, len(rows), _DROPPABLE), out)


def _cell(row: Mapping[str, Any], name: str, out: IO[bytes]) -> Any:
    """Return a figure as "earlier → later", with ? where a run does not have it."""
    if name not in ("count", "confidence", "lift", "excess"):
        return row[name]
    both = (
        (row["previous_excess"], row["excess"]) if name == "excess" else (row[f"earlier_{name}"], row[f"later_{name}"])
    )
    form = "{:.2f}" if name in ("confidence", "lift") else "{:.0f}"
    return f" {table.sign('→', out)} ".join("?" if figure is None else form.format(figure) for figure in both)
