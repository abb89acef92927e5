"""Checks the items that a question names, and tells an unknown one from an infrequent one."""

import logging

from rrsql.errors import NotFoundError, nearest
from rrsql.store.scripts import script
from rrsql.store.session import Session

log = logging.getLogger("rrsql")

_EVERY_ITEM = "SELECT item FROM {{rrsql._items}} WHERE run = (SELECT run FROM {{rrsql._models}} WHERE name = $model)"


def check(session: Session, model: str, items: list[str], *, new_allowed: bool = False) -> None:
    """An unknown item is an error. With `new_allowed` it is one only if nothing is known and it looks like a slip."""
    if not items:
        return
    found = session.rows(script("queries/item_counts"), model=model, items=items)
    for item, count, min_count in found:
        if count < min_count:
            log.warning(
                f'"{item}" is infrequent, so no rule has it: its count is {count:,} and the min count {min_count:,}. '
                f"`rrsql refresh --min-count {count}` would take it in."
            )
    known = {item for item, _, _ in found}
    unknown = [item for item in dict.fromkeys(items) if item not in known]
    every = [item for (item,) in session.rows(_EVERY_ITEM, model=model)] if unknown else []
    for item in unknown[:5]:
        close = ", ".join(f'"{name}"' for name in nearest(item, every))
        message = f'no item "{item}" in {model}. ' + (
            f"The nearest: {close}." if close else "See the view rrsql.items."
        )
        if not new_allowed or (close and not known):
            raise NotFoundError(message)
        log.warning(f"Left out, as there is {message}")
