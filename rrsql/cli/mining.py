"""The commands that make and delete models."""

from typing import Any

import click

from rrsql.cli import options
from rrsql.cli.asking import ask
from rrsql.cli.output import Output
from rrsql.cli.terminal import say
from rrsql.database import KEEP_RUNS, MAX_GENERATORS, Database
from rrsql.sources.reading import ENGINES, LAYOUTS
from rrsql.thresholds import share


@click.command()
@click.argument("source", required=False)
@click.option("--name", metavar="MODEL", help="[default: the file's stem or the table's name]")
@options.support
@click.option("--confidence", metavar="G", help="Go on to print the rules at this confidence.")
@click.option("--basket", metavar="COL", multiple=True, help="The column that identifies a basket. Repeatable.")
@click.option("--item", metavar="COL", help="The column that holds an item, or a list of items.")
@click.option("--column", metavar="COL", multiple=True, help="A column to take items from. Repeatable.")
@click.option("--layout", type=click.Choice(LAYOUTS), help="How rows make baskets.  [default: told from the source]")
@click.option("--query", metavar="SQL", help="A query to mine, in place of SOURCE.")
@click.option("--url", help="The SQLAlchemy URL of the database that has the table or query, or env:NAME.")
@options.text_file
@click.option(
    "--interval-floor",
    metavar="G",
    help="Store the interval table from this confidence up. It changes size and speed, never the rules.",
)
@click.option(
    "--max-generators",
    type=int,
    metavar="N",
    default=MAX_GENERATORS,
    show_default=True,
    help="Refuse a support that gives more.",
)
@click.option("--keep-runs", type=int, metavar="N", default=KEEP_RUNS, show_default=True, help="Lattices to keep.")
@options.resources
@click.option("--engine", type=click.Choice(ENGINES), help="Where the baskets are counted.  [default: local]")
@click.option("--master", metavar="URL", help="The Spark master.  [default: as Spark is configured]")
@click.option("--replace", is_flag=True, help="Discard the baskets that were appended to a model of this name.")
@options.rows
def mine(db: Database, output: Output, confidence: str | None, **settings: Any) -> None:
    """Mine a file, table or view, and store its lattice. A SOURCE of - is standard input.

    With no support given, it takes the lowest that gives at most 100,000 generators.

    \b
      rrsql mine baskets.txt --support 1% --confidence 0.8
      rrsql mine sales --db shop.duckdb --basket order_id --item product --min-count 50
      rrsql mine public.sales --url env:WAREHOUSE --basket order_id --item product --support 0.1%
    """
    if confidence is not None:
        share(confidence, "confidence")
    model = db.mine(**settings)
    if confidence is not None:
        ask(db, model.name, output).rules(confidence)()


@click.command()
@click.argument("model")
@options.database
def drop(db: Database, model: str) -> None:
    """Delete a model, its runs and its copy of the baskets. A source table is left alone."""
    db.model(model).drop()
    say(f'Dropped "{model}".')


COMMANDS = [mine, drop]
