"""What a route needs from its request: the database, and one page of an answer."""

import asyncio
import math
from collections.abc import AsyncIterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

from fastapi import Depends, Query, Request

from rrsql.questions.notes import Note
from rrsql.store.access import Store
from rrsql.store.session import Relation
from rrsql.tracing.model import Tracing

MAX_PAGE = 10_000

Json = dict[str, Any]


async def _store(request: Request) -> AsyncIterator[Store]:
    """Its questions stop when the client leaves, or the server stops."""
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


Served = Annotated[Store, Depends(_store)]


@dataclass
class Window:
    limit: Annotated[int, Query(ge=0, le=MAX_PAGE)] = 100
    offset: Annotated[int, Query(ge=0, le=2**40)] = 0

    def collect(self, relation: Relation) -> Json:
        table = relation.to_arrow_table()
        rows = table.slice(min(self.offset, len(table)), self.limit).to_pylist()
        finite = [{name: None if value == math.inf else value for name, value in row.items()} for row in rows]
        return {"total": len(table), "rows": finite}


Paged = Annotated[Window, Depends()]


def with_notes(answer: Json, notes: list[Note]) -> Json:
    return answer | {"notes": [note.text for note in notes]} if notes else answer


def asking(store: Store, model: str, page: Window) -> Tracing[Json]:
    return Tracing(store, model, page.collect, with_notes)
