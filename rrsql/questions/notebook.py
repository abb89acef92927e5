"""Makes the HTML summary that a notebook shows for a model or a database."""

from rrsql.outputs.answer_context import About, Presented
from rrsql.question_options import QuestionOptions
from rrsql.questions import rule_queries
from rrsql.questions.limits import answer
from rrsql.questions.query_runner import Asker, ReportCollector
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation
from rrsql.store.tables import models

_SHOWN = 5


def first_findings(most: int) -> ReportCollector[Presented]:
    """Return a function that fetches a query's first `most` findings, their total and the context to draw them."""

    def collect(findings: Relation, about: About) -> Presented:
        return Presented(len(findings), findings.limit(len(about.comparisons)).to_arrow_table().to_pylist(), about)

    return ReportCollector(collect, range(most))


ALL_ROWS = ReportCollector(lambda rows, _: list(rows.to_arrow_table().to_pylist()), range(1))
"""This fetches all of a query's rows as dicts, with any further columns that it has for drawing them."""


def as_html(store: Store, name: str | None = None) -> str:
    """Return the HTML summary of the named model, or of all models if no name is given."""
    from rrsql.outputs import html_templates

    names = [name] if name else answer(store, models.names) if store.exists() else []
    askers = [Asker(store, model, first_findings(_SHOWN), lambda found, _: found) for model in names]
    return html_templates.summary([rule_queries.ask(asker, QuestionOptions(basis="findings")) for asker in askers])
