"""What a route needs from its request: the database, and one page of an answer."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query, Request

from rrsql.store.access import Store
from rrsql.store.session import Relation

MAX_PAGE = 10_000

Json = dict[str, Any]


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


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
