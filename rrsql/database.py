"""A DuckDB database that holds models."""

import threading
import uuid
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from rrsql import questions
from rrsql.arguments import Names, names_in
from rrsql.errors import UsageError
from rrsql.model import Model, to_frame
from rrsql.sources.reading import Reading
from rrsql.store import models
from rrsql.store.access import Store, Target
from rrsql.store.resources import Resources
from rrsql.thresholds import Share, Support, share, whole

if TYPE_CHECKING:
    import pandas as pd

    from rrsql.sources.load import Loaded

MAX_GENERATORS = 10_000_000
KEEP_RUNS = 2
TIMEOUT = 30.0


class Database:
    """Get one from `rrsql.connect`. A file is held only during an operation, so others can use it meanwhile."""

    def __init__(self, database: Target = None, *, timeout: float = TIMEOUT) -> None:
        if not isinstance(timeout, int | float) or not 0 <= timeout <= 1e6:
            raise UsageError(f"timeout must be from 0 to 1,000,000 seconds, not {timeout!r}.")
        self._store = Store(database, timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<rrsql.Database {self._store.path or 'on a connection'}>"

    def close(self) -> None:
        """A database in memory is discarded. A connection that you passed in stays open."""
        self._store.close()

    def mine(
        self,
        source: Any = None,
        *,
        name: str | None = None,
        support: Share | None = None,
        min_count: int | None = None,
        layout: str | None = None,
        basket: Names = None,
        item: str | None = None,
        column: Names = None,
        query: str | None = None,
        url: str | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
        sheet: str | None = None,
        interval_floor: Share | None = None,
        max_generators: int = MAX_GENERATORS,
        keep_runs: int = KEEP_RUNS,
        threads: int | None = None,
        memory_limit: str | None = None,
        engine: str | None = None,
        master: str | None = None,
        replace: bool = False,
    ) -> Model:
        """Mine a source and store its lattice, in place of any model of the same name.

        The source is a path, the name of a table or view, a frame, or an iterable of baskets. A Spark DataFrame is
        mined on its own session. The options are those of
        `rrsql mine`.
        """
        threshold = Support.of(support, min_count)
        floor = None if interval_floor is None else float(share(interval_floor, "interval floor", zero_allowed=True))
        most = whole(max_generators, "max generators", most=500_000_000)
        store = self._store.within(Resources(threads, memory_limit))
        if name is not None and not (isinstance(name, str) and name.strip()):
            raise UsageError(f"a model's name must be text that is not blank, not {name!r}.")
        reading = Reading(
            url=url,
            layout=layout,
            basket=tuple(names_in(basket)),
            item=None if item is None else str(item),
            column=tuple(names_in(column)),
            encoding=encoding,
            delimiter=delimiter,
            sheet=sheet,
            engine="spark" if type(source).__module__.startswith("pyspark.sql") else engine or "local",
            master=master,
        )
        reading.check()
        keep = whole(keep_runs, "keep runs")

        # The readers are slow to load, and questions do not need them.
        from rrsql import creating, engines

        def define(loaded: "Loaded[Any]") -> models.Definition:
            settings = loaded.reading.to_json(), threshold, floor, most, keep, uuid.uuid4()
            return models.Definition(name or loaded.name, loaded.label, *settings)

        read = partial(engines.read, store, source, query, reading)
        return Model(self._store, creating.mine(store, read, define, replace_appended=replace))

    def refresh(
        self, *, force: bool = False, threads: int | None = None, memory_limit: str | None = None
    ) -> dict[str, bool]:
        """Refresh every model, and give for each whether it was mined. Failures are raised after all were tried."""
        from rrsql.refreshing import Request, refresh_all

        return refresh_all(self._store.within(Resources(threads, memory_limit)), Request(force=force))

    def watch(
        self, stop: threading.Event | None = None, *, threads: int | None = None, memory_limit: str | None = None
    ) -> None:
        """Refresh the models on their schedules, until `stop` is set or Ctrl-C is pressed."""
        from rrsql.watching import Watcher

        Watcher(self._store.within(Resources(threads, memory_limit))).run(stop or threading.Event())

    def model(self, name: str | None = None) -> Model:
        """A stored model. The name may be left out where there is just one."""
        with self._store.read() as session:
            return Model(self._store, models.resolve(session, name))

    def status(self) -> "pd.DataFrame":
        """One row for each model: the view `rrsql.models`."""
        return questions.status(self._store, to_frame)

    def sql(self, query: str, parameters: object = None) -> "pd.DataFrame":
        """Run one read-only query. `parameters` is a list for `?`, or a dict for `$name`."""
        return questions.query(self._store, query, parameters, to_frame)


def connect(database: Target = None, *, timeout: float = TIMEOUT) -> Database:
    """Use a path, an open DuckDB connection, or memory. `timeout` is how long to wait for a file that is held."""
    return Database(database, timeout=timeout)


def mine(source: Any = None, **options: Any) -> Model:
    """Mine in memory. The options are those of `Database.mine`."""
    return connect().mine(source, **options)
