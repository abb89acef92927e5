"""The commands that read."""

from dataclasses import replace
from typing import Any

import click

from rrsql.basket_questions.model import Tracing
from rrsql.cli import options, profile_chart, table
from rrsql.cli.output import Output, Printer, with_notes
from rrsql.database import Database, store_of
from rrsql.options import checked
from rrsql.questions import database as questions
from rrsql.questions.asker import limited
from rrsql.questions.model import Questions


def ask(db: Database, model: str | None, output: Output) -> Tracing[Printer]:
    return Tracing(store_of(db), model, output.collect, with_notes)


@options.command()
@options.model
@options.of(Questions.findings)
@options.rows
def findings(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Print the rules worth reading, with no threshold to guess.

    Each beats every simpler rule, by more than chance or basket size could explain. Its baseline is the confidence
    that those would give it, and its excess the baskets that they do not account for. The largest excess comes first.

    \b
      rrsql findings --limit 20
      rrsql findings groceries --item 'whole milk'
      rrsql findings customers --then churned=yes --output churn.csv
    """
    ask(db, model, output.fitted(asked)).findings(**asked)()


@options.command()
@options.model
@options.of(Questions.bundles)
@options.rows
def bundles(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Print the groups of products that go together.

    Every two in a group are joined by a finding. Its count is the baskets with at least two of them, and its all_count
    those with all. The group with the strongest link comes first.

    \b
      rrsql bundles --limit 20
      rrsql bundles groceries --item ham
      rrsql bundles --sort count --output bundles.xlsx
    """
    ask(db, model, output).bundles(**asked)()


@options.command()
@options.model
@options.of(Questions.rules)
@options.rows
def rules(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Print a complete basis of the rules, at any confidence.

    Nothing is mined again, not even for a higher support.

    \b
      rrsql rules shop --confidence 0.8
      rrsql rules shop --confidence 2/3 --basis bstar --output rules.csv
      rrsql rules shop --confidence 0.5 --if pasta --sort boost --limit 10
      rrsql rules customers --confidence 0.6 --target churned=yes
    """
    ask(db, model, output.fitted(asked)).rules(**asked)()


@options.command()
@options.model
@options.of(Questions.diff)
@options.rows
def diff(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Print what the last run added, removed or changed, and why.

    \b
      rrsql diff --findings
      rrsql diff shop --confidence 0.8 --item pasta
    """
    ask(db, model, output.fitted(asked)).diff(**asked)()


@options.command()
@options.model
@options.of(Tracing.baskets)
@options.rows
def baskets(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """List the baskets behind a rule, or those that lack one side of it.

    \b
      rrsql baskets --item pasta --item passata
      rrsql baskets customers --item printer --without ink --output campaign.xlsx
    """
    ask(db, model, output).baskets(**asked)()


@options.command()
@click.argument("model")
@click.argument("source", required=False)
@options.of(Tracing.compare)
@options.rows
def compare(db: Database, model: str, output: Output, **asked: Any) -> None:
    """Count the findings again on other baskets, and test which differ.

    SOURCE is a file or a table, and is read as the model's source was.

    \b
      rrsql compare orders last_week.csv
      rrsql compare sales --query "from sales where store = 'North'" --item pasta
    """
    ask(db, model, output.fitted(asked, "p_value")).compare(**asked)()


@options.command()
@click.argument("model")
@click.argument("source", required=False)
@options.of(Tracing.score)
@options.rows
def score(db: Database, model: str, output: Output, **asked: Any) -> None:
    """Print what `recommend` would, for each basket of a file or table.

    SOURCE is read as the model's source was.

    \b
      rrsql score orders open_carts.csv --confidence 0.3 --limit 3
      rrsql score sales --query "from sales where day = today()" --confidence 0.2 --output offers.parquet
    """
    ask(db, model, output).score(**asked)()


@options.command()
@options.model
@options.of(Questions.explain)
@options.rows
def explain(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Say whether any rule holds, and which rule covers it.

    \b
      rrsql explain shop --if pasta --if basil --then passata --confidence 0.8
    """
    ask(db, model, replace(output, draw=table.write_upright)).explain(**asked)()


@options.command()
@options.model
@options.of(Questions.recommend)
@options.rows
def recommend(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Print the items that a basket predicts, with their rules.

    \b
      rrsql recommend shop --item burgers --item beer --confidence 0.3
    """
    ask(db, model, output).recommend(**asked)()


@options.command()
@options.model
@options.of(Questions.profile)
@options.rows
def profile(db: Database, model: str | None, output: Output, **limits: Any) -> None:
    """Chart the number of RR and B* rules at each confidence."""
    ask(db, model, replace(output, draw=profile_chart.write_profile)).profile(**limits)()


@options.command()
@options.model
@options.of(Questions.itemsets)
@options.rows
def itemsets(db: Database, model: str | None, output: Output, **asked: Any) -> None:
    """Print the frequent itemsets, or the maximal ones.

    \b
      rrsql itemsets --item pasta --max-size 3
      rrsql itemsets shop --maximal --support 2%
    """
    ask(db, model, output).itemsets(**asked)()


@options.command("closed-sets")
@options.model
@options.of(Questions.closed_sets)
@options.rows
def closed_sets(db: Database, model: str | None, output: Output, **limits: Any) -> None:
    """Print the frequent closed sets, with mxs, mns and bmns."""
    ask(db, model, output).closed_sets(**limits)()


@options.command()
@options.model
@options.of(Questions.generators)
@options.rows
def generators(db: Database, model: str | None, output: Output, **limits: Any) -> None:
    """Print the frequent generators, with their closures' ids."""
    ask(db, model, output).generators(**limits)()


@options.command()
@click.argument("query")
@options.of(Database.sql)
@options.rows
def sql(db: Database, query: str, output: Output, **limits: Any) -> None:
    """Run one read-only query.

    \b
      rrsql sql "from rrsql.closed_sets where len(items) > 3 order by count desc"
    """
    questions.query(limited(store_of(db), checked(Database.sql, limits)), query, None, output.collect)()


@options.command()
@options.rows
def status(db: Database, output: Output) -> None:
    """List the models and their state.

    That is when each was checked and mined, its schedule, its last failure, what awaits mining and what its
    refresh is waiting for. It also looks at whether its target holds what was published.
    """
    from rrsql.runs.publish import target_faults

    store = store_of(db)
    questions.status(store, replace(output, draw=table.write_upright).collect, target_faults(store))()
