"""Defines the commands that ask a question and print rows, such as `findings`, `rules` and `status`."""

from dataclasses import replace
from functools import partial
from typing import Any

import click

from rrsql.cli import changed_findings, driver_text, flags, profile_chart, table
from rrsql.cli.output import Output, Printer, with_notes
from rrsql.database import Database, store_of
from rrsql.model import Model, with_collector
from rrsql.question_options import QuestionOptions
from rrsql.questions import database as questions
from rrsql.questions.limits import limited


def printing_model(db: Database, model: str | None, output: Output) -> Model[Printer]:
    return with_collector(store_of(db), model, output.collect, with_notes)


@flags.model_command(Model.findings)
def findings(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Print the rules worth reading, with no threshold to guess.

    Each beats every simpler rule, by more than chance or basket size could explain. Its baseline is the confidence
    that those would give it, and its excess the baskets that they do not account for. The largest excess comes first.

    \b
      rrsql findings --limit 20
      rrsql findings groceries --item 'whole milk'
      rrsql findings orders --sort excess_value --min-customers 10
      rrsql findings customers --then churned=yes --output churn.csv
    """
    printing_model(db, model, output.for_rules(given)).findings(**given)()


@flags.model_command(Model.bundles)
def bundles(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Print the groups of products that go together.

    Every two in a group are joined by a finding. Its count is the baskets with at least two of them, and its all_count
    those with all. The group with the strongest link comes first.

    \b
      rrsql bundles --limit 20
      rrsql bundles groceries --item ham
      rrsql bundles --sort count --output bundles.xlsx
      rrsql bundles orders --sort value --output page.html
    """
    printing_model(db, model, output).bundles(**given)()


@flags.model_command(Model.drivers)
def drivers(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Print the few findings that explain a target, each with new cases.

    The surest comes first. Each later one is judged only by the baskets that no earlier one covers, which it has as
    `added`. `covered` is the share of the target's baskets that the rows so far hold.

    \b
      rrsql drivers
      rrsql drivers customers --target churned=yes --output churn.html
    """
    printing_model(db, model, replace(output, draw=driver_text.write)).drivers(**given)()


@flags.model_command(Model.rules)
def rules(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Print a complete basis of the rules, at any confidence.

    Nothing is mined again, not even for a higher support.

    \b
      rrsql rules shop --confidence 0.8
      rrsql rules shop --confidence 2/3 --basis bstar --output rules.csv
      rrsql rules shop --confidence 0.5 --if pasta --sort boost --limit 10
      rrsql rules customers --confidence 0.6 --target churned=yes
    """
    printing_model(db, model, output.for_rules(given)).rules(**given)()


@flags.model_command(Model.diff)
def diff(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Print what the last run added, removed or changed, and why.

    \b
      rrsql diff --findings
      rrsql diff shop --confidence 0.8 --item pasta
    """
    if given["findings"] and output.format == "table":
        given |= {"sort": given["sort"] or "news"}
        output = replace(output, draw=partial(changed_findings.write, given["sort"]))
    printing_model(db, model, output.for_rules(given)).diff(**given)()


@flags.model_command(Model.breakdown)
def breakdown(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Chart each finding by period or group, and test where it differs.

    Periods need a model that was mined with --date, and a column one with --group or --column. The filters choose the
    findings. --format csv gives a row for each finding and group.

    \b
      rrsql breakdown --by month
      rrsql breakdown orders --by store --differences
      rrsql breakdown orders --by week --item pasta --output weeks.html
    """
    printing_model(db, model, output).breakdown(**given)()


@flags.model_command(Model.evaluate)
def evaluate(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Test whether the offers beat best sellers, and at which confidence.

    It mines the earlier baskets, hides one product of each later basket, and counts how often that is offered. A model
    with no dates is split at random. Nothing is stored.

    \b
      rrsql evaluate
      rrsql evaluate orders --holdout 60d --limit 3
    """
    printing_model(db, model, output).evaluate(**given)()


@flags.model_command(Model.baskets)
def baskets(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """List the baskets behind a rule, or those that lack one side of it.

    \b
      rrsql baskets --item pasta --item passata
      rrsql baskets customers --item printer --without ink --output campaign.xlsx
    """
    printing_model(db, model, output).baskets(**given)()


@flags.model_command(Model.compare, click.argument("model"), click.argument("source", required=False))
def compare(db: Database, model: str, output: Output, **given: Any) -> None:
    """Count the findings again on other baskets, and test which differ.

    SOURCE is a file or a table, and is read as the model's source was. On screen, the findings whose gain most surely
    differs come first. Other formats are in the order of p_value.

    \b
      rrsql compare orders last_week.csv
      rrsql compare sales --query "from sales where store = 'North'" --item pasta
    """
    if output.format == "table":
        given |= {"sort": given["sort"] or "gain_p_value"}
    printing_model(db, model, output.for_rules(given)).compare(**given)()


@flags.model_command(Model.score, click.argument("model"), click.argument("source", required=False))
def score(db: Database, model: str, output: Output, **given: Any) -> None:
    """Print what `recommend` would, for each basket of a file or table.

    SOURCE is read as the model's source was.

    \b
      rrsql score orders open_carts.csv --products-only --limit 3
      rrsql score sales --query "from sales where day = today()" --confidence 0.2 --output offers.parquet
    """
    printing_model(db, model, output).score(**given)()


@flags.model_command(Model.explain)
def explain(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Say whether any rule holds, and which rule covers it.

    \b
      rrsql explain shop --if pasta --if basil --then passata --confidence 0.8
    """
    printing_model(db, model, replace(output, draw=table.write_upright)).explain(**given)()


@flags.model_command(Model.recommend)
def recommend(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Print the items that a basket predicts, with their rules.

    \b
      rrsql recommend shop --item burgers --item beer --limit 5
      rrsql recommend orders --item milk --products-only --confidence 0.1
    """
    printing_model(db, model, output).recommend(**given)()


@flags.model_command(Model.profile)
def profile(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Chart the number of RR and B* rules at each confidence."""
    printing_model(db, model, replace(output, draw=profile_chart.write_profile)).profile(**given)()


@flags.model_command(Model.itemsets)
def itemsets(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Print the frequent itemsets, or the maximal ones.

    \b
      rrsql itemsets --item pasta --max-size 3
      rrsql itemsets shop --maximal --support 2%
    """
    printing_model(db, model, output).itemsets(**given)()


@flags.model_command(Model.closed_sets)
def closed_sets(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Print the frequent closed sets, with mxs, mns and bmns."""
    printing_model(db, model, output).closed_sets(**given)()


@flags.model_command(Model.generators)
def generators(db: Database, model: str | None, output: Output, **given: Any) -> None:
    """Print the frequent generators, with their closures' ids."""
    printing_model(db, model, output).generators(**given)()


@flags.command
@click.argument("query")
@flags.of(Database.sql)
@flags.rows
def sql(db: Database, query: str, output: Output, **given: Any) -> None:
    """Run one read-only query.

    \b
      rrsql sql "from rrsql.closed_sets where len(items) > 3 order by count desc"
    """
    questions.query(limited(store_of(db), QuestionOptions.of(Database.sql, given)), query, None, output.collect)()


@flags.command
@flags.rows
def status(db: Database, output: Output) -> None:
    """List the models and their state.

    That is when each was checked and mined, its schedule, its last failure, what awaits mining and what its
    refresh is waiting for. It also looks at whether its target holds what was published.
    """
    from rrsql.runs.publish import target_faults

    store = store_of(db)
    questions.status(store, replace(output, draw=table.write_upright).collect, target_faults(store))()
