"""Turns a method's declared options into the query parameters of an HTTP route."""

import inspect
from collections.abc import Callable, Collection
from typing import Annotated, Any

from fastapi import Depends, Query

from rrsql.options import Option, options_of

Given = dict[str, Any]


def of(method: Callable[..., Any], without: Collection[str] = ()) -> Any:
    """Return a FastAPI dependency that gives the method's options as an unchecked dict. The method checks them."""

    async def given(**values: Any) -> Given:
        return values

    given.__signature__ = inspect.Signature(list(map(_parameter, options_of(method, without))))  # type: ignore[attr-defined]
    return Depends(given)


def _parameter(option: Option) -> inspect.Parameter:
    kind: Any = list[str] if option.repeats else option.kind
    query = Query(
        description=option.help + " Repeat the parameter for each." * option.repeats,
        examples=[[option.example] if option.repeats else option.example] if option.example else None,
        json_schema_extra={"enum": list(option.choices)} if option.choices else None,
    )
    annotation = Annotated[kind | None if option.default is None else kind, query]  # type: ignore[valid-type]
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=annotation)
