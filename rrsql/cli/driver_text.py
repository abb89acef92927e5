"""Prints drivers for people to read: a sentence for each, and then a table of their figures."""

from typing import IO

from rrsql.cli import table
from rrsql.cli.terminal import printable
from rrsql.outputs import sentences

_IN_THE_SENTENCE = ("antecedent_count", "confidence", "added_confidence")


def write(result: table.Rows, out: IO[bytes]) -> None:
    """Print the drivers, whose last column is the target's share of all baskets."""
    rows = table.shown(result.rows, out)
    drivers = (dict(zip(result.columns, row, strict=True)) for row in rows)
    for place, driver in enumerate(drivers, 1):
        table.put(table.filled(printable(f"{place}. {sentences.driver_sentence(driver)}"), out), out)
    table.put("\n" * bool(rows), out)
    figures = table.Rows(result.columns[:-1], [row[:-1] for row in rows], result.total, (_IN_THE_SENTENCE, ()))
    table.write(figures, out, "driver")
