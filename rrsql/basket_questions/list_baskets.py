"""Lists the baskets that hold given items, from the model's stored copy or by reading its source again."""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.errors import UsageError
from rrsql.mining.baskets import Baskets
from rrsql.question_options import QuestionOptions
from rrsql.questions import item_names
from rrsql.questions.limits import time_limit_for_reading
from rrsql.questions.notes import Note
from rrsql.questions.query_runner import Query
from rrsql.sources.load import load_followed, load_stored, load_table
from rrsql.sources.result import Loaded
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation, Session
from rrsql.store.sql.templates import script
from rrsql.store.tables import models


def query(store: Store, name: str | None, items: list[str]) -> Query:
    with store.read(may_pass=True) as session:
        model = models.get(session, name).definition
        reading = Reading.from_json(model.reading)
        if reading.kind == "copy" and not (reading.quantity or reading.window):
            return _from_copy
        if reading.engine == "spark":
            raise UsageError(f'the baskets of "{model.name}" stay on Spark. List them with a query there.')
        # A slip is better told before a long reading.
        item_names.check(session, model.name, items, quietly=True)
        awaiting = _awaiting(session, model.name) if reading.kind == "copy" else 0
    with time_limit_for_reading(store):
        if reading.kind == "copy":
            loaded = load_stored(store, model.name, reading, awaiting=awaiting, with_ids=True)
        else:
            load = load_followed if reading.kind == "follow" else load_table
            loaded = load(store, reading, "refresh", with_ids=True)
    return partial(_from_source, loaded, awaiting)


def _awaiting(session: Session, model: str) -> int:
    """Return how many baskets were appended since the model's run."""
    ((awaiting,),) = session.rows("SELECT awaiting FROM {{rrsql.models}} WHERE model = {{the_model}}", model=model)
    return int(awaiting)


def _left_out(awaiting: int) -> list[Note]:
    return (
        [Note(f"Left out, as the rules leave them out: {awaiting:,} appended and not yet mined.")] if awaiting else []
    )


def _from_copy(session: Session, options: QuestionOptions, notes: list[Note]) -> Relation:
    awaiting = _awaiting(session, options.model)
    notes += _left_out(awaiting)
    return session.relation(script("queries/baskets"), **vars(options), awaiting=awaiting)


def _from_source(
    loaded: Loaded[Baskets], awaiting: int, session: Session, options: QuestionOptions, notes: list[Note]
) -> Relation:
    baskets, stored = loaded.baskets, models.get(session, options.model)
    notes += _left_out(awaiting)
    if baskets.fingerprint != stored.fingerprint:
        notes.append(
            Note(
                f"{stored.definition.source} has changed since run {stored.run}. These are its baskets as they are "
                "now, so their number may differ from a rule's count. A refresh brings the two together."
            )
        )
    wanted = set(options.item)
    places = np.flatnonzero(
        (_count_held(baskets, wanted) == len(wanted)) & (_count_held(baskets, set(options.without)) == 0)
    )
    members = pa.LargeListArray.from_arrays(baskets.starts, baskets.members).take(places)
    found = {
        "key": pa.nulls(len(places), pa.string()) if baskets.keys is None else baskets.keys.take(places),
        "place": places + 1,
        "items": pa.LargeListArray.from_arrays(members.offsets, baskets.names.take(members.values)),
    }
    rows = session.connection.from_arrow(pa.table(found)).order(script("parts/by_baskets"))
    rows = rows.project("coalesce(key, place::VARCHAR) AS basket, items")
    return rows if options.limit is None else rows.limit(options.limit)


def _count_held(baskets: Baskets, items: set[str]) -> Any:
    """Return how many of the items each basket holds."""
    among = pc.is_in(baskets.names, pa.array(items, baskets.names.type)).to_numpy(zero_copy_only=False)
    return np.diff(np.searchsorted(np.flatnonzero(among[baskets.members]), baskets.starts))
