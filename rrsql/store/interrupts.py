"""Stops a query that is running."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from rrsql.store.session import Connection

Result = TypeVar("Result")


def interruptible(connection: Connection, work: Callable[[], Result]) -> Result:
    """DuckDB does not always look for Ctrl-C. So it works in another thread, while this one waits and can stop it."""
    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(work)
        try:
            return done.result()
        finally:
            while not done.done():
                connection.interrupt()
                wait([done], 0.05)
