"""Runs the calls to another database or to S3 in a separate thread, so that any of them can be timed out.

Drivers differ in which timeouts they have, and many cannot be interrupted. This works with them all.
"""

import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, ExitStack, suppress
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, TypeVar

from rrsql.calls import option
from rrsql.system import deadlines, long_waits

Result = TypeVar("Result")

_LEAST_TO_CONNECT = 2.0
_TO_CLOSE, _TO_CANCEL = 2.0, 0.5


@dataclass(frozen=True)
class Timeouts:
    """How many seconds to wait for another database or S3: `lock` to connect or lock, and `silence` to answer."""

    lock: float
    silence: float
    """The seconds to wait for any one answer, such as the next batch of rows. 0 means no limit."""

    @property
    def connecting(self) -> float:
        return max(self.lock, _LEAST_TO_CONNECT)


class Worker:
    """A thread that makes all the calls on one connection. `name` appears in messages, so it must hold no secret."""

    def __init__(self, name: str, timeouts: Timeouts) -> None:
        self.timeouts = timeouts
        self.resources = ExitStack()
        """Connections and cursors entered here are closed in the worker's thread after its last call."""
        self.cancel: Callable[[], object] = lambda: None
        """A function that asks the remote system to cancel the call that is running."""
        self._wait = long_waits.Wait(f"{name} to answer")
        self._calls: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = queue.SimpleQueue()
        self._is_stuck = False

    def __enter__(self) -> Self:
        # A pool's thread would keep the process from ending.
        threading.Thread(target=copy_context().run, args=[self._work], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        closed = self._submit(self.resources.close)
        self._calls.put(None)
        if self._is_stuck or not wait([closed], _TO_CLOSE).done:
            (cancelling := threading.Thread(target=self._cancel, daemon=True)).start()
            cancelling.join(_TO_CANCEL)

    def connect(self, work: Callable[[], Result]) -> Result:
        """Run the function that connects in the worker's thread. Return its result, or raise TimeoutError."""
        seconds = self.timeouts.connecting
        return self._result(work, seconds, f"no connection within {seconds:g} s. Wait longer with {option('timeout')}.")

    def call(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """Run a function in the worker's thread. Return its result, or raise TimeoutError if it takes too long."""
        seconds = self.timeouts.silence
        too_long = f"no answer for {seconds:g} s. To wait longer, raise the model's {option('source_timeout')}."
        return self._result(partial(work, *arguments), seconds, too_long)

    def iterate(self, values: Iterator[Result], failures: AbstractContextManager[None]) -> Iterator[Result]:
        """Yield the values, fetching each by a call in the worker's thread. `failures` translates any error."""
        with failures:
            while (value := self.call(next, values, None)) is not None:
                yield value

    def _result(self, work: Callable[[], Result], seconds: float, too_long: str) -> Result:
        self._is_stuck, done = True, self._submit(work)
        with self._wait as waiting:
            while not wait([done], 0.05).done:
                deadlines.check()
                if seconds and waiting.seconds > seconds:
                    raise TimeoutError(too_long)
                waiting.go_on()
        self._is_stuck = False
        return done.result()

    def _submit(self, work: Callable[[], Result]) -> Future[Result]:
        done = Future[Result]()
        self._calls.put((done, work))
        return done

    def _work(self) -> None:
        for done, work in iter(self._calls.get, None):
            try:
                done.set_result(work())
            except BaseException as error:
                done.set_exception(error)

    def _cancel(self) -> None:
        with suppress(Exception):
            self.cancel()
