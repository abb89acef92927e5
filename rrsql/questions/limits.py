"""Runs a question within its time and memory limits, and stops it when nobody waits for the answer."""

import re
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TypeVar

import duckdb

from rrsql.calls import option
from rrsql.errors import BusyError, LimitError
from rrsql.question_options import QuestionOptions
from rrsql.store.access import Store
from rrsql.store.sql.interrupts import interruptible
from rrsql.store.sql.resources import Resources
from rrsql.store.sql.session import Session
from rrsql.system import deadlines

Rows = TypeVar("Rows")

Advice = Callable[[], str]
"""An Advice returns a sentence that tells the user how to narrow a question that has passed a limit."""


def limited(store: Store, options: QuestionOptions) -> Store:
    """Return the same database, with the time limit and the memory limit that the question asks for."""
    return store.within(store.resources.narrowed(options.time_limit, options.memory_limit))


def answer(store: Store, work: Callable[[Session], Rows], advice: Advice = str) -> Rows:
    """Run `work` in a read session and return its result. The time limit does not count waiting for the database."""
    resources = store.resources
    with store.read() as session:
        start = time.monotonic()

        def check() -> None:
            _check_limits(resources, time.monotonic() - start, advice)

        if resources.time_limit and (session.has_own_instance or resources.served):
            # DuckDB 2.0 can spin for ever when a recursive query on several threads is interrupted.
            session.connection.execute("SET threads = 1")
        if resources.memory_limit and not session.has_own_instance:
            _limit_memory(session, resources.memory_limit)
        try:
            with deadlines.checking(check):
                return interruptible(session.connection, lambda: work(session), check)
        except Exception as error:
            if refusal := _limit_message(error, resources.memory_limit):
                raise LimitError(f"{refusal} {advice()}".strip()) from None
            raise


def threads_for(store: Store) -> int | None:
    """Return how many threads a question may count or mine on: one in the service or under a time limit."""
    return 1 if store.resources.served or store.resources.time_limit else store.resources.threads


def time_limit_for(store: Store, doing: str) -> AbstractContextManager[None]:
    """Return a context that stops a step, such as reading a source, at the time limit. Each step is timed afresh."""
    start = time.monotonic()
    return deadlines.checking(
        lambda: _check_limits(store.resources, time.monotonic() - start, lambda: f"It was {doing}.")
    )


def _check_limits(resources: Resources, spent: float, advice: Advice) -> None:
    if resources.given_up():
        raise BusyError("the question was stopped, as its client left or the server is stopping.")
    if resources.time_limit and spent > resources.time_limit:
        raise LimitError(f"the question took more than its time limit of {resources.time_limit:g} s. {advice()}")


def _limit_memory(session: Session, size: str) -> None:
    """Limit the memory of this connection's sorts and joins, leaving the shared DuckDB instance's settings alone."""
    try:
        session.connection.execute("SET operator_memory_limit = ?", [size])
    except duckdb.InvalidInputException:
        raise LimitError(f"{option('memory_limit')} cannot be kept on a connection with locked settings.") from None


def _limit_message(error: Exception, memory_limit: str | None) -> str | None:
    if too_many := re.search(r"there are more than [\d,]+ (rules|itemsets) to list", str(error)):
        return f"{too_many[0]}."
    if isinstance(error, MemoryError | duckdb.OutOfMemoryException) or "Out of Memory Error" in str(error):
        return f"the question needs more memory than {memory_limit or 'there is'}."
    return None
