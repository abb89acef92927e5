"""What can be asked of a model. Each answer comes from SQL, and is handed to whoever collects the rows."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

import duckdb

from rrsql import vocabulary
from rrsql.arguments import Names, gamma, names_in, row_limit, rule_sides
from rrsql.errors import LimitError, NotFoundError, UsageError
from rrsql.selection import MAX_RULES, select
from rrsql.store import models
from rrsql.store.access import Store
from rrsql.store.scripts import script
from rrsql.store.session import Relation, Session, translated
from rrsql.thresholds import Share

Rows = TypeVar("Rows")


class Questions(Generic[Rows]):
    def __init__(self, store: Store, name: str | None, collect: Callable[[Relation], Rows]) -> None:
        self._store, self._name, self._collect = store, name, collect

    def rules(
        self,
        confidence: Share | None = None,
        basis: str = "rr",
        *,
        target: str | int | None = None,
        antecedent: Names = None,
        consequent: Names = None,
        item: Names = None,
        without: Names = None,
        max_size: int | None = None,
        min_lift: float | None = None,
        min_boost: float | None = None,
        measure: Names = None,
        sort: str | None = None,
        limit: int | None = None,
        max_rules: int = MAX_RULES,
    ) -> Rows:
        """The rules of a basis at this confidence, most confident first.

        `antecedent` and `consequent` keep the rules whose side holds those items, and `item` those that have them on
        either. `target` gives, in place of a basis, the minimal rules that predict one item.
        The other options are those of `rrsql rules`.
        """
        options = {name: value for name, value in locals().items() if name != "self"}
        wanted = select(**options)
        named = [
            *names_in(target),
            *(item for side in ("antecedent", "consequent", "item", "without") for item in wanted.values[side]),
        ]
        with self._session(named) as (session, name):
            return self._collect(session.relation(wanted.rules(), model=name, **wanted.values))

    def diff(self, confidence: Share | None = None, basis: str = "rr") -> Rows:
        """The rules that the current run added, removed or changed, against the run before it."""
        wanted = select(confidence, basis)
        with self._session() as (session, name):
            if session.rows("SELECT count(*) FROM rrsql._lattices WHERE model = $name", name=name) == [(1,)]:
                raise NotFoundError(
                    f'"{name}" keeps only one run. Refresh it after a change, with --keep-runs 2 or more.'
                )
            return self._collect(session.relation(wanted.diff(), model=name, **wanted.values))

    def explain(self, antecedent: Names = None, consequent: Names = None, confidence: Share | None = None) -> Rows:
        """One row about any rule: its counts, whether it holds, and a representative rule that covers it."""
        left, right = rule_sides(antecedent, consequent)
        sql = "FROM rrsql.explain($model, $left, $right, $confidence)"
        return self._ask(sql, left + right, left=left, right=right, confidence=gamma(confidence))

    def recommend(self, item: Names, confidence: Share | None = None, *, limit: int | None = None) -> Rows:
        """For a basket of items, each other item with the most confident rule that leads to it, best first."""
        basket = names_in(item)
        values = {"basket": basket, "confidence": gamma(confidence), "limit": row_limit(limit)}
        with self._session(basket, new_allowed=True) as (session, name):
            return self._collect(session.relation(script("queries/recommend"), model=name, **values))

    def profile(self) -> Rows:
        """The number of RR and B* rules at each confidence from 0.01 to 1."""
        return self._ask("FROM rrsql.profile($model)")

    def closed_sets(self) -> Rows:
        """The frequent closed sets, commonest first."""
        return self._ask(script("queries/closed_sets"))

    def generators(self) -> Rows:
        """The frequent minimal generators, commonest first."""
        return self._ask(script("queries/generators"))

    def status(self) -> Rows:
        """The model's row of `rrsql.models`."""
        return self._ask("FROM rrsql.models WHERE model = $model")

    def runs(self) -> Rows:
        """The model's rows of `rrsql.runs`, newest first."""
        return self._ask("FROM rrsql.runs WHERE model = $model ORDER BY run DESC")

    def _ask(self, sql: str, named: list[str] | None = None, /, **values: object) -> Rows:
        with self._session(named) as (session, name):
            return self._collect(session.relation(sql, model=name, **values))

    @contextmanager
    def _session(self, items: list[str] | None = None, *, new_allowed: bool = False) -> Iterator[tuple[Session, str]]:
        with self._store.read() as session:
            name = models.resolve(session, self._name)
            vocabulary.check(session, name, items or [], new_allowed=new_allowed)
            try:
                yield session, name
            except (duckdb.Error, OSError) as error:
                if not (refusal := re.search(r"there are more than [\d,]+ rules to list", str(error))):
                    raise
                raise LimitError(
                    f"{refusal[0]}. Narrow them with --if, --then, --without, --max-size or a higher --confidence, "
                    "or raise --max-rules. --basis rr covers them all."
                ) from None


def status(store: Store, collect: Callable[[Relation], Rows]) -> Rows:
    with store.read() as session:
        if session.revision is None:
            models.resolve(session, None)
        return collect(session.relation("FROM rrsql.models ORDER BY model"))


def query(store: Store, sql: str, parameters: object, collect: Callable[[Relation], Rows]) -> Rows:
    """A user's own query, in a transaction that cannot write."""
    with store.read() as session, translated("the query failed"):
        kinds = [statement.type.name for statement in session.connection.extract_statements(sql)]
        # MULTI is a PIVOT, which first finds its columns.
        if kinds not in (["SELECT"], ["EXPLAIN"], ["MULTI"]):
            raise UsageError("sql is read-only, and takes one query. To change the database use a DuckDB client.")
        return collect(session.connection.sql(sql, params=parameters))
