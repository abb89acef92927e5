"""Lets two steps of a reading run side by side."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

Given = TypeVar("Given")
Result = TypeVar("Result")

AHEAD = 2


def overlapped(work: Callable[[Given], Result], source: Iterable[Given]) -> Iterator[Result]:
    """`map`, with the work in one other thread, and results and errors in the same order.

    The source stays in the caller's thread, which its connection may belong to, and which hears of Ctrl-C.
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
