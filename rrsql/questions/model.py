"""The questions about one model. `Model` inherits them, so each method and parameter here is public."""

from functools import partial
from typing import Annotated, Any

from rrsql.calls import option
from rrsql.errors import NotFoundError
from rrsql.options import Names, Option, checked, declares, names_in
from rrsql.questions import selection
from rrsql.questions.asking import Asker, Rows, items_in
from rrsql.questions.measures import MEASURES, measures_in, sortable
from rrsql.questions.options import (
    Antecedent,
    Basis,
    BasisConfidence,
    Confidence,
    Consequent,
    Limit,
    MemoryLimit,
    TimeLimit,
    bound,
    check_sides,
    confidence_of,
)
from rrsql.store import models
from rrsql.store.scripts import script
from rrsql.store.session import Relation, Session
from rrsql.thresholds import whole


class Questions(Asker[Rows]):
    @declares
    def rules(
        self,
        confidence: BasisConfidence = None,
        basis: Basis = "rr",
        *,
        target: Annotated[
            Names, Option("In place of a basis, the minimal rules that predict it.", "ITEM", names_items=True)
        ] = None,
        antecedent: Antecedent = None,
        consequent: Consequent = None,
        item: Annotated[Names, Option("An item that is on either side.", "ITEM", names_items=True)] = None,
        without: Annotated[Names, Option("An item that is on neither side.", "ITEM", names_items=True)] = None,
        max_size: Annotated[int | None, Option("The most items on both sides together.", "N", whole)] = None,
        min_lift: Annotated[float | None, Option("Above 1, the sides meet more than by chance.", "X", bound)] = None,
        min_boost: Annotated[float | None, Option("Above 1, a rule adds to all simpler ones.", "X", bound)] = None,
        measure: Annotated[
            Names, Option(f"Add a column: {', '.join(MEASURES)}, or all.", "NAME", measures_in, example="all")
        ] = None,
        sort: Annotated[
            str | None,
            Option("A column or measure. Numbers are sorted from the largest.", "COLUMN", sortable, example="lift"),
        ] = None,
        limit: Limit = None,
        max_rules: Annotated[int, Option("The basis `all` is refused past this many.", "N", whole)] = 1_000_000,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """The rules of a basis at this confidence, most confident first.

        `antecedent` and `consequent` keep the rules whose side holds those items, and `item` those that have them on
        either. `target` gives, in place of a basis, the minimal rules that predict an item, or each of several.
        The other options are those of `rrsql rules`.
        """
        asked = checked(Questions.rules, locals())
        query = partial(selection.listed, selection.rules(asked))
        asked["confidence"] = confidence_of(basis, confidence)
        return self._ask(query, items_in(Questions.rules, asked), partial(selection.narrowing, asked), **asked)

    @declares
    def diff(
        self,
        confidence: BasisConfidence = None,
        basis: Basis = "rr",
        *,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """The rules that the current run added, removed or changed, against the run before it."""
        asked = checked(Questions.diff, locals())
        asked = checked(Questions.rules, {}) | asked | {"confidence": confidence_of(basis, confidence)}

        def changes(session: Session, values: dict[str, Any]) -> Relation:
            if models.kept_runs(session, name := values["model"]) == 1:
                raise NotFoundError(
                    f'"{name}" keeps only one run. Refresh it after a change, with --keep-runs 2 or more.'
                )
            return session.relation(selection.diff(basis), **values)

        return self._ask(
            changes, [], lambda: f"Raise {option('confidence')}, or choose a smaller {option('basis')}.", **asked
        )

    @declares
    def explain(
        self,
        antecedent: Antecedent = None,
        consequent: Consequent = None,
        confidence: Confidence = None,
        *,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """One row about any rule: its counts, whether it holds, and a representative rule that covers it."""
        antecedent, consequent = names_in(antecedent), names_in(consequent)
        check_sides(antecedent, consequent)
        asked = checked(Questions.explain, locals())
        sql = "FROM {{rrsql.explain}}($model, $antecedent, $consequent, $confidence)"
        return self._ask(sql, items_in(Questions.explain, asked), **asked)

    @declares
    def recommend(
        self,
        item: Annotated[Names, Option("An item in the basket.", "ITEM", required=True)],
        confidence: Confidence = None,
        *,
        limit: Limit = None,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """For a basket of items, each other item with the most confident rule that leads to it, best first."""
        asked = checked(Questions.recommend, locals())
        return self._ask(script("queries/recommend"), asked["item"], new_allowed=True, **asked)

    @declares
    def profile(self, *, time_limit: TimeLimit = None, memory_limit: MemoryLimit = None) -> Rows:
        """The number of RR and B* rules at each confidence from 0.01 to 1."""
        asked, advice = checked(Questions.profile, locals()), "It is quick on a model with a higher support."
        return self._ask("FROM {{rrsql.profile}}($model) ORDER BY confidence ASC", [], lambda: advice, **asked)

    @declares
    def closed_sets(self, *, time_limit: TimeLimit = None, memory_limit: MemoryLimit = None) -> Rows:
        """The frequent closed sets, commonest first."""
        return self._ask(script("queries/closed_sets"), **checked(Questions.closed_sets, locals()))

    @declares
    def generators(self, *, time_limit: TimeLimit = None, memory_limit: MemoryLimit = None) -> Rows:
        """The frequent minimal generators, commonest first."""
        return self._ask(script("queries/generators"), **checked(Questions.generators, locals()))

    def status(self) -> Rows:
        """The model's row of `rrsql.models`."""
        self._store.store_failures()
        return self._ask("FROM {{rrsql.models}} WHERE model = {{the_model}}")

    def runs(self) -> Rows:
        """The model's rows of `rrsql.runs`, newest first."""
        self._store.store_failures()
        return self._ask("FROM {{rrsql.runs}} WHERE model = {{the_model}} ORDER BY run DESC")
