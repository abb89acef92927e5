"""A mined model, as Python sees it."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from rrsql.questions import Questions
from rrsql.store import models
from rrsql.store.access import Store
from rrsql.store.session import Relation

if TYPE_CHECKING:
    import pandas as pd


class Model(Questions["pd.DataFrame"]):
    """A name in a database. It holds no rows itself, so each answer comes from the current run.

    Get one from `Database.mine`, `Database.model` or `rrsql.mine`.
    """

    def __init__(self, store: Store, name: str) -> None:
        super().__init__(store, name, to_frame)
        self.name = name

    def __repr__(self) -> str:
        return f"<rrsql.Model {self.name!r} in {self._store.name}>"

    def drop(self) -> None:
        """Delete the model, its runs and its copy of the baskets. A source table is left alone."""
        with self._store.write() as session:
            models.drop(session, models.resolve(session, self.name))


def to_frame(relation: Relation) -> "pd.DataFrame":
    """Itemsets become lists, and a count that may be NULL stays an integer."""
    import pandas as pd
    import pyarrow as pa

    def series(column: pa.ChunkedArray) -> "pd.Series[Any]":
        if pa.types.is_nested(column.type):
            return pd.Series(column.to_pylist(), dtype=object)
        if pa.types.is_decimal(column.type) and column.type.scale == 0:
            # DuckDB's sum() of integers arrives as a decimal.
            with suppress(pa.ArrowInvalid):
                column = column.cast(pa.int64())
        nullable = {pa.int64(): pd.Int64Dtype()}.get if column.null_count else None
        return pd.Series(column.to_pandas(types_mapper=nullable))

    table = relation.to_arrow_table()
    frame = pd.DataFrame(dict(enumerate(map(series, table.columns))))
    return frame.set_axis(table.column_names, axis="columns")
