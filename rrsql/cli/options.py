"""The options that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from rrsql.cli.output import FORMATS, Output
from rrsql.database import TIMEOUT, Database
from rrsql.selection import BASES

Command = Callable[..., None]

model = click.argument("model", required=False)


def stacked(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(lambda inner, option: option(inner), reversed(options), command)


def database(command: Command) -> Command:
    """Hands the command `db`, a Database."""

    @stacked(
        click.option(
            "--db",
            type=click.Path(path_type=Path),
            envvar="RRSQL_DB",
            default="mining.duckdb",
            help="The DuckDB file.  [default: RRSQL_DB, then mining.duckdb]",
        ),
        click.option(
            "--timeout",
            type=float,
            envvar="RRSQL_TIMEOUT",
            default=TIMEOUT,
            metavar="SECONDS",
            help=f"How long to wait while another process holds it.  [default: RRSQL_TIMEOUT, then {TIMEOUT:g}]",
        ),
    )
    @functools.wraps(command)
    def opened(db: Path, timeout: float, **options: Any) -> None:
        if "format" in options:
            options["output"] = Output.of(options.pop("format"), options["output"], db)
        with Database(db, timeout=timeout) as connected:
            command(db=connected, **options)

    return opened


rows = stacked(
    database,
    click.option("--format", type=click.Choice(FORMATS), help="[default: by --output's extension, else table]"),
    click.option("--output", type=click.Path(dir_okay=False, path_type=Path), help="Write to this file."),
)
"""Hands the command `db`, and `output`, an Output."""

support = stacked(
    click.option("--support", metavar="S", help="The least share of baskets: 0.01, 1% or 1/100."),
    click.option("--min-count", type=int, metavar="N", help="The least number of baskets, in place of --support."),
)

basis = stacked(
    click.option("--confidence", metavar="G", help="The least confidence: 0.8, 80% or 4/5. dg needs none."),
    click.option("--basis", type=click.Choice(list(BASES)), default="rr", show_default=True),
)

text_file = stacked(
    click.option("--encoding", metavar="E", help="Of a text file, such as windows-1252."),
    click.option("--delimiter", metavar="D", help="Of a text file: one character, tab or space."),
    click.option("--sheet", metavar="NAME", help="Of a workbook."),
)

resources = stacked(
    click.option("--threads", type=int, metavar="N", help="For the miner and DuckDB.  [default: all cores]"),
    click.option("--memory-limit", metavar="SIZE", help="For DuckDB, which spills to disk past it, such as 4GB."),
)

confidence = click.option("--confidence", metavar="G", required=True, help="The least confidence: 0.8, 80% or 4/5.")

sides = stacked(
    click.option("--if", "antecedent", metavar="ITEM", multiple=True, help="An item of the antecedent. Repeatable."),
    click.option("--then", "consequent", metavar="ITEM", multiple=True, help="An item of the consequent. Repeatable."),
)

limit = click.option("--limit", type=int, metavar="N", help="Only the first N rows.")
