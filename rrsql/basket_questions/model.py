"""`Model` inherits these questions too, so each method and parameter here is public."""

from functools import partial
from typing import Annotated, Any

from rrsql.calls import PythonCall, calling
from rrsql.options import Names, Option, checked, declares
from rrsql.questions.asker import Rows, items_in, limited
from rrsql.questions.model import Questions
from rrsql.questions.options import (
    Alpha,
    Antecedent,
    Confidence,
    Consequent,
    HigherCount,
    HigherSupport,
    Item,
    LeastConfidence,
    Likelier,
    Limit,
    MaxSize,
    MemoryLimit,
    MinLift,
    SizeTest,
    TimeLimit,
    Without,
)
from rrsql.runs.options import Delimiter, Encoding, LeadingIds, Sheet, Skip, TrailingIds
from rrsql.thresholds import ALPHA, whole

_Query = Annotated[str | None, Option("A query that gives the baskets, in place of SOURCE.", "SQL")]


class Tracing(Questions[Rows]):
    @declares
    def baskets(
        self,
        item: Annotated[Names, Option("An item that the basket has.", "ITEM", required=True, names_items=True)] = None,
        *,
        without: Annotated[Names, Option("An item that it lacks.", "ITEM", names_items=True)] = None,
        limit: Limit = None,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """The baskets that have all of these items, and none of those in `without`.

        `basket` is the id as text, or else the place from 1. A source that is read in place is read again.
        """
        asked = checked(Tracing.baskets, locals())

        # The readers are slow to load, and other questions do not need them.
        from rrsql.basket_questions import list_baskets

        query = list_baskets.query(limited(self._store, asked), self._name, items_in(Tracing.baskets, asked))
        return self._ask(query, items_in(Tracing.baskets, asked), **asked)

    @declares
    def compare(
        self,
        source: Any = None,
        *,
        query: _Query = None,
        confidence: LeastConfidence = None,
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
            str | None,
            Option("A column, or excess. The largest come first, or the least p_value.", "COLUMN", example="lift"),
        ] = None,
        limit: Limit = None,
        encoding: Encoding = None,
        delimiter: Delimiter = None,
        sheet: Sheet = None,
        skip: Skip = None,
        leading_ids: LeadingIds = None,
        trailing_ids: TrailingIds = None,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """The findings, counted again on other baskets, which are read as the model's were.

        `p_value` tests whether the two confidences differ, and allows for the number of rules compared. The least
        comes first. The filters are those of `findings`.
        """
        given = dict(locals())
        asked = checked(Tracing.compare, given)

        from rrsql.basket_questions import compare, other_baskets

        compare.check_sort(asked["sort"])
        with calling(PythonCall.of("model.compare", Tracing.compare, given, asked)):
            other = other_baskets.read(limited(self._store, asked), self._name, source, asked, as_carts=False)
        asked = checked(Questions.rules, {}) | asked | {"basis": "findings", "compared_with": other.label}
        return self._ask(partial(compare.listed, other), items_in(Tracing.compare, asked), **asked)

    @declares
    def score(
        self,
        source: Any = None,
        confidence: Confidence = None,
        *,
        query: _Query = None,
        support: HigherSupport = None,
        min_count: HigherCount = None,
        min_lift: Likelier = None,
        limit: Annotated[
            int | None, Option("Only the first N rows of each basket.", "N", partial(whole, least=0))
        ] = None,
        encoding: Encoding = None,
        delimiter: Delimiter = None,
        sheet: Sheet = None,
        skip: Skip = None,
        leading_ids: LeadingIds = None,
        trailing_ids: TrailingIds = None,
        time_limit: TimeLimit = None,
        memory_limit: MemoryLimit = None,
    ) -> Rows:
        """What `recommend` gives, for each basket of a source, which is read as the model's was.

        `basket` is the id as text, or else the place from 1.
        """
        given = dict(locals())
        asked = checked(Tracing.score, given)

        from rrsql.basket_questions import other_baskets, score
        from rrsql.sources.rows.table import Empty

        try:
            with calling(PythonCall.of("model.score", Tracing.score, given, asked)):
                carts = other_baskets.read(limited(self._store, asked), self._name, source, asked, as_carts=True)
        except Empty:
            return self._ask(score.of_none, **asked)
        return self._ask(partial(score.listed, carts), **asked, scored=carts.label)
