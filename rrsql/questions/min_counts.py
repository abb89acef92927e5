"""Works out the min count at which a question is answered, which is the mined min count or any higher one."""

from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from rrsql.calls import command, option
from rrsql.errors import LimitError, UsageError
from rrsql.question_options import QuestionOptions
from rrsql.questions.notes import Note
from rrsql.scope import Scope
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script
from rrsql.thresholds import Support


class KeptRun(NamedTuple):
    run: int
    baskets: int
    min_count: int
    productive_min_count: int
    size_test_applies: bool | None
    """This says whether basket sizes vary enough to need the size test. It is None for a run of an earlier release."""
    value: float | None
    """This is the value of all its baskets. It and the next three are None if the model lacks their columns."""
    customers: int | None
    first_date: datetime | None
    last_date: datetime | None
    max_size: int | None
    targets: list[str] | None

    @property
    def scope(self) -> Scope:
        return Scope.of(self.max_size, self.targets)

    @property
    def has_worth(self) -> bool:
        """Return True if the run was mined with money or with customers."""
        return self.value is not None or self.customers is not None

    @property
    def predates_size_test(self) -> bool:
        return self.size_test_applies is None


def kept_runs(session: Session, model: str) -> list[KeptRun]:
    """Return the runs of the model whose lattices are still stored, newest first."""
    return [KeptRun(*row) for row in session.rows(script("queries/kept_runs"), model=model)]


def with_min_count(session: Session, options: QuestionOptions, notes: list[Note]) -> QuestionOptions:
    """Return the options with the min count at which the model's current run answers the question."""
    return replace(options, min_count=min_count_in(kept_runs(session, options.model)[0], options, notes))


def min_count_in(run: KeptRun, options: QuestionOptions, notes: list[Note]) -> int:
    """Return the min count that the question's `support` or `min_count` means in this run. Raise if it is too low."""
    if options.support is not None and options.min_count is not None:
        raise UsageError(f"give {option('support')} or {option('min_count')}, not both.")
    wanted = Support(options.support, options.min_count).min_count(run.baskets)
    if wanted and wanted < run.min_count:
        raise UsageError(
            f"min count {wanted:,} is below the {run.min_count:,} that run {run.run} was mined at "
            f"({run.min_count / run.baskets:.3%}). Ask for that or more, or mine again: {command('refresh')} takes a "
            f"lower {option('min_count')}. Where that is too much work, {command('mine')} can do less, with "
            f"{option('max_size')} or {option('target')}."
        )
    least = run.productive_min_count if options.basis in ("productive", "findings") else run.min_count
    if least > (wanted or run.min_count):
        too_many = f"run {run.run} had too many productive rules to store, and keeps those of count {least:,} or more."
        if wanted:
            raise LimitError(f"{too_many} Ask with {option('min_count', least)}.")
        notes.append(Note(f"Rarer rules are left out: {too_many}"))
    return wanted or least
