"""Defines the HTTP routes that only the explorer's web page uses. They are not part of the API, and may change."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query

from rrsql.model import with_collector
from rrsql.outputs import graph, scatter
from rrsql.outputs.answer_context import About
from rrsql.question_options import QuestionOptions
from rrsql.questions import explorer
from rrsql.questions.query_runner import Asker, ReportCollector
from rrsql.service.api import Findings, Rules
from rrsql.service.current_store import NotingRoute, RequestStore
from rrsql.service.pagination import Json, Paging, Window, with_notes
from rrsql.service.query_parameters import Given
from rrsql.store.access import Store

router = APIRouter(prefix="/explorer", include_in_schema=False, route_class=NotingRoute)

Items = Annotated[list[str], Query(default_factory=list)]


@router.get("/items")
def items(store: RequestStore, model: str, page: Paging, text: str = "") -> Json:
    return explorer.items(Asker(store, model, page.collect), text)


@router.get("/rule")
def rule(
    store: RequestStore,
    model: str,
    page: Paging,
    antecedent: Items,
    consequent: Items,
    basis: str = "rr",
    min_count: int | None = None,
) -> Json:
    options = QuestionOptions(antecedent=antecedent, consequent=consequent, min_count=min_count)
    return explorer.rule(Asker(store, model, page.collect), options, basis)


@router.get("/neighbours")
def neighbours(store: RequestStore, model: str, page: Paging, item: Items, min_count: int | None = None) -> Json:
    options = QuestionOptions(item=item, min_count=min_count, needs="lattice")
    return Asker(store, model, page.collect).ask(explorer.neighbours, options)


def _one_page(store: Store, model: str, given: Given, page: Window, present: Callable[[Json, About], Json]) -> Json:
    page.limit = min(page.limit, 100)
    shown = range(page.offset, page.offset + page.limit)
    collector = ReportCollector(lambda found, about: present(page.collect(found), about), shown)
    return with_collector(store, model, collector, with_notes).findings(**given)


@router.get("/findings")
def findings(store: RequestStore, model: str, given: Findings, page: Paging) -> Json:
    """Return one page of the findings, each with the comparison that its sentence states."""

    def compared(answer: Json, about: About) -> Json:
        pairs = zip(answer["rows"], about.comparisons, strict=True)
        return answer | {"rows": [row | comparison._asdict() for row, comparison in pairs]}

    return _one_page(store, model, given, page, compared)


@router.get("/graph")
def item_graph(
    store: RequestStore, model: str, given: Findings, page: Paging, width: Annotated[int, Query(ge=100, le=4000)]
) -> Json:
    """Return the layout of a graph of the items in one page of the findings."""
    answer = _one_page(store, model, given, page, lambda answer, about: answer | {"bundles": about.bundles})
    return asdict(graph.graph_of(answer["rows"], answer["bundles"], width))


@router.get("/plot")
def plot(store: RequestStore, model: str, given: Rules) -> Json:
    return with_collector(store, model, scatter.points, with_notes).rules(**given)
