"""The routes that only the explorer's page uses. They are not part of the API, and may change."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query

from rrsql.outputs import graph, scatter
from rrsql.outputs.about import About
from rrsql.questions.asker import Describing
from rrsql.questions.explorer import Exploring
from rrsql.questions.model import Questions
from rrsql.service.api import Findings, Rules
from rrsql.service.pagination import Json, Paged, Served, Window, with_notes
from rrsql.service.parameters import Asked
from rrsql.store.access import Store

router = APIRouter(prefix="/explorer", include_in_schema=False)

Items = Annotated[list[str], Query(default_factory=list)]


@router.get("/items")
def items(store: Served, model: str, page: Paged, text: str = "") -> Json:
    return Exploring(store, model, page.collect).items(text)


@router.get("/rule")
def rule(
    store: Served,
    model: str,
    page: Paged,
    antecedent: Items,
    consequent: Items,
    basis: str = "rr",
    min_count: int | None = None,
) -> Json:
    return Exploring(store, model, page.collect).rule(antecedent, consequent, basis, min_count)


@router.get("/neighbours")
def neighbours(store: Served, model: str, page: Paged, item: Items, min_count: int | None = None) -> Json:
    return Exploring(store, model, page.collect).neighbours(item, min_count)


def _one_page(store: Store, model: str, asked: Asked, page: Window, present: Callable[[Json, About], Json]) -> Json:
    page.limit = min(page.limit, 100)
    shown = range(page.offset, page.offset + page.limit)
    describing = Describing(lambda found, about: present(page.collect(found), about), shown)
    return Questions(store, model, describing, with_notes).findings(**asked)


@router.get("/findings")
def findings(store: Served, model: str, asked: Findings, page: Paged) -> Json:
    """One page of the findings, each with the comparison that its sentence gives."""

    def compared(answer: Json, about: About) -> Json:
        pairs = zip(answer["rows"], about.comparisons, strict=True)
        return answer | {"rows": [row | comparison._asdict() for row, comparison in pairs]}

    return _one_page(store, model, asked, page, compared)


@router.get("/graph")
def item_graph(
    store: Served, model: str, asked: Findings, page: Paged, width: Annotated[int, Query(ge=100, le=4000)]
) -> Json:
    """Of one page of the findings."""
    answer = _one_page(store, model, asked, page, lambda answer, about: answer | {"bundles": about.bundles})
    return asdict(graph.graph_of(answer["rows"], answer["bundles"], width))


@router.get("/plot")
def plot(store: Served, model: str, asked: Rules) -> Json:
    return Questions(store, model, scatter.points, with_notes).rules(**asked)
