"""A mined model, as Python sees it."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from rrsql import schedules
from rrsql.arguments import names_in
from rrsql.questions import Questions
from rrsql.store import models
from rrsql.store.access import Store
from rrsql.store.resources import Resources
from rrsql.store.session import Relation
from rrsql.thresholds import Share, Support, whole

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

    def to_mlxtend(self, confidence: Share, basis: str = "all", **options: Any) -> "pd.DataFrame":
        """The rules as mlxtend's `association_rules` gives them: its columns, frozensets, and no empty antecedent.

        The options are those of `rules`.
        """
        shared = ["leverage", "conviction", "zhang", "jaccard", "certainty", "kulczynski"]
        extra = names_in(options.pop("measure", None))
        rules = self.rules(confidence, basis, measure=[*shared, *extra], **options)
        rules = rules[rules["antecedent"].map(len) > 0].reset_index(drop=True)
        baskets = (rules["count"] / rules["support"]).round()
        first = {
            "antecedents": rules.pop("antecedent").map(frozenset),
            "consequents": rules.pop("consequent").map(frozenset),
            "antecedent support": rules.pop("antecedent_count") / baskets,
            "consequent support": rules.pop("consequent_count") / baskets,
        }
        rules = rules.drop(columns="count").rename(columns={"zhang": "zhangs_metric"})
        rules.insert(3, "representativity", 1.0)
        return rules.assign(**first)[[*first, *rules.columns]]

    def append(
        self,
        source: Any,
        *,
        force: bool = False,
        idempotency_key: str | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
        sheet: str | None = None,
    ) -> int:
        """Add the baskets of a file, frame or list, all or none, and give their number. `refresh` mines them.

        A file that was loaded before adds nothing, unless forced. Nor does a second call with one idempotency key.
        """
        from rrsql.creating import append

        overrides = {"encoding": encoding, "delimiter": delimiter, "sheet": sheet}
        return append(self._store, self.name, source, force=force, key=idempotency_key, **overrides)

    def refresh(
        self,
        *,
        support: Share | None = None,
        min_count: int | None = None,
        keep_runs: int | None = None,
        force: bool = False,
        threads: int | None = None,
        memory_limit: str | None = None,
    ) -> bool:
        """Read the source again, and mine if the baskets or the min count have changed. Gives whether it mined."""
        from rrsql.refreshing import Request, refresh

        threshold = None if support is None and min_count is None else Support.of(support, min_count)
        keep = None if keep_runs is None else whole(keep_runs, "keep runs")
        return refresh(self._store.within(Resources(threads, memory_limit)), self.name, Request(threshold, keep, force))

    def schedule(
        self, every: str | timedelta | None = None, *, cron: str | None = None, off: bool = False
    ) -> datetime | None:
        """Store when `watch` is to refresh the model, as "10m" or "0 3 * * *". Gives when it is first due."""
        schedule = schedules.Schedule.of(every, cron, off)
        with self._store.write() as session:
            due_at = schedules.save(session, models.resolve(session, self.name), schedule, datetime.now(UTC))
        self._store.announce_schedule()
        return due_at

    def drop(self) -> None:
        """Delete the model, its runs and its copy of the baskets. A source table is left alone."""
        with self._store.write() as session:
            models.drop(session, models.resolve(session, self.name))


def to_frame(relation: Relation) -> "pd.DataFrame":
    """Itemsets become lists, and a count that may be NULL stays an integer."""
    import pandas as pd
    import pyarrow as pa

    def series(column: pa.ChunkedArray) -> "pd.Series[Any]":
        if column.type == pa.list_(pa.string()) and not column.null_count:
            return pd.Series(_itemsets(column.combine_chunks()), dtype=object)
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


def _itemsets(column: Any) -> list[list[str]]:
    """Many times quicker than `to_pylist`, and each name is one object however many lists hold it."""
    encoded = column.flatten().dictionary_encode(null_encoding="encode")
    items = encoded.dictionary.to_numpy(zero_copy_only=False)[encoded.indices.to_numpy()].tolist()
    return [items[start:end] for start, end in pairwise([0, *column.value_lengths().to_numpy().cumsum().tolist()])]
