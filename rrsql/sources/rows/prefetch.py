"""Reads the next batches of a source while a background thread processes the earlier ones."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

Given = TypeVar("Given")
Result = TypeVar("Result")

AHEAD = 2


def overlapped(work: Callable[[Given], Result], source: Iterable[Given]) -> Iterator[Result]:
    """Yield `work(x)` for each x of the source, computed in one background thread. Results and errors keep order.

    The source is read in the caller's thread, because its connection may belong there, and Ctrl-C arrives there.
    """
    pending: deque[Future[Result]] = deque()
    remaining = iter(source)
    with ThreadPoolExecutor(1, "rrsql") as worker:
        while True:
            try:
                given = next(remaining)
            except Exception as end:
                while pending:
                    yield pending.popleft().result()
                if isinstance(end, StopIteration):
                    return
                raise
            pending.append(worker.submit(copy_context().run, work, given))
            if len(pending) > AHEAD:
                yield pending.popleft().result()
