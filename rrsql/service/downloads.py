"""The routes that give a whole answer as a file, as `--format` writes it."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import StreamingResponse

from rrsql.basket_questions.model import Tracing
from rrsql.outputs import export
from rrsql.outputs.about import About
from rrsql.questions.asker import Describing
from rrsql.service.api import Bundles, Findings, Holding, Rules
from rrsql.service.pagination import Served
from rrsql.store.sql.session import Relation

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html",
}

router = APIRouter(prefix="/api/models")


def _add(question: str, options: Any, format: str) -> None:
    # Shown from this server, a page would lose its styles to the server's content policy.
    headers = {} if format == "csv" else {"Content-Disposition": f'attachment; filename="{question}.{format}"'}

    def collect(relation: Relation, about: About) -> StreamingResponse:
        chunks = export.export(relation, format, question, about)
        return StreamingResponse(chunks, headers=headers, media_type=MEDIA_TYPES[format])

    @router.get(
        f"/{{model:path}}/{question}.{format}",
        name=f"{question}_as_{format}",
        description=f"All the {question}, unpaged, as `--format {format}` writes them.",
        response_class=StreamingResponse,
        responses={200: {"content": {MEDIA_TYPES[format]: {}}}},
    )
    def download(store: Served, model: str, asked: options) -> Any:
        describing = Describing(collect, export.shown_in(format))
        return getattr(Tracing(store, model, describing, lambda response, _: response), question)(**asked)


for _question, _options in (("findings", Findings), ("bundles", Bundles), ("rules", Rules), ("baskets", Holding)):
    for _format in MEDIA_TYPES:
        _add(_question, _options, _format)
