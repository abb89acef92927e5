"""All that `recommend` needs of one run, so that a process can answer without the database."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from rrsql.questions import supports, vocabulary
from rrsql.store import models
from rrsql.store.scripts import script
from rrsql.store.session import Session
from rrsql.tracing.offers import Offers

MOST_ROWS = 2_000_000
"""A run with more productive rules and generators is not held."""


class Run(NamedTuple):
    """Its number alone can come again, after a drop or in another file."""

    number: int
    started_at: datetime
    rows: int


def current_run(session: Session, model: str) -> Run:
    return Run(*session.rows(script("queries/current_run"), model=models.resolve(session, model))[0])


class Held:
    def __init__(self, session: Session, model: str, run: Run) -> None:
        self.run, self._counts = run, supports.kept_runs(session, model)[0]
        self._offers = Offers(session, run.number, 0) if run.rows <= MOST_ROWS else None
        self._ranks: dict[str, int] = {}
        """Of each item, in each spelling. An infrequent one has -1."""
        self.nbytes = 0
        if self._offers:
            rank = {name: at for at, name in enumerate(self._offers.names)}
            self._ranks = {text: rank.get(item, -1) for text, item in vocabulary.spellings(session, model).items()}
            self.nbytes = self._offers.nbytes + 200 * len(self._ranks)

    def recommend(self, asked: Mapping[str, Any]) -> Any:
        """An Arrow table, or None where SQL is to answer, as for a basket with no known item, which may be a slip."""
        ranks = [self._ranks[item] for item in asked["item"] if item in self._ranks]
        if not self._offers or not ranks:
            return None
        least = supports.min_count_in(self._counts, asked, [])
        if least < self._counts.productive_min_count:
            return None
        return self._offers.for_one(np.array(ranks), {**asked, "min_count": least})
