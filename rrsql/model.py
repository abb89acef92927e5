"""Defines `Model`, whose methods declare and check the options of each question and operation on a mined model."""

import os
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Generic, TypeVar

from rrsql.calls import PythonCall, calling, is_given, option
from rrsql.errors import LimitError, UsageError
from rrsql.options import Names, Option, checked, declares, names_in, one_of, options_of, typed
from rrsql.outputs import mlxtend
from rrsql.outputs.answer_context import Presented
from rrsql.outputs.export import FORMATS
from rrsql.outputs.frames import ITEMSETS, to_frame
from rrsql.outputs.svg_picture import Picture
from rrsql.question_options import MAX_LISTED, QuestionOptions
from rrsql.questions import bundles, diff, itemsets, notebook, rule_queries
from rrsql.questions import options as for_questions
from rrsql.questions.database import model_status
from rrsql.questions.limits import limited
from rrsql.questions.notes import log_notes
from rrsql.questions.options import check_sides, non_negative, one_item, yes_or_no
from rrsql.questions.query_runner import AddNotes, Asker, Collector
from rrsql.questions.rule_queries import BASES, gamma
from rrsql.runs import options as for_runs
from rrsql.runs import schedules
from rrsql.runs.options import not_empty, text_or_path
from rrsql.sources.spec.reading import Overrides
from rrsql.store.access import Store
from rrsql.store.sql.resources import Resources
from rrsql.store.sql.templates import script
from rrsql.store.tables import models
from rrsql.thresholds import ALPHA, Share, whole

if TYPE_CHECKING:
    import pandas as pd
    import typing_extensions

    Rows = typing_extensions.TypeVar("Rows", default=pd.DataFrame)
else:
    Rows = TypeVar("Rows")

_MOST_DRAWN = 300

_Query = Annotated[str | None, Option("A query that gives the baskets, in place of SOURCE.", "SQL")]


class Model(Generic[Rows]):
    """A Model stands for a mined model in a database. It holds no rows, so each answer comes from the current run.

    Get one from `Database.mine`, `Database.model` or `rrsql.mine`. Its questions return pandas frames.
    """

    def __init__(self, store: Store, name: str, itemsets: str = "list") -> None:
        frames: Collector[Any] = partial(to_frame, itemsets=one_of(itemsets, tuple(ITEMSETS), "itemsets"))
        self.name, self._store = name, store
        self._asker: Asker[Rows] = Asker(store, name, frames)

    def __repr__(self) -> str:
        return f"<rrsql.Model {self.name!r} in {self._store.name}>"

    def _repr_html_(self) -> str:
        return notebook.as_html(self._store, self.name)

    def with_itemsets(self, form: str) -> "Model":
        """Return the same model, with frames that show each itemset as a "list", a "tuple" or "text".

        pandas can group and merge by tuples and text, but not by lists.
        """
        return Model(self._store, self.name, form)

    @declares
    def findings(
        self,
        confidence: for_questions.LeastConfidence = None,
        *,
        alpha: for_questions.Alpha = ALPHA,
        size_test: for_questions.SizeTest = True,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        antecedent: for_questions.Antecedent = None,
        consequent: for_questions.Consequent = None,
        item: for_questions.Item = None,
        without: for_questions.Without = None,
        min_size: for_questions.MinSize = None,
        max_size: for_questions.MaxSize = None,
        min_lift: for_questions.MinLift = None,
        min_customers: for_questions.MinCustomers = None,
        measure: for_questions.Measure = None,
        sort: for_questions.Sort = None,
        limit: for_questions.Limit = None,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return the rules that beat every simpler rule by more than chance or basket size could explain.

        First come those with the most `excess`, the baskets that neither a simpler rule nor their size accounts for.
        `value`, `excess_value` and `customers` need a model with money or customers. The filters are those of `rules`.
        """
        return rule_queries.ask(self._asker, QuestionOptions.of(Model.findings, locals(), basis="findings"))

    @declares
    def bundles(
        self,
        *,
        item: Annotated[Names, Option("An item that it has.", "ITEM")] = None,
        sort: Annotated[str | None, Option("The largest come first.  [default: excess]", choices=bundles.SORTS)] = None,
        limit: for_questions.Limit = None,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return the groups of products that go together: every two items in a group are joined by a finding.

        `count` is the baskets with at least two of its items, and `all_count` those with all. `excess` is that of its
        strongest link, and `value` what its items came to in the `count` baskets. No item is in two bundles.
        """
        return bundles.ask(self._asker, QuestionOptions.of(Model.bundles, locals()))

    @declares
    def drivers(
        self,
        target: Annotated[
            str | int | None, Option("The item to explain.  [default: the model's target]", "ITEM", one_item)
        ] = None,
        *,
        alpha: for_questions.Alpha = ALPHA,
        size_test: for_questions.SizeTest = True,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        without: Annotated[Names, Option("An item that no driver may have.", "ITEM")] = None,
        max_size: for_questions.MaxSize = None,
        limit: for_questions.Limit = None,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return the few findings for a target that each add new cases of it, the surest first.

        `added` is the baskets that no earlier row covers, and `added_count` those of them with the target. `covered`
        is the share of all the target's baskets that the rows so far hold. A source read in place is read again.
        """
        values = checked(Model.drivers, locals())

        from rrsql.basket_questions import drivers

        return drivers.ask(self._asker, typed(QuestionOptions, values, target=values["target"] or [], needs="rules"))

    @declares
    def rules(
        self,
        confidence: for_questions.BasisConfidence = None,
        basis: for_questions.Basis = "rr",
        *,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        target: Annotated[Names, Option("In place of a basis, the minimal rules that predict it.", "ITEM")] = None,
        antecedent: for_questions.Antecedent = None,
        consequent: for_questions.Consequent = None,
        item: for_questions.Item = None,
        without: for_questions.Without = None,
        min_size: for_questions.MinSize = None,
        max_size: for_questions.MaxSize = None,
        min_lift: for_questions.MinLift = None,
        min_boost: Annotated[
            float | None, Option("Above 1, a rule adds to all simpler ones.", "X", non_negative)
        ] = None,
        measure: for_questions.Measure = None,
        sort: for_questions.Sort = None,
        limit: for_questions.Limit = None,
        max_rules: Annotated[int, Option("The basis `all` is refused past this many.", "N", whole)] = MAX_LISTED,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return the rules of a basis at this confidence, most confident first.

        `antecedent` and `consequent` keep the rules whose side holds those items, and `item` those that have them on
        either. `target` gives, in place of a basis, the minimal rules that predict an item, or each of several.
        The other options are those of `rrsql rules`.
        """
        return rule_queries.ask(self._asker, QuestionOptions.of(Model.rules, locals()))

    @declares
    def itemsets(
        self,
        *,
        maximal: Annotated[bool, Option("Only those with no frequent superset.")] = False,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        item: Annotated[Names, Option("An item that it holds.", "ITEM")] = None,
        without: Annotated[Names, Option("An item that it lacks.", "ITEM")] = None,
        min_size: Annotated[int | None, Option("The fewest items.", "N", whole)] = None,
        max_size: Annotated[int | None, Option("The most items.", "N", whole)] = None,
        limit: for_questions.Limit = None,
        max_itemsets: Annotated[int, Option("The list is refused past this many.", "N", whole)] = MAX_LISTED,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return the frequent itemsets, commonest first. The empty set is not listed."""
        return itemsets.ask(self._asker, QuestionOptions.of(Model.itemsets, locals(), needs="every item"))

    @declares
    def diff(
        self,
        confidence: for_questions.BasisConfidence = None,
        basis: for_questions.Basis = "rr",
        *,
        findings: Annotated[bool, Option("Compare the findings, in place of a basis.")] = False,
        alpha: for_questions.Alpha = ALPHA,
        size_test: for_questions.SizeTest = True,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        antecedent: for_questions.Antecedent = None,
        consequent: for_questions.Consequent = None,
        item: for_questions.Item = None,
        without: for_questions.Without = None,
        min_size: for_questions.MinSize = None,
        max_size: for_questions.MaxSize = None,
        min_lift: for_questions.MinLift = None,
        sort: Annotated[
            str | None,
            Option(
                "A column of the rules, largest first, or news: borderline findings last.", "COLUMN", example="lift"
            ),
        ] = None,
        limit: for_questions.Limit = None,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return the rules that the current run added, removed or changed since the run before, with the `reason`.

        Findings have both runs' figures too, and are `borderline` if they only crossed the line of significance.
        """
        options = QuestionOptions.of(Model.diff, locals())
        if findings and basis != "rr":
            raise UsageError(f"give {option('findings', True)} or {option('basis')}, not both.")
        if not findings and options.alpha != ALPHA:
            raise UsageError(f"{option('alpha')} goes only with {option('findings', True)}.")
        if not findings and not options.size_test:
            raise UsageError(f"{option('size_test', False)} goes only with {option('findings', True)}.")
        if confidence is None and not findings and basis not in ("dg", "productive"):
            raise UsageError(f"give a confidence, such as {option('confidence', 0.8)}, or {option('findings', True)}.")
        return diff.ask(self._asker, replace(options, basis="findings" if findings else basis))

    @declares
    def explain(
        self,
        antecedent: for_questions.Antecedent = None,
        consequent: for_questions.Consequent = None,
        confidence: for_questions.Confidence = None,
        *,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return one row about any rule: its counts, whether it holds, and a representative rule that covers it."""
        antecedent, consequent = names_in(antecedent), names_in(consequent)
        check_sides(antecedent, consequent)
        sql = "FROM {{rrsql.explain}}($model, $antecedent, $consequent, $confidence, min_count := $min_count)"
        return self._asker.ask(sql, QuestionOptions.of(Model.explain, locals(), needs="lattice"))

    @declares
    def recommend(
        self,
        item: Annotated[Names, Option("An item in the basket.", "ITEM", required=True)],
        confidence: for_questions.OfferConfidence = None,
        *,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        min_lift: for_questions.Likelier = None,
        products_only: for_questions.ProductsOnly = False,
        limit: for_questions.Limit = None,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return the items to offer a basket, best first, each with the most confident rule that leads to the item."""
        options = QuestionOptions.of(Model.recommend, locals(), needs="rules")
        return self._asker.ask(script("queries/recommend"), options, allow_unknown=True)

    @declares
    def profile(
        self,
        *,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return the number of representative (RR) and B* rules at each confidence from 0.01 to 1."""
        advice = f"It is quick at a higher {option('support')}."
        sql = "FROM {{rrsql.profile}}($model, min_count := $min_count) ORDER BY confidence ASC"
        return self._asker.ask(sql, QuestionOptions.of(Model.profile, locals(), needs="lattice"), lambda: advice)

    @declares
    def closed_sets(
        self, *, time_limit: for_questions.TimeLimit = None, memory_limit: for_questions.MemoryLimit = None
    ) -> Rows:
        """Return the frequent closed itemsets, commonest first."""
        options = QuestionOptions.of(Model.closed_sets, locals(), needs="lattice")
        return self._asker.ask(script("queries/closed_sets"), options, resolve=None)

    @declares
    def generators(
        self, *, time_limit: for_questions.TimeLimit = None, memory_limit: for_questions.MemoryLimit = None
    ) -> Rows:
        """Return the frequent minimal generators, commonest first."""
        options = QuestionOptions.of(Model.generators, locals(), needs="lattice")
        return self._asker.ask(script("queries/generators"), options, resolve=None)

    @declares
    def baskets(
        self,
        item: Annotated[Names, Option("An item that the basket has.", "ITEM", required=True)] = None,
        *,
        without: Annotated[Names, Option("An item that it lacks.", "ITEM")] = None,
        limit: for_questions.Limit = None,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return the baskets that have all of these items, and none of the items in `without`.

        `basket` is the basket's id as text, or else its position from 1. A source read in place is read again.
        """
        options = QuestionOptions.of(Model.baskets, locals())

        # The readers are slow to load, and other questions do not need them.
        from rrsql.basket_questions import list_baskets

        query = list_baskets.query(limited(self._store, options), self._asker.name, options.named_items())
        return self._asker.ask(query, options, resolve=None)

    @declares
    def compare(
        self,
        source: Any = None,
        *,
        query: _Query = None,
        confidence: for_questions.LeastConfidence = None,
        alpha: for_questions.Alpha = ALPHA,
        size_test: for_questions.SizeTest = True,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        antecedent: for_questions.Antecedent = None,
        consequent: for_questions.Consequent = None,
        item: for_questions.Item = None,
        without: for_questions.Without = None,
        min_size: for_questions.MinSize = None,
        max_size: for_questions.MaxSize = None,
        min_lift: for_questions.MinLift = None,
        sort: Annotated[
            str | None,
            Option("A column, or excess. The largest come first, or the least p_value.", "COLUMN", example="lift"),
        ] = None,
        limit: for_questions.Limit = None,
        encoding: for_runs.Encoding = None,
        delimiter: for_runs.Delimiter = None,
        sheet: for_runs.Sheet = None,
        skip: for_runs.Skip = None,
        leading_ids: for_runs.LeadingIds = None,
        trailing_ids: for_runs.TrailingIds = None,
        decimal: for_runs.DecimalMark = None,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Count the findings again on other baskets, which are read as the model's source was, and return both counts.

        `gain_p_value` tests whether the link is stronger or weaker there, and `p_value` whether the two confidences
        differ. Both allow for the number of rules compared. The least `p_value` comes first. The filters are those of
        `findings`.
        """
        given = dict(locals())
        values = checked(Model.compare, given)
        options, overrides = typed(QuestionOptions, values, basis="findings"), typed(Overrides, values)
        store = limited(self._store, options)

        from rrsql.basket_questions import compare, read_like_model

        compare.check_sort(options.sort)
        with calling(PythonCall.of("model.compare", Model.compare, given, values)):
            other = read_like_model.read(store, self._asker.name, source, query, overrides, as_carts=False)
        return self._asker.ask(partial(compare.compare_findings, other), replace(options, compared_with=other.label))

    @declares
    def score(
        self,
        source: Any = None,
        confidence: for_questions.OfferConfidence = None,
        *,
        query: _Query = None,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        min_lift: for_questions.Likelier = None,
        products_only: for_questions.ProductsOnly = False,
        limit: Annotated[
            int | None, Option("Only the first N rows of each basket.", "N", partial(whole, least=0))
        ] = None,
        encoding: for_runs.Encoding = None,
        delimiter: for_runs.Delimiter = None,
        sheet: for_runs.Sheet = None,
        skip: for_runs.Skip = None,
        leading_ids: for_runs.LeadingIds = None,
        trailing_ids: for_runs.TrailingIds = None,
        decimal: for_runs.DecimalMark = None,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return what `recommend` would give for each basket of a source, which is read as the model's source was.

        `basket` is the basket's id as text, or else its position from 1.
        """
        given = dict(locals())
        values = checked(Model.score, given)
        options, overrides = typed(QuestionOptions, values, needs="rules"), typed(Overrides, values)
        store = limited(self._store, options)

        from rrsql.basket_questions import read_like_model, score
        from rrsql.sources.rows.table import Empty

        try:
            with calling(PythonCall.of("model.score", Model.score, given, values)):
                carts = read_like_model.read(store, self._asker.name, source, query, overrides, as_carts=True)
        except Empty:
            return self._asker.ask(score.score_no_baskets, options)
        return self._asker.ask(partial(score.score_baskets, carts), replace(options, scored=carts.label))

    @declares
    def breakdown(
        self,
        by: Annotated[
            str | None,
            Option(
                "year, quarter, month, week, day, weekday, hour, or a column that was mined as a group or as items.",
                "PERIOD|COL",
                for_runs.period_or_column,
                example="month",
                required=True,
            ),
        ] = None,
        *,
        differences: Annotated[
            bool, Option("Only the rows that differ by more than chance, among all findings.", check=yes_or_no)
        ] = False,
        confidence: for_questions.LeastConfidence = None,
        alpha: for_questions.Alpha = ALPHA,
        size_test: for_questions.SizeTest = True,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        antecedent: for_questions.Antecedent = None,
        consequent: for_questions.Consequent = None,
        item: for_questions.Item = None,
        without: for_questions.Without = None,
        min_size: for_questions.MinSize = None,
        max_size: for_questions.MaxSize = None,
        min_lift: for_questions.MinLift = None,
        min_customers: for_questions.MinCustomers = None,
        sort: for_questions.Sort = None,
        limit: Annotated[
            int | None,
            Option(
                "Only the first N findings.  [default: 20, or all for the differences]", "N", partial(whole, least=0)
            ),
        ] = None,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return a row for each finding in each period or group, with a test of whether it differs from the others.

        `gain` is the confidence, less the consequent's share of the baskets that lack the antecedent. `p_value` tests
        it against `rest_gain`, that of all other groups. The filters, `sort` and `limit` choose the findings.
        """
        options = QuestionOptions.of(Model.breakdown, locals(), basis="findings")

        from rrsql.basket_questions import breakdown

        return breakdown.ask(self._asker, options)

    @declares
    def evaluate(
        self,
        holdout: Annotated[
            Share | timedelta,
            Option(
                "The latest baskets, to test on: a share, or days such as 60d.", "SHARE|DAYS", for_runs.share_or_days
            ),
        ] = "20%",
        *,
        limit: Annotated[int, Option("The number of offers for each basket.", "N", whole)] = 5,
        seed: Annotated[int, Option("The same seed hides the same products.", "N", partial(whole, least=0))] = 0,
        time_limit: for_questions.TimeLimit = None,
        memory_limit: for_questions.MemoryLimit = None,
    ) -> Rows:
        """Return how often best sellers, and `recommend` at several confidences, offer a product that was hidden.

        The earlier baskets are mined anew, and one product is hidden in each later one. A model with no dates is split
        at random. A confidence of 0 stands for none. Nothing is stored.
        """
        options = QuestionOptions.of(Model.evaluate, locals(), needs="every item")

        from rrsql.basket_questions import evaluate

        return evaluate.ask(self._asker, options)

    def status(self) -> Rows:
        """Return the model's row of `rrsql.models`. The column `waiting` says what its refresh is waiting for.

        The row includes failures that are not stored yet, and says if the publishing target lacks the current rules.
        """
        from rrsql.runs.publish import target_faults

        return model_status(self._asker, target_faults(self._store, self.name))

    def runs(self) -> Rows:
        """Return the model's rows of the view `rrsql.runs`, newest first."""
        self._store.store_pending()
        sql = "FROM {{rrsql.runs}} WHERE model = {{the_model}} ORDER BY run DESC"
        return self._asker.ask(sql, QuestionOptions(), resolve=None)

    def plot(self, limit: int | None = 20, *, by: str | None = None, **options: Any) -> Picture:
        """Return a graph of the items in the first findings. The options are those of `findings`.

        An arrow runs from each item of an antecedent to the consequent, and is dashed where it needs other items.
        The larger the excess, the thicker it is. The items of a bundle share a colour and a band.
        With `by`, it draws the `breakdown` of those findings instead, as a bar chart for each.
        """
        from rrsql.outputs import html_templates

        if by is not None:
            if limit is None or limit > _MOST_DRAWN or options.get("differences"):
                raise UsageError(f"a breakdown is drawn in full, for a `limit` of at most {_MOST_DRAWN} findings.")
            drawing = with_collector(self._store, self.name, notebook.ALL_ROWS)
            return Picture(html_templates.breakdown_charts(drawing.breakdown(by, limit=limit, **options), by))
        total, found, about = presenting(self._store, self.name, _MOST_DRAWN).findings(limit=limit, **options)
        if total > _MOST_DRAWN:
            raise LimitError(f"{total:,} findings are too many to draw. Give a `limit` of at most {_MOST_DRAWN}.")
        return Picture(html_templates.item_graph(found, about.bundles))

    def to_mlxtend_itemsets(self, **options: Any) -> "pd.DataFrame":
        """Return the itemsets as mlxtend's `apriori` does with `use_colnames`. The options are those of `itemsets`."""
        return mlxtend.frequent_itemsets(self.with_itemsets("list").itemsets(**options))

    def to_mlxtend(self, confidence: Share, basis: str = "all", **options: Any) -> "pd.DataFrame":
        """Return the rules as mlxtend's `association_rules` does: its columns, frozensets, and no empty antecedent.

        The options are those of `rules`.
        """
        measures = [*mlxtend.MEASURES, *names_in(options.pop("measure", None))]
        return mlxtend.association_rules(
            self.with_itemsets("list").rules(confidence, basis, measure=measures, **options)
        )

    @declares
    def append(
        self,
        source: Any,
        *,
        force: Annotated[bool, Option("Append a file even if it was loaded before.")] = False,
        idempotency_key: Annotated[
            str | None, Option("A name for these baskets. A retry with the same one adds nothing.", "KEY", not_empty)
        ] = None,
        encoding: for_runs.Encoding = None,
        delimiter: for_runs.Delimiter = None,
        sheet: for_runs.Sheet = None,
        skip: for_runs.Skip = None,
        leading_ids: for_runs.LeadingIds = None,
        trailing_ids: for_runs.TrailingIds = None,
        decimal: for_runs.DecimalMark = None,
        date_format: for_runs.DateFormat = None,
    ) -> int:
        """Add the baskets of a file, frame or list, all or none, and return their number. `refresh` mines them.

        A file that was loaded before adds nothing, unless forced. Nor does a second call with one idempotency key.
        """
        given = dict(locals())
        values = checked(Model.append, given)

        from rrsql.runs.append import append

        with calling(PythonCall.of("model.append", Model.append, given, values)):
            return append(
                self._store, self.name, source, typed(Overrides, values), values["idempotency_key"], force=force
            )

    @declares
    def refresh(
        self,
        *,
        support: for_runs.SupportShare = None,
        min_count: for_runs.MinCount = None,
        keep_runs: Annotated[int | None, for_runs.KEEP_RUNS] = None,
        max_drop: for_runs.MaxDrop = None,
        source_timeout: Annotated[float | None, for_runs.SOURCE_TIMEOUT_OPTION] = None,
        force: for_runs.Force = False,
        threads: for_runs.Threads = None,
        memory_limit: for_runs.MemoryLimit = None,
    ) -> bool:
        """Read what is new, and mine if the baskets or the min count have changed. Return whether it mined."""
        values = checked(Model.refresh, locals())

        from rrsql.runs.refresh import Request, refresh

        return refresh(self._store.within(typed(Resources, values)), self.name, Request.of(values))

    @declares
    def schedule(
        self,
        every: Annotated[str | timedelta | None, Option("Such as 30s, 10m, 6h or 1d.", "INTERVAL")] = None,
        *,
        cron: Annotated[str | None, Option("Such as '0 3 * * *', in this machine's time zone.", "EXPRESSION")] = None,
        off: Annotated[bool, Option("Remove the schedule.")] = False,
    ) -> datetime | None:
        """Store when `watch` is to refresh the model, as "10m" or "0 3 * * *". Return when the first refresh is due."""
        schedule = schedules.Schedule.of(every, cron, off)
        due_at = schedules.announce(self._store, self.name, schedule)
        self._follow_in_snapshot()
        return due_at

    @declares
    def publish(
        self,
        *,
        url: Annotated[
            str | None, Option("The SQLAlchemy URL of the database, or env:NAME.", "URL", text_or_path)
        ] = None,
        table: Annotated[
            str | None, Option("The table for the rules, which rrsql makes.", "NAME", text_or_path)
        ] = None,
        output: Annotated[
            str | os.PathLike[str] | None, Option("A file, in place of a table.", "FILE", text_or_path)
        ] = None,
        format: Annotated[str | None, Option("[default: by the file's extension]", choices=FORMATS)] = None,
        off: Annotated[bool, Option("Publish no further runs. What was published stays.")] = False,
        confidence: Annotated[Share | None, Option("Publish a basis at this confidence.", "G", gamma)] = None,
        basis: Annotated[str | None, Option("Which basis.  [default: rr]", choices=tuple(BASES))] = None,
        bundles: Annotated[bool, Option("Publish the bundles, in place of the findings.")] = False,
        alpha: for_questions.Alpha = ALPHA,
        size_test: for_questions.SizeTest = True,
        support: for_questions.HigherSupport = None,
        min_count: for_questions.HigherCount = None,
        antecedent: for_questions.Antecedent = None,
        consequent: for_questions.Consequent = None,
        item: for_questions.Item = None,
        without: for_questions.Without = None,
        min_size: for_questions.MinSize = None,
        max_size: for_questions.MaxSize = None,
        min_lift: for_questions.MinLift = None,
        min_customers: for_questions.MinCustomers = None,
        sort: for_questions.Sort = None,
        limit: for_questions.Limit = None,
    ) -> int | None:
        """Write the findings, bundles or a basis to two tables or a file, now and after each run. Return the row count.

        This replaces any other place that it publishes to. The filters are those of `findings`, `bundles` and `rules`.
        """
        values = checked(Model.publish, locals())

        from rrsql.runs.publish import Destination, publish

        destination = typed(Destination, values)
        question = {
            one.name: values[one.name]
            for one in options_of(Model.publish, without=vars(destination))
            if is_given(values[one.name]) and values[one.name] != one.default
        }
        return publish(self._store, self.name, destination, question)

    def drop(self) -> None:
        """Delete the model, its runs and its copy of the baskets. Source and published tables stay."""
        with self._store.write() as session:
            models.drop(session, models.resolve(session, self.name))
        self._follow_in_snapshot()

    def _follow_in_snapshot(self) -> None:
        from rrsql.runs import snapshot

        snapshot.follow_or_warn(self._store)


def with_collector(
    store: Store, name: str | None, collector: Collector[Rows], add_notes: AddNotes[Rows] = log_notes
) -> Model[Rows]:
    """Return a Model whose methods pass their rows to `collector` and return its result, in place of a DataFrame.

    The command line and the service ask through such a model. The name may be None if the database has only one model.
    """
    model: Model[Rows] = Model(store, name or "")
    model._asker = Asker(store, name, collector, add_notes)  # noqa: SLF001
    return model


def presenting(store: Store, name: str, most: int) -> Model[Presented]:
    """Return a Model whose `findings` returns the first `most`, their total and the context needed to draw them."""
    return with_collector(store, name, notebook.first_findings(most))
