"""The questions about one model. `Model` inherits them, so each method and parameter here is public."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.options import Names, Option, checked, declares, names_in
from rrsql.questions import bundles, diff, itemsets, rule_queries
from rrsql.questions.asker import Asker, Rows, items_in
from rrsql.questions.database import state_outside
from rrsql.questions.options import (
    Alpha,
    Antecedent,
    Basis,
    BasisConfidence,
    Confidence,
    Consequent,
    HigherCount,
    HigherSupport,
    Item,
    LeastConfidence,
    Likelier,
    Limit,
    MaxSize,
    Measure,
    MemoryLimit,
    MinLift,
    SizeTest,
    Sort,
    TimeLimit,
    Without,
    bound,
    check_sides,
    confidence_of,
)
from rrsql.store.sql.templates import script
from rrsql.thresholds import ALPHA, whole


class Questions(Asker[Rows]):
    @declares
    def findings(
        self,
        confidence: LeastConfidence = None,
        *,
        alpha: Alpha = ALPHA,
        size_test: SizeTest = True,
        support: HigherSupport = None,
        min_count: HigherCount = None,
        antecedent: Antecedent = None,
        consequent: Consequent = None,
        item: Item = None,
        without: Without = None,
        max_size: MaxSize = None,
        min_lift: MinLift = None,
        measure: Measure = None,
        sort: Sort = None,
        limit: Limit = None,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """The rules worth reading: each beats every simpler rule, by more than chance or basket size could explain.

        First come those with the most `excess`, the baskets that neither a simpler rule nor their size accounts for.
        The filters are those of `rules`.
        """
        asked = checked(Questions.findings, locals())
        return self._list(checked(Questions.rules, {}) | asked | {"basis": "findings"})

    @declares
    def bundles(
        self,
        *,
        item: Annotated[Names, Option("An item that it has.", "ITEM", names_items=True)] = None,
        sort: Annotated[str | None, Option("The largest come first.  [default: excess]", choices=bundles.SORTS)] = None,
        limit: Limit = None,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """The groups of products that go together: every two in a group are joined by a finding.

        `count` is the baskets with at least two of its items, and `all_count` those with all. `excess` is that of its
        strongest link. No item is in two bundles.
        """
        asked = checked(Questions.bundles, locals())
        return self._ask(bundles.listed, items_in(Questions.bundles, asked), **asked)

    @declares
    def rules(
        self,
        confidence: BasisConfidence = None,
        basis: Basis = "rr",
        *,
        support: HigherSupport = None,
        min_count: HigherCount = None,
        target: Annotated[
            Names, Option("In place of a basis, the minimal rules that predict it.", "ITEM", names_items=True)
        ] = None,
        antecedent: Antecedent = None,
        consequent: Consequent = None,
        item: Item = None,
        without: Without = None,
        max_size: MaxSize = None,
        min_lift: MinLift = None,
        min_boost: Annotated[float | None, Option("Above 1, a rule adds to all simpler ones.", "X", bound)] = None,
        measure: Measure = None,
        sort: Sort = None,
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
        return self._list(checked(Questions.rules, locals()))

    def _list(self, asked: dict[str, Any]) -> Rows:
        query = partial(rule_queries.listed, rule_queries.rules(asked))
        asked["confidence"] = confidence_of(asked["basis"], asked["confidence"])
        return self._ask(query, items_in(Questions.rules, asked), partial(rule_queries.narrowing, asked), **asked)

    @declares
    def itemsets(
        self,
        *,
        maximal: Annotated[bool, Option("Only those with no frequent superset.")] = False,
        support: HigherSupport = None,
        min_count: HigherCount = None,
        item: Annotated[Names, Option("An item that it holds.", "ITEM", names_items=True)] = None,
        without: Annotated[Names, Option("An item that it lacks.", "ITEM", names_items=True)] = None,
        max_size: Annotated[int | None, Option("The most items.", "N", whole)] = None,
        limit: Limit = None,
        max_itemsets: Annotated[int, Option("The list is refused past this many.", "N", whole)] = 1_000_000,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """The frequent itemsets, commonest first. The empty set is not among them."""
        asked = checked(Questions.itemsets, locals())
        return self._ask(
            itemsets.listed, items_in(Questions.itemsets, asked), partial(itemsets.narrowing, asked), **asked
        )

    @declares
    def diff(
        self,
        confidence: BasisConfidence = None,
        basis: Basis = "rr",
        *,
        findings: Annotated[bool, Option("Compare the findings, in place of a basis.")] = False,
        alpha: Alpha = ALPHA,
        size_test: SizeTest = True,
        support: HigherSupport = None,
        min_count: HigherCount = None,
        antecedent: Antecedent = None,
        consequent: Consequent = None,
        item: Item = None,
        without: Without = None,
        max_size: MaxSize = None,
        min_lift: MinLift = None,
        sort: Annotated[
            str | None, Option("A column of the rules. The largest come first.", "COLUMN", example="lift")
        ] = None,
        limit: Limit = None,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """The rules that the current run added, removed or changed, against the run before it, and the `reason`."""
        asked = checked(Questions.diff, locals())
        if findings and basis != "rr":
            raise UsageError(f"give {option('findings', True)} or {option('basis')}, not both.")
        if not findings and asked["alpha"] != ALPHA:
            raise UsageError(f"{option('alpha')} goes only with {option('findings', True)}.")
        if not findings and not asked["size_test"]:
            raise UsageError(f"{option('size_test', False)} goes only with {option('findings', True)}.")
        if confidence is None and not findings and basis not in ("dg", "productive"):
            raise UsageError(f"give a confidence, such as {option('confidence', 0.8)}, or {option('findings', True)}.")
        asked = checked(Questions.rules, {}) | asked | {"basis": "findings" if findings else basis}
        asked["confidence"] = confidence_of(asked["basis"], confidence)
        advice = f"Raise {option('confidence')} or {option('support')}, or choose a smaller {option('basis')}."
        query = partial(diff.listed, diff.query(asked), asked)
        return self._ask(query, items_in(Questions.diff, asked), lambda: advice, **asked)

    @declares
    def explain(
        self,
        antecedent: Antecedent = None,
        consequent: Consequent = None,
        confidence: Confidence = None,
        *,
        support: HigherSupport = None,
        min_count: HigherCount = None,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """One row about any rule: its counts, whether it holds, and a representative rule that covers it."""
        antecedent, consequent = names_in(antecedent), names_in(consequent)
        check_sides(antecedent, consequent)
        asked = checked(Questions.explain, locals())
        sql = "FROM {{rrsql.explain}}($model, $antecedent, $consequent, $confidence, min_count := $min_count)"
        return self._ask(sql, items_in(Questions.explain, asked), **asked)

    @declares
    def recommend(
        self,
        item: Annotated[Names, Option("An item in the basket.", "ITEM", required=True)],
        confidence: Confidence = None,
        *,
        support: HigherSupport = None,
        min_count: HigherCount = None,
        min_lift: Likelier = None,
        limit: Limit = None,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """For a basket of items, each other item with the most confident rule that leads to it, best first."""
        asked = checked(Questions.recommend, locals())
        return self._ask(script("queries/recommend"), asked["item"], new_allowed=True, **asked)

    @declares
    def profile(
        self,
        *,
        support: HigherSupport = None,
        min_count: HigherCount = None,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """The number of RR and B* rules at each confidence from 0.01 to 1."""
        asked, advice = checked(Questions.profile, locals()), f"It is quick at a higher {option('support')}."
        sql = "FROM {{rrsql.profile}}($model, min_count := $min_count) ORDER BY confidence ASC"
        return self._ask(sql, [], lambda: advice, **asked)

    @declares
    def closed_sets(self, *, time_limit: TimeLimit = None, memory_limit: MemoryLimit = None) -> Rows:
        """The frequent closed sets, commonest first."""
        return self._ask(script("queries/closed_sets"), **checked(Questions.closed_sets, locals()))

    @declares
    def generators(self, *, time_limit: TimeLimit = None, memory_limit: MemoryLimit = None) -> Rows:
        """The frequent minimal generators, commonest first."""
        return self._ask(script("queries/generators"), **checked(Questions.generators, locals()))

    def status(self) -> Rows:
        """The model's row of `rrsql.models`, with the failures that wait to be stored and the column `waiting`."""
        return self._status({})

    def _status(self, target_faults: Mapping[str, str]) -> Rows:
        outside: dict[str, Any] = state_outside(self._store, target_faults)
        return self._ask(script("queries/status"), **outside)

    def runs(self) -> Rows:
        """The model's rows of `rrsql.runs`, newest first."""
        self._store.store_pending()
        return self._ask("FROM {{rrsql.runs}} WHERE model = {{the_model}} ORDER BY run DESC")
