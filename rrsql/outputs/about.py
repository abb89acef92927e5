"""What was mined and what was asked, for an answer that is sent on and must stand alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any, NamedTuple

from rrsql.options import as_text
from rrsql.outputs.sentences import Comparison, percent

FILTERS = ("antecedent", "consequent", "item", "without", "max_size", "min_lift")
"""The options that keep only those rules of a list that have certain items, a size or a lift."""

_READ = {
    "basket": "A basket is told by",
    "item": "Items are in",
    "column": "Columns that give items",
    "category": "Categories are in",
    "bin": "Ranges are cut at",
    "ignore": "Ignored items",
}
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
    "maximal": "Only maximal itemsets",
    "max_size": "Most items",
    "min_lift": "Least lift",
    "min_boost": "Least boost",
    "sort": "Sorted by",
    "limit": "Only the first",
    "query": "Query",
}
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
    """All is empty for a question that is about no one model."""

    status: Mapping[str, Any] = field(default_factory=dict)
    """The model's row of `rrsql.models`."""
    reading: Mapping[str, Any] = field(default_factory=dict)
    asked: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    comparisons: Sequence[Comparison] = ()
    """For each finding that is put into a sentence, the baskets that it is compared with."""
    bundles: Sequence[Mapping[str, Any]] = ()
    """All the model's bundles if findings are shown with the size test, and otherwise none."""
    allows_for_size: bool = False
    """It is true where the findings that are shown have been through the size test."""

    def title(self, question: str) -> str:
        return question.capitalize().replace("Sql", "Query") + (f": {self.status['model']}" if self.status else "")

    def filters(self) -> list[tuple[str, Any]]:
        """Return those of the facts that narrow the answer to a part of the model's rows."""
        names = ("confidence", *FILTERS)
        least = self.asked.get("min_count") or 0
        higher = [("Min count", least)] if least > self.status.get("min_count", least) else []
        return [*_given({name: _ASKED[name] for name in names}, self.asked), *higher]

    def facts(self) -> list[tuple[str, Any]]:
        """Each is a text, a number or a time."""
        status, asked = self.status, self.asked
        facts: list[tuple[str, Any]] = []
        if status:
            facts += [(name.capitalize(), status[name]) for name in ("model", "source", "baskets", "run")]
            facts += [("Mined at", status["mined_at"]), *_given(_READ, self.reading)]
            least = asked.get("min_count") or status["min_count"]
            facts += [("Min count", least), ("Least support", percent(least / status["baskets"]))]
        if asked.get("basis") in _BASES:
            facts.append(("Basis", "minimal rules for the target" if asked.get("target") else _BASES[asked["basis"]]))
        if asked.get("size_test") is False:
            facts.append(("Basket size", "not allowed for"))
        shown = {name: value for name, value in asked.items() if name != "alpha" or asked.get("basis") == "findings"}
        return [*facts, *_given(_ASKED, shown), ("Written by", f"rrsql {version('rrsql')}")]


class Presented(NamedTuple):
    """The first findings of a list, for a picture or a summary."""

    total: int
    first: Sequence[Mapping[str, Any]]
    about: About


def _given(words: Mapping[str, str], values: Mapping[str, Any]) -> list[tuple[str, Any]]:
    given = ((label, values.get(name)) for name, label in words.items())
    return [
        (label, ", ".join(map(as_text, value)) if isinstance(value, list) else "yes" if value is True else value)
        for label, value in given
        if value is not None and value is not False and value != []
    ]
