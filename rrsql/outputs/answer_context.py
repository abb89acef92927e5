"""Describes the model and the question behind an answer, so that an exported report or workbook can stand alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any, NamedTuple

from rrsql.options import as_text
from rrsql.outputs.sentences import Comparison, least_support, percent
from rrsql.question_options import FILTERS, QuestionOptions

_READ = {
    "basket": "A basket is told by",
    "item": "Items are in",
    "column": "Columns that give items",
    "category": "Categories are in",
    "bin": "Ranges are cut at",
    "ignore": "Ignored items",
    "quantity": "Quantities are in",
    "price": "Unit prices are in",
    "value": "Values are in",
    "customer": "Customers are in",
    "date": "Dates are in",
    "group": "Groups are in",
    "window": "Days in the window",
}
TOTALS = {
    "value": "Value of all baskets",
    "customers": "Known customers",
    "first_date": "First basket",
    "last_date": "Last basket",
}
_LIMITS = {"max_size": "Most items that were mined", "targets": "Mined only for"}
_ASKED = {
    "compared_with": "Compared with",
    "scored": "Baskets scored",
    "confidence": "Least confidence",
    "alpha": "Chance of any false finding, at most",
    "target": "Target",
    "antecedent": "Antecedent has",
    "consequent": "Consequent has",
    "item": "With",
    "without": "Without",
    "among": "Only the items",
    "only_explained": "Only what basket size could explain",
    "maximal": "Only maximal itemsets",
    "min_size": "Fewest items",
    "max_size": "Most items",
    "min_lift": "Least lift",
    "min_customers": "Fewest customers",
    "min_boost": "Least boost",
    "products_only": "Only products",
    "by": "Broken down by",
    "differences": "Only the differences",
    "sort": "Sorted by",
    "limit": "Only the first",
    "query": "Query",
}
_LISTS = ("findings", "bundles", "drivers", "breakdown", "rules", "itemsets", "baskets", "diff", "compare")
"""A report of these questions says if it is filtered. In another, such as `recommend`, an item is no filter."""

_BASES = {
    "rr": "representative rules",
    "bstar": "B*",
    "genrr": "GenRR's rules",
    "mnr": "minimal non-redundant rules",
    "dg": "the Duquenne-Guigues basis",
    "productive": "productive rules",
    "all": "all rules",
}


@dataclass(frozen=True)
class About:
    """About says what was mined and what was asked. Its fields are empty for a question about the whole database."""

    status: Mapping[str, Any] = field(default_factory=dict)
    """This is the model's row of the view `rrsql.models`."""
    reading: Mapping[str, Any] = field(default_factory=dict)
    options: QuestionOptions = field(default_factory=QuestionOptions)
    notes: Sequence[str] = ()
    comparisons: Sequence[Comparison] = ()
    """For each finding that is shown as a sentence, this describes the baskets that its baseline is measured on."""
    bundles: Sequence[Mapping[str, Any]] = ()
    """These are the model's bundles, for a report of findings that allows for basket size. Otherwise it is empty."""
    allows_for_size: bool = False
    """This is true if the findings that are shown have passed the test that allows for basket size."""
    totals: Mapping[str, Any] = field(default_factory=dict)
    """These are the run's figures under the names in TOTALS, each of them None if the model lacks it."""
    links: Sequence[Mapping[str, Any]] = ()
    """These are the strongest links of the model's bundles, for a report of bundles."""

    def title(self, question: str) -> str:
        model = f": {self.status['model']}" if self.status else ""
        name = "Explained by basket size" if self.options.only_explained else question.capitalize()
        return name.replace("Sql", "Query") + model + " (filtered)" * bool(self.filters(question))

    def filters(self, question: str) -> list[tuple[str, Any]]:
        """Return a label and a value for each option that narrows the answer to a part of the model's rows."""
        if question not in _LISTS:
            return []
        # Each confidence has a whole basis of its own.
        names = ["confidence"] * (self.options.basis not in _BASES)
        names += [*FILTERS, "among", "min_customers", "min_boost"]
        least = self.options.min_count or 0
        higher = [("Min count", least)] if least > self.status.get("min_count", least) else []
        return [*_given({name: _ASKED[name] for name in names}, vars(self.options)), *higher]

    def facts(self) -> list[tuple[str, Any]]:
        """Return labelled facts about the model and the question. Each value is a text, a number or a time."""
        status, options = self.status, self.options
        facts: list[tuple[str, Any]] = []
        if status:
            facts += [
                (name.capitalize(), status[name]) for name in ("model", "source", "baskets", "run") if status[name]
            ]
            facts += [("Mined at", status["mined_at"]), *_given(TOTALS, self.totals)]
            facts += _given(_READ, self.reading) + _given(_LIMITS, status)
            least = options.min_count or status["min_count"]
            facts += [("Min count", least), ("Least support", least_support(least, status["baskets"]))]
        if options.basis in _BASES:
            facts.append(("Basis", "minimal rules for the target" if options.target else _BASES[options.basis]))
        if not options.size_test:
            facts.append(("Basket size", "not allowed for"))
        shown = vars(options) if options.basis == "findings" else vars(options) | {"alpha": None}
        shown = shown | {"target": None} if options.target == status.get("targets") else shown
        if options.holdout:
            held = f"{options.holdout:,} days" if isinstance(options.holdout, int) else percent(float(options.holdout))
            facts += [("Held out", held), ("Seed", options.seed), ("Offers for each basket", shown["limit"])]
            shown = shown | {"limit": None}
        return [*facts, *_given(_ASKED, shown), ("Written by", f"rrsql {version('rrsql')}")]


class Presented(NamedTuple):
    """Presented holds the first findings of a list and the list's length, for a picture or a summary."""

    total: int
    first: Sequence[Mapping[str, Any]]
    about: About


def _given(words: Mapping[str, str], values: Mapping[str, Any]) -> list[tuple[str, Any]]:
    given = ((label, values.get(name)) for name, label in words.items())
    return [
        (label, ", ".join(map(as_text, value)) if isinstance(value, list) else "yes" if value is True else value)
        for label, value in given
        if value is not None and value is not False and value not in ([], "")
    ]
