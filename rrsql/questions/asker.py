"""Runs a question's query on one model, and hands the rows to whoever collects them."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic

from rrsql.options import names_in, options_of
from rrsql.outputs.about import About
from rrsql.questions import baselines, bundles, item_names, support_levels
from rrsql.questions.limits import Advice, Rows, answer
from rrsql.questions.notes import Note, logged
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation, Session
from rrsql.store.tables import models

__all__ = ["Asker", "Collect", "Describing", "Query", "Rows", "items_in", "limited"]

Collect = Callable[[Relation], Rows]
"""Takes the rows while the database is held: as a frame, a page of JSON, or something to print."""

Tell = Callable[[Rows, list[Note]], Rows]
"""Passes on the notes that go with the collected rows."""

Query = str | Callable[[Session, dict[str, Any], list[Note]], Relation]
"""SQL with `$model` and the question's options as parameters, or a function of their values, which may add notes."""


@dataclass(frozen=True)
class Describing(Generic[Rows]):
    """A Collect that is also told what was mined and asked."""

    collect: Callable[[Relation, About], Rows]
    shown: range = range(0)
    """The places of the findings that it puts into sentences or draws. It is told their comparisons and bundles."""

    def __call__(self, relation: Relation, about: About | None = None) -> Rows:
        return self.collect(relation, about or About())


class Asker(Generic[Rows]):
    """The name may be None where the database has just one model."""

    def __init__(self, store: Store, name: str | None, collect: Collect[Rows], tell: Tell[Rows] = logged) -> None:
        self._store, self._name, self._collect, self._tell = store, name, collect, tell

    def _ask(
        self,
        query: Query,
        items: list[str] | None = None,
        advice: Advice = str,
        /,
        *,
        new_allowed: bool = False,
        **asked: Any,
    ) -> Rows:
        """The `items` must be in the model. A `support` reaches the query as the `min_count` that it means."""

        def work(session: Session) -> tuple[Rows, list[Note]]:
            model = models.resolve(session, self._name)
            names = item_names.check(session, model, items or [], new_allowed=new_allowed)
            lists = {key: [names.get(item, item) for item in of] for key, of in asked.items() if isinstance(of, list)}
            values = asked | lists | {"model": model}
            notes: list[Note] = []
            if "support" in asked:
                values["min_count"] = support_levels.min_count_in(
                    support_levels.kept_runs(session, model)[0], asked, notes
                )
            found = session.relation(query, **values) if isinstance(query, str) else query(session, values, notes)
            if isinstance(self._collect, Describing):
                about = _about(session, values, notes)
                if self._collect.shown and values.get("basis") == "findings" and "baseline" in found.columns:
                    about = _with_context(about, session, found, self._collect.shown)
                return self._collect(found, about), notes
            return self._collect(found), notes

        return self._tell(*answer(limited(self._store, asked), work, advice))


def _about(session: Session, values: Mapping[str, Any], notes: list[Note]) -> About:
    (status,) = (
        session.relation("FROM {{rrsql.models}} WHERE model = {{the_model}}", **values).to_arrow_table().to_pylist()
    )
    reading = json.loads(models.get(session, values["model"]).definition.reading)
    return About(status, reading, values, [note.text for note in notes])


def _with_context(about: About, session: Session, findings: Relation, shown: range) -> About:
    """Add what is needed to present findings: their comparisons, and the bundles unless the size test is off."""
    run = support_levels.kept_runs(session, about.asked["model"])[0]
    allows_for_size = about.asked["size_test"] and not run.predates_size_test
    return replace(
        about,
        comparisons=baselines.of_findings(session, run.run, findings, shown),
        bundles=bundles.of_run(session, run.run) if allows_for_size else [],
        allows_for_size=allows_for_size,
    )


def limited(store: Store, asked: Mapping[str, Any]) -> Store:
    """With the limits among a question's checked options."""
    return store.within(store.resources.narrowed(asked.get("time_limit"), asked.get("memory_limit")))


def items_in(question: Callable[..., Any], asked: Mapping[str, Any]) -> list[str]:
    """All the items that the question's options name."""
    return [item for option in options_of(question) if option.names_items for item in names_in(asked[option.name])]
