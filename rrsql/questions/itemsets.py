"""The query that lists frequent itemsets."""

from collections.abc import Mapping
from typing import Any

from rrsql.calls import option
from rrsql.questions.notes import Note
from rrsql.store.sql.session import Relation, Session
from rrsql.store.sql.templates import script


def listed(session: Session, asked: dict[str, Any], _: list[Note]) -> Relation:
    """The first few are also the first at a higher support, where there are far fewer to list."""
    if asked["limit"] is not None and not asked["maximal"]:
        for (count,) in session.rows(script("queries/count_for_limit"), **asked):
            asked["min_count"] = max(asked["min_count"], count)
    return session.relation(script("queries/itemsets"), **asked)


def narrowing(asked: Mapping[str, Any]) -> str:
    names = ("item", "without", "max_size") + (() if asked["maximal"] else ("maximal", "limit"))
    filters = ", ".join(map(option, names))
    return f"Narrow it with a higher {option('support')}, or with {filters}. Or raise {option('max_itemsets')}."
