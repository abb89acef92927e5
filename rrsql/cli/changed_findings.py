"""Prints `diff --findings` for people, with both runs' figures, and with the borderline rules in a table apart."""

from collections.abc import Mapping
from typing import IO, Any

from rrsql.cli import table

BORDERLINE_SHOWN = 10

_IN_BOTH = {"count": "{:.0f}", "confidence": "{:.2f}", "lift": "{:.2f}", "excess": "{:.0f}"}
"""These figures are shown for both runs, in these formats."""


def write(sort: str, result: table.Rows, out: IO[bytes]) -> None:
    """Write the changes, with any further column that they are sorted by."""
    names = list(dict.fromkeys(["change", "antecedent", "consequent", *_IN_BOTH, *{sort} - {"news"}, "reason"]))
    droppable = (), tuple(name for name in ("excess", "count", "reason") if name != sort)
    every = [dict(zip(result.columns, row, strict=True)) for row in result.rows]

    def write_some(rows: list[dict[str, Any]], most: int) -> None:
        shown = [tuple(_cell(row, name) for name in names) for row in table.shown(rows, out, most)]
        table.write(table.Rows(names, shown, len(rows), droppable), out)

    news, borderline = ([row for row in every if row["borderline"] == wanted] for wanted in (False, True))
    if news or not borderline:
        write_some(news, table.SHOWN)
    if borderline:
        heading = "Borderline: these links are in both runs, and changed little, or only as chance could."
        table.put("\n" * bool(news) + table.filled(heading, out), out)
        write_some(borderline, BORDERLINE_SHOWN)


def _cell(row: Mapping[str, Any], name: str) -> Any:
    """Return a figure of both runs as "3.10 to 3.25", with ? where a run does not have it."""
    if name not in _IN_BOTH:
        return row[name]
    both = ("previous_excess", "excess") if name == "excess" else (f"earlier_{name}", f"later_{name}")
    return " to ".join("?" if row[column] is None else _IN_BOTH[name].format(row[column]) for column in both)
