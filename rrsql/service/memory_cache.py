"""What the service keeps in memory between requests."""

import threading
from collections.abc import Hashable
from operator import itemgetter
from typing import Generic, TypeVar

from cachetools import LRUCache

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

ROOM = 300_000_000
"""Bytes, for each Keeper."""

_LEAST = 10_000


class Keeper(Generic[Key, Value]):
    """Forgets what was used longest ago. Threads may share it."""

    def __init__(self) -> None:
        self._kept: LRUCache[Key, tuple[Value, int]] = LRUCache(ROOM, itemgetter(1))
        self._lock = threading.Lock()

    def get(self, key: Key) -> Value | None:
        with self._lock:
            return self._kept[key][0] if key in self._kept else None

    def put(self, key: Key, value: Value, size: int) -> None:
        """A value that is larger than the room is kept alone."""
        with self._lock:
            self._kept[key] = value, min(ROOM, max(_LEAST, size))
