"""Defines the commands that make and delete models, `mine` and `drop`, and the command that compiles the miner."""

from typing import Any

import click

from rrsql.cli import flags
from rrsql.cli.output import Output
from rrsql.cli.question_commands import printing_model
from rrsql.cli.startup import avoid_loading_pandas
from rrsql.cli.terminal import say
from rrsql.database import Database
from rrsql.thresholds import share


@flags.command
@click.argument("source", required=False)
@flags.of(Database.mine)
@click.option("--confidence", metavar="G", help="Go on to print the rules at this confidence.")
@flags.rows
def mine(db: Database, output: Output, confidence: str | None, **settings: Any) -> None:
    """Mine a file, table or view, and store its lattice. A SOURCE of - is standard input.

    With no support given, it takes the lowest that gives at most 100,000 generators. On a wide table that can be
    high. --max-size and --target mine less, and so reach rarer rules.

    \b
      rrsql mine orders.csv --dry-run
      rrsql mine baskets.txt --support 1% --confidence 0.8
      rrsql mine customers.csv --layout table --target churned=yes
      rrsql mine sales --db shop.duckdb --basket order_id --item product --min-count 50
      rrsql mine orders.csv --basket order_id --item product --quantity units --price price --customer email
      rrsql mine public.sales --url env:WAREHOUSE --basket order_id --item product --support 0.1%
    """
    if confidence is not None:
        share(confidence, "confidence")
    avoid_loading_pandas(settings["source"] or "")
    model = db.mine(**settings)
    if settings["dry_run"]:
        output.show(model)
    elif confidence is not None:
        printing_model(db, model.name, output.for_rules({})).rules(confidence)()
    elif output.path:
        say(f"Nothing is written to {output.path} without --confidence. `rrsql findings` takes --output too.")


@flags.command
@click.argument("model")
@flags.database
def drop(db: Database, model: str) -> None:
    """Delete a model, its runs and its copy of the baskets.

    A source table is left alone.
    """
    db.model(model).drop()
    say(f'Dropped "{model}".')


@click.command("compile")
def compile_miner() -> None:
    """Compile the miner now, as for a container image.

    Otherwise the first run does it. The code goes under NUMBA_CACHE_DIR, XDG_CACHE_HOME or ~/.cache, and suits the
    kind of processor that it was compiled on.
    """
    from rrsql.runs.precompile import compile_all

    compile_all()
