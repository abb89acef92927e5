"""Defines `Database`, a DuckDB database that holds mined models, and the functions `connect` and `mine`."""

import os
import threading
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Self

from rrsql.calls import PythonCall, calling, option
from rrsql.errors import UsageError
from rrsql.model import Model
from rrsql.options import Keyed, Names, Option, as_given, as_text, checked, declares, one_of, typed
from rrsql.outputs.frames import ITEMSETS, to_frame
from rrsql.question_options import QuestionOptions
from rrsql.questions import database as questions
from rrsql.questions import notebook
from rrsql.questions.limits import limited
from rrsql.questions.options import TimeLimit
from rrsql.runs import options as for_runs
from rrsql.runs.options import MemoryLimit, Threads, column_name, days, floor, model_name, separator
from rrsql.sources.spec import bins
from rrsql.sources.spec.reading import ENGINES, LAYOUTS, SOURCE_TIMEOUT, Reading
from rrsql.store.access import Store, Target
from rrsql.store.sql.resources import Resources
from rrsql.thresholds import Share, Support, whole

if TYPE_CHECKING:
    import pandas as pd

TIMEOUT = 30.0


class Database:
    """A Database holds mined models, and comes from `rrsql.connect`. Its file is locked only during an operation."""

    _called_as = "db.mine"

    def __init__(self, database: Target = None, *, timeout: float = TIMEOUT, itemsets: str = "list") -> None:
        self._itemsets = one_of(itemsets, tuple(ITEMSETS), "itemsets")
        self._store = Store(database, timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<rrsql.Database {self._store.path or 'on a connection'}>"

    def _repr_html_(self) -> str:
        return notebook.as_html(self._store)

    def close(self) -> None:
        """Close the database. A database in memory is discarded, and a connection that you passed in stays open."""
        self._store.close()

    @declares
    def mine(
        self,
        source: Any = None,
        *,
        name: Annotated[
            str | None, Option("[default: the file's stem or the table's name]", "MODEL", model_name)
        ] = None,
        support: for_runs.SupportShare = None,
        min_count: for_runs.MinCount = None,
        max_size: Annotated[
            int | None, Option("Mine only rules and itemsets of at most N items, and no lattice.", "N", whole)
        ] = None,
        target: Annotated[
            Names,
            Option("Mine only rules that predict it: by default those of at most 4 items, from min count 10.", "ITEM"),
        ] = None,
        layout: Annotated[
            str | None, Option("How rows make baskets.  [default: told from the source]", choices=LAYOUTS)
        ] = None,
        basket: Annotated[
            Names, Option("The column that identifies a basket, by name or by place, as #1.", "COL")
        ] = None,
        item: Annotated[
            str | None,
            Option("The column that holds an item or a list of items, or a field, as lines.product.", "COL", as_text),
        ] = None,
        quantity: Annotated[
            str | None,
            Option(
                "The column of quantities. Returns are netted off, and a credit note is no basket.", "COL", column_name
            ),
        ] = None,
        price: Annotated[str | None, Option("The column with the price of a unit.", "COL", column_name)] = None,
        value: Annotated[
            str | None, Option("The column with the total of a line, in place of a price.", "COL", column_name)
        ] = None,
        customer: Annotated[
            str | None, Option("The column that says who a basket belongs to.", "COL", column_name)
        ] = None,
        date: Annotated[str | None, Option("The column that says when a basket was.", "COL", column_name)] = None,
        group: Annotated[
            Names, Option("A column with a fact to keep about a basket, such as its store. It gives no item.", "COL")
        ] = None,
        window: Annotated[
            str | timedelta | None,
            Option("Mine only the last days or weeks, up to the newest basket: 90d or 13w.", "SPAN", days),
        ] = None,
        fill_down: Annotated[bool, Option("A row with no basket id belongs to the row above.")] = False,
        column: Annotated[
            Names, Option("A column to take items from. Beside an item column, it gives COL=value.", "COL")
        ] = None,
        category: Annotated[
            Names, Option("A column that gives COL=value, which the row's item falls under. The finest first.", "COL")
        ] = None,
        bin: Annotated[
            Keyed,
            Option(
                "Cut a numeric column into 3 ranges, into 5 as COL:5, or at breaks as COL=18,65.", "COL", bins.written
            ),
        ] = None,
        ignore: Annotated[Names, Option("An item to leave out. Its baskets still count.", "ITEM")] = None,
        split: Annotated[
            str | None,
            Option("The cells of the item column hold several items, with this between them.", "SEP", separator),
        ] = None,
        query: Annotated[str | None, Option("A query to mine, in place of SOURCE.", "SQL")] = None,
        url: Annotated[
            str | None, Option("The SQLAlchemy URL of the database that has the table or query, or env:NAME.")
        ] = None,
        encoding: for_runs.Encoding = None,
        delimiter: for_runs.Delimiter = None,
        sheet: for_runs.Sheet = None,
        skip: for_runs.Skip = None,
        no_header: Annotated[bool, Option("The first line is data.")] = False,
        leading_ids: for_runs.LeadingIds = None,
        trailing_ids: for_runs.TrailingIds = None,
        decimal: for_runs.DecimalMark = None,
        date_format: for_runs.DateFormat = None,
        follow: Annotated[
            bool, Option("Read the file, folder or pattern in place at every run, as it then is.")
        ] = False,
        cursor: Annotated[
            str | None,
            Option(
                "The table grows at the high end of this column, so a refresh reads only from there.",
                "COL",
                column_name,
            ),
        ] = None,
        dry_run: Annotated[bool, Option("Show how the source would be read, and store nothing.")] = False,
        interval_floor: Annotated[
            Share | None,
            Option(
                "Store the interval table from this confidence up. It changes size and speed, never the rules.",
                "G",
                floor,
            ),
        ] = None,
        max_generators: Annotated[
            int, Option("Refuse a support that gives more.", "N", partial(whole, most=500_000_000))
        ] = 10_000_000,
        keep_runs: Annotated[int, for_runs.KEEP_RUNS] = 2,
        max_drop: for_runs.MaxDrop = None,
        source_timeout: Annotated[float, for_runs.SOURCE_TIMEOUT_OPTION] = SOURCE_TIMEOUT,
        threads: Threads = None,
        memory_limit: MemoryLimit = None,
        engine: Annotated[
            str | None, Option("Where the baskets are counted.  [default: local]", check=as_given, choices=ENGINES)
        ] = None,
        master: Annotated[str | None, Option("The Spark master.  [default: as Spark is configured]", "URL")] = None,
        replace: Annotated[bool, Option("Discard the baskets that were appended to a model of this name.")] = False,
    ) -> Model | Any:
        """Mine a source and store its lattice, in place of any model of the same name.

        The source is a path or pattern, also in S3, the name of a table or view, a frame, or an iterable of baskets.
        A Spark DataFrame is mined on its own session. `rrsql mine --help` describes the options.

        Return the Model. With `dry_run`, return text instead, which says how the source would be read.
        """
        given = dict(locals())
        values = checked(Database.mine, given)

        # The readers are slow to load, and questions do not need them.
        from rrsql.runs import mine

        store, options = self._store.within(typed(Resources, values)), typed(mine.MineOptions, values)
        with calling(PythonCall.of(self._called_as, Database.mine, given, values)):
            if dry_run:
                return mine.preview(store, source, Reading.of(source, values), options)
            threshold, reading = Support.of(options.support, options.min_count), Reading.of(source, values)
            return Model(self._store, mine.mine(store, source, threshold, reading, options), self._itemsets)

    @declares
    def refresh(
        self,
        *,
        force: for_runs.Force = False,
        max_drop: for_runs.MaxDrop = None,
        threads: Threads = None,
        memory_limit: MemoryLimit = None,
    ) -> dict[str, bool]:
        """Refresh every model, and return for each whether it was mined. Failures are raised after all were tried."""
        values = checked(Database.refresh, locals())

        from rrsql.runs.refresh import Request, refresh_all

        return refresh_all(self._store.within(typed(Resources, values)), typed(Request, values))

    @declares
    def watch(
        self, stop: threading.Event | None = None, *, threads: Threads = None, memory_limit: MemoryLimit = None
    ) -> None:
        """Refresh the models on their schedules, until `stop` is set or Ctrl-C is pressed."""
        resources = typed(Resources, checked(Database.watch, locals()))

        from rrsql.runs.watch import Watcher

        Watcher(self._store.within(resources)).run(stop or threading.Event())

    @declares
    def snapshot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        off: Annotated[bool, Option("Write no further snapshots. The last one stays.")] = False,
    ) -> None:
        """Write every model's runs, views and macros to a DuckDB file for readers, now and after each change.

        The file has no baskets, and is replaced whole. A client that has it open keeps its state, and blocks nobody.
        """
        from rrsql.runs import snapshot

        if (path is None) != bool(off):
            raise UsageError(f"give the snapshot's file, or {option('off', True)} alone.")
        if off:
            snapshot.stop(self._store)
        else:
            snapshot.start(self._store, for_runs.text_or_path(path, "the snapshot's file"))

    def model(self, name: str | None = None) -> Model:
        """Return a stored model. The name may be left out if the database has only one model."""
        return Model(self._store, questions.model_name(self._store, name), self._itemsets)

    def status(self) -> "pd.DataFrame":
        """Return one row for each model, as `Model.status` gives it."""
        from rrsql.runs.publish import target_faults

        return questions.status(self._store, to_frame, target_faults(self._store))

    @declares
    def sql(
        self, query: str, parameters: object = None, *, time_limit: TimeLimit = None, memory_limit: MemoryLimit = None
    ) -> "pd.DataFrame":
        """Run one read-only query. `parameters` is a list for `?`, or a dict for `$name`."""
        store = limited(self._store, QuestionOptions.of(Database.sql, locals()))
        return questions.query(store, query, parameters, partial(to_frame, itemsets=self._itemsets))


def connect(database: Target = None, *, timeout: float = TIMEOUT, itemsets: str = "list") -> Database:
    """Open a database at a path, on a DuckDB connection or in memory. `timeout` is the wait for a locked file.

    In frames an itemset is a "list". With `itemsets` as "tuple" or "text", pandas can group and merge by it.
    """
    return Database(database, timeout=timeout, itemsets=itemsets)


def mine(source: Any = None, **options: Any) -> Model | Any:
    """Mine a source into a database in memory, and return the Model. The options are those of `Database.mine`."""
    db = connect()
    db._called_as = "rrsql.mine"  # noqa: SLF001
    return db.mine(source, **options)


def store_of(db: Database) -> Store:
    """Return the private object that opens a Database's transactions, for the command line and the HTTP service."""
    return db._store  # noqa: SLF001
