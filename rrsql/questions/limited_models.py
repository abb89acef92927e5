"""Refuses the questions that a model with a cap or a target cannot answer exactly, and notes its limits on the rest."""

from collections.abc import Iterator
from typing import Any

from rrsql.calls import command, option
from rrsql.errors import UsageError
from rrsql.question_options import QuestionOptions
from rrsql.questions.min_counts import kept_runs
from rrsql.questions.mine_again import mine_again
from rrsql.questions.notes import Note
from rrsql.scope import Scope
from rrsql.store.sql.session import Session
from rrsql.store.tables import models

_WITHOUT_LATTICE = ("", "findings", "productive", "all")


def check(session: Session, options: QuestionOptions) -> list[Note]:
    """Raise UsageError if the model's current run lacks what the question needs. Else return notes on its limits."""
    if not (options.needs or options.basis):
        return []
    scope = kept_runs(session, options.model)[0].scope
    for lacking, suffix, cure in _what_is_lacking(scope, options) if scope.is_limited else ():
        again = mine_again(models.get(session, options.model).definition, suffix, cure)
        instead = "findings" if not scope.targets else "drivers"
        raise UsageError(
            f'"{options.model}" has only the {scope}, and this needs {lacking}. '
            f"It can answer {command(instead)}. For this question, mine again: {again}"
        )
    return notes_on(scope)


def notes_on(scope: Scope) -> list[Note]:
    return [Note(f"This model has only the {scope}.", is_summary=True)] if scope.is_limited else []


def _what_is_lacking(scope: Scope, options: QuestionOptions) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Yield what a question needs that a limited run lacks, with a name and the options for a model that has it."""
    novelty = {*options.measure, options.sort, options.min_boost is not None and "boost"} & {"width", "boost"}
    if options.needs == "lattice" or options.maximal or not (options.target or options.basis in _WITHOUT_LATTICE):
        hint = f" ({option('basis', 'productive')} needs none)" * bool(options.basis)
        yield f"the whole lattice{hint}", "whole", {}
    if novelty:
        yield f"the whole lattice, for {min(map(str, novelty))}", "whole", {}
    size = max(options.min_size or 0, options.max_size or 0)
    cap = {"max_size": max(size, scope.max_size or 0)}
    if scope.targets and (options.needs == "every item" or (options.basis == "all" and not options.target)):
        yield "those for every item", "short", cap
    if scope.targets and (
        others := [item for item in (*options.target, *options.consequent) if item not in scope.targets]
    ):
        yield f'those that predict "{others[0]}"', "target", {"target": others} | cap
    if size > (scope.max_size or 0):
        yield f"those of up to {size:,} items", "target" if scope.targets else "short", {"target": scope.targets} | cap
