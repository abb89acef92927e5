"""Reads a model's own baskets again, from its stored copy or its source, for the questions that go back to them."""

from dataclasses import dataclass

from rrsql.errors import UsageError
from rrsql.mining.baskets import Baskets
from rrsql.questions.limits import time_limit_for
from rrsql.questions.notes import Note
from rrsql.sources.load import load_followed, load_stored, load_table
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from rrsql.store.sql.session import Session
from rrsql.store.tables import models


@dataclass(frozen=True)
class Source:
    """This says where a model's baskets are, and how to read them."""

    model: models.Definition
    reading: Reading
    awaiting: int
    """This many baskets were appended to the model's copy since its run. They are not read."""

    @staticmethod
    def of(session: Session, name: str | None, on_spark: str) -> "Source":
        """Look up a model's source. `on_spark` is the advice that is given if its baskets are on a cluster."""
        model = models.get(session, name).definition
        if (reading := Reading.from_json(model.reading)).engine == "spark":
            raise UsageError(f'the baskets of "{model.name}" stay on Spark. {on_spark}')
        if reading.kind == "snapshot":
            raise UsageError("this question needs the baskets, and a snapshot has none. Ask its database instead.")
        return Source(model, reading, awaiting(session, model.name) if reading.kind == "copy" else 0)

    def read(self, store: Store, *, with_ids: bool = False) -> Baskets:
        """Return the baskets, with returns netted off and the window applied."""
        with time_limit_for(store, "reading the source"):
            if self.reading.kind == "copy":
                return load_stored(
                    store, self.model.name, self.reading, awaiting=self.awaiting, with_ids=with_ids
                ).baskets
            if self.reading.kind == "follow":
                return load_followed(store, self.reading, with_ids=with_ids).baskets
            return load_table(store, self.reading, "refresh", with_ids=with_ids).baskets

    def notes_on(self, baskets: Baskets, session: Session) -> list[Note]:
        """Return notes on how the baskets that were read differ from all the model's, or from those of its run."""
        stored = models.get(session, self.model.name)
        changed = Note(
            f"{stored.definition.source} has changed since run {stored.run}. These are its baskets as they are "
            "now, so their number may differ from a rule's count. A refresh brings the two together."
        )
        return left_out(self.awaiting) + [changed] * (baskets.fingerprint != stored.fingerprint)


def awaiting(session: Session, model: str) -> int:
    """Return how many baskets were appended since the model's run."""
    ((count,),) = session.rows("SELECT awaiting FROM {{rrsql.models}} WHERE model = {{the_model}}", model=model)
    return int(count)


def left_out(count: int) -> list[Note]:
    """Return the note on so many appended baskets, which no answer takes in, or none if there are none."""
    return [Note(f"Left out, as the rules leave them out: {count:,} appended and not yet mined.")] if count else []
