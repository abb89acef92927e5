"""What a notebook shows of a model or a database."""

from typing import Any

from rrsql.questions.answering import answer
from rrsql.questions.model import Questions
from rrsql.questions.notes import Note
from rrsql.store import models
from rrsql.store.access import Store
from rrsql.store.session import Relation

_FIRST = 5

_Counted = tuple[int, list[dict[str, Any]]]


def as_dicts(relation: Relation) -> list[dict[str, Any]]:
    return list(relation.to_arrow_table().to_pylist())


def as_html(store: Store, name: str | None = None) -> str:
    """Of one model, or of all."""
    from rrsql.outputs import pages

    def of(model: str) -> tuple[dict[str, Any], int, list[dict[str, Any]], list[str]]:
        notes: list[str] = []

        def tell(rows: _Counted, said: list[Note]) -> _Counted:
            notes.extend(note.text for note in said)
            return rows

        asking = Questions(store, model, lambda rows: (len(rows), as_dicts(rows.limit(_FIRST))), tell)
        return asking.status()[1][0], *asking.findings(), notes

    return pages.summary(list(map(of, [name] if name else answer(store, models.names) if store.exists() else [])))
