"""All that `recommend` needs of one run, so that a process can answer without the database."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from rrsql.basket_questions.offers import Offers
from rrsql.questions import item_names, support_levels
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script
from rrsql.store.tables import models

MOST_ROWS = 2_000_000
"""A run with more productive rules and generators is not held."""


class Run(NamedTuple):
    """Its number alone can come again, after a drop or in another file."""

    number: int
    started_at: datetime
    rows: int


def current_run(session: Session, model: str) -> Run:
    return Run(*session.rows(script("queries/current_run"), model=models.resolve(session, model))[0])


@dataclass(frozen=True)
class Held:
    """Of a run that is too large, there is nothing but which one it is."""

    run: Run
    counts: support_levels.KeptRun | None = None
    offers: Offers | None = None
    ranks: dict[str, int] = field(default_factory=dict)

    @property
    def nbytes(self) -> int:
        return self.offers.nbytes + 200 * len(self.ranks) if self.offers else 0

    def recommend(self, asked: Mapping[str, Any]) -> Any:
        """An Arrow table, or None where SQL is to answer, as for a basket with no known item, which may be a slip."""
        ranks = [self.ranks[item] for item in asked["item"] if item in self.ranks]
        if not (self.offers and self.counts and ranks):
            return None
        least = support_levels.min_count_in(self.counts, asked, [])
        if least < self.counts.productive_min_count:
            return None
        return self.offers.for_one(np.array(ranks), {**asked, "min_count": least})


def hold(session: Session, model: str) -> Held:
    if (run := current_run(session, model)).rows > MOST_ROWS:
        return Held(run)
    offers = Offers(session, run.number, 0)
    ranks = offers.ranks(item_names.spellings(session, model))
    return Held(run, support_levels.kept_runs(session, model)[0], offers, ranks)
