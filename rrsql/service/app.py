"""Builds the FastAPI application from its routes, and turns rrsql's errors into HTTP responses."""

import json
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from anyio import to_thread
from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST

from rrsql import errors
from rrsql.logs import log
from rrsql.service import api, downloads, explorer, metrics
from rrsql.service.current_store import HELD, NOTE_HEADER, RequestStore
from rrsql.service.memory_cache import MemoryCache
from rrsql.service.recommend_cache import Recommender
from rrsql.service.refresh_queue import Refresher
from rrsql.service.request_guard import Guard, Policy
from rrsql.service.schemas import Problem
from rrsql.store.access import Store
from rrsql.store.mirror import Mirror

STATIC = Path(__file__).with_name("static")


@asynccontextmanager
async def _with_many_threads(_: FastAPI) -> AsyncIterator[None]:
    """Enlarge the thread pool, so that requests waiting behind a slow question leave threads for quick requests."""
    to_thread.current_default_thread_limiter().total_tokens = 500
    yield


def create_app(store: Store, policy: Policy) -> FastAPI:
    app = FastAPI(
        title="rrsql",
        summary="Association rules from stored lattices.",
        version=version("rrsql"),
        # FastAPI's own pages load their scripts from a CDN.
        docs_url=None,
        redoc_url=None,
        lifespan=_with_many_threads,
        responses={
            "4XX": {"model": Problem, "description": "A mistake in the request"},
            503: {"model": Problem, "description": "The database is held by someone else. See Retry-After."},
        },
        exception_handlers=dict.fromkeys([errors.Error, RequestValidationError, Exception], _error_response),
    )
    app.state.mirror, app.state.statuses = Mirror(store), {}
    store.after_refresh = app.state.mirror.keep_up
    app.state.store, app.state.refresher = store, Refresher(store)
    app.state.recommender, app.state.lists = Recommender(), MemoryCache()
    app.state.schedulers = [app.state.refresher.thread]
    app.state.stopping = threading.Event()
    app.add_middleware(Guard, policy=policy)
    app.include_router(downloads.router)
    app.include_router(api.router)
    app.include_router(explorer.router)
    app.mount("/static", StaticFiles(directory=STATIC))

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(STATIC / "index.html")

    @app.get("/healthz", openapi_extra={"security": []})
    async def health() -> dict[str, str]:
        """Says whether the process and its refreshing threads are up. It does not touch the database."""
        if not all(thread.is_alive() for thread in app.state.schedulers):
            raise HTTPException(503, "the scheduler has stopped, so no model is refreshed. Restart the server.")
        return {"status": "ok"}

    @app.get("/metrics", response_class=PlainTextResponse)
    def prometheus(current: RequestStore) -> Response:
        """Gives each model's last run, failures and size, in Prometheus's format."""
        return Response(metrics.exposition(current), media_type=CONTENT_TYPE_LATEST)

    _declare_token(app, needed=bool(policy.token))
    return app


def _declare_token(app: FastAPI, *, needed: bool) -> None:
    """Add to the OpenAPI description what `Guard` checks before any route is reached."""
    describe = app.openapi

    def with_token() -> dict[str, Any]:
        description = describe()
        token = {"type": "http", "scheme": "bearer", "description": "The value of RRSQL_TOKEN, if the server has one."}
        description["components"]["securitySchemes"] = {"token": token}
        description["security"] = [{"token": []}] if needed else [{"token": []}, {}]
        return description

    app.openapi = with_token  # type: ignore[method-assign]


async def _error_response(request: Request, error: Exception) -> Response:
    status, detail, headers = 400, str(error), {}
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        detail = f"{'.'.join(map(str, first['loc'][1:] or first['loc']))}: {first['msg']}."
    elif isinstance(error, errors.BusyError):
        status, headers = 503, {"Retry-After": "1"}
    elif isinstance(error, errors.NotFoundError):
        status = 404
    elif not isinstance(error, errors.UsageError | errors.SourceError | errors.LimitError):
        log.error(f"A request failed: {error}")
        status, detail = 500, "the server could not answer. Its log has the cause."
    if getattr(request.state, "is_held", False) and status in (400, 404):
        detail, headers = f"{detail}\n{HELD}", {NOTE_HEADER: HELD}
    return Response(json.dumps({"detail": detail}), status, headers, "application/json")
