"""Runs a question within its limits, and stops it when nobody waits for the answer."""

import re
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import TypeVar

import duckdb

from rrsql.calls import option
from rrsql.errors import BusyError, LimitError
from rrsql.store.access import Store
from rrsql.store.sql.interrupts import interruptible
from rrsql.store.sql.resources import Resources
from rrsql.store.sql.session import Session
from rrsql.system import deadlines

Rows = TypeVar("Rows")

Advice = Callable[[], str]
"""Says how to narrow the question."""


class _MadeWay(Exception):
    """The question was stopped to let others have the database, and is to be asked again."""


def answer(store: Store, work: Callable[[Session], Rows], advice: Advice = str) -> Rows:
    """The time limit is for the work. Waiting for the database has the store's timeout."""
    resources, spent = store.resources, 0.0

    def check() -> None:
        _check_limits(resources, spent + time.monotonic() - start, advice)
        if session.must_leave():
            raise _MadeWay

    while True:
        with suppress(_MadeWay), store.read(may_pass=bool(resources.time_limit)) as session:
            start = time.monotonic()
            if resources.time_limit and (session.has_own_instance or resources.served):
                # DuckDB 2.0 can spin for ever when a recursive query on several threads is interrupted.
                session.connection.execute("SET threads = 1")
            if resources.memory_limit and not session.has_own_instance:
                _limit_memory(session, resources.memory_limit)
            try:
                with deadlines.checking(check):
                    return interruptible(session.connection, lambda: work(session), check)
            except Exception as error:
                if refusal := _refusal(error, resources.memory_limit):
                    raise LimitError(f"{refusal} {advice()}".strip()) from None
                raise
        spent += time.monotonic() - start


def reading_within(store: Store) -> AbstractContextManager[None]:
    """For a question that reads a source first. The reading has the time limit to itself."""
    start = time.monotonic()
    return deadlines.checking(
        lambda: _check_limits(store.resources, time.monotonic() - start, lambda: "It was reading the source.")
    )


def _check_limits(resources: Resources, spent: float, advice: Advice) -> None:
    if resources.given_up():
        raise BusyError("the question was stopped, as its client left or the server is stopping.")
    if resources.time_limit and spent > resources.time_limit:
        raise LimitError(f"the question took more than its time limit of {resources.time_limit:g} s. {advice()}")


def _limit_memory(session: Session, size: str) -> None:
    """An instance that others use keeps its settings. Only the sorts and joins of this connection can be limited."""
    try:
        session.connection.execute("SET operator_memory_limit = ?", [size])
    except duckdb.InvalidInputException:
        raise LimitError(f"{option('memory_limit')} cannot be kept on a connection with locked settings.") from None


def _refusal(error: Exception, memory_limit: str | None) -> str | None:
    if too_many := re.search(r"there are more than [\d,]+ (rules|itemsets) to list", str(error)):
        return f"{too_many[0]}."
    if isinstance(error, MemoryError | duckdb.OutOfMemoryException) or "Out of Memory Error" in str(error):
        return f"the question needs more memory than {memory_limit or 'there is'}."
    return None
