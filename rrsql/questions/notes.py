"""Words the notes and warnings that accompany an answer whose rows alone could mislead."""

import logging
from dataclasses import dataclass
from typing import Any

from rrsql.calls import is_given, question
from rrsql.logs import log
from rrsql.question_options import FILTERS, QuestionOptions
from rrsql.questions.limits import Rows


@dataclass(frozen=True)
class Note:
    text: str
    is_summary: bool = False
    """If true, the note sums up the rows and is shown before them. Other notes are warnings, and are shown after."""


NO_RULES = Note("A rule has two items or more, so none was mined.")
"""This is why a model with a cap of one item has no findings or bundles."""


def log_notes(rows: Rows, notes: list[Note]) -> Rows:
    for note in notes:
        log.log(logging.INFO if note.is_summary else logging.WARNING, note.text)
    return rows


def filters_in(options: QuestionOptions) -> dict[str, Any]:
    return {name: value for name in FILTERS if is_given(value := getattr(options, name))}


def filtered_basis_warning(options: QuestionOptions, *, in_diff: bool = False) -> list[Note]:
    """If the user filters a basis, return a warning that matching rules may be missing because others imply them."""
    filters = filters_in(options)
    if not filters or options.basis in ("all", "productive", "findings"):
        return []
    instead = question("diff", {"findings": True} | filters) if in_diff else question("findings", filters)
    risk = "A filter on a basis can hide a rule that another rule covers."
    return [Note(f"{risk} Findings are filtered with no such loss: {instead}")]
