"""The routes that only the explorer's page uses. They are not part of the API, and may change."""

from fastapi import APIRouter

from rrsql.arguments import rule_sides
from rrsql.questions import Questions
from rrsql.service.api import Items
from rrsql.service.paging import Json, Paged, Served
from rrsql.store.scripts import script

router = APIRouter(prefix="/explorer", include_in_schema=False)


@router.get("/items")
def items(store: Served, model: str, page: Paged, text: str = "") -> Json:
    return Questions(store, model, page.collect)._ask(script("queries/item_search"), text=text)


@router.get("/rule")
def rule(
    store: Served, model: str, page: Paged, antecedent: Items = None, consequent: Items = None, basis: str = "rr"
) -> Json:
    left, right = rule_sides(antecedent, consequent)
    values = {"antecedent": left, "consequent": right, "closed": basis == "bstar"}
    return Questions(store, model, page.collect)._ask(script("queries/rule_measures"), left + right, **values)


@router.get("/neighbours")
def neighbours(store: Served, model: str, page: Paged, item: Items = None) -> Json:
    return Questions(store, model, page.collect)._ask(script("queries/neighbours"), item, items=item or [])
