"""What a notebook shows of a model or a database."""

from rrsql.outputs.about import About, Presented
from rrsql.questions.asker import Describing, Tell
from rrsql.questions.limits import answer
from rrsql.questions.model import Questions
from rrsql.questions.notes import logged
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation
from rrsql.store.tables import models

_FIRST = 5


def _presented(findings: Relation, about: About) -> Presented:
    first = findings.limit(len(about.comparisons)).to_arrow_table().to_pylist()
    return Presented(len(findings), first, about)


def presenting(store: Store, name: str | None, most: int, tell: Tell[Presented] = logged) -> Questions[Presented]:
    """Return the questions of a model, whose `findings` gives at most so many, with all that is needed to show them."""
    return Questions(store, name, Describing(_presented, range(most)), tell)


def as_html(store: Store, name: str | None = None) -> str:
    """Return the summary of one model, or of all."""
    from rrsql.outputs import pages

    names = [name] if name else answer(store, models.names) if store.exists() else []
    return pages.summary([presenting(store, model, _FIRST, lambda found, _: found).findings() for model in names])
