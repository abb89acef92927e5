"""Implements `rrsql watch`, the loop that refreshes each model when its schedule says so."""

import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from rrsql.errors import BusyError, reason
from rrsql.logs import log
from rrsql.runs import schedules
from rrsql.runs.refresh import LastRun, Request, recording, refresh_alone
from rrsql.store.access import Store
from rrsql.store.locks.refresh_locks import NotMyTurn
from rrsql.store.sql.session import Session
from rrsql.system import long_waits

PAUSE_AFTER_TROUBLE = timedelta(seconds=5)


class _Stopped(BaseException):
    """Raised when the watcher is told to stop while a refresh is waiting. It is not recorded as a failure."""


class Watcher:
    """Refreshes models on schedule. It opens the database only when a model is due or a schedule has changed."""

    def __init__(self, store: Store, clock: Callable[[], datetime] = lambda: datetime.now(UTC)) -> None:
        self._store, self._clock = store, clock
        self._due: dict[str, datetime] = {}
        self._stamp: int | None = None
        self._stop = threading.Event()
        self._running: dict[str, threading.Lock] = {}
        """Each model has a lock here, which is held while this watcher refreshes that model."""

    def run(self, stop: threading.Event) -> None:
        self._stop = stop
        try:
            self._read_schedules()
            log.info(f"Watching {self._store.name}. Scheduled: {', '.join(self._due) or 'nothing yet'}.")
        except BusyError as error:
            log.warning(str(error))
        while not stop.is_set():
            self.tick()
            stop.wait(0.2)
        for running in list(self._running.values()):
            with running:
                pass

    def tick(self) -> None:
        """Refresh each model that is due. If a refresh has a long wait, another thread goes on with the rest."""
        try:
            if self._stamp != self._store.schedule_stamp():
                self._read_schedules()
        except Exception as error:
            log.error(f"Could not read the schedules: {reason(error)}")
        for name in [name for name, due_at in self._due.items() if due_at <= self._clock()]:
            running = self._running.setdefault(name, threading.Lock())
            if not self._stop.is_set() and running.acquire(blocking=False):
                try:
                    with (
                        suppress(_Stopped),
                        long_waits.covered_by(self.tick),
                        long_waits.listening(self._end_wait_if_stopped),
                    ):
                        self._refresh_or_postpone(name)
                finally:
                    running.release()

    def _end_wait_if_stopped(self, wait: str | None) -> None:
        if wait and self._stop.is_set():
            raise _Stopped

    def _refresh_or_postpone(self, name: str) -> None:
        try:
            self._refresh(name)
        except Exception as error:
            if not isinstance(error, NotMyTurn):
                log.error(f'"{name}" failed, and will be tried again: {reason(error)}')
            if (due_at := self._due.get(name)) and due_at <= self._clock():
                self._due = self._due | {name: self._clock() + PAUSE_AFTER_TROUBLE}

    def _read_schedules(self) -> None:
        stamp = self._store.schedule_stamp()
        with self._store.read() as session:
            self._due, self._stamp = schedules.due_times(session), stamp

    def _refresh(self, name: str) -> None:
        def advance(session: Session) -> None:
            schedules.advance(session, name, self._clock())
            self._due = schedules.due_times(session)

        with recording(self._store, name, queued=True), self._store.sole_refresher(name):
            with self._store.read() as session:
                self._due = schedules.due_times(session)
                # Another watcher may have taken this tick.
                if name not in self._due or self._due[name] > self._clock():
                    return
                last = LastRun.of(session, name)
            refresh_alone(self._store, last, Request(when_done=advance))
