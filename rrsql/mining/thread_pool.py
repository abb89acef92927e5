"""Runs compiled kernels on a pool of threads, and stops them when the caller is interrupted."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from itertools import pairwise
from typing import Self, TypeVar

import numpy as np

Task = TypeVar("Task")
Result = TypeVar("Result")


class Stopped(Exception):
    """The worker threads were told to stop, so the results of their kernels are incomplete."""


class Crew:
    """A crew is a thread pool with a stop flag that every long kernel polls. Leaving the `with` block sets the flag."""

    def __init__(self, threads: int | None = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.threads = threads or cores or 1
        self.stop = np.zeros(1, np.int8)
        self._dismissed = False
        self._pool = ThreadPoolExecutor(self.threads, "rrsql")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._dismissed = True
        self.stop[0] = 1
        self._pool.shutdown(wait=False, cancel_futures=True)

    def in_order(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Generator[Result, None, None]:
        """Yield `work(task)` for each task, in order. Only a few results are computed ahead, to bound memory."""
        ahead = 0 if self.threads == 1 else 4 * self.threads
        pending: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                pending.append(self._pool.submit(work, task))
                if len(pending) > ahead:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        finally:
            # Tasks whose results nobody will take are stopped, and the crew is then ready for others.
            if pending:
                self.stop[0] = 1
                wait([future for future in pending if not future.cancel()])
                self.stop[0] = 0
                self.stop[0] |= self._dismissed

    def over_ranges(self, work: Callable[[int, int], Result], size: int) -> list[Result]:
        """Split `range(size)` into consecutive pieces, and return `work(first, last)` for each, run in parallel."""
        return list(self.in_order(lambda bounds: work(*bounds), self.ranges(size)))

    def ranges(self, size: int) -> list[tuple[int, int]]:
        pieces = min(8 * self.threads, size // 256 + 1)
        return list(pairwise(size * piece // pieces for piece in range(pieces + 1)))

    def _result(self, future: Future[Result]) -> Result:
        result = future.result()
        if self.stop[0]:
            raise Stopped
        return result


def in_background(
    work: Callable[[Crew], Result], threads: int | None = None, check: Callable[[], None] = lambda: None
) -> Result:
    """Return `work(crew)`, run on another thread so that Ctrl-C acts at once, even while a kernel compiles.

    `check` is called now and then, and stops the work by raising.
    """
    background = ThreadPoolExecutor(1, "rrsql")
    try:
        with Crew(threads) as crew:
            done = background.submit(copy_context().run, work, crew)
            while not wait([done], 0.1).done:
                check()
            return done.result()
    finally:
        background.shutdown(wait=False)
