"""Checks that the items a question names are in the model, and warns of items that are too rare to be in a rule."""

from rrsql.calls import option
from rrsql.errors import NotFoundError, nearest
from rrsql.logs import log
from rrsql.questions.mine_again import mine_again
from rrsql.scope import TARGET_MIN_COUNT
from rrsql.store.sql.session import Session
from rrsql.store.sql.templates import script
from rrsql.texts import respelled


def every_item(session: Session, model: str) -> list[str]:
    """Return the names of all items in the model's current run, frequent or not."""
    sql = "SELECT item FROM {{rrsql._items}} WHERE run = (SELECT run FROM {{rrsql._models}} WHERE name = {{the_model}})"
    return [item for (item,) in session.rows(sql, model=model)]


def spellings(session: Session, model: str) -> dict[str, str]:
    """Return a mapping from each way in which a question may spell an item to the item's name in the model."""
    every = every_item(session, model)
    return {respelled(item): item for item in every} | {item: item for item in every}


def check(
    session: Session, model: str, items: list[str], *, allow_unknown: bool = False, quietly: bool = False
) -> dict[str, str]:
    """Raise if the model lacks an item. Return the model's names for items that it spells otherwise, as 7.00 for 7.

    With `allow_unknown`, an unknown item is an error only if no item is known and the item looks like a typing slip.
    """
    found = session.rows(script("queries/item_counts"), model=model, items=items) if items else []
    known = {item for item, _, _ in found}
    unknown = [item for item in dict.fromkeys(items) if item not in known]
    every = every_item(session, model) if unknown else []
    if names := {plain: item for item in every if (plain := respelled(item)) in unknown}:
        spelled = [names.get(item, item) for item in items]
        return names | check(session, model, spelled, allow_unknown=allow_unknown, quietly=quietly)
    for item, count, min_count in found:
        if count < min_count and not quietly:
            log.warning(
                f'"{item}" is infrequent, so no rule has it: its count is {count:,} and the min count {min_count:,}. '
                + _how_to_reach(session, model, item, count)
            )
    for item in unknown[:5]:
        close = ", ".join(f'"{name}"' for name in nearest(item, every))
        message = f'no item "{item}" in {model}. ' + (
            f"The nearest: {close}." if close else "See the view rrsql.items."
        )
        if not allow_unknown or (close and not known):
            raise NotFoundError(message)
        log.warning(f"Left out, as there is {message}")
    return {}


def _how_to_reach(session: Session, model: str, item: str, count: int) -> str:
    """Return advice on an infrequent item. It names no min count, as an untried one may take hours."""
    if count < TARGET_MIN_COUNT:
        less = f"{option('max_size')} or {option('target')}"
        return f"Mining with a lower {option('min_count')} would take it in, and costs least with {less}."
    return f"For the rules that predict it: {mine_again(session, model, {'target': [item]})}"
