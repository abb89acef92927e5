"""Lists a model's frequent itemsets, or only the maximal ones."""

from dataclasses import replace
from functools import partial

from rrsql.calls import option
from rrsql.question_options import QuestionOptions
from rrsql.questions.limits import Rows
from rrsql.questions.min_counts import kept_runs, with_min_count
from rrsql.questions.notes import Note
from rrsql.questions.query_runner import Asker
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script


def ask(asker: Asker[Rows], options: QuestionOptions) -> Rows:
    """Return the frequent itemsets that pass the filters."""
    return asker.ask(script("queries/itemsets"), options, partial(_advice, options), _with_highest_min_count)


def _with_highest_min_count(session: Session, options: QuestionOptions, notes: list[Note]) -> QuestionOptions:
    """Return the options with the highest min count that still gives the first `limit` itemsets, to save work."""
    options = with_min_count(session, options, notes)
    if options.limit is not None and not options.maximal:
        run = kept_runs(session, options.model)[0].run
        for (count,) in session.rows(script("queries/count_for_limit"), **vars(options), run=run):
            options = replace(options, min_count=max(options.min_count or 0, count))
    return options


def _advice(options: QuestionOptions) -> str:
    names = ("item", "without", "max_size") + (() if options.maximal else ("maximal", "limit"))
    filters = ", ".join(map(option, names))
    return f"Narrow it with a higher {option('support')}, or with {filters}. Or raise {option('max_itemsets')}."
