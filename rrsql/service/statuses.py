"""Keeps the models' status rows between requests, as the explorer and monitors ask for them all the time."""

from collections.abc import Callable

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from rrsql.questions.database import state_outside
from rrsql.questions.query_runner import Collector
from rrsql.service.current_store import catch_up
from rrsql.service.pagination import Json, Window
from rrsql.store.access import Store


async def cached_statuses(request: Request, ask: Callable[[Store, Collector[Json]], Json]) -> list[Json]:
    """Return the rows of a question about all the models. It is asked again only when something has changed."""
    kept, store = request.app.state.statuses, request.app.state.mirror.store
    now = await catch_up(request), state_outside(store, {})
    then, answer = kept.get(ask, (None, None))
    if then != now:
        answer = await run_in_threadpool(ask, store, Window(2**31).collect)
        kept[ask] = now, answer
    return list(answer["rows"])
