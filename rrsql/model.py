"""A mined model, as Python sees it."""

from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Annotated, Any

from rrsql.calls import PythonCall, calling
from rrsql.options import Option, checked, declares, names_in
from rrsql.outputs import mlxtend
from rrsql.outputs.frames import to_frame
from rrsql.questions.model import Questions
from rrsql.runs import schedules
from rrsql.runs.options import (
    KEEP_RUNS,
    Delimiter,
    Encoding,
    Force,
    LeadingIds,
    MemoryLimit,
    MinCount,
    Sheet,
    Skip,
    SupportShare,
    Threads,
    TrailingIds,
    not_empty,
)
from rrsql.store import models
from rrsql.store.access import Store
from rrsql.store.resources import Resources
from rrsql.thresholds import Share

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
        measures = [*mlxtend.MEASURES, *names_in(options.pop("measure", None))]
        return mlxtend.association_rules(self.rules(confidence, basis, measure=measures, **options))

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

        from rrsql.runs.appending import append

        with calling(PythonCall.of("model.append", Model.append, given, asked)):
            return append(self._store, self.name, source, asked.pop("idempotency_key"), **asked)

    @declares
    def refresh(
        self,
        *,
        support: SupportShare = None,
        min_count: MinCount = None,
        keep_runs: Annotated[int | None, KEEP_RUNS] = None,
        force: Force = False,
        threads: Threads = None,
        memory_limit: MemoryLimit = None,
    ) -> bool:
        """Read the source again, and mine if the baskets or the min count have changed. Gives whether it mined."""
        asked = checked(Model.refresh, locals())

        from rrsql.runs.refreshing import Request, refresh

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

    def drop(self) -> None:
        """Delete the model, its runs and its copy of the baskets. A source table is left alone."""
        with self._store.write() as session:
            models.drop(session, models.resolve(session, self.name))
