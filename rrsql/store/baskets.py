"""The copy of the baskets that a model keeps when they came from a file, a frame or a list."""

from dataclasses import dataclass
from datetime import UTC, datetime

import pyarrow as pa

from rrsql.errors import UsageError
from rrsql.mining.baskets import Baskets
from rrsql.store.scripts import compose, script
from rrsql.store.session import Session, registered


@dataclass(frozen=True)
class Origin:
    """The file, folder or pattern that baskets were copied from."""

    path: str
    stamp: str
    """Of what it held then."""


def insert(
    session: Session, model: str, baskets: Baskets, origin: Origin | None, *, appended: bool, key: str | None = None
) -> None:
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
        members=len(baskets.members),
        path=origin and origin.path,
        stamp=origin and origin.stamp,
    )


def note_origin(session: Session, model: str, baskets: Baskets, origin: Origin) -> None:
    """For a file that was skipped: it has nothing new."""
    row = {"appended": False, "loaded_at": datetime.now(UTC), "baskets": 0, "digest": baskets.digest, "members": 0}
    if origin not in origins(session, model):
        session.insert("_loads", model=model, path=origin.path, stamp=origin.stamp, **row)


def origins(session: Session, model: str) -> list[Origin]:
    """Each as it was when it was last loaded."""
    latest = """SELECT path COLLATE C, arg_max(stamp, loaded_at) FROM {{rrsql._loads}}
        WHERE model = {{the_model}} AND path IS NOT NULL GROUP BY 1 ORDER BY 1 ASC"""
    return [Origin(*row) for row in session.rows(latest, model=model)]


def last_loaded(session: Session, model: str) -> datetime:
    last = "SELECT max(loaded_at) FROM {{rrsql._loads}} WHERE model = {{the_model}}"
    moment: datetime = session.rows(last, model=model)[0][0]
    return moment


def appended(session: Session) -> dict[str, int]:
    """The number of appended baskets in each model that has any."""
    totals = "SELECT model COLLATE C, sum(baskets) FROM {{rrsql._loads}} WHERE appended GROUP BY 1"
    return dict(session.rows(totals) if session.revision else [])


def items(session: Session, model: str) -> list[str]:
    """Every item of the model, whether or not it has been mined yet."""
    return [item for (item,) in session.rows(script("queries/stored_items"), model=model)]


def already_loaded(session: Session, model: str, baskets: Baskets, *, by_content: bool, key: str | None) -> bool:
    earlier = session.rows(
        """SELECT digest FROM {{rrsql._loads}}
        WHERE model = {{the_model}} AND (idempotency_key COLLATE C = $key OR ($by_content AND digest = $digest))""",
        model=model,
        key=key,
        by_content=by_content,
        digest=baskets.digest,
    )
    if any(digest != baskets.digest for (digest,) in earlier):
        raise UsageError(f"the idempotency key {key!r} was used for other baskets. Use a new key for new baskets.")
    return bool(earlier)


def joining(session: Session, model: str, baskets: Baskets) -> int:
    """How many of these have an id that the model has."""
    if baskets.keys is None:
        return 0
    with registered(session.connection, pa.table({"key": baskets.keys})) as view:
        found = """SELECT count(*) FROM {{new}}
            WHERE key COLLATE C IN (SELECT key FROM {{rrsql._baskets}} WHERE model = {{the_model}})"""
        return int(session.rows(compose(found, new=view), model=model)[0][0])


def repeated_start(session: Session, model: str, baskets: Baskets) -> tuple[int, str | None]:
    """How many of the first baskets are those of a file that was loaded, and its path if that is known."""
    files = """SELECT baskets, members, digest, path FROM {{rrsql._loads}}
        WHERE model = {{the_model}} AND baskets BETWEEN 1 AND $size
            AND (path IS NOT NULL OR NOT appended OR (members IS NULL AND baskets > 1 AND idempotency_key IS NULL))
        ORDER BY baskets DESC, loaded_at DESC"""
    digests: dict[int, str] = {}
    for size, members, digest, path in session.rows(files, model=model, size=len(baskets) * (baskets.keys is None)):
        if members in (None, baskets.starts[size]):
            if size not in digests:
                digests[size] = baskets.first(size).digest
            if digests[size] == digest:
                return size, path
    return 0, None
