"""Works out the min count at which a question is answered, which is the mined min count or any higher one."""

from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from rrsql.calls import command, option
from rrsql.errors import LimitError, UsageError
from rrsql.question_options import QuestionOptions
from rrsql.questions.mine_again import mine_again
from rrsql.questions.notes import Note
from rrsql.scope import SHORT, Scope
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script
from rrsql.thresholds import Support


class _BelowMined(UsageError):
    """Raised when a question asks for a lower support than the run was mined at."""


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
    interval_floor: float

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
    run = kept_runs(session, options.model)[0]
    try:
        return replace(options, min_count=min_count_in(run, options, notes))
    except _BelowMined as refusal:
        if run.targets:
            raise
        targets = options.target or options.consequent
        limits = {"target": targets[:1]} if targets else {"max_size": min(SHORT, run.max_size or SHORT)}
        less = "what predicts that item" if targets else "short rules"
        again = mine_again(session, options.model, limits)
        raise UsageError(f"{refusal} It is less work to mine only {less}: {again}") from None


def min_count_in(run: KeptRun, options: QuestionOptions, notes: list[Note]) -> int:
    """Return the min count that the question's `support` or `min_count` means in this run. Raise if it is too low."""
    if options.support is not None and options.min_count is not None:
        raise UsageError(f"give {option('support')} or {option('min_count')}, not both.")
    wanted = Support(options.support, options.min_count).min_count(run.baskets)
    if wanted and wanted < run.min_count:
        raise _BelowMined(
            f"min count {wanted:,} is below the {run.min_count:,} that run {run.run} was mined at "
            f"({run.min_count / run.baskets:.3%}). Ask for that or more. {command('refresh')} can mine at a lower "
            f"{option('min_count')}, which may take far longer."
        )
    least = run.productive_min_count if options.basis in ("productive", "findings") else run.min_count
    if least > (wanted or run.min_count):
        too_many = f"run {run.run} had too many productive rules to store, and keeps those of count {least:,} or more."
        if wanted:
            raise LimitError(f"{too_many} Ask with {option('min_count', least)}.")
        notes.append(Note(f"Rarer rules are left out: {too_many}"))
    return wanted or least
