"""Queues the refreshes that HTTP clients ask for and runs them in turn, letting others pass one that waits long."""

import threading
import time
from contextvars import copy_context

from rrsql.errors import BusyError, reason
from rrsql.logs import log
from rrsql.runs.refresh import Request, refresh
from rrsql.store.access import Store
from rrsql.system import long_waits

MAX_WAITING = 1000

PAUSE = 1.0
"""A refresh that found the database locked is tried again after this many seconds."""


class Refresher:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: list[tuple[str, Request]] = []
        self._running: set[str] = set()
        self._changed = threading.Condition()
        self.thread = threading.Thread(target=copy_context().run, args=[self._work], daemon=True)
        self.thread.start()

    def start(self, model: str, request: Request) -> None:
        """Queue a refresh of the model, unless the last refresh that is waiting for this model is the same."""
        with self._changed:
            if [waiting for name, waiting in self._waiting if name == model][-1:] == [request]:
                return
            if len(self._waiting) >= MAX_WAITING:
                raise BusyError(f"{MAX_WAITING:,} refreshes are waiting already. Try again later.")
            self._waiting.append((model, request))
            self._changed.notify_all()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(self._next)
            self._run_next()

    def _next(self) -> tuple[str, Request] | None:
        return next((waiting for waiting in self._waiting if waiting[0] not in self._running), None)

    def _run_next(self) -> None:
        with self._changed:
            if not (taken := self._next()):
                return
            self._waiting.remove(taken)
            self._running.add(taken[0])
        try:
            with long_waits.covered_by(self._run_next):
                while not self._try_refresh(*taken):
                    time.sleep(PAUSE)
        finally:
            with self._changed:
                self._running.remove(taken[0])
                self._changed.notify_all()

    def _try_refresh(self, model: str, request: Request) -> bool:
        try:
            refresh(self._store, model, request, queued=True)
        except BusyError as error:
            log.warning(f'"{model}" will be tried again: {error}')
            return False
        except Exception as error:
            log.error(f'"{model}" failed: {reason(error)}')
        return True
