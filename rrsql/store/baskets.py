"""The copy of the baskets that a model keeps when they came from a file, a frame or a list."""

from datetime import UTC, datetime

import pyarrow as pa

from rrsql.sources.encoding import Baskets
from rrsql.store.session import Session


def insert(session: Session, model: str, baskets: Baskets, *, appended: bool) -> None:
    items = pa.DictionaryArray.from_arrays(baskets.members, baskets.names)
    columns = {"items": pa.LargeListArray.from_arrays(baskets.starts, items)}
    if baskets.keys is not None:
        columns["key"] = baskets.keys
    session.insert_all("_baskets", pa.table(columns), model=model)
    session.insert(
        "_loads",
        model=model,
        appended=appended,
        loaded_at=datetime.now(UTC),
        baskets=len(baskets),
        fingerprint=baskets.fingerprint(),
    )
