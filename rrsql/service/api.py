"""The public routes. Each is a call of the Python API, which also checks the arguments."""

from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request
from fastapi.responses import StreamingResponse

from rrsql.errors import LimitError
from rrsql.model import Model
from rrsql.options import checked
from rrsql.outputs import exporting
from rrsql.questions import database as questions
from rrsql.questions.model import Questions
from rrsql.runs.refreshing import Request as Refresh
from rrsql.service import parameters, shapes
from rrsql.service.paging import Json, Paged, Served, Window
from rrsql.service.parameters import Asked
from rrsql.service.shapes import Page

router = APIRouter(prefix="/api/models")

# Here `limit` is the size of a page. What the server may spend or keep is not for a client to set.
Rules = Annotated[Asked, parameters.of(Questions.rules, without=["limit", "max_rules", "memory_limit"])]
Explain = Annotated[Asked, parameters.of(Questions.explain, without=["memory_limit"])]
Recommend = Annotated[Asked, parameters.of(Questions.recommend, without=["limit", "memory_limit"])]
Diff = Annotated[Asked, parameters.of(Questions.diff, without=["memory_limit"])]
Limited = Annotated[Asked, parameters.of(Questions.profile, without=["memory_limit"])]
Total = Annotated[bool, Query(description="With false, `total` is null, and work ends with the page where it can.")]
Refreshing = Annotated[Asked, parameters.of(Model.refresh, without=["keep_runs", "threads", "memory_limit"])]


@router.get("", response_model=Page[shapes.Status])
def list_models(store: Served, page: Paged) -> Json:
    return questions.status(store, page.collect) if questions.has_models(store) else {"total": 0, "rows": []}


@router.get("/{model:path}/rules", response_model=Page[shapes.Rule])
def rules(store: Served, model: str, asked: Rules, page: Paged, total: Total = True) -> Json:
    limit = None if total else page.offset + page.limit
    try:
        answer = Questions(store, model, page.collect).rules(**asked, limit=limit)
    except LimitError as error:
        raise LimitError(f"{error}{' For one page, `total=false` spares counting all.' * total}") from None
    return answer if total else answer | {"total": None}


@router.get("/{model:path}/rules.csv", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}})
def rules_as_csv(store: Served, model: str, asked: Rules) -> StreamingResponse:
    """All the rules, unpaged, as `--format csv` writes them."""
    rows = Questions(store, model, lambda relation: exporting.export(relation, "csv")).rules(**asked)
    return StreamingResponse(rows, media_type="text/csv")


@router.get("/{model:path}/closed-sets", response_model=Page[shapes.ClosedSet])
def closed_sets(store: Served, model: str, asked: Limited, page: Paged) -> Json:
    return Questions(store, model, page.collect).closed_sets(**asked)


@router.get("/{model:path}/profile", response_model=Page[shapes.Sizes])
def profile(store: Served, model: str, asked: Limited, page: Paged) -> Json:
    return Questions(store, model, page.collect).profile(**asked)


@router.get("/{model:path}/explain", response_model=Page[shapes.Explanation])
def explain(store: Served, model: str, asked: Explain, page: Paged) -> Json:
    return Questions(store, model, page.collect).explain(**asked)


@router.get("/{model:path}/recommend", response_model=Page[shapes.Recommendation])
def recommend(store: Served, model: str, asked: Recommend, page: Paged) -> Json:
    return Questions(store, model, page.collect).recommend(**asked)


@router.get("/{model:path}/diff", response_model=Page[shapes.Change])
def diff(store: Served, model: str, asked: Diff, page: Paged) -> Json:
    return Questions(store, model, page.collect).diff(**asked)


@router.get("/{model:path}/runs", response_model=Page[shapes.Run])
def runs(store: Served, model: str, page: Paged) -> Json:
    """Newest first."""
    return Questions(store, model, page.collect).runs()


@router.post("/{model:path}/baskets", response_model=shapes.Appended)
def append(
    store: Served,
    model: str,
    body: shapes.NewBaskets,
    idempotency_key: Annotated[str | None, Header(min_length=1, max_length=200)] = None,
) -> Json:
    """Answers once the baskets are committed. A retry with the same Idempotency-Key adds nothing."""
    # As sets they are baskets for certain, and never the rows of a table.
    return {"appended": Model(store, model).append(map(set, body.baskets), idempotency_key=idempotency_key)}


@router.post("/{model:path}/refresh", status_code=202)
def refresh(request: Request, store: Served, model: str, asked: Refreshing) -> shapes.Started:
    """Starts a refresh and returns at once. Its outcome shows in the model's status and runs."""
    wanted = Refresh.of(checked(Model.refresh, asked))
    request.app.state.refresher.start(questions.model_name(store, model), wanted)
    return shapes.Started()


@router.get("/{model:path}", response_model=shapes.Status)
def status(store: Served, model: str) -> Any:
    return Questions(store, model, Window().collect).status()["rows"][0]
