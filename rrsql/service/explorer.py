"""Defines the HTTP routes that only the explorer's web page uses. They are not part of the API, and may change."""

from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request
from starlette.concurrency import run_in_threadpool

from rrsql.basket_questions import basket_groups
from rrsql.model import Model, with_collector
from rrsql.outputs import breakdowns, graph, scatter, sentences
from rrsql.outputs.answer_context import About
from rrsql.question_options import QuestionOptions
from rrsql.questions import explorer, rule_queries
from rrsql.questions.notes import Note
from rrsql.questions.query_runner import Asker, Collector, ReportCollector
from rrsql.service import downloads
from rrsql.service.api import Breakdown, Drivers, Findings, Rules
from rrsql.service.current_store import NotingRoute, RequestStore
from rrsql.service.pagination import Json, Paging, Window, with_notes
from rrsql.service.statuses import cached_statuses
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation
from rrsql.texts import counted

router = APIRouter(prefix="/explorer", include_in_schema=False, route_class=NotingRoute)

Items = Annotated[list[str], Query(default_factory=list)]

_MOST_BARS = 60, 12
"""A chart has room for this many periods, or for this many groups of a column."""


async def _of_findings(given: Findings, among: Items, only_explained: bool = False) -> QuestionOptions:
    """Return the options of `findings`, with the two filters that only the explorer has."""
    return QuestionOptions.of(Model.findings, given, basis="findings", among=among, only_explained=only_explained)


OfFindings = Annotated[QuestionOptions, Depends(_of_findings)]


def _with_groupings(store: Store, collect: Collector[Json]) -> Json:
    """Return the models' state, each with the periods and columns that a finding's chart can be drawn by."""
    answer = explorer.models(store, collect)
    for row in answer["rows"]:
        row["groupings"], row["usual_grouping"] = basket_groups.choices(**row.pop("to_group_by"))
    return answer


@router.get("/models")
async def models(request: Request, without: Items, model: str = "") -> Json:
    """Return the state of every model, and those of the items in `without` that `model` no longer has."""
    rows = await cached_statuses(request, _with_groupings)
    store = request.app.state.mirror.store
    return {"rows": rows, "gone": without and await run_in_threadpool(explorer.unknown_items, store, model, without)}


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


@router.get("/findings")
def findings(
    store: RequestStore,
    model: str,
    options: OfFindings,
    page: Paging,
    width: Annotated[int | None, Query(ge=100, le=4000)] = None,
) -> Json:
    """Return one page of the findings with their sentences, and with a `width`, the layout of a graph of its items."""
    page.limit = min(page.limit, 100)

    def collect(found: Relation, about: About) -> Json:
        answer = page.collect(found)
        for row, comparison in zip(answer["rows"], about.comparisons, strict=True):
            row["sentence"] = sentences.finding_in_pieces(row, comparison)
        return answer | {"graph": width and asdict(graph.graph_of(answer["rows"], about.bundles, width))}

    collector = ReportCollector(collect, range(page.offset, page.offset + page.limit))
    return rule_queries.ask(Asker(store, model, collector, with_notes), options)


@router.get("/findings.{format}")
def download(store: RequestStore, model: str, options: OfFindings, format: Literal["csv", "xlsx", "html"]) -> Any:
    collector = downloads.as_file("findings", format)
    return rule_queries.ask(Asker(store, model, collector, lambda response, _: response), options)


@router.get("/drivers")
def drivers(store: RequestStore, model: str, given: Drivers) -> Json:
    """Return all the drivers, each with its sentence."""

    def collect(found: Relation, _: About) -> Json:
        answer = Window(2**31).collect(found)
        return answer | {"rows": [row | {"sentence": sentences.driver_in_pieces(row)} for row in answer["rows"]]}

    return with_collector(store, model, ReportCollector(collect, range(1)), with_notes).drivers(**given)


@router.get("/chart")
def chart(store: RequestStore, model: str, given: Breakdown) -> Json:
    """Return the bars of one finding's breakdown, and the sentences for those that differ."""

    def collect(found: Relation, _: About) -> Json:
        rows = found.to_arrow_table().to_pylist()
        drawn = [row for row in rows if row["period"] or row["antecedent_count"]]
        charts, remark = breakdowns.charts_of(drawn, *_MOST_BARS)
        if len(drawn) < len(rows):
            remark += f" Left out: {counted(len(rows) - len(drawn), 'group')} with no basket that has the left side."
        differing = sorted(filter(breakdowns.differs, rows), key=lambda row: row["p_value"])
        return {
            "bars": [bar._asdict() for chart in charts[:1] for bar in chart.bars],
            "remark": remark,
            "is_period": any(row["period"] for row in rows),
            "is_own": any(row["names_column"] for row in rows),
            "tested": sum(row["p_value"] is not None for row in rows),
            "sentences": [breakdowns.sentence(row, given["by"]) for row in differing],
        }

    def with_warnings(answer: Json, notes: list[Note]) -> Json:
        return with_notes(answer, [note for note in notes if not note.is_summary])

    return with_collector(store, model, ReportCollector(collect, range(1)), with_warnings).breakdown(**given)


@router.get("/plot")
def plot(store: RequestStore, model: str, given: Rules) -> Json:
    return with_collector(store, model, scatter.points, with_notes).rules(**given)
