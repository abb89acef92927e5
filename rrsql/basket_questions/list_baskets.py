"""Lists the baskets that hold given items, from the model's stored copy or by reading its source again."""

from functools import partial

import numpy as np
import pyarrow as pa

from rrsql.basket_questions import own_baskets
from rrsql.mining.baskets import Baskets
from rrsql.question_options import QuestionOptions
from rrsql.questions import item_names
from rrsql.questions.notes import Note
from rrsql.questions.query_runner import Query
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation, Session
from rrsql.store.sql.templates import script


def query(store: Store, name: str | None, items: list[str]) -> Query:
    with store.read() as session:
        source = own_baskets.Source.of(session, name, "List them with a query there.")
        if source.reading.kind == "copy" and not (source.reading.quantity or source.reading.window):
            return _from_copy
        # A slip is better told before a long reading.
        item_names.check(session, source.model.name, items, quietly=True)
    return partial(_from_source, source, source.read(store, with_ids=True))


def _from_copy(session: Session, options: QuestionOptions, notes: list[Note]) -> Relation:
    awaiting = own_baskets.awaiting(session, options.model)
    notes += own_baskets.left_out(awaiting)
    return session.relation(script("queries/baskets"), **vars(options), awaiting=awaiting)


def _from_source(
    source: own_baskets.Source, baskets: Baskets, session: Session, options: QuestionOptions, notes: list[Note]
) -> Relation:
    notes += source.notes_on(baskets, session)
    wanted = set(options.item)
    places = np.flatnonzero((baskets.count_held(wanted) == len(wanted)) & (baskets.count_held(options.without) == 0))
    members = pa.LargeListArray.from_arrays(baskets.starts, baskets.members).take(places)
    found = {
        "key": pa.nulls(len(places), pa.string()) if baskets.keys is None else baskets.keys.take(places),
        "place": places + 1,
        "items": pa.LargeListArray.from_arrays(members.offsets, baskets.names.take(members.values)),
    }
    rows = session.connection.from_arrow(pa.table(found)).order(script("parts/by_baskets"))
    rows = rows.project("coalesce(key, place::VARCHAR) AS basket, items")
    return rows if options.limit is None else rows.limit(options.limit)
