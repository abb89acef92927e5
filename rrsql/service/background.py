"""Runs the refreshes that clients ask for, one after another."""

import logging
import queue
import threading
import time
from contextvars import copy_context

from rrsql.errors import BusyError, reason
from rrsql.runs.refreshing import Request, refresh
from rrsql.store.access import Store

MAX_WAITING = 1000

PAUSE = 1.0
"""Seconds before a refresh that found the database held is tried again."""

log = logging.getLogger("rrsql")


class Refresher:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: queue.Queue[tuple[str, Request]] = queue.Queue(MAX_WAITING)
        threading.Thread(target=copy_context().run, args=[self._work], daemon=True).start()

    def start(self, model: str, request: Request) -> None:
        """A request that equals the model's last waiting one adds nothing, since that has yet to read the source."""
        with self._waiting.mutex:
            if [waiting for name, waiting in self._waiting.queue if name == model][-1:] == [request]:
                return
        try:
            self._waiting.put_nowait((model, request))
        except queue.Full:
            raise BusyError(f"{MAX_WAITING:,} refreshes are waiting already. Try again later.") from None

    def _work(self) -> None:
        while True:
            model, request = self._waiting.get()
            # What holds up this one would hold up all the others.
            while not self._ends(model, request):
                time.sleep(PAUSE)

    def _ends(self, model: str, request: Request) -> bool:
        try:
            refresh(self._store, model, request, queued=True)
        except BusyError as error:
            log.warning(f'"{model}" will be tried again: {error}')
            return False
        except Exception as error:
            log.error(f'"{model}" failed: {reason(error)}')
        return True
