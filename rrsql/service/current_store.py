"""Gives each question the service's mirror of the database, and marks the answers given while the file is held."""

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute
from starlette.concurrency import run_in_threadpool

from rrsql.store.access import Store
from rrsql.store.mirror import Mirror

NOTE_HEADER = "Rrsql-Note"
HELD = "The database is held by another client, so this answer comes from the last run that the server saw."


async def catch_up(request: Request) -> int:
    """Bring the mirror up to date if the file can be read, note if it cannot, and return the mirror's version."""
    mirror: Mirror = request.app.state.mirror
    if not hasattr(request.state, "version"):
        is_current = mirror.is_current() or await run_in_threadpool(mirror.catch_up)
        request.state.is_held = not is_current or request.app.state.store.is_held_by_writer()
        request.state.version = mirror.version
    return int(request.state.version)


async def _store(request: Request) -> AsyncIterator[Store]:
    """Yield the database for a question. That of a GET request stops if the client leaves or the server stops."""
    await catch_up(request)
    state, store = request.app.state, request.app.state.mirror.store
    if request.method != "GET":
        yield store
        return
    leaving = asyncio.create_task(_until_gone(request))
    try:
        yield store.within(replace(store.resources, given_up=lambda: leaving.done() or state.stopping.is_set()))
    finally:
        leaving.cancel()


async def _until_gone(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


RequestStore = Annotated[Store, Depends(_store)]

request_store = asynccontextmanager(_store)
"""This context manager gives a route the database only when needed, which is cheaper than a FastAPI dependency."""


class NotingRoute(APIRoute):
    """A route that says, in a header and among the notes of its JSON, if it answered while the file was held."""

    def get_route_handler(self) -> Callable[[Request], Any]:
        answer: Callable[[Request], Awaitable[Response]] = super().get_route_handler()

        async def noted(request: Request) -> Response:
            response = await answer(request)
            if getattr(request.state, "is_held", False):
                if response.media_type == "application/json":
                    body = json.loads(bytes(response.body))
                    response = JSONResponse(body | {"notes": [*body.get("notes", []), HELD]}, response.status_code)
                response.headers[NOTE_HEADER] = HELD
            return response

        return noted
