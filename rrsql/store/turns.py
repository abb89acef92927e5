"""Orders the threads of one process that want a database, and leaves gaps for other processes."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from rrsql.errors import BusyError

STRETCH = 0.5
GAP = 0.06
"""Seconds. A file that has been held for a stretch is let go for a gap, or a busy service would never leave it."""


class Turns:
    """First come, first served. Readers go together and a writer alone, as a file is open in one mode at a time."""

    def __init__(self, *, leave_gaps: bool) -> None:
        self.opening = threading.Lock()
        """Held to open or close the file, so that its header is never read while another thread locks it."""
        self._leave_gaps = leave_gaps
        self._changed = threading.Condition()
        self._queue: deque[object] = deque()
        self._holders, self._writing = 0, False
        self._held_since = self._free_since = float("-inf")

    @contextmanager
    def take(self, *, write: bool, deadline: float) -> Iterator[None]:
        self._wait(write, deadline)
        try:
            yield
        finally:
            with self._changed:
                self._holders -= 1
                self._free_since = time.monotonic()
                self._changed.notify_all()

    def _wait(self, write: bool, deadline: float) -> None:
        with self._changed:
            self._queue.append(ticket := object())
            try:
                while self._queue[0] is not ticket or not self._admit(write, time.monotonic()):
                    if time.monotonic() > deadline + GAP:
                        raise BusyError("the database is held by another thread. Wait longer with --timeout.")
                    self._changed.wait(GAP / 4)
            finally:
                self._queue.remove(ticket)
                self._changed.notify_all()

    def _admit(self, write: bool, now: float) -> bool:
        if not self._holders and now - self._free_since >= GAP:
            self._held_since = now
        if (self._holders and (write or self._writing)) or (self._leave_gaps and now - self._held_since > STRETCH):
            return False
        self._holders, self._writing = self._holders + 1, write
        return True
