"""Gives each HTTP route the database for its request, and cuts the route's answer into pages."""

import asyncio
import math
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from typing import Annotated, Any

from fastapi import Depends, Query, Request

from rrsql.model import Model, with_collector
from rrsql.questions.notes import Note
from rrsql.service import memory_cache
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation

MAX_PAGE = 10_000

Json = dict[str, Any]


async def _store(request: Request) -> AsyncIterator[Store]:
    """Yield the database for a request. A GET request's question stops if the client leaves or the server stops."""
    state = request.app.state
    if request.method != "GET":
        yield state.store
        return
    leaving = asyncio.create_task(_until_gone(request))
    try:
        yield state.store.within(
            replace(state.store.resources, given_up=lambda: leaving.done() or state.stopping.is_set())
        )
    finally:
        leaving.cancel()


async def _until_gone(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


RequestStore = Annotated[Store, Depends(_store)]

request_store = asynccontextmanager(_store)
"""This context manager gives a route the database only when needed, which is cheaper than a FastAPI dependency."""


@dataclass
class Window:
    limit: int = 100
    offset: int = 0
    whole: Any = None
    """The complete answer, as an Arrow table, from which the requested page of rows was cut."""

    def collect(self, relation: Relation) -> Json:
        return self.of_table(relation.to_arrow_table())

    def of_table(self, table: Any) -> Json:
        self.whole, rows = table, table.slice(min(self.offset, len(table)), self.limit).to_pylist()
        finite = [{name: None if value == math.inf else value for name, value in row.items()} for row in rows]
        return {"total": len(table), "rows": finite}


async def _window(
    limit: Annotated[int, Query(ge=0, le=MAX_PAGE)] = 100, offset: Annotated[int, Query(ge=0, le=2**40)] = 0
) -> Window:
    return Window(limit, offset)


Paging = Annotated[Window, Depends(_window)]


def cached_page(request: Request, page: Window, ask: Callable[[], Json]) -> Json:
    """Return one page of an answer. Later pages are cut from the cached answer, until the database is written to."""
    parameters = tuple(pair for pair in request.query_params.multi_items() if pair[0] not in ("limit", "offset"))
    lists, stamp = request.app.state.lists, request.app.state.store.stamp()
    key = request.scope["path"], parameters
    kept_stamp, table, answer = lists.get(key) or (None, None, {})
    if page.offset and stamp and stamp == kept_stamp:
        return {**answer, **page.of_table(table)}
    answer = ask()
    if stamp and len(page.whole) > page.limit and page.whole.nbytes <= memory_cache.MAX_BYTES:
        lists.put(key, (stamp, page.whole, answer | {"rows": []}), page.whole.nbytes)
    return dict(answer)


def with_notes(answer: Json, notes: list[Note]) -> Json:
    return answer | {"notes": [note.text for note in notes]} if notes else answer


def json_model(store: Store, model: str, page: Window) -> Model[Json]:
    return with_collector(store, model, page.collect, with_notes)
