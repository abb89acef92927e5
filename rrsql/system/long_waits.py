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
"""A wait is reported to the listeners once it has lasted this many seconds."""

_REMINDER = 600.0

Listener = Callable[[str | None], None]
"""A listener gets a long wait's message repeatedly, and None at its end. It may stop the wait by raising."""

_LISTENERS: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Report this thread's long waits to the listener during the block."""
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
        """Report this wait to the log and the listeners, if it has become long."""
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
