"""The min count at which a question is answered: the one that was mined, or any higher."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from rrsql.calls import option, question
from rrsql.errors import LimitError, UsageError
from rrsql.questions.notes import Note
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script
from rrsql.thresholds import Support


class KeptRun(NamedTuple):
    run: int
    baskets: int
    min_count: int
    productive_min_count: int
    size_test_applies: bool | None
    """It is None for a run that an earlier release stored."""

    @property
    def predates_size_test(self) -> bool:
        return self.size_test_applies is None


def kept_runs(session: Session, model: str) -> list[KeptRun]:
    """Newest first."""
    return [KeptRun(*row) for row in session.rows(script("queries/kept_runs"), model=model)]


def min_count_in(run: KeptRun, asked: Mapping[str, Any], notes: list[Note]) -> int:
    """From a question's `support` or `min_count`."""
    if asked["support"] is not None and asked["min_count"] is not None:
        raise UsageError(f"give {option('support')} or {option('min_count')}, not both.")
    wanted = Support(asked["support"], asked["min_count"]).min_count(run.baskets)
    if wanted and wanted < run.min_count:
        raise UsageError(
            f"min count {wanted:,} is below the {run.min_count:,} that run {run.run} was mined at "
            f"({run.min_count / run.baskets:.3%}). Ask for that or more, or mine again: "
            + question("refresh", {"min_count": wanted})
        )
    least = run.productive_min_count if asked.get("basis") in ("productive", "findings") else run.min_count
    if least > (wanted or run.min_count):
        too_many = f"run {run.run} had too many productive rules to store, and keeps those of count {least:,} or more."
        if wanted:
            raise LimitError(f"{too_many} Ask with {option('min_count', least)}.")
        notes.append(Note(f"Rarer rules are left out: {too_many}"))
    return wanted or least
