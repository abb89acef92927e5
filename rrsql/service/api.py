"""Defines the public HTTP routes. Each calls the Python API, which also checks the arguments."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request

from rrsql.errors import LimitError, NotFoundError, UsageError
from rrsql.model import Model
from rrsql.options import checked
from rrsql.questions import database as questions
from rrsql.questions.query_runner import Asker
from rrsql.runs.refresh import Request as Refresh
from rrsql.service import query_parameters, schemas
from rrsql.service.current_store import NotingRoute, RequestStore
from rrsql.service.pagination import FIRST_RULES, Json, Paging, Window, cached_page, first_rules, json_model
from rrsql.service.query_parameters import Given
from rrsql.service.schemas import Page
from rrsql.service.statuses import cached_statuses

router = APIRouter(prefix="/api/models", route_class=NotingRoute)
_get = partial(router.get, response_model_exclude_unset=True)

_OF_FILES = ("encoding", "delimiter", "sheet", "skip", "leading_ids", "trailing_ids", "decimal")

# Here `limit` is the size of a page. What the server may spend or keep is not for a client to set.
Rules = Annotated[Given, query_parameters.of(Model.rules, without=["limit", "max_rules", "memory_limit"])]
Findings = Annotated[Given, query_parameters.of(Model.findings, without=["limit", "memory_limit"])]
Bundles = Annotated[Given, query_parameters.of(Model.bundles, without=["limit", "memory_limit"])]
Drivers = Annotated[Given, query_parameters.of(Model.drivers, without=["limit", "memory_limit"])]
Itemsets = Annotated[Given, query_parameters.of(Model.itemsets, without=["limit", "max_itemsets", "memory_limit"])]
Explain = Annotated[Given, query_parameters.of(Model.explain, without=["memory_limit"])]
Recommend = Annotated[Given, query_parameters.of(Model.recommend, without=["limit", "memory_limit"])]
Diff = Annotated[Given, query_parameters.of(Model.diff, without=["limit", "memory_limit"])]
Baskets = Annotated[Given, query_parameters.of(Model.baskets, without=["limit", "memory_limit"])]
Compare = Annotated[Given, query_parameters.of(Model.compare, without=["limit", "memory_limit", "query", *_OF_FILES])]
Score = Annotated[Given, query_parameters.of(Model.score, without=["limit", "memory_limit", "query", *_OF_FILES])]
_OfBreakdown = Annotated[Given, query_parameters.of(Model.breakdown, without=["limit", "memory_limit"])]
Evaluate = Annotated[Given, query_parameters.of(Model.evaluate, without=["memory_limit"])]
Profile = Annotated[Given, query_parameters.of(Model.profile, without=["memory_limit"])]
Limits = Annotated[Given, query_parameters.of(Model.closed_sets, without=["memory_limit"])]
Total = Annotated[bool, Query(description="With false, `total` is null, and work ends with the page where it can.")]
Each = Annotated[int | None, Query(ge=1, le=2**31 - 2, description="The most rows for each basket.")]
RefreshOptions = Annotated[
    Given, query_parameters.of(Model.refresh, without=["keep_runs", "source_timeout", "threads", "memory_limit"])
]


async def _with_first(
    given: _OfBreakdown,
    first: Annotated[
        int | None, Query(ge=0, description="Only the first N findings: 20 by default, or all for `differences`.")
    ] = None,
) -> Given:
    return given | {"limit": first}


Breakdown = Annotated[Given, Depends(_with_first)]


def _page_and_total(request: Request, question: Callable[..., Json], page: Window, total: bool) -> Json:
    last_row = min(page.offset + page.limit, 2**31 - 2)
    try:
        answer = cached_page(request, page, question) if total else question(limit=last_row)
    except LimitError as error:
        raise LimitError(f"{error}{' For one page, `total=false` spares counting all.' * total}") from None
    return answer if total else answer | {"total": None}


@_get("", response_model=Page[schemas.Status])
async def list_models(request: Request, page: Paging) -> Json:
    rows = await cached_statuses(request, questions.status)
    return {"total": len(rows), "rows": rows[page.offset : page.offset + page.limit]}


# Routes are tried in turn, and this one is asked the most.
@_get("/{model:path}/recommend", response_model=Page[schemas.Recommendation])
async def recommend(request: Request, model: str, given: Recommend, page: Paging) -> Any:
    return await request.app.state.recommender.recommend(request, model, given, page)


@_get("/{model:path}/findings", response_model=Page[schemas.Finding])
def findings(request: Request, store: RequestStore, model: str, given: Findings, page: Paging) -> Json:
    return cached_page(request, page, partial(json_model(store, model, page).findings, **given))


@_get("/{model:path}/bundles", response_model=Page[schemas.Bundle])
def bundles(store: RequestStore, model: str, given: Bundles, page: Paging) -> Json:
    return json_model(store, model, page).bundles(**given)


@_get("/{model:path}/drivers", response_model=Page[schemas.Driver])
def drivers(request: Request, store: RequestStore, model: str, given: Drivers, page: Paging) -> Json:
    return cached_page(request, page, partial(json_model(store, model, page).drivers, **given))


@_get("/{model:path}/rules", response_model=Page[schemas.Rule])
def rules(request: Request, store: RequestStore, model: str, given: Rules, page: Paging, total: Total = True) -> Json:
    question = partial(json_model(store, model, page).rules, **given)
    if total and page.offset + page.limit <= FIRST_RULES:
        question = partial(first_rules, store, model, page, given)
    return _page_and_total(request, question, page, total)


@_get("/{model:path}/itemsets", response_model=Page[schemas.Itemset])
def itemsets(
    request: Request, store: RequestStore, model: str, given: Itemsets, page: Paging, total: Total = True
) -> Json:
    return _page_and_total(request, partial(json_model(store, model, page).itemsets, **given), page, total)


@_get("/{model:path}/closed-sets", response_model=Page[schemas.ClosedSet])
def closed_sets(request: Request, store: RequestStore, model: str, given: Limits, page: Paging) -> Json:
    return cached_page(request, page, partial(json_model(store, model, page).closed_sets, **given))


@_get("/{model:path}/profile", response_model=Page[schemas.Sizes])
def profile(store: RequestStore, model: str, given: Profile, page: Paging) -> Json:
    return json_model(store, model, page).profile(**given)


@_get("/{model:path}/explain", response_model=Page[schemas.Explanation])
def explain(store: RequestStore, model: str, given: Explain, page: Paging) -> Json:
    return json_model(store, model, page).explain(**given)


@_get("/{model:path}/diff", response_model=Page[schemas.Change])
def diff(request: Request, store: RequestStore, model: str, given: Diff, page: Paging) -> Json:
    return cached_page(request, page, partial(json_model(store, model, page).diff, **given))


@_get("/{model:path}/breakdown", response_model=Page[schemas.InGroup])
def breakdown(request: Request, store: RequestStore, model: str, given: Breakdown, page: Paging) -> Json:
    return cached_page(request, page, partial(json_model(store, model, page).breakdown, **given))


@_get("/{model:path}/evaluate", response_model=Page[schemas.Trial])
def evaluate(store: RequestStore, model: str, given: Evaluate) -> Json:
    """Tries the offers on held-out baskets. The answer is one page, and `limit` is the number of offers."""
    return json_model(store, model, Window()).evaluate(**given)


def _store_pending(request: Request) -> None:
    request.app.state.store.store_pending()


@_get("/{model:path}/runs", response_model=Page[schemas.Run], dependencies=[Depends(_store_pending)])
def runs(store: RequestStore, model: str, page: Paging) -> Json:
    """Lists the model's runs, newest first."""
    return json_model(store, model, page).runs()


@_get("/{model:path}/baskets", response_model=Page[schemas.Basket])
def baskets(store: RequestStore, model: str, given: Baskets, page: Paging) -> Json:
    return json_model(store, model, page).baskets(**given)


@router.post("/{model:path}/compare", response_model=Page[schemas.Comparison], response_model_exclude_unset=True)
def compare(store: RequestStore, model: str, body: schemas.NewBaskets, given: Compare, page: Paging) -> Json:
    """Counts the model's findings again on these baskets, and stores nothing."""
    return json_model(store, model, page).compare(list(map(set, body.baskets)), **given)


@router.post("/{model:path}/score", response_model=Page[schemas.Offer], response_model_exclude_unset=True)
def score(
    store: RequestStore, model: str, body: schemas.NewBaskets, given: Score, page: Paging, each: Each = None
) -> Json:
    """Returns what `recommend` gives for each of these baskets. Nothing is stored."""
    return json_model(store, model, page).score(list(map(set, body.baskets)), **given, limit=each)


@router.post("/{model:path}/baskets", response_model=schemas.Appended)
def append(
    request: Request,
    model: str,
    body: schemas.NewBaskets | schemas.NewRows,
    idempotency_key: Annotated[str | None, Header(min_length=1, max_length=200)] = None,
) -> Json:
    """Appends the baskets, and answers once they are committed. A retry with the same Idempotency-Key adds nothing."""
    # As sets they are baskets for certain, and never the rows of a table.
    source = body.rows if isinstance(body, schemas.NewRows) else map(set, body.baskets)
    store = request.app.state.store
    try:
        return {"appended": Model(store, model).append(source, idempotency_key=idempotency_key)}
    except NotFoundError as error:
        # A column that the rows lack is a fault of the request, where 404 would say that the model is gone.
        questions.model_name(store, model)
        raise UsageError(str(error)) from None


@router.post("/{model:path}/refresh", status_code=202)
def refresh(request: Request, store: RequestStore, model: str, given: RefreshOptions) -> schemas.Started:
    """Starts a refresh and returns at once. Its outcome shows in the model's status and runs."""
    wanted = Refresh.of(checked(Model.refresh, given))
    request.app.state.refresher.start(questions.model_name(store, model), wanted)
    return schemas.Started()


@_get("/{model:path}", response_model=schemas.Status)
def status(store: RequestStore, model: str) -> Any:
    return questions.model_status(Asker(store, model, Window().collect), {})["rows"][0]
