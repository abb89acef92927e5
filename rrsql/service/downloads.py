"""Defines the HTTP routes that download a whole answer as a CSV, Excel or HTML file."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import StreamingResponse

from rrsql.model import with_collector
from rrsql.outputs import export
from rrsql.outputs.answer_context import About
from rrsql.questions.query_runner import ReportCollector
from rrsql.service.api import Baskets, Breakdown, Bundles, Drivers, Findings, Rules
from rrsql.service.current_store import NotingRoute, RequestStore
from rrsql.store.sql.session import Relation

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html",
}

router = APIRouter(prefix="/api/models", route_class=NotingRoute)


def as_file(question: str, format: str) -> ReportCollector[StreamingResponse]:
    """Return the collector that turns the rows of a question into a download."""
    # Shown from this server, a page would lose its styles to the server's content policy.
    headers = {} if format == "csv" else {"Content-Disposition": f'attachment; filename="{question}.{format}"'}

    def collect(relation: Relation, about: About) -> StreamingResponse:
        chunks = export.export(relation, format, question, about)
        return StreamingResponse(chunks, headers=headers, media_type=MEDIA_TYPES[format])

    return ReportCollector(collect, export.shown_in(format))


def _add_route(question: str, options: Any, format: str) -> None:
    @router.get(
        f"/{{model:path}}/{question}.{format}",
        name=f"{question}_as_{format}",
        description=f"All the {question}, unpaged, as `--format {format}` writes them.",
        response_class=StreamingResponse,
        responses={200: {"content": {MEDIA_TYPES[format]: {}}}},
    )
    def download(store: RequestStore, model: str, given: options) -> Any:
        collector = as_file(question, format)
        return getattr(with_collector(store, model, collector, lambda response, _: response), question)(**given)


_QUESTIONS = {"findings": Findings, "bundles": Bundles, "rules": Rules, "baskets": Baskets, "breakdown": Breakdown}
for _question, _options in (_QUESTIONS | {"drivers": Drivers}).items():
    for _format in MEDIA_TYPES:
        _add_route(_question, _options, _format)
