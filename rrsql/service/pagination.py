"""Cuts the answer of an HTTP route into pages."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query, Request

from rrsql.model import Model, with_collector
from rrsql.questions.notes import Note
from rrsql.service import memory_cache
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation

MAX_PAGE = 10_000

Json = dict[str, Any]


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
    lists, version = request.app.state.lists, request.state.version
    key = request.scope["path"], parameters
    kept_version, table, answer = lists.get(key) or (None, None, {})
    if page.offset and version == kept_version:
        return {**answer, **page.of_table(table)}
    answer = ask()
    if len(page.whole) > page.limit and page.whole.nbytes <= memory_cache.MAX_BYTES:
        lists.put(key, (version, page.whole, answer | {"rows": []}), page.whole.nbytes)
    return dict(answer)


def with_notes(answer: Json, notes: list[Note]) -> Json:
    return answer | {"notes": [note.text for note in notes]} if notes else answer


def json_model(store: Store, model: str, page: Window) -> Model[Json]:
    return with_collector(store, model, page.collect, with_notes)
