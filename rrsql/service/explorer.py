"""The routes that only the explorer's page uses. They are not part of the API, and may change."""

from typing import Annotated

from fastapi import APIRouter, Query

from rrsql.questions.exploring import Exploring
from rrsql.service.paging import Json, Paged, Served

router = APIRouter(prefix="/explorer", include_in_schema=False)

Items = Annotated[list[str], Query(default_factory=list)]


@router.get("/items")
def items(store: Served, model: str, page: Paged, text: str = "") -> Json:
    return Exploring(store, model, page.collect).items(text)


@router.get("/rule")
def rule(store: Served, model: str, page: Paged, antecedent: Items, consequent: Items, basis: str = "rr") -> Json:
    return Exploring(store, model, page.collect).rule(antecedent, consequent, basis)


@router.get("/neighbours")
def neighbours(store: Served, model: str, page: Paged, item: Items) -> Json:
    return Exploring(store, model, page.collect).neighbours(item)
