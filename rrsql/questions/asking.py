"""Runs a question's query on one model, and hands the rows to whoever collects them."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

import duckdb

from rrsql.errors import LimitError
from rrsql.options import names_in, options_of
from rrsql.questions import vocabulary
from rrsql.store import models
from rrsql.store.access import Store
from rrsql.store.session import Relation, Session

Rows = TypeVar("Rows")

Collect = Callable[[Relation], Rows]
"""Takes the rows while the database is held: as a frame, a page of JSON, or something to print."""


class Asker(Generic[Rows]):
    """The name may be None where the database has just one model."""

    def __init__(self, store: Store, name: str | None, collect: Collect[Rows]) -> None:
        self._store, self._name, self._collect = store, name, collect

    def _ask(self, sql: str, items: list[str] | None = None, /, *, new_allowed: bool = False, **values: Any) -> Rows:
        """The query has `$model` and the values as parameters. The `items` must be in the model."""
        with self._session() as (session, name):
            names = vocabulary.check(session, name, items or [], new_allowed=new_allowed)
            values |= {
                key: [names.get(item, item) for item in of] for key, of in values.items() if isinstance(of, list)
            }
            values["target"] = names.get(values.get("target", ""), values.get("target"))
            return self._collect(session.relation(sql, model=name, **values))

    @contextmanager
    def _session(self) -> Iterator[tuple[Session, str]]:
        with self._store.read() as session:
            try:
                yield session, models.resolve(session, self._name)
            except (duckdb.Error, OSError) as error:
                if not (refusal := re.search(r"there are more than [\d,]+ rules to list", str(error))):
                    raise
                raise LimitError(
                    f"{refusal[0]}. Narrow them with --if, --then, --without, --max-size or a higher --confidence, "
                    "or raise --max-rules. --basis rr covers them all."
                ) from None


def items_in(question: Callable[..., Any], asked: Mapping[str, Any]) -> list[str]:
    """All the items that the question's options name."""
    return [item for option in options_of(question) if option.names_items for item in names_in(asked[option.name])]
