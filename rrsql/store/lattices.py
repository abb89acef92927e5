"""Writes a mined lattice into its tables."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from rrsql.mining.baskets import Minable
from rrsql.store.session import Session

if TYPE_CHECKING:
    from rrsql.mining.miner import Mined
    from rrsql.mining.sets import Array, Sets


def insert(session: Session, run: int, model: str, baskets: Minable, mined: "Mined") -> None:
    by_rank = {"names": baskets.names.take(mined.items), "absences": len(baskets) - baskets.counts[mined.items]}
    session.insert_all(
        "_lattices",
        pa.table({name: pa.LargeListArray.from_arrays([0, len(values)], values) for name, values in by_rank.items()}),
        run=run,
        model=model,
        baskets=len(baskets),
        min_count=mined.min_count,
        interval_floor=mined.interval_floor,
    )
    session.insert_all("_items", pa.table({"item": baskets.names, "count": baskets.counts}), run=run)
    for relation, columns in mined.relations.items():
        rows = pa.table({name: _column(values) for name, values in columns.items()})
        # DuckDB gives each batch to one thread, and writes whole row groups as they come.
        session.insert_all(f"_{relation}", pa.Table.from_batches(rows.to_batches(122_880), rows.schema), run=run)


def _column(values: "Array | Sets") -> Any:
    if isinstance(values, tuple):
        return pa.LargeListArray.from_arrays(values.starts, values.members)
    return pa.array(np.ma.getdata(values), mask=np.ma.getmask(values) if np.ma.is_masked(values) else None)
