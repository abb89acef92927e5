"""Runs DuckDB queries so that Ctrl-C or a time limit can interrupt them."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

from rrsql.store.sql.session import Connection

Result = TypeVar("Result")


def interruptible(
    connection: Connection, work: Callable[[], Result], check: Callable[[], None] = lambda: None
) -> Result:
    """Run `work` in another thread and return its result, so that Ctrl-C here can always interrupt its query.

    `check` is called now and then, and stops the work by raising.
    """
    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(copy_context().run, work)
        try:
            while not wait([done], 0.05).done:
                check()
            return done.result()
        finally:
            while not done.done():
                connection.interrupt()
                wait([done], 0.05)
