"""Stores a model's copy of the baskets from a file, data frame or list, and the history of its loads."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.errors import UsageError
from rrsql.mining.baskets import Baskets
from rrsql.store.sql.session import Session, registered
from rrsql.store.sql.templates import compose, script
from rrsql.store.tables import basket_details, categories
from rrsql.system.change_stamps import of as stamp_of


@dataclass(frozen=True)
class Origin:
    """A file, folder or pattern that baskets were copied from."""

    path: str
    stamp: str | None
    """A text that identifies the file's contents when it was copied. A folder or pattern has None."""
    baskets: Baskets | None = None
    """The baskets that came from this file, if it was read separately from the other files."""


def insert(
    session: Session,
    model: str,
    baskets: Baskets,
    origins: Sequence[Origin],
    *,
    appended: bool,
    key: str | None = None,
    digest: str | None = None,
) -> None:
    """Add baskets to a model's copy, and record the load. Their details are freed as soon as they are stored."""
    places = np.arange(len(baskets)) + rows(session, model) + 1
    own_digest = baskets.digest
    if baskets.details:
        basket_details.insert(session, model, baskets, places)
        baskets.let_go(members=False)
    if appended:
        items = pa.DictionaryArray.from_arrays(baskets.members, baskets.names)
        columns = {"items": pa.LargeListArray.from_arrays(baskets.starts, items), "place": places}
    else:
        # As numbers, the items need not be spelled out for each row.
        columns = {"codes": pa.LargeListArray.from_arrays(baskets.starts, baskets.members), "place": places}
        columns["items"] = pa.ListArray.from_arrays(np.zeros(len(baskets.starts), np.int32), pa.array([], pa.string()))
        names = pa.LargeListArray.from_arrays([0, len(baskets.names)], baskets.names)
        session.insert_all("_codes", pa.table({"names": names}), model=model)
    if baskets.keys is not None:
        columns["key"] = baskets.keys
    session.insert_all("_baskets", pa.table(columns), model=model)
    categories.add(session, model, baskets.under)
    session.insert(
        "_loads",
        model=model,
        appended=appended,
        loaded_at=datetime.now(UTC),
        baskets=len(baskets),
        digest=digest or own_digest,
        idempotency_key=key,
        members=len(baskets.members),
    )
    note_origins(session, model, origins)


def rows(session: Session, model: str) -> int:
    """Return the number of rows in a model's copy. Rows with the same id are one basket."""
    return int(session.rows("SELECT count(*) FROM {{rrsql._baskets}} WHERE model = {{the_model}}", model=model)[0][0])


def keys_of(session: Session, rowids: Any) -> Any:
    """Return the keys of the stored rows that have these rowids, which are given as text."""
    wanted = rowids.cast(pa.int64())
    query = "SELECT rowid, key FROM {{rrsql._baskets}} WHERE rowid BETWEEN $low AND $high"
    low, high = pc.min_max(wanted).as_py().values()
    found = session.relation(query, low=low, high=high).to_arrow_table()
    return found["key"].cast(pa.large_string()).take(pc.index_in(wanted, found["rowid"])).combine_chunks()


def note_origins(session: Session, model: str, origins: Sequence[Origin]) -> None:
    """Add to a model's load history each new or changed file that its baskets came from, with the file's checksums."""
    known = stamps(session, model)
    new = [
        {
            "path": origin.path,
            "stamp": origin.stamp,
            "baskets": len(origin.baskets) if origin.baskets else 0,
            "members": len(origin.baskets.members) if origin.baskets else 0,
            "digest": origin.baskets.digest if origin.baskets else "",
        }
        for origin in origins
        if (origin.path, origin.stamp) not in known.items()
    ]
    if new:
        session.insert_all(
            "_loads", pa.Table.from_pylist(new), model=model, appended=False, loaded_at=datetime.now(UTC)
        )


def coded_names(session: Session, model: str) -> list[str]:
    """Return the items that the codes of the model's first load stand for. An earlier version stored no codes."""
    found = session.rows("SELECT names FROM {{rrsql._codes}} WHERE model = {{the_model}}", model=model)
    return list(found[0][0]) if found else []


def stamps(session: Session, model: str) -> dict[str, str | None]:
    """Return, by path, the change checksum that each of the model's source files had when it was last loaded."""
    latest = """SELECT path COLLATE C, arg_max(stamp, loaded_at) FROM {{rrsql._loads}}
        WHERE model = {{the_model}} AND path IS NOT NULL GROUP BY 1 ORDER BY 1 ASC"""
    return dict(session.rows(latest, model=model))


def stamp(session: Session, model: str) -> str:
    """Return a checksum of the model's stored baskets, which changes only when baskets are appended."""
    appends = "SELECT count(*), sum(baskets) FROM {{rrsql._loads}} WHERE model = {{the_model}} AND appended"
    return stamp_of(session.rows(appends, model=model))


def last_unstamped_load(session: Session, model: str) -> datetime | None:
    """Return when rrsql 0.1, which recorded no file checksums, last loaded baskets into the model, or None."""
    last = "SELECT max(loaded_at) FROM {{rrsql._loads}} WHERE model = {{the_model}} AND members IS NULL"
    moment: datetime | None = session.rows(last, model=model)[0][0]
    return moment


def appended(session: Session) -> dict[str, int]:
    """Return the number of appended baskets, by model, for the models that have any."""
    totals = "SELECT model COLLATE C, sum(baskets) FROM {{rrsql._loads}} WHERE appended GROUP BY 1"
    return dict(session.rows(totals) if session.revision else [])


def items(session: Session, model: str) -> list[str]:
    """Return every item in the model's stored baskets, including baskets that have not been mined yet."""
    return [item for (item,) in session.rows(script("queries/stored_items"), model=model)]


def has_key(session: Session, model: str, baskets: Baskets, key: str | None) -> bool:
    """Return True if these baskets were appended with this idempotency key. Refuse a key used for others."""
    used = "SELECT digest FROM {{rrsql._loads}} WHERE model = {{the_model}} AND idempotency_key COLLATE C = $key"
    earlier = session.rows(used, model=model, key=key)
    if any(digest != baskets.digest for (digest,) in earlier):
        raise UsageError(f"the idempotency key {key!r} was used for other baskets. Use a new key for new baskets.")
    return bool(earlier)


def digests(session: Session, model: str) -> set[str]:
    """Return the content hash of every load and file of baskets that the model has stored."""
    loads = "SELECT digest FROM {{rrsql._loads}} WHERE model = {{the_model}}"
    return {digest for (digest,) in session.rows(loads, model=model)}


def joining(session: Session, model: str, baskets: Baskets) -> int:
    """Return how many of the new baskets have an id that the model's stored baskets already have."""
    if baskets.keys is None:
        return 0
    with registered(session.connection, pa.table({"key": baskets.keys})) as view:
        found = """SELECT count(*) FROM {{new}}
            WHERE key COLLATE C IN (SELECT key FROM {{rrsql._baskets}} WHERE model = {{the_model}})"""
        return int(session.rows(compose(found, new=view), model=model)[0][0])


def repeated_start(session: Session, model: str, baskets: Baskets) -> tuple[int, str | None]:
    """Return how many of the first baskets repeat a whole file loaded earlier, and that file's path if known."""
    files = """SELECT baskets, members, digest, path FROM {{rrsql._loads}}
        WHERE model = {{the_model}} AND baskets BETWEEN 1 AND $size
            AND (path IS NOT NULL OR NOT appended OR (members IS NULL AND baskets > 1 AND idempotency_key IS NULL))
        ORDER BY baskets DESC, path IS NULL ASC, loaded_at DESC"""
    starts: dict[int, str] = {}
    for size, members, digest, path in session.rows(files, model=model, size=len(baskets) * (baskets.keys is None)):
        if members in (None, baskets.starts[size]):
            if size not in starts:
                starts[size] = baskets.first(size).digest
            if starts[size] == digest:
                return size, path
    return 0, None
