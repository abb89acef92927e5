"""The routes that only the explorer's page uses. They are not part of the API, and may change."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query

from rrsql.outputs import graph, scatter
from rrsql.questions.exploring import Exploring
from rrsql.questions.model import Questions
from rrsql.service.api import Findings, Rules
from rrsql.service.paging import Json, Paged, Served, asking, with_notes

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


@router.get("/graph")
def item_graph(
    store: Served, model: str, asked: Findings, page: Paged, width: Annotated[int, Query(ge=100, le=4000)]
) -> Json:
    """Of one page of the findings."""
    page.limit = min(page.limit, 100)
    return asdict(graph.graph_of(asking(store, model, page).findings(**asked)["rows"], width))


@router.get("/plot")
def plot(store: Served, model: str, asked: Rules) -> Json:
    return Questions(store, model, scatter.points, with_notes).rules(**asked)
