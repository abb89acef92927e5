"""Reports when a thread has long been waiting for a lock or a server, so that other work can go ahead of it."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Self

from rrsql.logs import log

LONG = 2.0
"""A wait for a lock or a server is logged and reported to callbacks once it has lasted this many seconds."""

_REMINDER = 600.0

Listener = Callable[[str | None], None]
"""A callback that is told repeatedly what a thread has long awaited, then None. It may raise to end the wait."""

_LISTENERS: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """During the block, call `listener` whenever this thread has been waiting long for a lock or a server."""
    token = _LISTENERS.set((*_LISTENERS.get(), listener))
    try:
        yield
    finally:
        _LISTENERS.reset(token)


class Wait:
    """Times a wait for `what` in a `with` block. The waiter calls `go_on` often, which reports a long wait."""

    def __init__(self, what: str, *, logged: bool = True) -> None:
        self._what, self._log_at = what, 0.0 if logged else math.inf
        self._start, self._text = 0.0, ""

    def __enter__(self) -> Self:
        self._start, self._text = time.monotonic(), ""
        return self

    def __exit__(self, *_: object) -> None:
        for listener in _LISTENERS.get() if self._text else ():
            listener(None)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    def go_on(self) -> None:
        """Log that the thread is still waiting for a lock or server, and tell the callbacks, if the wait is long."""
        if self.seconds < LONG:
            return
        since = time.localtime(time.time() - self.seconds)
        self._text = self._text or f"Waiting for {self._what}, since {time.strftime('%Y-%m-%d %H:%M:%S%z', since)}."
        if time.monotonic() >= self._log_at:
            log.info(self._text)
            self._log_at = time.monotonic() + _REMINDER
        for listener in _LISTENERS.get():
            listener(self._text)

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
        self.go_on()


@contextmanager
def covered_by(other_work: Callable[[], object]) -> Iterator[None]:
    """Once the block has a long wait, call `other_work` repeatedly in a new thread until the block ends."""
    ended = threading.Event()

    def cover() -> None:
        while not ended.is_set():
            other_work()
            ended.wait(0.2)

    thread = threading.Thread(target=copy_context().run, args=[cover], daemon=True)
    try:
        with listening(lambda _: thread.start() if thread.ident is None else None):
            yield
    finally:
        ended.set()
