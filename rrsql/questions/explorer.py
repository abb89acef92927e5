"""Answers the questions that only the explorer's web page asks. They are not public."""

from rrsql.question_options import QuestionOptions
from rrsql.questions.limits import Rows
from rrsql.questions.min_counts import kept_runs
from rrsql.questions.notes import Note
from rrsql.questions.options import check_sides
from rrsql.questions.query_runner import Asker
from rrsql.store.sql.session import Relation, Session
from rrsql.store.sql.templates import script


def items(asker: Asker[Rows], text: str) -> Rows:
    """Return the frequent items whose names contain the text."""
    return asker.ask(script("queries/item_search"), QuestionOptions(), resolve=None, text=text)


def rule(asker: Asker[Rows], options: QuestionOptions, basis: str) -> Rows:
    """Return every measure of the rule whose sides the options give, but for those that the model cannot know."""
    check_sides(options.antecedent, options.consequent)

    def measured(session: Session, options: QuestionOptions, _: list[Note]) -> Relation:
        is_limited = kept_runs(session, options.model)[0].scope.is_limited
        sql = script("queries/productive_measures" if is_limited else "queries/rule_measures")
        return session.relation(sql, **vars(options), closed=basis == "bstar")

    return asker.ask(measured, options)


def neighbours(session: Session, options: QuestionOptions, _: list[Note]) -> Relation:
    """Return the smallest closed set that has the given items, and the closed sets directly above and below it."""
    return session.relation(script("queries/neighbours"), **vars(options), items=options.item)
