"""Cuts the answer of an HTTP route into pages."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query, Request

from rrsql.model import Model, with_collector
from rrsql.questions.notes import Note
from rrsql.questions.query_runner import TotalCollector
from rrsql.service import memory_cache
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation

MAX_PAGE = 10_000
FIRST_RULES = 1000
"""Only this many rules are sorted and fetched, until a later one is asked for."""

Json = dict[str, Any]


@dataclass
class Window:
    limit: int = 100
    offset: int = 0
    fetched: Any = None
    """This Arrow table has the answer, or its first rows. The requested page was cut from it."""

    def collect(self, relation: Relation) -> Json:
        return self.of_table(relation.to_arrow_table())

    def collect_first(self, relation: Relation) -> Json:
        """Return the page from an answer's first rows, whose column `total` says how many the whole has."""
        table = relation.to_arrow_table()
        return self.of_table(table.drop_columns("total")) | {"total": table["total"][0].as_py() if table else 0}

    def of_table(self, table: Any) -> Json:
        self.fetched, rows = table, table.slice(min(self.offset, len(table)), self.limit).to_pylist()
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
    if page.offset and (kept := lists.get(key)):
        kept_version, table, answer = kept
        if version == kept_version and len(table) >= min(answer["total"], page.offset + page.limit):
            return {**answer, "rows": page.of_table(table)["rows"]}
    answer = ask()
    if len(page.fetched) > page.limit and page.fetched.nbytes <= memory_cache.MAX_BYTES:
        lists.put(key, (version, page.fetched, answer | {"rows": []}), page.fetched.nbytes)
    return dict(answer)


def with_notes(answer: Json, notes: list[Note]) -> Json:
    return answer | {"notes": [note.text for note in notes]} if notes else answer


def first_rules(store: Store, model: str, page: Window, given: Json) -> Json:
    """Return a page that ends within the first rules."""
    counting = with_collector(store, model, TotalCollector(page.collect_first), with_notes)
    return counting.rules(**given, limit=FIRST_RULES)


def json_model(store: Store, model: str, page: Window) -> Model[Json]:
    return with_collector(store, model, page.collect, with_notes)
