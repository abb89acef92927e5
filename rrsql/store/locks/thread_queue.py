"""Queues the threads of one process that want the database file, and leaves gaps for other processes."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rrsql.calls import option
from rrsql.errors import BusyError

STRETCH = 0.5
GAP, LONG_GAP = 0.06, 0.3
"""A file that has been held for STRETCH seconds is released for GAP seconds, so that other processes get in.

The gap is longer after a long hold, as a process that misses it may not outlast another.
"""

_LAST_CHANCE = 2.0
"""A writer that has let readers go first waits at least this many seconds for its turn again."""


@dataclass(eq=False)
class Turn:
    write: bool


class Turns:
    """A first-come, first-served lock on the database file, which admits many readers or one writer."""

    def __init__(self, *, leave_gaps: bool) -> None:
        self.opening = threading.Lock()
        """This lock is held to open or close the file, so that no thread reads its header while another locks it."""
        self._leave_gaps = leave_gaps
        self._changed = threading.Condition()
        self._queue: deque[Turn] = deque()
        self._holders: list[Turn] = []
        self._held_since = self._free_since = 0.0

    @contextmanager
    def take(self, turn: Turn, deadline: float) -> Iterator[None]:
        self._wait(turn, deadline)
        try:
            yield
        finally:
            self._leave(turn)

    def sleep(self, turn: Turn, deadline: float, seconds: float) -> None:
        """Sleep while another process holds the file. A writer lets waiting readers go first, as they may share it."""
        with self._changed:
            makes_way = turn.write and any(not waiting.write for waiting in self._queue)
        if makes_way:
            self._leave(turn)
            time.sleep(2 * GAP)
            # Past the deadline, the error that is due is the one that names the other process.
            self._wait(turn, max(deadline, time.monotonic() + _LAST_CHANCE))
        else:
            time.sleep(seconds)

    def _leave(self, turn: Turn) -> None:
        with self._changed:
            if turn in self._holders:
                self._holders.remove(turn)
                self._free_since = time.monotonic()
                self._changed.notify_all()

    def _wait(self, turn: Turn, deadline: float) -> None:
        with self._changed:
            self._queue.append(turn)
            try:
                while not self._admit(turn, time.monotonic()):
                    if time.monotonic() > deadline + LONG_GAP:
                        raise BusyError(
                            f"the database is held by another thread. Wait longer with {option('timeout')}."
                        )
                    self._changed.wait(GAP / 4)
            finally:
                self._queue.remove(turn)
                self._changed.notify_all()

    def _admit(self, turn: Turn, now: float) -> bool:
        gap = min(LONG_GAP, max(GAP, (self._free_since - self._held_since) / 20))
        if not self._holders and now - self._free_since >= gap:
            self._held_since = now
        writing = any(holder.write for holder in self._holders)
        overdue = self._leave_gaps and now - self._held_since > STRETCH
        if self._queue[0] is not turn or writing or (turn.write and self._holders) or overdue:
            return False
        self._holders.append(turn)
        return True
