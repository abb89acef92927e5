"""Checks the items that a question names, and tells an unknown one from an infrequent one."""

import logging

from rrsql.calls import question
from rrsql.errors import NotFoundError, nearest
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script
from rrsql.texts import respelled

log = logging.getLogger("rrsql")

_EVERY_ITEM = (
    "SELECT item FROM {{rrsql._items}} WHERE run = (SELECT run FROM {{rrsql._models}} WHERE name = {{the_model}})"
)


def every_item(session: Session, model: str) -> list[str]:
    """Of its current run."""
    return [item for (item,) in session.rows(_EVERY_ITEM, model=model)]


def spellings(session: Session, model: str) -> dict[str, str]:
    """Each item, by each way in which a question may write it."""
    every = every_item(session, model)
    return {respelled(item): item for item in every} | {item: item for item in every}


def known_among(session: Session, model: str, items: list[str]) -> list[str]:
    known = spellings(session, model) if items else {}
    return [item for item in items if item in known]


def check(
    session: Session, model: str, items: list[str], *, new_allowed: bool = False, quietly: bool = False
) -> dict[str, str]:
    """An unknown item is an error. With `new_allowed` it is one only if nothing is known and it looks like a slip.

    It gives the model's names for those that it spells otherwise, as 7.00 for the number 7.
    """
    found = session.rows(script("queries/item_counts"), model=model, items=items) if items else []
    known = {item for item, _, _ in found}
    unknown = [item for item in dict.fromkeys(items) if item not in known]
    every = every_item(session, model) if unknown else []
    if names := {plain: item for item in every if (plain := respelled(item)) in unknown}:
        spelled = [names.get(item, item) for item in items]
        return names | check(session, model, spelled, new_allowed=new_allowed, quietly=quietly)
    for item, count, min_count in found:
        if count < min_count and not quietly:
            log.warning(
                f'"{item}" is infrequent, so no rule has it: its count is {count:,} and the min count {min_count:,}. '
                f"`{question('refresh', {'min_count': count})}` would take it in."
            )
    for item in unknown[:5]:
        close = ", ".join(f'"{name}"' for name in nearest(item, every))
        message = f'no item "{item}" in {model}. ' + (
            f"The nearest: {close}." if close else "See the view rrsql.items."
        )
        if not new_allowed or (close and not known):
            raise NotFoundError(message)
        log.warning(f"Left out, as there is {message}")
    return {}
