"""Prints drivers for people to read: a table of their figures, and then a sentence for each."""

from typing import IO

from rrsql.cli import table
from rrsql.cli.terminal import printable
from rrsql.outputs import sentences


def write(result: table.Rows, out: IO[bytes]) -> None:
    """Print the drivers, whose last column is the target's share of all baskets."""
    rows = table.shown(result.rows, out)
    drivers = (dict(zip(result.columns, row, strict=True)) for row in rows)
    for place, driver in enumerate(drivers, 1):
        table.put(table.filled(printable(f"{place}. {sentences.driver_sentence(driver)}"), out), out)
    table.put("\n" * bool(rows), out)
    figures = table.Rows(result.columns[:-1], [row[:-1] for row in rows], result.total, (("consequent",), ()))
    table.write(figures, out, "driver")
