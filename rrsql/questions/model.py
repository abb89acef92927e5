"""The questions about one model. `Model` inherits them, so each method and parameter here is public."""

from typing import Annotated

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
    bound,
    check_sides,
    confidence_of,
    one_name,
)
from rrsql.store import models
from rrsql.store.scripts import script
from rrsql.thresholds import whole


class Questions(Asker[Rows]):
    @declares
    def rules(
        self,
        confidence: BasisConfidence = None,
        basis: Basis = "rr",
        *,
        target: Annotated[
            str | int | None,
            Option("In place of a basis, the minimal rules that predict it.", "ITEM", one_name, names_items=True),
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
    ) -> Rows:
        """The rules of a basis at this confidence, most confident first.

        `antecedent` and `consequent` keep the rules whose side holds those items, and `item` those that have them on
        either. `target` gives, in place of a basis, the minimal rules that predict one item.
        The other options are those of `rrsql rules`.
        """
        asked = checked(Questions.rules, locals())
        sql = selection.rules(asked)
        asked["confidence"] = confidence_of(basis, confidence)
        return self._ask(sql, items_in(Questions.rules, asked), **asked)

    @declares
    def diff(self, confidence: BasisConfidence = None, basis: Basis = "rr") -> Rows:
        """The rules that the current run added, removed or changed, against the run before it."""
        asked = checked(Questions.rules, {"basis": basis}) | {"confidence": confidence_of(basis, confidence)}
        with self._session() as (session, name):
            if models.kept_runs(session, name) == 1:
                raise NotFoundError(
                    f'"{name}" keeps only one run. Refresh it after a change, with --keep-runs 2 or more.'
                )
            return self._collect(session.relation(selection.diff(basis), model=name, **asked))

    @declares
    def explain(
        self, antecedent: Antecedent = None, consequent: Consequent = None, confidence: Confidence = None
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
    ) -> Rows:
        """For a basket of items, each other item with the most confident rule that leads to it, best first."""
        asked = checked(Questions.recommend, locals())
        return self._ask(script("queries/recommend"), asked["item"], new_allowed=True, **asked)

    def profile(self) -> Rows:
        """The number of RR and B* rules at each confidence from 0.01 to 1."""
        return self._ask("FROM {{rrsql.profile}}($model)")

    def closed_sets(self) -> Rows:
        """The frequent closed sets, commonest first."""
        return self._ask(script("queries/closed_sets"))

    def generators(self) -> Rows:
        """The frequent minimal generators, commonest first."""
        return self._ask(script("queries/generators"))

    def status(self) -> Rows:
        """The model's row of `rrsql.models`."""
        return self._ask("FROM {{rrsql.models}} WHERE model = $model")

    def runs(self) -> Rows:
        """The model's rows of `rrsql.runs`, newest first."""
        return self._ask("FROM {{rrsql.runs}} WHERE model = $model ORDER BY run DESC")
