"""Refuses the questions that a model with a cap or a target cannot answer exactly, and notes its limits on the rest."""

from typing import Any, NamedTuple

from rrsql.calls import command, option
from rrsql.errors import UsageError
from rrsql.question_options import QuestionOptions
from rrsql.questions.min_counts import kept_runs
from rrsql.questions.mine_again import mine_again
from rrsql.questions.notes import Note
from rrsql.scope import Scope
from rrsql.store.sql.session import Session

_WITHOUT_LATTICE = ("", "findings", "productive", "all")


class Lack(NamedTuple):
    """This says what a question needs that a limited model lacks, and which limits of `mine` would give it."""

    needed: str
    limits: dict[str, Any]


def check(session: Session, options: QuestionOptions) -> list[Note]:
    """Raise UsageError if the model's current run lacks what the question needs. Else return notes on its limits."""
    if not (options.needs or options.basis):
        return []
    scope = kept_runs(session, options.model)[0].scope
    if not (lack := lack_of(scope, options)):
        return notes_on(scope)
    rules = option("target", scope.targets[:1]) if scope.targets else option("basis", "all")
    instead = f"{command('drivers' if scope.targets else 'findings')}, and {command('rules')} with {rules}"
    raise UsageError(
        f'"{options.model}" has only the {scope}, and this needs {lack.needed}. It can answer {instead}. '
        f"For this question, mine again: {mine_again(session, options.model, lack.limits)}"
    )


def notes_on(scope: Scope) -> list[Note]:
    return [Note(f"This model has only the {scope}.", is_summary=True)] if scope.is_limited else []


def lack_of(scope: Scope, options: QuestionOptions) -> Lack | None:
    """Return what a run of this scope lacks for a question, or None if it can answer."""
    if not scope.max_size:
        return None
    if options.needs == "lattice" or options.maximal or not (options.target or options.basis in _WITHOUT_LATTICE):
        return Lack("the whole lattice", {})
    if options.min_boost is not None or {*options.measure, options.sort} & {"width", "boost"}:
        return Lack("the whole lattice, for width or boost", {})
    cap = {"max_size": (size := max(options.min_size or 0, options.max_size or 0, scope.max_size))}
    if scope.targets and (options.needs == "every item" or (options.basis == "all" and not options.target)):
        return Lack("the rules that predict any item", cap)
    others = [item for item in (*options.target, *options.consequent) if item not in scope.targets]
    if scope.targets and others:
        return Lack(f"the rules that predict {others[0]}", {"target": others} | cap)
    return Lack(f"rules of {size:,} items", {"target": scope.targets} | cap) if size > scope.max_size else None
