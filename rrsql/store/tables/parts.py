"""Stores the encoded baskets that a model keeps of parts of its source, so that a refresh reads only what is new.

A part is kept as the bytes of its arrays, which are stored and read many times faster than rows would be.
"""

import json
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from rrsql.mining.baskets import Baskets
from rrsql.mining.details import Amounts, Details, Fact, smallest_type
from rrsql.store.sql.session import Session
from rrsql.system import change_stamps

_PIECE = 2000
"""A row holds this many bytes. DuckDB takes twice as long to store longer values."""


@dataclass(frozen=True)
class Part:
    """A part is some rows of a source, as baskets that have not been netted."""

    covers: Mapping[str, Any]
    """This says which rows those are, in terms that its reader chooses."""
    size: int
    """This is the number of its bytes, which is 0 if it has no baskets."""
    packed: Any = None
    """This is an Arrow buffer with its baskets. It is None for a part that is stored."""
    id: int = field(default_factory=lambda: secrets.randbits(62))

    @property
    def is_stored(self) -> bool:
        return self.packed is None

    @staticmethod
    def of(baskets: Baskets | None, **covers: Any) -> "Part":
        """Return a new part. It does not share the baskets' memory, so they may be changed afterwards."""
        packed = _pack(baskets) if baskets else pa.py_buffer(b"")
        return Part(covers, len(packed), packed)


class Missing(Exception):
    """Raised for a part that is gone, as its model was mined anew or dropped meanwhile."""


def of_model(session: Session, model: str) -> list[Part]:
    """Return the model's parts in order, without their baskets. Another release's are left out."""
    query = """SELECT id, covers, size FROM {{rrsql._parts}}
        WHERE model = {{the_model}} AND stamp = $stamp ORDER BY place ASC"""
    rows = session.rows(query, model=model, stamp=change_stamps.of())
    return [Part(json.loads(covers), size, id=number) for number, covers, size in rows]


def baskets_of(session: Session, parts: Sequence[Part]) -> list[Baskets | None]:
    """Fetch the baskets of each stored part, or None where it has none."""
    query = "SELECT part, place, bytes FROM {{rrsql._part_bytes}} WHERE part IN (SELECT unnest($wanted::BIGINT[]))"
    rows = session.relation(query, wanted=[part.id for part in parts]).to_arrow_table()
    owners, places = rows["part"].to_numpy(), rows["place"].to_numpy()

    def fetched(part: Part) -> Any:
        own = np.flatnonzero(owners == part.id)
        own = own[np.argsort(places[own], kind="stable")]
        in_a_row = len(own) and (np.diff(own) == 1).all()
        pieces = rows["bytes"].slice(own[0], len(own)) if in_a_row else rows["bytes"].take(own)
        joined = pa.concat_arrays([pa.array([], pa.large_binary()), *pieces.cast(pa.large_binary()).chunks])
        if len(own) != -(-part.size // _PIECE):
            raise Missing
        return joined.buffers()[2][: part.size]

    return [_unpack(fetched(part)) if part.size else None for part in parts]


def save(session: Session, model: str, parts: Sequence[Part]) -> None:
    """Make these the model's parts: store the new ones, and delete any that is not among them."""
    kept = {"model": model, "kept": [part.id for part in parts]}
    gone = "SELECT id FROM {{rrsql._parts}} WHERE model = {{the_model}} AND NOT list_contains($kept::BIGINT[], id)"
    for (number,) in session.rows(gone, **kept):
        session.rows("DELETE FROM {{rrsql._part_bytes}} WHERE part = $number", number=number)
    session.rows("DELETE FROM {{rrsql._parts}} WHERE model = {{the_model}}", model=model)
    if parts:
        listed = {
            "id": kept["kept"],
            "place": range(len(parts)),
            "size": [part.size for part in parts],
            "covers": [json.dumps(part.covers) for part in parts],
        }
        session.insert_all("_parts", pa.table(listed), model=model, stamp=change_stamps.of())
    if new := [_in_pieces(part) for part in parts if part.size and not part.is_stored]:
        session.insert_all("_part_bytes", pa.concat_tables(new))


def _in_pieces(part: Part) -> Any:
    bounds = np.append(np.arange(0, len(part.packed), _PIECE), len(part.packed))
    pieces = pa.Array.from_buffers(pa.large_binary(), len(bounds) - 1, [None, pa.py_buffer(bounds), part.packed])
    return pa.table({"part": np.full(len(pieces), part.id), "place": np.arange(len(pieces)), "bytes": pieces})


def _pack(baskets: Baskets) -> Any:
    """Return the baskets in Arrow's stream format, as one row with a list for each of their arrays."""
    arrays = {
        "sizes": np.diff(baskets.starts).astype(smallest_type(baskets.widest)),
        "members": baskets.members.astype(np.uint16 if len(baskets.names) <= 1 << 16 else np.int32, copy=False),
        "names": baskets.names,
        "counts": baskets.counts,
        "keys": baskets.keys,
    }
    for name, amounts in baskets.details.amounts.items():
        arrays[f"{name} units"] = amounts.units
    for name, fact in baskets.details.facts.items():
        arrays |= {f"{name} numbers": fact.numbers, f"{name} names": fact.names}
    rest = {
        "skipped": baskets.skipped,
        "under": sorted(baskets.under),
        "decimals": {name: amounts.decimals for name, amounts in baskets.details.amounts.items()},
        "disputed": {name: fact.disputed for name, fact in baskets.details.facts.items()},
    }
    lists = {name: pa.LargeListArray.from_arrays([0, len(one)], one) for name, one in arrays.items() if one is not None}
    row = pa.record_batch(lists, metadata={"rest": json.dumps(rest)})
    with pa.ipc.new_stream(sink := pa.BufferOutputStream(), row.schema) as stream:
        stream.write_batch(row)
    return sink.getvalue()


def _unpack(packed: Any) -> Baskets:
    """Return the baskets that `_pack` wrote. Their arrays cannot be changed, and their members may be 16 bits wide."""
    row = pa.ipc.open_stream(packed).read_next_batch()
    arrays, rest = {name: row[name].values for name in row.schema.names}, json.loads(row.schema.metadata[b"rest"])
    details = Details(
        {name: Amounts(arrays[f"{name} units"].to_numpy(), decimals) for name, decimals in rest["decimals"].items()},
        {
            name: Fact(arrays[f"{name} numbers"].to_numpy(), arrays.get(f"{name} names"), disputed)
            for name, disputed in rest["disputed"].items()
        },
    )
    starts = np.zeros(len(arrays["sizes"]) + 1, np.int64)
    np.cumsum(arrays["sizes"].to_numpy(), out=starts[1:])
    members, counts, under = arrays["members"].to_numpy(), arrays["counts"].to_numpy(), map(tuple, rest["under"])
    return Baskets(
        starts, members, arrays["names"], counts, arrays.get("keys"), rest["skipped"], frozenset(under), details
    )
