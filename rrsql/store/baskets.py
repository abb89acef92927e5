"""The copy of the baskets that a model keeps when they came from a file, a frame or a list."""

from datetime import UTC, datetime

import pyarrow as pa

from rrsql.errors import UsageError
from rrsql.mining.baskets import Baskets
from rrsql.store.scripts import script
from rrsql.store.session import Session


def insert(session: Session, model: str, baskets: Baskets, *, appended: bool, key: str | None = None) -> None:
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
        digest=baskets.digest,
        idempotency_key=key,
    )


def appended(session: Session) -> dict[str, int]:
    """The number of appended baskets in each model that has any."""
    totals = "SELECT model, sum(baskets) FROM {{rrsql._loads}} WHERE appended GROUP BY model"
    return dict(session.rows(totals) if session.revision else [])


def items(session: Session, model: str) -> list[str]:
    """Every item of the model, whether or not it has been mined yet."""
    return [item for (item,) in session.rows(script("queries/stored_items"), model=model)]


def already_loaded(session: Session, model: str, baskets: Baskets, *, by_content: bool, key: str | None) -> bool:
    earlier = session.rows(
        """SELECT digest FROM {{rrsql._loads}}
        WHERE model = $model AND (idempotency_key = $key OR ($by_content AND digest = $digest))""",
        model=model,
        key=key,
        by_content=by_content,
        digest=baskets.digest,
    )
    if any(digest != baskets.digest for (digest,) in earlier):
        raise UsageError(f"the idempotency key {key!r} was used for other baskets. Use a new key for new baskets.")
    return bool(earlier)
