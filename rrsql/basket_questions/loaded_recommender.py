"""Loads all that `recommend` needs of one run, so that the service can answer without opening the database."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from rrsql.basket_questions.best_recommendations import Offers
from rrsql.question_options import QuestionOptions
from rrsql.questions import item_names, min_counts
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script
from rrsql.store.tables import models

MOST_ROWS = 2_000_000
"""A mining run whose candidate rules and generators number more than this is not cached for `recommend`."""


class Run(NamedTuple):
    """Run identifies a run by its number and start time, since a number can recur after a drop or in another file."""

    number: int
    started_at: datetime
    rows: int


def current_run(session: Session, model: str) -> Run:
    return Run(*session.rows(script("queries/current_run"), model=models.resolve(session, model))[0])


@dataclass(frozen=True)
class CachedRun:
    """Holds in memory the rules that `recommend` uses for one mining run, or only the run's id if they are too many."""

    run: Run
    counts: min_counts.KeptRun | None = None
    offers: Offers | None = None
    ranks: dict[str, int] = field(default_factory=dict)

    @property
    def nbytes(self) -> int:
        return self.offers.nbytes + 200 * len(self.ranks) if self.offers else 0

    def recommend(self, options: QuestionOptions) -> Any:
        """Return a basket's recommendations as an Arrow table, or None if the cache cannot answer and SQL must."""
        ranks = [self.ranks[item] for item in options.item if item in self.ranks]
        if not (self.offers and self.counts and ranks):
            return None
        least = min_counts.min_count_in(self.counts, options, [])
        if least < self.counts.productive_min_count:
            return None
        return self.offers.for_one(np.array(ranks), replace(options, min_count=least))


def hold(session: Session, model: str) -> CachedRun:
    if (run := current_run(session, model)).rows > MOST_ROWS:
        return CachedRun(run)
    offers = Offers(session, run.number, 0)
    ranks = offers.ranks(item_names.spellings(session, model))
    return CachedRun(run, min_counts.kept_runs(session, model)[0], offers, ranks)
