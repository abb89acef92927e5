"""The public routes. Each is a call of the Python API, which also checks the arguments."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request

from rrsql.basket_questions.model import Tracing
from rrsql.errors import LimitError
from rrsql.model import Model
from rrsql.options import checked
from rrsql.questions import database as questions
from rrsql.questions.model import Questions
from rrsql.runs.refresh import Request as Refresh
from rrsql.service import parameters, schemas
from rrsql.service.pagination import Json, Paged, Served, Window, asking, turned
from rrsql.service.parameters import Asked
from rrsql.service.schemas import Page

router = APIRouter(prefix="/api/models")
_get = partial(router.get, response_model_exclude_unset=True)

_OF_FILES = ("encoding", "delimiter", "sheet", "skip", "leading_ids", "trailing_ids")

# Here `limit` is the size of a page. What the server may spend or keep is not for a client to set.
Rules = Annotated[Asked, parameters.of(Questions.rules, without=["limit", "max_rules", "memory_limit"])]
Findings = Annotated[Asked, parameters.of(Questions.findings, without=["limit", "memory_limit"])]
Bundles = Annotated[Asked, parameters.of(Questions.bundles, without=["limit", "memory_limit"])]
Itemsets = Annotated[Asked, parameters.of(Questions.itemsets, without=["limit", "max_itemsets", "memory_limit"])]
Explain = Annotated[Asked, parameters.of(Questions.explain, without=["memory_limit"])]
Recommend = Annotated[Asked, parameters.of(Questions.recommend, without=["limit", "memory_limit"])]
Diff = Annotated[Asked, parameters.of(Questions.diff, without=["limit", "memory_limit"])]
Holding = Annotated[Asked, parameters.of(Tracing.baskets, without=["limit", "memory_limit"])]
Compare = Annotated[Asked, parameters.of(Tracing.compare, without=["limit", "memory_limit", "query", *_OF_FILES])]
Score = Annotated[Asked, parameters.of(Tracing.score, without=["limit", "memory_limit", "query", *_OF_FILES])]
Profile = Annotated[Asked, parameters.of(Questions.profile, without=["memory_limit"])]
Limited = Annotated[Asked, parameters.of(Questions.closed_sets, without=["memory_limit"])]
Total = Annotated[bool, Query(description="With false, `total` is null, and work ends with the page where it can.")]
Each = Annotated[int | None, Query(ge=1, le=2**31 - 2, description="The most rows for each basket.")]
Refreshing = Annotated[
    Asked, parameters.of(Model.refresh, without=["keep_runs", "source_timeout", "threads", "memory_limit"])
]


def _counted(request: Request, question: Callable[..., Json], page: Window, total: bool) -> Json:
    try:
        answer = turned(request, page, question) if total else question(limit=min(page.offset + page.limit, 2**31 - 2))
    except LimitError as error:
        raise LimitError(f"{error}{' For one page, `total=false` spares counting all.' * total}") from None
    return answer if total else answer | {"total": None}


@_get("", response_model=Page[schemas.Status])
def list_models(store: Served, page: Paged) -> Json:
    return questions.status(store, page.collect) if questions.has_models(store) else {"total": 0, "rows": []}


# Routes are tried in turn, and this one is asked the most.
@_get("/{model:path}/recommend", response_model=Page[schemas.Recommendation])
async def recommend(request: Request, model: str, asked: Recommend, page: Paged) -> Any:
    return await request.app.state.recommender.recommend(request, model, asked, page)


@_get("/{model:path}/findings", response_model=Page[schemas.Finding])
def findings(request: Request, store: Served, model: str, asked: Findings, page: Paged) -> Json:
    return turned(request, page, partial(asking(store, model, page).findings, **asked))


@_get("/{model:path}/bundles", response_model=Page[schemas.Bundle])
def bundles(store: Served, model: str, asked: Bundles, page: Paged) -> Json:
    return asking(store, model, page).bundles(**asked)


@_get("/{model:path}/rules", response_model=Page[schemas.Rule])
def rules(request: Request, store: Served, model: str, asked: Rules, page: Paged, total: Total = True) -> Json:
    return _counted(request, partial(asking(store, model, page).rules, **asked), page, total)


@_get("/{model:path}/itemsets", response_model=Page[schemas.Itemset])
def itemsets(request: Request, store: Served, model: str, asked: Itemsets, page: Paged, total: Total = True) -> Json:
    return _counted(request, partial(asking(store, model, page).itemsets, **asked), page, total)


@_get("/{model:path}/closed-sets", response_model=Page[schemas.ClosedSet])
def closed_sets(request: Request, store: Served, model: str, asked: Limited, page: Paged) -> Json:
    return turned(request, page, partial(asking(store, model, page).closed_sets, **asked))


@_get("/{model:path}/profile", response_model=Page[schemas.Sizes])
def profile(store: Served, model: str, asked: Profile, page: Paged) -> Json:
    return asking(store, model, page).profile(**asked)


@_get("/{model:path}/explain", response_model=Page[schemas.Explanation])
def explain(store: Served, model: str, asked: Explain, page: Paged) -> Json:
    return asking(store, model, page).explain(**asked)


@_get("/{model:path}/diff", response_model=Page[schemas.Change])
def diff(request: Request, store: Served, model: str, asked: Diff, page: Paged) -> Json:
    return turned(request, page, partial(asking(store, model, page).diff, **asked))


@_get("/{model:path}/runs", response_model=Page[schemas.Run])
def runs(store: Served, model: str, page: Paged) -> Json:
    """Newest first."""
    return asking(store, model, page).runs()


@_get("/{model:path}/baskets", response_model=Page[schemas.Basket])
def baskets(store: Served, model: str, asked: Holding, page: Paged) -> Json:
    return asking(store, model, page).baskets(**asked)


@router.post("/{model:path}/compare", response_model=Page[schemas.Comparison], response_model_exclude_unset=True)
def compare(store: Served, model: str, body: schemas.NewBaskets, asked: Compare, page: Paged) -> Json:
    """Counts the findings on these baskets, and stores nothing."""
    return asking(store, model, page).compare(list(map(set, body.baskets)), **asked)


@router.post("/{model:path}/score", response_model=Page[schemas.Offer], response_model_exclude_unset=True)
def score(store: Served, model: str, body: schemas.NewBaskets, asked: Score, page: Paged, each: Each = None) -> Json:
    """What `recommend` gives for each of these baskets. Nothing is stored."""
    return asking(store, model, page).score(list(map(set, body.baskets)), **asked, limit=each)


@router.post("/{model:path}/baskets", response_model=schemas.Appended)
def append(
    store: Served,
    model: str,
    body: schemas.NewBaskets,
    idempotency_key: Annotated[str | None, Header(min_length=1, max_length=200)] = None,
) -> Json:
    """Answers once the baskets are committed. A retry with the same Idempotency-Key adds nothing."""
    # As sets they are baskets for certain, and never the rows of a table.
    return {"appended": Model(store, model).append(map(set, body.baskets), idempotency_key=idempotency_key)}


@router.post("/{model:path}/refresh", status_code=202)
def refresh(request: Request, store: Served, model: str, asked: Refreshing) -> schemas.Started:
    """Starts a refresh and returns at once. Its outcome shows in the model's status and runs."""
    wanted = Refresh.of(checked(Model.refresh, asked))
    request.app.state.refresher.start(questions.model_name(store, model), wanted)
    return schemas.Started()


@_get("/{model:path}", response_model=schemas.Status)
def status(store: Served, model: str) -> Any:
    return Questions(store, model, Window().collect).status()["rows"][0]
