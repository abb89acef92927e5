"""What can be asked of a model. Each answer comes from SQL, and is handed to whoever collects the rows."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from rrsql.errors import NotFoundError, UsageError
from rrsql.store import models
from rrsql.store.access import Store
from rrsql.store.scripts import script
from rrsql.store.session import Relation, Session, translated
from rrsql.thresholds import Share, share

Rows = TypeVar("Rows")

BASES = {"rr": "representative_rules", "bstar": "bstar_rules", "genrr": "genrr_rules"}


class Questions(Generic[Rows]):
    def __init__(self, store: Store, name: str | None, collect: Callable[[Relation], Rows]) -> None:
        self._store, self._name, self._collect = store, name, collect

    def rules(self, confidence: Share, basis: str = "rr") -> Rows:
        """The rules of a basis at this confidence, most confident first."""
        gamma = float(share(confidence, "confidence"))
        sql = script("queries/rules").replace("BASIS", _macro(basis))
        return self._ask(sql, confidence=gamma)

    def diff(self, confidence: Share, basis: str = "rr") -> Rows:
        """The rules that the current run added, removed or changed, against the run before it."""
        sql = script("queries/diff").replace("BASIS", _macro(basis))
        gamma = float(share(confidence, "confidence"))
        with self._session() as (session, name):
            if session.rows("SELECT count(*) FROM rrsql._lattices WHERE model = $name", name=name) == [(1,)]:
                raise NotFoundError(
                    f'"{name}" keeps only one run. Refresh it after a change, with --keep-runs 2 or more.'
                )
            return self._collect(session.relation(sql, model=name, confidence=gamma))

    def closed_sets(self) -> Rows:
        """The frequent closed sets, commonest first."""
        return self._ask(script("queries/closed_sets"))

    def generators(self) -> Rows:
        """The frequent minimal generators, commonest first."""
        return self._ask(script("queries/generators"))

    def _ask(self, sql: str, **values: object) -> Rows:
        with self._session() as (session, name):
            return self._collect(session.relation(sql, model=name, **values))

    @contextmanager
    def _session(self) -> Iterator[tuple[Session, str]]:
        with self._store.read() as session:
            yield session, models.resolve(session, self._name)


def _macro(basis: str) -> str:
    if basis not in BASES:
        raise UsageError(f"basis must be one of {', '.join(BASES)}, not {basis!r}.")
    return BASES[basis]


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
