"""Provides the size-limited cache in which the service keeps rules and answers between requests."""

import threading
from collections.abc import Hashable
from operator import itemgetter
from typing import Generic, TypeVar

from cachetools import LRUCache

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

MAX_BYTES = 300_000_000
"""Each MemoryCache holds at most this many bytes."""

_MIN_BYTES = 10_000


class MemoryCache(Generic[Key, Value]):
    """This thread-safe cache forgets the least recently used values once it holds too many bytes."""

    def __init__(self) -> None:
        self._kept: LRUCache[Key, tuple[Value, int]] = LRUCache(MAX_BYTES, itemgetter(1))
        self._lock = threading.Lock()

    def get(self, key: Key) -> Value | None:
        with self._lock:
            return self._kept[key][0] if key in self._kept else None

    def put(self, key: Key, value: Value, size: int) -> None:
        """Store a value of `size` bytes. A value that is larger than the whole cache is kept alone."""
        with self._lock:
            self._kept[key] = value, min(MAX_BYTES, max(_MIN_BYTES, size))
