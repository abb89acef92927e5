"""The public routes. Each is a call of the Python API, which also checks the arguments."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request
from fastapi.responses import StreamingResponse

from rrsql import exporting, questions
from rrsql.model import Model
from rrsql.questions import Questions
from rrsql.refreshing import Request as Refresh
from rrsql.selection import BASES, MEASURES
from rrsql.service import shapes
from rrsql.service.paging import Json, Paged, Served, Window
from rrsql.service.shapes import Page
from rrsql.store import models
from rrsql.thresholds import Support

router = APIRouter(prefix="/api/models")

Items = Annotated[list[str] | None, Query(description="Repeat the parameter for each item.")]
Confidence = Annotated[str | None, Query(description="0.8, 80% or 4/5. Only dg needs none.", examples=["0.8"])]
Basis = Annotated[str, Query(json_schema_extra={"enum": list(BASES)})]


@dataclass
class RuleOptions:
    confidence: Confidence = None
    basis: Basis = "rr"
    target: str | None = None
    antecedent: Items = None
    consequent: Items = None
    item: Items = None
    without: Items = None
    max_size: int | None = None
    min_lift: float | None = None
    min_boost: float | None = None
    measure: Annotated[list[str] | None, Query(description=", ".join(MEASURES), examples=[["all"]])] = None
    sort: Annotated[str | None, Query(description="A column or measure.", examples=["lift"])] = None


Wanted = Annotated[RuleOptions, Depends()]


@router.get("", response_model=Page[shapes.Status])
def list_models(store: Served, page: Paged) -> Json:
    with store.read() as session:
        if not session.revision:
            return {"total": 0, "rows": []}
    return questions.status(store, page.collect)


@router.get("/{model:path}/rules", response_model=Page[shapes.Rule])
def rules(store: Served, model: str, wanted: Wanted, page: Paged) -> Json:
    return Questions(store, model, page.collect).rules(**vars(wanted))


@router.get("/{model:path}/rules.csv", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}})
def rules_as_csv(store: Served, model: str, wanted: Wanted) -> StreamingResponse:
    """All the rules, unpaged, as `--format csv` writes them."""
    rows = Questions(store, model, lambda relation: exporting.export(relation, "csv")).rules(**vars(wanted))
    return StreamingResponse(rows, media_type="text/csv")


@router.get("/{model:path}/closed-sets", response_model=Page[shapes.ClosedSet])
def closed_sets(store: Served, model: str, page: Paged) -> Json:
    return Questions(store, model, page.collect).closed_sets()


@router.get("/{model:path}/profile", response_model=Page[shapes.Sizes])
def profile(store: Served, model: str, page: Paged) -> Json:
    return Questions(store, model, page.collect).profile()


@router.get("/{model:path}/explain", response_model=Page[shapes.Explanation])
def explain(
    store: Served,
    model: str,
    page: Paged,
    antecedent: Items = None,
    consequent: Items = None,
    confidence: Confidence = None,
) -> Json:
    return Questions(store, model, page.collect).explain(antecedent, consequent, confidence)


@router.get("/{model:path}/recommend", response_model=Page[shapes.Recommendation])
def recommend(store: Served, model: str, page: Paged, item: Items = None, confidence: Confidence = None) -> Json:
    return Questions(store, model, page.collect).recommend(item, confidence)


@router.get("/{model:path}/diff", response_model=Page[shapes.Change])
def diff(store: Served, model: str, page: Paged, confidence: Confidence = None, basis: Basis = "rr") -> Json:
    return Questions(store, model, page.collect).diff(confidence, basis)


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
    return {"appended": Model(store, model).append(body.baskets, idempotency_key=idempotency_key)}


@router.post("/{model:path}/refresh", status_code=202)
def refresh(
    request: Request,
    store: Served,
    model: str,
    support: str | None = None,
    min_count: int | None = None,
    force: bool = False,
) -> shapes.Started:
    """Starts a refresh and returns at once. Its outcome shows in the model's status and runs."""
    threshold = None if support is None and min_count is None else Support.of(support, min_count)
    with store.read() as session:
        models.resolve(session, model)
    request.app.state.refresher.start(model, Refresh(threshold, force=force))
    return shapes.Started()


@router.get("/{model:path}", response_model=shapes.Status)
def status(store: Served, model: str) -> Any:
    return Questions(store, model, Window().collect).status()["rows"][0]
