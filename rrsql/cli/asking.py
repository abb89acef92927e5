"""The commands that read."""

from dataclasses import replace
from typing import Any

import click

from rrsql import questions
from rrsql.cli import chart, options, table
from rrsql.cli.output import Output, Printer
from rrsql.database import Database
from rrsql.selection import MAX_RULES, MEASURES


def ask(db: Database, model: str | None, output: Output) -> questions.Questions[Printer]:
    return questions.Questions(db._store, model, output.collect)


@click.command()
@options.model
@options.basis
@click.option("--target", metavar="ITEM", help="In place of a basis, the minimal rules that predict this item.")
@options.sides
@click.option("--item", metavar="ITEM", multiple=True, help="An item that is on either side. Repeatable.")
@click.option("--without", metavar="ITEM", multiple=True, help="An item that is on neither side. Repeatable.")
@click.option("--max-size", type=int, metavar="N", help="The most items on both sides together.")
@click.option("--min-lift", type=float, metavar="X")
@click.option("--min-boost", type=float, metavar="X", help="Above 1, a rule adds to all simpler ones.")
@click.option("--measure", metavar="NAME", multiple=True, help=f"Add a column: {', '.join(MEASURES)}, or all.")
@click.option("--sort", metavar="COLUMN", help="A column or measure. Numbers are sorted from the largest.")
@options.limit
@click.option("--max-rules", type=int, metavar="N", default=MAX_RULES, show_default=True, help="For --basis all.")
@options.rows
def rules(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Print a basis of the rules at any confidence, with no mining.

    \b
      rrsql rules shop --confidence 0.8
      rrsql rules shop --confidence 2/3 --basis bstar --output rules.csv
      rrsql rules shop --confidence 0.5 --if pasta --sort boost --limit 10
      rrsql rules customers --confidence 0.6 --target churned=yes
    """
    ask(db, model, output).rules(**asked)()


@click.command()
@options.model
@options.basis
@options.rows
def diff(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Print the rules that the last run added, removed or changed."""
    ask(db, model, output).diff(**asked)()


@click.command()
@options.model
@options.sides
@options.confidence
@options.rows
def explain(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Say whether any rule holds, and which representative rule covers it.

    \b
      rrsql explain shop --if pasta --if basil --then passata --confidence 0.8
    """
    ask(db, model, replace(output, draw=table.write_upright)).explain(**asked)()


@click.command()
@options.model
@click.option("--item", metavar="ITEM", multiple=True, required=True, help="An item in the basket. Repeatable.")
@options.confidence
@options.limit
@options.rows
def recommend(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Print the items that a basket predicts, each with its best rule.

    \b
      rrsql recommend shop --item burgers --item beer --confidence 0.3
    """
    ask(db, model, output).recommend(**asked)()


@click.command()
@options.model
@options.rows
def profile(db: Database, model: str | None, output: Output) -> None:
    """Chart the number of RR and B* rules at each confidence from 0.01 to 1."""
    ask(db, model, replace(output, draw=chart.write_profile)).profile()()


@click.command("closed-sets")
@options.model
@options.rows
def closed_sets(db: Database, model: str | None, output: Output) -> None:
    """Print the frequent closed sets, with mxs, mns and bmns."""
    ask(db, model, output).closed_sets()()


@click.command()
@options.model
@options.rows
def generators(db: Database, model: str | None, output: Output) -> None:
    """Print the frequent minimal generators, each with the id of its closure."""
    ask(db, model, output).generators()()


@click.command()
@click.argument("query")
@options.rows
def sql(db: Database, query: str, output: Output) -> None:
    """Run one read-only query.

    \b
      rrsql sql "from rrsql.closed_sets where len(items) > 3 order by count desc"
    """
    questions.query(db._store, query, None, output.collect)()


@click.command()
@options.rows
def status(db: Database, output: Output) -> None:
    """List the models: when each was checked and mined, its schedule and its last failure."""
    questions.status(db._store, replace(output, draw=table.write_upright).collect)()


COMMANDS = [rules, explain, recommend, profile, diff, closed_sets, generators, sql, status]
