"""Runs the refreshes that clients ask for, one after another."""

import logging
import queue
import threading

from rrsql.errors import BusyError
from rrsql.runs.refreshing import Request, refresh
from rrsql.store.access import Store

MAX_WAITING = 1000

log = logging.getLogger("rrsql")


class Refresher:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: queue.Queue[tuple[str, Request]] = queue.Queue(MAX_WAITING)
        threading.Thread(target=self._work, daemon=True).start()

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
            try:
                refresh(self._store, model, request)
            except Exception as error:
                log.error(f'"{model}" failed: {error}')
