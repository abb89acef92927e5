"""A mined model, as Python sees it."""

import os
from datetime import datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from rrsql.basket_questions.model import Tracing
from rrsql.calls import PythonCall, calling
from rrsql.errors import LimitError
from rrsql.options import Option, checked, declares, names_in, one_of
from rrsql.outputs import mlxtend
from rrsql.outputs.export import FORMATS
from rrsql.outputs.frames import ITEMSETS, to_frame
from rrsql.outputs.picture import Picture
from rrsql.questions import notebook
from rrsql.questions.options import (
    Alpha,
    Antecedent,
    Consequent,
    HigherCount,
    HigherSupport,
    Item,
    Limit,
    MaxSize,
    MinLift,
    SizeTest,
    Sort,
    Without,
    gamma,
)
from rrsql.questions.rule_queries import BASES
from rrsql.runs import schedules
from rrsql.runs.options import (
    KEEP_RUNS,
    SOURCE_TIMEOUT_OPTION,
    Delimiter,
    Encoding,
    Force,
    LeadingIds,
    MaxDrop,
    MemoryLimit,
    MinCount,
    Sheet,
    Skip,
    SupportShare,
    Threads,
    TrailingIds,
    filled,
    not_empty,
)
from rrsql.store.access import Store
from rrsql.store.sql.resources import Resources
from rrsql.store.tables import models
from rrsql.thresholds import ALPHA, Share

if TYPE_CHECKING:
    import pandas as pd

_MOST_DRAWN = 300


class Model(Tracing["pd.DataFrame"]):
    """A name in a database. It holds no rows itself, so each answer comes from the current run.

    Get one from `Database.mine`, `Database.model` or `rrsql.mine`.
    """

    def __init__(self, store: Store, name: str, itemsets: str = "list") -> None:
        super().__init__(store, name, partial(to_frame, itemsets=one_of(itemsets, tuple(ITEMSETS), "itemsets")))
        self.name = name

    def __repr__(self) -> str:
        return f"<rrsql.Model {self.name!r} in {self._store.name}>"

    def _repr_html_(self) -> str:
        return notebook.as_html(self._store, self.name)

    def with_itemsets(self, form: str) -> "Model":
        """The same model, whose frames have each itemset as a "list", a "tuple" or "text".

        pandas can group and merge by the last two.
        """
        return Model(self._store, self.name, form)

    def status(self) -> "pd.DataFrame":
        """The model's row of `rrsql.models`, and in `waiting` what its refresh is waiting for.

        It takes in the failures that are not yet stored, and a look at what the model's target holds.
        """
        from rrsql.runs.publish import target_faults

        return self._status(target_faults(self._store, self.name))

    def plot(self, limit: int | None = 20, **options: Any) -> Picture:
        """A graph of the items in the first findings. The options are those of `findings`.

        An arrow runs from each item of an antecedent to the consequent, and is dashed where it needs other items.
        The larger the excess, the thicker it is. The items of a bundle share a colour and a band.
        """
        from rrsql.outputs import pages

        total, found, about = notebook.presenting(self._store, self.name, _MOST_DRAWN).findings(limit=limit, **options)
        if total > _MOST_DRAWN:
            raise LimitError(f"{total:,} findings are too many to draw. Give a `limit` of at most {_MOST_DRAWN}.")
        return Picture(pages.item_graph(found, about.bundles))

    def to_mlxtend_itemsets(self, **options: Any) -> "pd.DataFrame":
        """The itemsets as mlxtend's `apriori` gives them with `use_colnames`. The options are those of `itemsets`."""
        return mlxtend.frequent_itemsets(self.with_itemsets("list").itemsets(**options))

    def to_mlxtend(self, confidence: Share, basis: str = "all", **options: Any) -> "pd.DataFrame":
        """The rules as mlxtend's `association_rules` gives them: its columns, frozensets, and no empty antecedent.

        The options are those of `rules`.
        """
        measures = [*mlxtend.MEASURES, *names_in(options.pop("measure", None))]
        return mlxtend.association_rules(
            self.with_itemsets("list").rules(confidence, basis, measure=measures, **options)
        )

    @declares
    def append(
        self,
        source: Any,
        *,
        force: Annotated[bool, Option("Append a file even if it was loaded before.")] = False,
        idempotency_key: Annotated[
            str | None, Option("A name for these baskets. A retry with the same one adds nothing.", "KEY", not_empty)
        ] = None,
        encoding: Encoding = None,
        delimiter: Delimiter = None,
        sheet: Sheet = None,
        skip: Skip = None,
        leading_ids: LeadingIds = None,
        trailing_ids: TrailingIds = None,
    ) -> int:
        """Add the baskets of a file, frame or list, all or none, and give their number. `refresh` mines them.

        A file that was loaded before adds nothing, unless forced. Nor does a second call with one idempotency key.
        """
        given = dict(locals())
        asked = checked(Model.append, given)

        from rrsql.runs.append import append

        with calling(PythonCall.of("model.append", Model.append, given, asked)):
            return append(self._store, self.name, source, asked.pop("idempotency_key"), **asked)

    @declares
    def refresh(
        self,
        *,
        support: SupportShare = None,
        min_count: MinCount = None,
        keep_runs: Annotated[int | None, KEEP_RUNS] = None,
        max_drop: MaxDrop = None,
        source_timeout: Annotated[float | None, SOURCE_TIMEOUT_OPTION] = None,
        force: Force = False,
        threads: Threads = None,
        memory_limit: MemoryLimit = None,
    ) -> bool:
        """Read the source again, and mine if the baskets or the min count have changed. Gives whether it mined."""
        asked = checked(Model.refresh, locals())

        from rrsql.runs.refresh import Request, refresh

        return refresh(self._store.within(Resources.of(asked)), self.name, Request.of(asked))

    @declares
    def schedule(
        self,
        every: Annotated[str | timedelta | None, Option("Such as 30s, 10m, 6h or 1d.", "INTERVAL")] = None,
        *,
        cron: Annotated[str | None, Option("Such as '0 3 * * *', in this machine's time zone.", "EXPRESSION")] = None,
        off: Annotated[bool, Option("Remove the schedule.")] = False,
    ) -> datetime | None:
        """Store when `watch` is to refresh the model, as "10m" or "0 3 * * *". Gives when it is first due."""
        schedule = schedules.Schedule.of(every, cron, off)
        return schedules.announce(self._store, self.name, schedule)

    @declares
    def publish(
        self,
        *,
        url: Annotated[str | None, Option("The SQLAlchemy URL of the database, or env:NAME.", "URL", filled)] = None,
        table: Annotated[str | None, Option("The table for the rules, which rrsql makes.", "NAME", filled)] = None,
        output: Annotated[str | os.PathLike[str] | None, Option("A file, in place of a table.", "FILE", filled)] = None,
        format: Annotated[str | None, Option("[default: by the file's extension]", choices=FORMATS)] = None,
        off: Annotated[bool, Option("Publish no further runs. What was published stays.")] = False,
        confidence: Annotated[Share | None, Option("Publish a basis at this confidence.", "G", gamma)] = None,
        basis: Annotated[str | None, Option("Which basis.  [default: rr]", choices=tuple(BASES))] = None,
        bundles: Annotated[bool, Option("Publish the bundles, in place of the findings.")] = False,
        alpha: Alpha = ALPHA,
        size_test: SizeTest = True,
        support: HigherSupport = None,
        min_count: HigherCount = None,
        antecedent: Antecedent = None,
        consequent: Consequent = None,
        item: Item = None,
        without: Without = None,
        max_size: MaxSize = None,
        min_lift: MinLift = None,
        sort: Sort = None,
        limit: Limit = None,
    ) -> int | None:
        """Write the findings, bundles or a basis to two tables or a file, now and after each run. Gives their number.

        A model has one target, and this replaces any other. The filters are those of `findings`, `bundles` and `rules`.
        """
        asked = checked(Model.publish, locals())

        from rrsql.runs.publish import publish

        return publish(self._store, self.name, asked)

    def drop(self) -> None:
        """Delete the model, its runs and its copy of the baskets. Source and published tables stay."""
        with self._store.write() as session:
            models.drop(session, models.resolve(session, self.name))
