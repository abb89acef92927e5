"""Reads only the baskets that were appended to a model's copy since its last refresh.

The first load is stored as numbers already, and the appends that were mined before are kept as parts.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

from rrsql.mining.baskets import Baskets
from rrsql.sources import stored_details
from rrsql.sources.encode.join_baskets import joined_in_any_order
from rrsql.sources.incremental.kept import merged
from rrsql.sources.load import Unchanged, read_stored_rows
from rrsql.sources.result import Loaded
from rrsql.sources.review.to_mine import finished
from rrsql.sources.spec import Reading, ReadRequest
from rrsql.store.access import Store
from rrsql.store.tables import baskets as copies
from rrsql.store.tables import categories
from rrsql.store.tables import parts as stored_parts
from rrsql.store.tables.parts import Part


def load(store: Store, model: str, reading: Reading, kept: Sequence[Part], unless: str | None) -> Loaded[Baskets]:
    """Return the baskets of the copy, with the parts to keep. Raise Unchanged if its stamp is `unless`.

    The last kept part says how many of the copy's rows are in the first load and the parts together.
    """
    with store.read() as session:
        read_at, stamp = datetime.now(UTC), copies.stamp(session, model)
        if stamp == unless:
            raise Unchanged(read_at)
        first, rows = stored_details.first_load(session, model, reading), copies.rows(session, model)
        done = kept[-1].covers["rows"] if kept else len(first or ())
        parts, held = list(kept), stored_parts.baskets_of(session, kept)
        if rows > done:
            held.append(new := read_stored_rows(session, model, reading, after=done).baskets)
            parts.append(Part.of(new, rows=rows))
        under = categories.of(session, model)
    parts, later = merged(parts, held, model)
    baskets = joined_in_any_order([first, *later] if first else later, model, with_keys=False)
    request = ReadRequest(model, reading, "refresh")
    loaded = Loaded(replace(baskets, under=under), request, reading, model, model, read_at, stamp=stamp)
    return finished(replace(loaded, rows=rows - done, is_partial=done > 0, parts=parts))
