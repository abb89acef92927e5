"""Keeps a copy of the database in memory, from which the service answers without holding the file."""

import os
import tempfile
import threading
import time
from contextlib import suppress

import duckdb

from rrsql.errors import BusyError, Error
from rrsql.store import schema
from rrsql.store.access import REVISION, Store
from rrsql.store.copy_tables import copy_rows
from rrsql.store.sql.session import Session, quieten, transaction, translated
from rrsql.store.sql.templates import compose, own
from rrsql.store.tables import models

PATIENCE = 2.0
"""A question waits this many seconds for the service's own writes, and is then answered as before them."""

_SMALL_TABLES = ("_models", "_runs", "_loads", "_categories", "_publications", "_snapshot")
"""These tables are copied whole whenever the file has changed."""

_RUNS = """SELECT run, epoch_us(started_at), size_test_applies
    FROM {{rrsql._lattices}} JOIN {{rrsql._runs}} USING (run)"""
"""This tells the kept runs apart. A run's number comes again after a drop, and an old run can gain its size test."""

_COPIES = """SELECT model COLLATE C, sum(baskets) FILTER (path IS NULL), epoch_us(max(loaded_at))
    FROM {{rrsql._loads}} GROUP BY 1"""
"""This gives each model that keeps its baskets, their number of rows, and the time of its last load."""

_HAS_LOAD = "SELECT 1 FROM {{rrsql._loads}} WHERE model = {{the_model}} AND epoch_us(loaded_at) = $moment"


class Mirror:
    """A mirror follows a database by copying only what is new. A question that is running keeps the state it saw."""

    def __init__(self, origin: Store) -> None:
        self._origin, self._copying = origin, threading.Lock()
        # DuckDB makes the folder only if it has to spill, and removes it again.
        spill = f"{tempfile.gettempdir()}/rrsql-{os.urandom(8).hex()}"
        self._connection = duckdb.connect(config={"temp_directory": spill})
        quieten(self._connection)
        origin.resources.apply(self._connection)
        schema.create(Session(self._connection, has_own_instance=True), REVISION)
        self.store = origin.mirrored_by(self._connection)
        self.version = 0
        """This rises whenever the mirror changes, and is 0 until it is first filled."""
        self._stamp: str | None = None
        self._read_at = -1.0

    def is_current(self) -> bool:
        """Return True if the file is known not to have changed since it was copied. This takes no lock."""
        return self._stamp is not None and self._stamp == self._origin.stamp()

    def catch_up(self) -> bool:
        """Copy what has changed, and return True, unless the file is held. If it was never copied, wait or raise."""
        asked_at, origin = time.monotonic(), self._origin
        if self.version:
            origin = origin.waiting(0)
            origin.patience = PATIENCE
        with self._copying:
            if self._read_at > asked_at or self.is_current():
                return True
            try:
                read_at = time.monotonic()
                with origin.read() as source:
                    stamp = origin.stamp()
                    self._copy(source)
            except BusyError:
                if not self.version:
                    raise
                return False
            self._stamp, self._read_at, self.version = stamp, read_at, self.version + 1
        return True

    def keep_up(self) -> None:
        """Copy a run that this process has just stored, so that a client who then takes the file cannot hide it."""
        with suppress(Error):
            self.catch_up()

    def _copy(self, source: Session) -> None:
        with translated("could not copy the database"), self._connection.cursor() as cursor:
            target = Session(cursor)
            with transaction(cursor):
                _copy_lattices(source, target)
                _copy_baskets(source, target)
                for table in _SMALL_TABLES:
                    target.rows(compose("DELETE FROM {{table}}", table=own(table)))
                    if source.revision:
                        copy_rows(source, target, table)
            # It frees the deleted rows, and fails while an older question is running.
            with suppress(duckdb.TransactionException):
                cursor.execute("CHECKPOINT")


def _copy_lattices(source: Session, target: Session) -> None:
    had, wanted = set(target.rows(_RUNS)), set(source.rows(_RUNS) if source.revision else [])
    for run, *_ in had - wanted:
        models.delete_lattice(target, run)
    for run, *_ in sorted(wanted - had):
        for table in models.LATTICE_TABLES:
            copy_rows(source, target, table, "run = $run", run=run)


def _copy_baskets(source: Session, target: Session) -> None:
    had = {}
    for model, rows, moment in target.rows(_COPIES):
        # A copy only grows, unless its model was mined anew or the file was put back from a backup.
        if source.revision and source.rows(_HAS_LOAD, model=model, moment=moment):
            had[model] = rows
        else:
            models.forget_baskets(target, model)
    for model, rows, _ in source.rows(_COPIES) if source.revision else ():
        if model not in had:
            for table in ("_codes", "_baskets", "_basket_details"):
                copy_rows(source, target, table, "model = {{the_model}}", model=model)
        elif rows > had[model]:
            for table in ("_baskets", "_basket_details"):
                copy_rows(source, target, table, "model = {{the_model}} AND place > $had", model=model, had=had[model])
