"""The commands that read."""

from dataclasses import replace
from typing import Any

import click

from rrsql import questions
from rrsql.cli import options
from rrsql.cli.output import Output, Printer
from rrsql.database import Database


def ask(db: Database, model: str | None, output: Output) -> questions.Questions[Printer]:
    return questions.Questions(db._store, model, output.collect)


@click.command()
@options.model
@options.basis
@options.rows
def rules(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Print a basis of the rules at any confidence, with no mining.

    \b
      rrsql rules shop --confidence 0.8
      rrsql rules shop --confidence 2/3 --basis bstar --output rules.csv
    """
    ask(db, model, output).rules(**asked)()


@click.command()
@options.model
@options.basis
@options.rows
def diff(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Print the rules that the last run added, removed or changed."""
    ask(db, model, output).diff(**asked)()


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
    questions.status(db._store, replace(output, upright=True).collect)()


COMMANDS = [rules, diff, closed_sets, generators, sql, status]
