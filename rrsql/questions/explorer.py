"""Answers the questions that only the explorer's web page asks. They are not public."""

from functools import partial

from rrsql.question_options import QuestionOptions
from rrsql.questions.database import state_outside
from rrsql.questions.limits import Rows, answer
from rrsql.questions.min_counts import kept_runs
from rrsql.questions.notes import Note
from rrsql.questions.options import check_sides
from rrsql.questions.query_runner import Asker, Collector
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation, Session
from rrsql.store.sql.templates import script


def models(store: Store, collect: Collector[Rows]) -> Rows:
    """Return each model's status, with its failures of each kind, its totals and its kept runs."""
    query, outside = script("queries/explorer_models", status=script("queries/status")), state_outside(store, {})
    return answer(store, lambda session: collect(session.relation(query, model=None, **outside)))


def unknown_items(store: Store, model: str, named: list[str]) -> list[str]:
    """Return those of the named items that the model's current run has never seen."""
    found = answer(store, lambda session: session.rows(script("queries/item_counts"), model=model, items=named))
    return sorted({*named} - {item for item, *_ in found})


def items(asker: Asker[Rows], text: str) -> Rows:
    """Return the frequent items whose names contain the text."""
    return asker.ask(script("queries/item_search"), QuestionOptions(), resolve=None, text=text)


def rule(asker: Asker[Rows], options: QuestionOptions, basis: str) -> Rows:
    """Return every measure of the rule whose sides the options give, but for those that the model cannot know.

    A rule that is rarer than the options' min count is measured at the mined one.
    """
    check_sides(options.antecedent, options.consequent)

    def measured(session: Session, options: QuestionOptions, _: list[Note]) -> Relation:
        run = kept_runs(session, options.model)[0]
        sql = script("queries/productive_measures" if run.scope.is_limited else "queries/rule_measures")
        measures = partial(session.relation, sql, **vars(options), closed=basis == "bstar")
        if found := measures().to_arrow_table():
            return session.connection.from_arrow(found)
        return measures(min_count=run.min_count)

    return asker.ask(measured, options)


def neighbours(session: Session, options: QuestionOptions, _: list[Note]) -> Relation:
    """Return the smallest closed set that has the given items, and the closed sets directly above and below it."""
    return session.relation(script("queries/neighbours"), **vars(options), items=options.item)
